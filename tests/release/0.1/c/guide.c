/* A bank, an equaliser and a meter, used as the guide and the headers of release 0.1.0 describe.
 * Each is given a tone, and must read its amplitude. Do not bring this file up to date. */
#include <stdio.h>

#include "keys_bank.h"
#include "noise_bank.h"
#include "tone_bank.h"

#define CHECK(condition) check(condition, #condition)
#define COUNT 8192

static int failures;
static int16_t samples[COUNT];

static void check(int holds, const char *text) {
    if (!holds) {
        printf("failed: %s\n", text);
        failures++;
    }
}

static int near(double value, double expected, double fraction) {
    return value > expected * (1 - fraction) && value < expected * (1 + fraction);
}

/* A sine of amplitude 1/4 at 8 kHz, from the cosine and sine of its angle per sample. */
static void make_tone(double cosine, double sine) {
    double re = 8192, im = 0;
    for (int n = 0; n < COUNT; n++) {
        const double next = re * cosine - im * sine;
        im = re * sine + im * cosine;
        re = next;
        samples[n] = (int16_t)im;
    }
}

static void run_the_bank(void) {
    static keys_instance keys;
    static fifb_complex frame[KEYS_BANDS];
    static int32_t short_table[8];
    fifb_bank other;

    CHECK(keys_self_test(&keys) == 0);
    CHECK(KEYS_BANDS == 5 && KEYS_FRAME == 5 && KEYS_HOP == 256 && KEYS_SAMPLE_RATE == 8000.0f);
    CHECK(sizeof keys.table == KEYS_WORDS * sizeof(int32_t));
    CHECK(keys.state.table[FIFB_HEAD_BANDS] == KEYS_BANDS);
    CHECK(1 << keys.table[FIFB_HEAD_OUTPUT_BITS] == KEYS_FULL_SCALE);
    CHECK(keys_centers_hz[2] == 852.0f);
    CHECK(fifb_frames(&keys.state, 3 * KEYS_HOP - 1) == 2);

    make_tone(0.78434349, 0.62032676); /* 852 Hz */
    for (int n = 0; n < COUNT; n += KEYS_HOP) {
        CHECK(fifb_process(&keys.state, samples + n, KEYS_HOP, frame) == 1);
    }
    const double re = (double)frame[2].re / KEYS_FULL_SCALE;
    const double im = (double)frame[2].im / KEYS_FULL_SCALE;
    CHECK(near(re * re + im * im, 0.0625, 0.01));
    CHECK(keys.state.saturations == 0);

    fifb_reset(&keys.state);
    const fifb_status status = keys_init(&keys);
    CHECK(status == FIFB_OK && FIFB_OK == 0);
    CHECK(fifb_init(&other, keys.table, KEYS_WORDS) == FIFB_OK);
    CHECK(fifb_init(&other, keys.table, KEYS_WORDS - 1) == FIFB_BAD_SHAPE);
    CHECK(fifb_init(&other, short_table, 8) == FIFB_BAD_FORMAT);
}

/* The square of the output's amplitude, over the tone's last period of 8 samples. */
static double equalized_power(tone_instance *tone) {
    static int32_t output[COUNT];
    double sum = 0;

    fifb_equalizer_process(&tone->state, samples, COUNT, output);
    for (int n = COUNT - 8; n < COUNT; n++) {
        const double value = (double)output[n] / TONE_FULL_SCALE;
        sum += value * value;
    }
    return sum / 4;
}

static void run_the_equalizer(void) {
    static tone_instance tone;
    int32_t gains[TONE_BANDS];

    CHECK(tone_self_test(&tone) == 0 && tone_init(&tone) == FIFB_OK);
    CHECK(TONE_BANDS == 5 && TONE_HOP == 1 && TONE_FRAME == 1 && tone_centers_hz[3] == 1000.0f);
    make_tone(0.70710678, 0.70710678); /* 1 kHz */
    CHECK(near(equalized_power(&tone), 0.0625, 0.01));

    for (int band = 0; band < TONE_BANDS; band++) {
        gains[band] = band == 3 ? FIFB_UNITY_GAIN / 2 : FIFB_UNITY_GAIN;
    }
    CHECK(FIFB_UNITY_GAIN == 1 << 27 && tone.table[FIFB_EQUALIZER_MAX_GAIN] >= FIFB_UNITY_GAIN);
    CHECK(fifb_equalizer_set_gains(&tone.state, gains) == FIFB_OK);
    gains[3] = -1;
    CHECK(fifb_equalizer_set_gains(&tone.state, gains) == FIFB_BAD_RANGE);
    CHECK(near(equalized_power(&tone), 0.0625 / 4, 0.01));
    CHECK(tone.state.saturations == 0);

    fifb_equalizer_reset(&tone.state);
    CHECK(fifb_equalizer_init(&tone.state, tone.table, TONE_WORDS) == FIFB_OK);
}

static void run_the_meter(void) {
    static noise_instance noise;
    static fifb_levels frames[COUNT / NOISE_HOP + 1][NOISE_FRAME];
    uint32_t written = 0;

    CHECK(noise_self_test(&noise) == 0 && noise_init(&noise) == FIFB_OK);
    CHECK(NOISE_BANDS == 2 && NOISE_FRAME == 3 && noise_centers_hz[1] == 1000.0f);
    CHECK(noise.state.table[FIFB_HEAD_BANDS] == NOISE_BANDS);
    CHECK(near(NOISE_HOP / NOISE_SAMPLE_RATE, 0.5, 0.03));

    make_tone(0.70710678, 0.70710678); /* 1 kHz, for 8 s, so that Slow settles */
    for (int pass = 0; pass < 8; pass++) {
        const uint32_t due = fifb_meter_frames(&noise.state, COUNT);
        written = fifb_meter_process(&noise.state, samples, COUNT, frames[0]);
        CHECK(written == due && written > 0);
    }
    const double scale = NOISE_FULL_SCALE;
    for (int entry = 1; entry < NOISE_FRAME; entry++) { /* the 1 kHz band, then the total */
        const fifb_levels levels = frames[0][entry];
        CHECK(near(levels.leq / scale, 0.25, 0.03));
        CHECK(near(levels.fast / scale, 0.25, 0.03) && near(levels.slow / scale, 0.25, 0.03));
        CHECK(near(levels.fast_max / scale, 0.25, 0.03));
        CHECK(near(levels.fast_min / scale, 0.25, 0.03));
        CHECK(near(levels.slow_max / scale, 0.25, 0.03));
        CHECK(near(levels.slow_min / scale, 0.25, 0.03));
    }
    CHECK(frames[0][0].leq / scale < 0.25 / 6); /* class 1 is 16.6 dB down an octave away */
    CHECK(noise.state.saturations == 0);

    fifb_meter_reset(&noise.state);
    CHECK(fifb_meter_init(&noise.state, noise.table, NOISE_WORDS) == FIFB_OK);
}

int main(void) {
    run_the_bank();
    run_the_equalizer();
    run_the_meter();
    puts(failures ? "failed" : "passed");
    return failures != 0;
}

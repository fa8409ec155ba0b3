/* Sets the guide's equaliser to -12 dB at 1 kHz and +6 dB at 4 kHz, and prints its gains as JSON.
 */
#include <stdio.h>

#include "../guides/equalizer.c"
#include "sine.h"

/* In dB, over the last 0.1 s of a tone of 0.4 s. */
static double gain_at(double hertz, double amplitude) {
    int32_t samples[64];
    double power = 0;

    for (long first = 0; first < 19200; first += 64) {
        for (int n = 0; n < 64; n++) {
            samples[n] =
                (int32_t)(INT32_MAX * amplitude * sine(hertz, TONE_SAMPLE_RATE, first + n));
        }
        on_audio(samples);
        for (int n = 0; n < 64 && first >= 14400; n++) {
            power += pow(samples[n] / (INT32_MAX * amplitude), 2) / 2400;
        }
    }
    return 10 * log10(power);
}

int main(void) {
    const int16_t sliders[TONE_BANDS] = {[17] = -1200, [23] = 600};

    printf("{\"started\": %d", start() == 0);
    printf(", \"flat_db\": %f", gain_at(1000, 0.25));
    on_sliders(sliders);
    printf(", \"cut_db\": %f", gain_at(1000, 0.25));
    printf(", \"boost_db\": %f", gain_at(3980, 0.25));
    printf(", \"untouched_db\": %f", gain_at(250, 0.25));
    printf(", \"light_when_quiet\": %d", clip_light());
    gain_at(3980, 0.9);
    printf(", \"light_when_loud\": %d}\n", clip_light());
    return 0;
}

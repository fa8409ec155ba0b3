/* Plays F#3, 20.5 cents flat, and then silence to the guide's tuner. It prints what was shown, and
 * a frame of the note, as JSON. */
#include <stdio.h>

#include "../guides/tuner.c"
#include "sine.h"

static char shown_note[FIFB_NOTE_NAME_BYTES];
static int32_t shown_cents;

void show(const char *note, int32_t cents) {
    snprintf(shown_note, sizeof shown_note, "%s", note);
    shown_cents = cents;
}

static int16_t sample(long n) {
    const double hertz = 440 * pow(2, (54 - 69 - 0.205) / 12);
    return (int16_t)lround(8192 * sine(hertz, GUITAR_SAMPLE_RATE, n) +
                           4096 * sine(2 * hertz, GUITAR_SAMPLE_RATE, n));
}

int main(void) {
    static const int16_t silence[BLOCK];
    int16_t samples[BLOCK];
    fifb_pitch pitch;
    long n = 0;

    printf("{\"started\": %d", tuner_start() == 1);
    for (; n < 250 * BLOCK; n++) {
        samples[n % BLOCK] = sample(n);
        if (n % BLOCK == BLOCK - 1) {
            tuner_listen(samples);
        }
    }
    printf(", \"note\": \"%s\", \"cents\": %d", shown_note, (int)shown_cents);
    do {
        samples[0] = sample(n++);
    } while (guitar_process(&tuner, samples, 1, &pitch) == 0);
    printf(", \"midi\": %d, \"hertz\": %f, \"amplitude\": %f", (int)pitch.note,
           pitch.millihertz / 1e3, (double)pitch.amplitude / GUITAR_FULL_SCALE);
    for (int block = 0; block < 250; block++) {
        tuner_listen(silence);
    }
    printf(", \"after_silence\": \"%s\"}\n", shown_note);
    return 0;
}

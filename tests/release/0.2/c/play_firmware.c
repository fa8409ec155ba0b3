/* Plays A4 at 1/4 of full scale to the guide's bank, and prints the last frame as JSON. */
#include <stdio.h>

#include "../guides/firmware.c"
#include "sine.h"

static double amplitude(int band) {
    return hypot(frame[band].re, frame[band].im) / KEYS_FULL_SCALE;
}

int main(void) {
    int16_t samples[KEYS_HOP];
    const int started = start() == 0;

    for (long n = 0; n < 3 * 48000; n++) {
        samples[n % KEYS_HOP] = (int16_t)lround(8192 * sine(440, KEYS_SAMPLE_RATE, n));
        if (n % KEYS_HOP == KEYS_HOP - 1) {
            on_samples(samples);
        }
    }
    printf(
        "{\"started\": %d, \"center_hz\": %f, \"a4\": %f, \"next_key\": %f, \"saturations\": %d}\n",
        started, (double)keys_centers_hz[48], amplitude(48), amplitude(49),
        (int)keys.state.saturations);
    return 0;
}

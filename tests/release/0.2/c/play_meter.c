/* Plays 1 kHz at -20 dBFS to the guide's meter, and prints its sixth second as JSON. */
#include <stdio.h>

#include "../guides/meter.c"
#include "sine.h"

#define PRINT_DB(key, amplitude)                                                                   \
    printf(", \"" key "\": %f", fifb_meter_db(&noise.state, amplitude) / 100.0)
#define PRINT_WHOLE(member) PRINT_DB(#member, fifb_meter_broadband(&noise.state)->member)
#define PRINT_BAND(member) PRINT_DB("band_" #member, bands[17].member)

static int intervals;

void show(int32_t laeq, int32_t lc_peak, int32_t at_1_khz, int32_t overload) {
    if (++intervals == 6) {
        printf(", \"laeq\": %f, \"lc_peak\": %f, \"band_leq\": %f, \"overload\": %d", laeq / 100.0,
               lc_peak / 100.0, at_1_khz / 100.0, (int)overload);
    }
}

int main(void) {
    int32_t samples[256];

    printf("{\"started\": %d", start() == 0);
    for (long n = 0; n < 6 * 48000 + 1024; n++) {
        samples[n % 256] =
            256 * (int32_t)lround(0.1 * (1 << 23) * sine(1000, NOISE_SAMPLE_RATE, n));
        if (n % 256 == 255) {
            on_microphone(samples);
        }
    }
    PRINT_WHOLE(lceq), PRINT_WHOLE(lzeq), PRINT_WHOLE(lz_peak);
    PRINT_WHOLE(laf), PRINT_WHOLE(laf_max), PRINT_WHOLE(laf_min);
    PRINT_WHOLE(las), PRINT_WHOLE(las_max), PRINT_WHOLE(las_min);
    PRINT_WHOLE(laf10), PRINT_WHOLE(laf50), PRINT_WHOLE(laf90);
    PRINT_BAND(fast), PRINT_BAND(fast_max), PRINT_BAND(fast_min);
    PRINT_BAND(slow), PRINT_BAND(slow_max), PRINT_BAND(slow_min);
    PRINT_DB("total", bands[NOISE_BANDS].leq);
    /* Class 1 is over 40 dB down there. */
    printf(", \"quiet_an_octave_below\": %d", bands[14].leq < bands[17].leq / 100);
    printf(", \"exposure\": %f, \"amplitude\": %f, \"intervals\": %d}\n",
           fifb_meter_exposure_db(&noise.state) / 100.0, (double)bands[17].leq / NOISE_FULL_SCALE,
           intervals);
    return 0;
}

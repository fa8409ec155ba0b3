/* Gives the guide's monitor 2 s of 325 V peak at 50.1 Hz, with 13 V of the fifth harmonic at 30
 * degrees and an offset of 10 V, and then 1 s of nothing. It prints what was shown, as JSON. */
#include <math.h>
#include <stdio.h>

#include "../guides/mains.c"

static int32_t shown[4], dead_millivolts = -1;

void show(int32_t millihertz, int32_t millivolts, int32_t thd_hundredths, int32_t h5_peak_mv) {
    shown[0] = millihertz, shown[1] = millivolts, shown[2] = thd_hundredths, shown[3] = h5_peak_mv;
}

void show_no_line(int32_t millivolts) { dead_millivolts = millivolts; }

static void play(long count, double level) {
    const double pi = acos(-1);
    uint16_t codes[64];

    for (long n = 0; n < count; n++) {
        const double phase = 2 * pi * 50.1 * (double)n / LINE_SAMPLE_RATE;
        const double volts = 10 + 325 * cos(phase) + 13 * cos(5 * phase + pi / 6);
        codes[n % 64] = (uint16_t)lround(2048 + 2048 * level * volts / 400);
        if (n % 64 == 63) {
            on_adc(codes);
        }
    }
}

int main(void) {
    printf("{\"started\": %d", start() == 0);
    play(16000, 1);
    printf(", \"hertz\": %f, \"volts\": %f, \"thd_percent\": %f, \"h5_volts\": %f", shown[0] / 1e3,
           shown[1] / 1e3, shown[2] / 1e2, shown[3] / 1e3);
    printf(", \"h5_degrees\": %f, \"offset_volts\": %f",
           (double)window.harmonics[4].phase / FIFB_MAINS_DEGREE,
           fifb_mains_scale(window.offset, FULL_SCALE_MV) / 1e3);
    printf(", \"orders\": %d, \"disturbed\": %d, \"overload\": %d", (int)window.orders,
           (int)window.disturbed, (int)window.overload);
    play(8000, 0);
    printf(", \"dead_volts\": %f}\n", dead_millivolts / 1e3);
    return 0;
}

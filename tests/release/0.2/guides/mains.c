#include "line_bank.h"

#define FULL_SCALE_MV 400000 /* what the ADC's highest code stands for, from its middle one */

static line_instance line;
static fifb_mains_window window;

void show(int32_t millihertz, int32_t millivolts, int32_t thd_hundredths, int32_t h5_peak_mv);
void show_no_line(int32_t millivolts);

int start(void) { return line_self_test(&line); } /* 0 if it passes; it also initialises */

void on_adc(const uint16_t codes[64]) { /* 12 bits, at LINE_SAMPLE_RATE */
    int16_t samples[64];

    for (int i = 0; i < 64; i++) {
        samples[i] = (int16_t)((codes[i] - 2048) * 16); /* an offset that remains does no harm */
    }
    if (line_process(&line, samples, 64, &window) == 0) {
        return;
    }
    if (window.locked) {
        show(window.frequency / (FIFB_MAINS_HERTZ / 1000), fifb_mains_scale(window.rms, FULL_SCALE_MV),
             window.thd / (FIFB_MAINS_PERCENT / 100),
             fifb_mains_scale(window.harmonics[5 - 1].amplitude, FULL_SCALE_MV));
    } else {
        show_no_line(fifb_mains_scale(window.rms, FULL_SCALE_MV));
    }
}

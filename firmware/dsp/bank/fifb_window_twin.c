/* The portable twin of fifb_window.S, which gives the formula and number formats. */
#include "fifb_arithmetic.h"
#include "fifb_stages.h"

#if FIFB_TWINS
static void window(const fifb_windows *windows, fifb_complex *frame, uint32_t narrow) {
    const uint32_t stride = windows->stride / sizeof(int32_t);
    const int32_t *entry = windows->entries;

    for (uint32_t band = 0; band < windows->bands; band++) {
        const uint32_t first = (uint32_t)fifb_low(*entry), weights = (uint32_t)fifb_high(*entry);
        const int32_t *const end = ++entry + 2 * weights;
        fifb_sums sums = {0, 0};

        for (uint32_t at = first * stride; entry != end; entry += 2, at += stride) {
            const int32_t *state = windows->states + at;
            const int32_t h_re = narrow ? fifb_pair(0, fifb_low(*state)) : state[0];
            const int32_t h_im = narrow ? fifb_pair(0, fifb_high(*state)) : state[1];

            fifb_add_complex(&sums, h_re, h_im, entry);
        }
        frame[band].re = (int32_t)sums.re;
        frame[band].im = (int32_t)sums.im;
    }
}

FIFB_TWIN void fifb_window_q15(const fifb_windows *windows, fifb_complex *frame) {
    window(windows, frame, 1);
}

FIFB_TWIN void fifb_window_q31(const fifb_windows *windows, fifb_complex *frame) {
    window(windows, frame, 0);
}

FIFB_TWIN void fifb_window_plain(int32_t *table, fifb_complex *frame) {
    for (uint32_t number = (uint32_t)table[FIFB_STAGED_LEVELS]; number-- > 0;) {
        int32_t *level = table + FIFB_STAGED_HEAD_WORDS + number * FIFB_LEVEL_WORDS;
        const uint32_t period = (uint32_t)FIFB_STAGE_BLOCK << number;

        if (level[FIFB_LEVEL_BANDS] != 0) {
            const fifb_windows windows =
                fifb_level_windows(level, (uint32_t)table[FIFB_STAGED_POSITION] % period);

            window(&windows, frame, 0);
            frame += windows.bands;
        }
    }
}
#endif

/* The band outputs of a staged table.
 *
 * A frame can fall inside a slow stage's block. That stage's outputs are then those at the end of
 * the block before, with each band's phase turned on by the lag. The table has a set of weights
 * for each lag that a usual hop gives. For any other, the turn is worked out here, from the word
 * that each band has after the sets: its centre, in 2^-32 of a turn for each input sample. */
#include "fifb_arithmetic.h"
#include "fifb_cascade.h"

/* The product of two Q30 numbers, or of any value and a Q30 one. */
static int32_t times(int32_t a, int32_t b) { return (int32_t)((int64_t)a * b >> 30); }

/* Turns a value by `angle`, in 2^-32 of a turn: whole quarters exactly, and the rest by series. */
static void turn(fifb_complex *value, uint32_t angle) {
    const uint32_t quarters = (angle + 0x20000000u) >> 30;
    const int32_t x = times((int32_t)(angle - (quarters << 30)), 1686629713); /* radians, Q30 */
    const int32_t x2 = times(x, x), one = (int32_t)1 << 30;
    const int32_t sine = times(x, one - times(x2, one / 6 - times(x2, one / 120 - x2 / 5040)));
    const int32_t cosine =
        one - times(x2, one / 2 - times(x2, one / 24 - times(x2, one / 720 - x2 / 40320)));
    const uint32_t re = (uint32_t)times(value->re, cosine) - (uint32_t)times(value->im, sine);
    const uint32_t im = (uint32_t)times(value->re, sine) + (uint32_t)times(value->im, cosine);
    const uint32_t sign = quarters & 2 ? UINT32_MAX : 1;

    value->re = (int32_t)(sign * (quarters & 1 ? 0 - im : re));
    value->im = (int32_t)(sign * (quarters & 1 ? re : im));
}

void fifb_cascade_frame(int32_t *table, fifb_complex *frame) {
    for (uint32_t number = (uint32_t)table[FIFB_STAGED_LEVELS]; number-- > 0;) {
        int32_t *level = fifb_cascade_level(table, number);

        if (level[FIFB_LEVEL_BANDS] == 0) {
            continue;
        }
        const uint32_t period = (uint32_t)FIFB_STAGE_BLOCK << number;
        const uint32_t lag = (uint32_t)table[FIFB_STAGED_POSITION] & (period - 1);
        const uint32_t unforeseen = lag & (((uint32_t)1 << level[FIFB_LEVEL_LAG_BITS]) - 1);
        const fifb_windows windows = fifb_level_windows(level, lag);
        const int32_t *centers = fifb_level_windows(level, period).entries;

        fifb_window_q31(&windows, frame);
        for (uint32_t band = 0; unforeseen != 0 && band < windows.bands; band++) {
            turn(frame + band, (uint32_t)centers[band] * unforeseen);
        }
        frame += windows.bands;
    }
}

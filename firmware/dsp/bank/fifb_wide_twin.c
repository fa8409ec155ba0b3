/* The portable twin of fifb_wide.S, which gives the formulas and number formats. */
#include "fifb_arithmetic.h"
#include "fifb_kernels.h"

#if FIFB_TWINS
FIFB_INLINE int32_t step(int32_t *table, fifb_factor error, uint32_t *saturated) {
    const fifb_factor scale = fifb_factor_of(table[FIFB_HEAD_FEEDBACK_GAIN]);
    int32_t *record = table + FIFB_HEAD_WORDS;
    const int32_t *const end = record + FIFB_WIDE_WORDS * table[FIFB_HEAD_RESONATORS];
    uint32_t feedback = 0, carry = (uint32_t)table[FIFB_HEAD_CARRY];

    for (; record != end; record += FIFB_WIDE_WORDS) {
        int32_t *h = record + FIFB_WIDE_STATE;
        const int32_t *z = record + FIFB_WIDE_ROTATION;
        const int32_t *g = record + FIFB_WIDE_GAIN;
        uint32_t re =
            fifb_add_word(fifb_minus_word((uint32_t)h[1], z[1]), fifb_factor_of(g[0]), error);
        uint32_t im =
            fifb_add_word(fifb_times_word((uint32_t)h[0], z[1]), fifb_factor_of(g[1]), error);

        re = fifb_add_carried(re, h[0], z[0], &carry);
        im = fifb_add_carried(im, h[1], z[0], &carry);
        h[0] = fifb_twice_clamped(re, saturated);
        h[1] = fifb_twice_clamped(im, saturated);
        feedback = fifb_add_word(feedback, fifb_factor_of(h[0]), scale);
    }
    table[FIFB_HEAD_CARRY] = (int32_t)carry;
    return (int32_t)feedback;
}

FIFB_TWIN uint32_t fifb_wide_run(int32_t *table, const int16_t *samples, uint32_t count) {
    uint32_t saturations = 0;

    for (uint32_t n = 0; n < count; n++) {
        uint32_t saturated = 0;
        const int32_t error =
            fifb_clamp32(samples[n] * table[FIFB_HEAD_INPUT_GAIN] - table[FIFB_HEAD_FEEDBACK],
                         FIFB_WIDE_ERROR_BITS, &saturated);

        table[FIFB_HEAD_FEEDBACK] =
            step(table, fifb_factor_of(error * (1 << (32 - FIFB_WIDE_ERROR_BITS))), &saturated);
        saturations += saturated;
    }
    return saturations;
}
#endif

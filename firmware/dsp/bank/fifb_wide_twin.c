/* The portable twin of fifb_wide.S, which gives the formulas and number formats. */
#include "fifb_arithmetic.h"
#include "fifb_single_rate.h"

#if FIFB_TWINS
FIFB_INLINE int32_t step(fifb_loop *loop, fifb_factor error, uint32_t *saturated) {
    const fifb_factor scale = fifb_factor_of(loop->feedback_gain);
    fifb_wide_record *record = fifb_records_of(loop);
    const fifb_wide_record *const end = record + loop->head.resonators;
    uint32_t feedback = 0, carry = loop->carry;

    for (; record != end; record++) {
        fifb_complex *h = &record->state;
        const fifb_complex *z = &record->rotation, *g = &record->gain;
        uint32_t re =
            fifb_add_word(fifb_minus_word((uint32_t)h->im, z->im), fifb_factor_of(g->re), error);
        uint32_t im =
            fifb_add_word(fifb_times_word((uint32_t)h->re, z->im), fifb_factor_of(g->im), error);

        re = fifb_add_carried(re, h->re, z->re, &carry);
        im = fifb_add_carried(im, h->im, z->re, &carry);
        h->re = fifb_twice_clamped(re, saturated);
        h->im = fifb_twice_clamped(im, saturated);
        feedback = fifb_add_word(feedback, fifb_factor_of(h->re), scale);
    }
    loop->carry = carry;
    return (int32_t)feedback;
}

FIFB_TWIN uint32_t fifb_wide_run(fifb_loop *loop, const int16_t *samples, uint32_t count) {
    uint32_t saturations = 0;

    for (uint32_t n = 0; n < count; n++) {
        uint32_t saturated = 0;
        const int32_t error = fifb_clamp32(samples[n] * loop->input_gain - loop->feedback,
                                           FIFB_WIDE_ERROR_BITS, &saturated);

        loop->feedback =
            step(loop, fifb_factor_of(error * (1 << (32 - FIFB_WIDE_ERROR_BITS))), &saturated);
        saturations += saturated;
    }
    return saturations;
}
#endif

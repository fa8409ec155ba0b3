/* The portable twin of fifb_synthesis.S, which gives the formulas and number formats. */
#include "fifb_arithmetic.h"
#include "fifb_synthesis.h"

#if FIFB_TWINS
#define TO_WORD (1 << (32 - FIFB_EQUALIZER_ERROR_BITS))

FIFB_INLINE void resonate(fifb_complex *state, const fifb_wide_record *record, fifb_factor error,
                          uint32_t *saturated) {
    fifb_sums next = {fifb_add_word(0, fifb_factor_of(record->gain.re), error),
                      fifb_add_word(0, fifb_factor_of(record->gain.im), error)};

    fifb_add_complex(&next, state->re, state->im, &record->rotation);
    state->re = fifb_twice_clamped(next.re, saturated);
    state->im = fifb_twice_clamped(next.im, saturated);
}

FIFB_INLINE int32_t step(fifb_loop *loop, int32_t sample, bool allpass, uint32_t *saturated) {
    const fifb_factor scale = fifb_factor_of(loop->feedback_gain);
    const fifb_factor error =
        fifb_factor_of(TO_WORD * fifb_clamp32(sample * loop->input_gain - loop->feedback,
                                              FIFB_EQUALIZER_ERROR_BITS, saturated));
    const fifb_factor last_output = fifb_factor_of(loop->output);
    uint32_t feedback = 0, total = 0;

    for (uint32_t i = 0, count = loop->head.resonators; i < count; i++) {
        fifb_equalizer_record *record = fifb_equalizer_record_at(loop, allpass, i);
        fifb_complex *h = &record->analysis.state;

        resonate(h, &record->analysis, error, saturated);
        feedback = fifb_add_word(feedback, fifb_factor_of(h->re), scale);

        const fifb_sums weighted = fifb_complex_product(h->re, h->im, &record->weight);

        if (allpass) {
            fifb_complex *w = &record->synthesis;

            resonate(w, &record->analysis, last_output, saturated);
            w->re = fifb_add_clamped(w->re, (int32_t)weighted.re, saturated);
            w->im = fifb_add_clamped(w->im, (int32_t)weighted.im, saturated);
            total = fifb_subtract_word(total, fifb_factor_of(w->re), scale);
        } else {
            total += weighted.re;
        }
    }
    loop->feedback = (int32_t)feedback;
    if (!allpass) {
        return (int32_t)total;
    }
    const int32_t output = fifb_clamp32((int32_t)total, FIFB_EQUALIZER_ERROR_BITS, saturated);

    loop->output = TO_WORD * output;
    return -output;
}

FIFB_INLINE uint32_t run(fifb_loop *loop, const int16_t *samples, uint32_t count, int32_t *output,
                         bool allpass) {
    uint32_t saturations = 0;

    for (uint32_t n = 0; n < count; n++) {
        uint32_t saturated = 0;

        output[n] = step(loop, samples[n], allpass, &saturated);
        saturations += saturated;
    }
    return saturations;
}

FIFB_TWIN uint32_t fifb_sum_run(fifb_loop *loop, const int16_t *samples, uint32_t count,
                                int32_t *output) {
    return run(loop, samples, count, output, false);
}

FIFB_TWIN uint32_t fifb_allpass_run(fifb_loop *loop, const int16_t *samples, uint32_t count,
                                    int32_t *output) {
    return run(loop, samples, count, output, true);
}
#endif

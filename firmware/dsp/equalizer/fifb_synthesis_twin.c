/* The portable twin of fifb_synthesis.S, which gives the formulas and number formats. */
#include "fifb_arithmetic.h"
#include "fifb_equalizer.h"
#include "fifb_kernels.h"

#if FIFB_TWINS
#define TO_WORD (1 << (32 - FIFB_EQUALIZER_ERROR_BITS))

FIFB_INLINE void resonate(int32_t *state, const int32_t *record, fifb_factor error,
                          uint32_t *saturated) {
    fifb_sums next = {fifb_add_word(0, fifb_factor_of(record[FIFB_WIDE_GAIN]), error),
                      fifb_add_word(0, fifb_factor_of(record[FIFB_WIDE_GAIN + 1]), error)};

    fifb_add_complex(&next, state[0], state[1], record + FIFB_WIDE_ROTATION);
    state[0] = fifb_twice_clamped(next.re, saturated);
    state[1] = fifb_twice_clamped(next.im, saturated);
}

FIFB_INLINE int32_t step(int32_t *table, int32_t sample, uint32_t allpass, uint32_t *saturated) {
    const fifb_factor scale = fifb_factor_of(table[FIFB_HEAD_FEEDBACK_GAIN]);
    const fifb_factor error = fifb_factor_of(
        TO_WORD * fifb_clamp32(sample * table[FIFB_HEAD_INPUT_GAIN] - table[FIFB_HEAD_FEEDBACK],
                               FIFB_EQUALIZER_ERROR_BITS, saturated));
    const fifb_factor last_output = fifb_factor_of(table[FIFB_EQUALIZER_OUTPUT]);
    const int32_t words = allpass ? FIFB_ALLPASS_WORDS : FIFB_SUM_WORDS;
    int32_t *record = table + FIFB_HEAD_WORDS;
    uint32_t feedback = 0, total = 0;

    for (const int32_t *end = record + words * table[FIFB_HEAD_RESONATORS]; record != end;
         record += words) {
        const int32_t *weight = record + FIFB_EQUALIZER_WEIGHT;
        int32_t *h = record + FIFB_WIDE_STATE, *w = record + FIFB_EQUALIZER_SYNTHESIS;

        resonate(h, record, error, saturated);
        feedback = fifb_add_word(feedback, fifb_factor_of(h[0]), scale);

        const fifb_sums weighted = fifb_complex_product(h[0], h[1], weight);

        if (allpass) {
            resonate(w, record, last_output, saturated);
            w[0] = fifb_add_clamped(w[0], (int32_t)weighted.re, saturated);
            w[1] = fifb_add_clamped(w[1], (int32_t)weighted.im, saturated);
            total = fifb_subtract_word(total, fifb_factor_of(w[0]), scale);
        } else {
            total += weighted.re;
        }
    }
    table[FIFB_HEAD_FEEDBACK] = (int32_t)feedback;
    if (!allpass) {
        return (int32_t)total;
    }
    const int32_t output = fifb_clamp32((int32_t)total, FIFB_EQUALIZER_ERROR_BITS, saturated);

    table[FIFB_EQUALIZER_OUTPUT] = TO_WORD * output;
    return -output;
}

FIFB_INLINE uint32_t run(int32_t *table, const int16_t *samples, uint32_t count, int32_t *output,
                         uint32_t allpass) {
    uint32_t saturations = 0;

    for (uint32_t n = 0; n < count; n++) {
        uint32_t saturated = 0;

        output[n] = step(table, samples[n], allpass, &saturated);
        saturations += saturated;
    }
    return saturations;
}

FIFB_TWIN uint32_t fifb_sum_run(int32_t *table, const int16_t *samples, uint32_t count,
                                int32_t *output) {
    return run(table, samples, count, output, 0);
}

FIFB_TWIN uint32_t fifb_allpass_run(int32_t *table, const int16_t *samples, uint32_t count,
                                    int32_t *output) {
    return run(table, samples, count, output, 1);
}
#endif

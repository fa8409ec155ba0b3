/* The portable twin of fifb_block.S, which gives the formulas and number formats. */
#include "fifb_arithmetic.h"
#include "fifb_single_rate.h"

#if FIFB_TWINS
enum { HALF = FIFB_BLOCK / 2 };

enum { AT_ONCE = 4, SHIFT = FIFB_BLOCK_PREDICT_SHIFT };

/* C[n] from the even records (part 0), or S[n] from the odd ones (part 1), for AT_ONCE values of n
 * from `first` on. Two products can add up to 2^31 but not to -2^31, so the terms are negated. The
 * sum needs more than a word: its low word, less its terms' upper parts, gives what those lack. */
FIFB_APART void predict(const fifb_loop *loop, uint32_t part, uint32_t first, int32_t *sums) {
    const fifb_block_record *records = fifb_records_of(loop);
    const uint32_t end = loop->head.resonators;
    uint32_t lows[AT_ONCE], uppers[AT_ONCE];

    FIFB_UNROLLED for (int n = 0; n < AT_ONCE; n++) { lows[n] = uppers[n] = 0; }
    for (uint32_t i = part; i < end; i += 2) {
        const int32_t coarse = records[i].coarse, *waves = records[i].predict + first;

        FIFB_UNROLLED for (int n = 0; n < AT_ONCE; n++) {
            const int32_t term =
                -fifb_low(coarse) * fifb_low(waves[n]) - fifb_high(coarse) * fifb_high(waves[n]);

            lows[n] += (uint32_t)term;
            uppers[n] += (uint32_t)(term >> SHIFT);
        }
    }
    FIFB_UNROLLED for (int n = 0; n < AT_ONCE; n++) {
        const int32_t lacking = (int32_t)(lows[n] - (uppers[n] << SHIFT));

        sums[first + (uint32_t)n] = (int32_t)((uint32_t)(-lacking >> SHIFT) - uppers[n]);
    }
}

static int32_t residual(const fifb_loop *loop, int32_t sample, int32_t sums, uint32_t *saturated) {
    return fifb_clamp32(sample * loop->input_gain + sums, FIFB_BLOCK_RESIDUAL_BITS, saturated) *
           (1 << FIFB_BLOCK_RESIDUAL_SHIFT);
}

static int32_t solve(const fifb_loop *loop, const int32_t *residuals, uint32_t k, uint32_t length) {
    const int32_t *taps = loop->solver;
    uint32_t error = 0;

    if (k >= length) {
        return 0;
    }
    for (; k >= 2; k -= 2, taps++) {
        error += fifb_times_low((uint32_t)residuals[k], *taps) +
                 fifb_times_low((uint32_t)residuals[k - 1], fifb_high(*taps));
    }
    error += fifb_times_low((uint32_t)residuals[k], *taps);
    return (int32_t)(error + (k ? fifb_times_low((uint32_t)residuals[0], fifb_high(*taps)) : 0));
}

FIFB_INLINE int32_t correlate(const int32_t *pairs, const int32_t *folded) {
    int32_t sum = 0;

    FIFB_UNROLLED for (int n = 0; n < HALF; n += 2) {
        sum += fifb_low(pairs[n / 2]) * folded[n];
        sum += fifb_high(pairs[n / 2]) * folded[n + 1];
    }
    return sum;
}

FIFB_APART void update(fifb_block_record *record, const int32_t *even, const int32_t *odd,
                       const fifb_complex *rotation, uint32_t *saturated) {
    const int32_t a = correlate(record->cosines, even), b = correlate(record->sines, odd);
    fifb_sums next = {(uint32_t)record->state.re, (uint32_t)record->state.im};

    fifb_add_complex(&next, a, b, &record->gain);
    next = fifb_complex_product((int32_t)next.re, (int32_t)next.im, rotation);
    record->state.re = fifb_clamp32((int32_t)(2 * next.re), FIFB_BLOCK_STATE_BITS, saturated);
    record->state.im = fifb_clamp32((int32_t)(2 * next.im), FIFB_BLOCK_STATE_BITS, saturated);
}

FIFB_INLINE int32_t coarsen(int32_t state, int32_t place, uint32_t *saturated) {
    return fifb_clamp32((state + FIFB_BLOCK_THRESHOLD(place)) >> FIFB_BLOCK_COARSE_SHIFT, 16,
                        saturated);
}

static uint32_t run_block(fifb_loop *loop, const int16_t *samples, uint32_t length) {
    const bool whole = length == FIFB_BLOCK;
    fifb_block_record *first = fifb_records_of(loop);
    int32_t cosines[HALF], sines[HALF], residuals[FIFB_BLOCK], even[HALF], odd[HALF];
    uint32_t saturated = 0;

    for (uint32_t n = 0; n < HALF; n += AT_ONCE) {
        predict(loop, 0, n, cosines);
        predict(loop, 1, n, sines);
    }
    for (uint32_t n = 0; n < HALF; n++) {
        const int32_t c = cosines[n], s = sines[n];

        residuals[HALF + n] = residual(loop, samples[HALF + n], c + s, &saturated);
        residuals[HALF - 1 - n] = residual(loop, samples[HALF - 1 - n], c - s, &saturated);
    }
    for (uint32_t n = 0; n < HALF; n++) {
        const int32_t late =
            solve(loop, residuals, HALF + n, length) + (1 << (FIFB_BLOCK_ERROR_SHIFT - 1));
        const int32_t early = solve(loop, residuals, HALF - 1 - n, length);

        even[n] = fifb_clamp32((late + early) >> FIFB_BLOCK_ERROR_SHIFT, 16, &saturated);
        odd[n] = fifb_clamp32((late - early) >> FIFB_BLOCK_ERROR_SHIFT, 16, &saturated);
    }
    for (uint32_t n = 0; n < HALF; n += 2) {
        loop->folded[n / 2] = fifb_pair(even[n], even[n + 1]);
        loop->folded[(HALF + n) / 2] = fifb_pair(odd[n], odd[n + 1]);
    }
    for (uint32_t left = loop->head.resonators; left > 0; left -= 2, first += 2) {
        fifb_block_record *second = first + 1;
        const int32_t place = (int32_t)(left % 4);

        update(first, even, odd, whole ? &first->rotation : &first->short_rotation, &saturated);
        update(second, even, odd, whole ? &second->rotation : &second->short_rotation, &saturated);
        first->coarse = fifb_pair(coarsen(first->state.re, place, &saturated),
                                  coarsen(second->state.re, place + 1, &saturated));
        second->coarse = fifb_pair(coarsen(first->state.im, place, &saturated),
                                   coarsen(second->state.im, place + 1, &saturated));
    }
    return saturated;
}

FIFB_TWIN uint32_t fifb_block_run(fifb_loop *loop, const int16_t *samples, uint32_t count) {
    uint32_t saturations = 0;

    for (uint32_t done = 0; done < count; done += FIFB_BLOCK) {
        saturations += run_block(loop, samples + done, count < FIFB_BLOCK ? count : FIFB_BLOCK);
    }
    return saturations;
}
#endif

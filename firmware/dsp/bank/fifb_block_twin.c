/* The portable twin of fifb_block.S, which gives the formulas and number formats. */
#include "fifb_arithmetic.h"
#include "fifb_kernels.h"

#if FIFB_TWINS
enum { HALF = FIFB_BLOCK / 2 };

enum { AT_ONCE = 4, SHIFT = FIFB_BLOCK_PREDICT_SHIFT };

/* C[n] from the even records (part 0), or S[n] from the odd ones (part 1), for AT_ONCE values of n
 * from `first` on. Two products can add up to 2^31 but not to -2^31, so the terms are negated. The
 * sum needs more than a word: its low word, less its terms' upper parts, gives what those lack. */
FIFB_APART void predict(const int32_t *table, uint32_t part, uint32_t first, int32_t *sums) {
    const int32_t *records = table + FIFB_HEAD_WORDS + part * FIFB_BLOCK_WORDS;
    const uint32_t end = FIFB_BLOCK_WORDS * (uint32_t)table[FIFB_HEAD_RESONATORS];
    uint32_t lows[AT_ONCE], uppers[AT_ONCE];

    FIFB_UNROLLED for (int n = 0; n < AT_ONCE; n++) { lows[n] = uppers[n] = 0; }
    for (uint32_t at = 0; at < end; at += 2 * FIFB_BLOCK_WORDS) {
        const int32_t coarse = records[at + FIFB_BLOCK_COARSE];
        const int32_t *waves = records + at + FIFB_BLOCK_PREDICT + first;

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

static int32_t residual(const int32_t *table, int32_t sample, int32_t sums, uint32_t *saturated) {
    return fifb_clamp32(sample * table[FIFB_HEAD_INPUT_GAIN] + sums, FIFB_BLOCK_RESIDUAL_BITS,
                        saturated) *
           (1 << FIFB_BLOCK_RESIDUAL_SHIFT);
}

static int32_t solve(const int32_t *table, const int32_t *residuals, uint32_t k, uint32_t length) {
    const int32_t *taps = table + FIFB_HEAD_SOLVER;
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

FIFB_APART void update(int32_t *record, const int32_t *even, const int32_t *odd, uint32_t rotation,
                       uint32_t *saturated) {
    const int32_t a = correlate(record + FIFB_BLOCK_COSINES, even);
    const int32_t b = correlate(record + FIFB_BLOCK_SINES, odd);
    int32_t *u = record + FIFB_BLOCK_STATE;
    fifb_sums next = {(uint32_t)u[0], (uint32_t)u[1]};

    fifb_add_complex(&next, a, b, record + FIFB_BLOCK_GAIN);
    next = fifb_complex_product((int32_t)next.re, (int32_t)next.im, record + rotation);
    u[0] = fifb_clamp32((int32_t)(2 * next.re), FIFB_BLOCK_STATE_BITS, saturated);
    u[1] = fifb_clamp32((int32_t)(2 * next.im), FIFB_BLOCK_STATE_BITS, saturated);
}

FIFB_INLINE int32_t coarsen(int32_t state, int32_t place, uint32_t *saturated) {
    return fifb_clamp32((state + FIFB_BLOCK_THRESHOLD(place)) >> FIFB_BLOCK_COARSE_SHIFT, 16,
                        saturated);
}

static uint32_t run_block(int32_t *table, const int16_t *samples, uint32_t length) {
    const uint32_t rotation = length < FIFB_BLOCK ? FIFB_BLOCK_SHORT_ROTATION : FIFB_BLOCK_ROTATION;
    int32_t cosines[HALF], sines[HALF], residuals[FIFB_BLOCK], even[HALF], odd[HALF];
    uint32_t saturated = 0;

    for (uint32_t n = 0; n < HALF; n += AT_ONCE) {
        predict(table, 0, n, cosines);
        predict(table, 1, n, sines);
    }
    for (uint32_t n = 0; n < HALF; n++) {
        const int32_t c = cosines[n], s = sines[n];

        residuals[HALF + n] = residual(table, samples[HALF + n], c + s, &saturated);
        residuals[HALF - 1 - n] = residual(table, samples[HALF - 1 - n], c - s, &saturated);
    }
    for (uint32_t n = 0; n < HALF; n++) {
        const int32_t late =
            solve(table, residuals, HALF + n, length) + (1 << (FIFB_BLOCK_ERROR_SHIFT - 1));
        const int32_t early = solve(table, residuals, HALF - 1 - n, length);

        even[n] = fifb_clamp32((late + early) >> FIFB_BLOCK_ERROR_SHIFT, 16, &saturated);
        odd[n] = fifb_clamp32((late - early) >> FIFB_BLOCK_ERROR_SHIFT, 16, &saturated);
    }
    for (uint32_t n = 0; n < HALF; n += 2) {
        table[FIFB_HEAD_FOLDED + n / 2] = fifb_pair(even[n], even[n + 1]);
        table[FIFB_HEAD_FOLDED + (HALF + n) / 2] = fifb_pair(odd[n], odd[n + 1]);
    }
    for (int32_t i = 0; i < table[FIFB_HEAD_RESONATORS]; i += 2) {
        int32_t *first = table + FIFB_HEAD_WORDS + i * FIFB_BLOCK_WORDS;
        int32_t *second = first + FIFB_BLOCK_WORDS;
        const int32_t place = (table[FIFB_HEAD_RESONATORS] - i) % 4;

        update(first, even, odd, rotation, &saturated);
        update(second, even, odd, rotation, &saturated);
        for (uint32_t part = 0; part < 2; part++) {
            first[part * FIFB_BLOCK_WORDS + FIFB_BLOCK_COARSE] =
                fifb_pair(coarsen(first[FIFB_BLOCK_STATE + part], place, &saturated),
                          coarsen(second[FIFB_BLOCK_STATE + part], place + 1, &saturated));
        }
    }
    return saturated;
}

FIFB_TWIN uint32_t fifb_block_run(int32_t *table, const int16_t *samples, uint32_t count) {
    uint32_t saturations = 0;

    for (uint32_t done = 0; done < count; done += FIFB_BLOCK) {
        saturations += run_block(table, samples + done, count < FIFB_BLOCK ? count : FIFB_BLOCK);
    }
    return saturations;
}
#endif

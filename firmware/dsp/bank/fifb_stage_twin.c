/* The portable twin of fifb_stage.S, which gives the formulas and number formats. */
#include "fifb_arithmetic.h"
#include "fifb_in_turn.h"
#include "fifb_stages.h"

#if FIFB_TWINS
enum { HALF = FIFB_STAGE_BLOCK / 2 };

#define EVEN(n) (HALF + (n))
#define ODD(n) (HALF - 1 - (n))

FIFB_INLINE void fold(const uint32_t *values, uint32_t *block, uint32_t boost) {
    FIFB_UNROLLED for (int n = 0; n < HALF; n++) {
        const uint32_t late = values[EVEN(n)], early = values[ODD(n)];

        block[EVEN(n)] = (late + early) << boost;
        block[ODD(n)] = (late - early) << boost;
    }
}

/* The records of a stage. */
typedef struct {
    fifb_resonator *first;
    const fifb_resonator *end;
    uint32_t stride; /* in words */
} records;

FIFB_INLINE fifb_resonator *following(const fifb_resonator *record, uint32_t stride) {
    return (fifb_resonator *)((int32_t *)record + stride);
}

/* Adds to the even values from the states' real parts (part 0), or to the odd ones from their
 * imaginary parts (part 1). One part at a time leaves enough registers for its four sums. */
FIFB_INLINE void predict_part(const records *all, int part, uint32_t *block) {
    const fifb_resonator *record = all->first, *const end = all->end;
    const uint32_t stride = all->stride;
    uint32_t sums[HALF];

    FIFB_UNROLLED for (int n = 0; n < HALF; n++) { sums[n] = block[part ? ODD(n) : EVEN(n)]; }
    do {
        const fifb_factor state = fifb_factor_of(record->state[part]);

        FIFB_UNROLLED for (int n = 0; n < HALF; n += 2) {
            const fifb_factor pair = fifb_factor_of(record->predict[part][n / 2]);

            sums[n] = fifb_add_low_in_turn(sums[n], state, pair);
            sums[n + 1] = fifb_add_word_in_turn(sums[n + 1], state, pair);
        }
        record = following(record, stride);
    } while (record != end);
    FIFB_UNROLLED for (int n = 0; n < HALF; n++) { block[part ? ODD(n) : EVEN(n)] = sums[n]; }
}

/* Folding again unfolds, so this leaves the block in the order of time. */
FIFB_APART void predict(const records *all, uint32_t *block) {
    predict_part(all, 0, block);
    predict_part(all, 1, block);
    fold(block, block, 0);
}

/* Convolves the block with the taps, and folds the result into it. `firsts` are its products with
 * the first tap. Each value adds its share to the later ones, and so meets both halves of a pair
 * of taps together. */
FIFB_APART void solve(const fifb_factor *taps, const uint32_t *firsts, uint32_t *block,
                      uint32_t boost) {
    uint32_t errors[FIFB_STAGE_BLOCK];

    FIFB_UNROLLED for (int k = FIFB_STAGE_BLOCK - 1; k >= 0; k--) {
        const fifb_factor value = fifb_factor_of((int32_t)block[k]);

        errors[k] = firsts[k];
        FIFB_UNROLLED for (int m = 0; m < FIFB_STAGE_BLOCK; m += 2) {
            if (m > 0 && k + m < FIFB_STAGE_BLOCK) {
                errors[k + m] = fifb_add_low_in_turn(errors[k + m], value, taps[m / 2]);
            }
            if (k + m + 1 < FIFB_STAGE_BLOCK) {
                errors[k + m + 1] = fifb_add_word_in_turn(errors[k + m + 1], value, taps[m / 2]);
            }
        }
    }
    fold(errors, block, boost);
}

/* Four values, `step` apart, times two pairs. */
FIFB_INLINE uint32_t correlate(const fifb_factor *values, int step, const int32_t *waves) {
    uint32_t sum = 0;

    FIFB_UNROLLED for (int n = 0; n < HALF; n += 2) {
        const fifb_factor pair = fifb_factor_of(waves[n / 2]);

        sum = fifb_add_low_in_turn(sum, values[n * step], pair);
        sum = fifb_add_word_in_turn(sum, values[(n + 1) * step], pair);
    }
    return sum;
}

/* Adds a complex value times a pair (re, im). */
FIFB_INLINE void add_times_pair(fifb_sums *sums, int32_t re, int32_t im, int32_t word) {
    const fifb_factor pair = fifb_factor_of(word), real = fifb_factor_of(re);

    sums->re = fifb_add_low_in_turn(sums->re, real, pair);
    sums->im = fifb_add_word_in_turn(sums->im, real, pair);

    const fifb_factor imaginary = fifb_factor_of(im);

    sums->im = fifb_add_low(sums->im, imaginary, pair);
    sums->re = fifb_subtract_word(sums->re, imaginary, pair);
}

FIFB_APART void apply_gain(const fifb_resonator *record, fifb_sums *change) {
    const fifb_sums product =
        fifb_complex_product((int32_t)change->re, (int32_t)change->im, &record->gain);

    change->re = product.re << record->shift;
    change->im = product.im << record->shift;
}

/* `exact` says that the rotations have 32 bits. */
FIFB_INLINE void update(const records *all, const uint32_t *block, int exact) {
    fifb_resonator *record = all->first;
    const fifb_resonator *const end = all->end;
    const uint32_t stride = exact ? all->stride : FIFB_RECORD_WORDS;
    fifb_factor errors[FIFB_STAGE_BLOCK];

    FIFB_UNROLLED for (int n = 0; n < FIFB_STAGE_BLOCK; n++) {
        errors[n] = fifb_factor_of((int32_t)block[n]);
    }
    do {
        int32_t *state = record->state;
        uint32_t re = correlate(errors + EVEN(0), 1, record->update[0]);
        uint32_t im = correlate(errors + ODD(0), -1, record->update[1]);
        fifb_sums next = {0, 0};

        if (stride == FIFB_GENERAL_WORDS) { /* only the general variant has a gain here */
            fifb_sums change = {re, im};

            apply_gain(record, &change);
            re = change.re, im = change.im;
        }
        re += (uint32_t)state[0];
        im += (uint32_t)state[1];
        if (exact) {
            fifb_add_complex(&next, (int32_t)re, (int32_t)im, &record->rotation);
        } else {
            add_times_pair(&next, (int32_t)re, (int32_t)im, record->rotation.re);
        }
        state[0] = (int32_t)(2 * next.re + !exact);
        state[1] = (int32_t)(2 * next.im + !exact);
        record = following(record, stride);
    } while (record != end);
}

FIFB_APART void update_quickly(const records *all, const uint32_t *block) { update(all, block, 0); }

FIFB_APART void update_exactly(const records *all, const uint32_t *block) { update(all, block, 1); }

FIFB_APART uint32_t later_errors(const int32_t *taps, const uint32_t *block) {
    uint64_t sum = 0;

    for (int n = 0; n < FIFB_STAGE_BLOCK; n++) {
        sum += fifb_product((int32_t)block[n], taps[2 * n]);
    }
    return (uint32_t)(sum >> FIFB_PROBE_TAP_BITS);
}

FIFB_APART void run_probes(const fifb_probe *probe, uint32_t stride, uint32_t blocks,
                           const uint32_t *block) {
    while ((probe->mask & (blocks | FIFB_PROBE_END)) == 0) {
        const int32_t *const weights = probe->weights, *weight = weights;
        const int32_t *end = fifb_after(weights, (int32_t)probe->bytes);
        const int32_t *state = fifb_after(weights, probe->states);
        const uint32_t bias = probe->bytes / 8;
        fifb_sums value = {bias, bias};

        for (; weight != end; weight++, state += stride) {
            add_times_pair(&value, state[0], state[1], *weight);
        }
        if (probe->mask & FIFB_PROBE_HAS_TAPS) {
            value.re += later_errors(end, block);
            value.im += later_errors(end + 1, block);
            end += FIFB_PROBE_TAP_WORDS;
        }
        int32_t *sum = fifb_after(weights, probe->sum);

        fifb_set64(sum, fifb_get64(sum) + fifb_square(value.re) + fifb_square(value.im));
        probe = (const fifb_probe *)end;
    }
}

/* Takes a block of samples, or their differences, and folds it. */
FIFB_APART void take(fifb_tier *tier, const int32_t *samples, uint32_t *restrict block) {
    FIFB_UNROLLED for (int k = 0; k < FIFB_STAGE_BLOCK; k++) { block[k] = (uint32_t)samples[k]; }
    if (tier->difference) {
        FIFB_UNROLLED for (int k = FIFB_STAGE_BLOCK - 1; k > 0; k--) { block[k] -= block[k - 1]; }
        block[0] -= (uint32_t)tier->previous;
    }
    fold(block, block, 0);
    tier->previous = samples[FIFB_STAGE_BLOCK - 1];
}

/* The bias makes up for the products of `predict` that round down. */
FIFB_APART void scale(const fifb_tier *tier, uint32_t *block) {
    const fifb_factor gain = fifb_factor_of(tier->gain);
    const uint32_t bias = tier->resonators / 2;

    FIFB_UNROLLED for (int n = 0; n < HALF; n++) {
        const uint32_t start = n % 2 ? 0 : bias;

        block[EVEN(n)] = fifb_add_word(start, fifb_factor_of((int32_t)block[EVEN(n)]), gain);
        block[ODD(n)] = fifb_add_word(start, fifb_factor_of((int32_t)block[ODD(n)]), gain);
    }
}

static void run_stage(fifb_tier *tier, uint32_t start, uint32_t end) {
    const int32_t *samples = fifb_tier_block(tier, start);
    const uint32_t variant = tier->variant;
    const uint32_t stride = fifb_stage_record_words(tier);
    const records all = {fifb_stage_resonator(tier, 0),
                         fifb_stage_resonator(tier, tier->resonators), stride};
    fifb_factor taps[HALF];

    FIFB_UNROLLED for (int n = 0; n < HALF; n++) { taps[n] = fifb_factor_of(tier->solver[n]); }
    for (; start != end; start++, samples += FIFB_STAGE_BLOCK) {
        uint32_t block[FIFB_STAGE_BLOCK];

        take(tier, samples, block);
        if (variant != FIFB_VARIANT_LEAN) {
            scale(tier, block);
        }
        predict(&all, block);
        if (variant == FIFB_VARIANT_GENERAL) {
            uint32_t firsts[FIFB_STAGE_BLOCK];

            for (int k = 0; k < FIFB_STAGE_BLOCK; k++) {
                firsts[k] = fifb_times_low(block[k], tier->solver[0]);
            }
            solve(taps, firsts, block, 0);
        } else {
            solve(taps, block, block, variant != FIFB_VARIANT_LEAN);
        }
        if (variant <= FIFB_VARIANT_QUICK) {
            update_quickly(&all, block);
        } else {
            update_exactly(&all, block);
        }
        if (variant != FIFB_VARIANT_LEAN) {
            run_probes(fifb_after(tier, tier->probes), stride, start + 1, block);
        }
    }
}

FIFB_TWIN void fifb_run_stages(fifb_tier *tier, uint32_t start, uint32_t end) {
    for (; start != end; start /= 2, end /= 2, tier++) {
        if (tier->resonators != 0) {
            run_stage(tier, start, end);
        }
        if (tier->order == 0) {
            return;
        }
    }
}
#endif

/* The portable twin of fifb_graphic_kernels.S, which gives the formulas and number formats. */
#include "fifb_arithmetic.h"
#include "fifb_graphic_kernels.h"

#if FIFB_TWINS
FIFB_TWIN void fifb_graphic_gather(const int32_t *nodes, const int32_t *taps, uint32_t count,
                                   int32_t *others) {
    for (uint32_t part = 0; part < 4; part++) {
        const int32_t *value = nodes + FIFB_NODE_PARTS + part, *tap = taps + 2 * (part & 2);
        uint32_t sums[4] = {0, 0, 0, 0};

        for (uint32_t node = 0; node < count; node++) {
            const fifb_factor own = fifb_factor_of(value[node * FIFB_NODE_WORDS]);
            const int32_t *pairs = tap + node * FIFB_GRAPHIC_SLAB_WORDS;

            FIFB_UNROLLED for (int n = 0; n < 2; n++) {
                sums[2 * n] = fifb_add_word(sums[2 * n], own, fifb_factor_of_low(pairs[n]));
                sums[2 * n + 1] = fifb_add_word(sums[2 * n + 1], own, fifb_factor_of(pairs[n]));
            }
        }
        FIFB_UNROLLED for (uint32_t other = 0; other < 4; other++) {
            others[other * FIFB_NODE_WORDS + FIFB_NODE_PARTS + part] = (int32_t)sums[other];
        }
    }
}

FIFB_TWIN void fifb_graphic_gather_short(const int32_t *nodes, const int32_t *taps, uint32_t count,
                                         int32_t *others) {
    for (uint32_t part = 0; part < 4; part++) {
        const int32_t *value = nodes + FIFB_NODE_PARTS + part, *tap = taps + (part & 2);
        uint32_t *sums = (uint32_t *)others + FIFB_NODE_PARTS + part;
        uint32_t first = sums[0], second = sums[FIFB_NODE_WORDS];

        for (uint32_t node = 0; node < count; node++, tap += FIFB_GRAPHIC_SHORT_WORDS) {
            const fifb_factor own = fifb_factor_of(value[node * FIFB_NODE_WORDS]);

            first = fifb_add_word(first, own, fifb_factor_of(tap[0]));
            second = fifb_add_word(second, own, fifb_factor_of(tap[1]));
        }
        sums[0] = first, sums[FIFB_NODE_WORDS] = second;
    }
}

/* From four others. `kept` has all its bits set if that is to be added to the drives. */
FIFB_APART void spread(int32_t *nodes, const int32_t *taps, uint32_t count, const int32_t *others,
                       uint32_t kept) {
    for (uint32_t odd = 0; odd < 2; odd++) {
        fifb_factor from[4];

        FIFB_UNROLLED for (uint32_t n = 0; n < 4; n++) {
            from[n] = fifb_factor_of(others[n * FIFB_NODE_WORDS + FIFB_NODE_DRIVE + odd]);
        }
        for (uint32_t node = 0; node < count; node++) {
            const int32_t *pairs = taps + node * FIFB_GRAPHIC_SLAB_WORDS + 4 * odd;
            int32_t *drive = nodes + node * FIFB_NODE_WORDS + FIFB_NODE_DRIVE + odd;
            uint32_t sum = (uint32_t)*drive & kept;

            FIFB_UNROLLED for (int n = 0; n < 2; n++) {
                const fifb_factor pair = fifb_factor_of(pairs[n]);

                sum = fifb_add_word(fifb_add_low(sum, from[2 * n], pair), from[2 * n + 1], pair);
            }
            *drive = (int32_t)sum;
        }
    }
}

FIFB_TWIN void fifb_graphic_spread(int32_t *nodes, const int32_t *taps, uint32_t count,
                                   const int32_t *others) {
    spread(nodes, taps, count, others, 0);
    spread(nodes, taps + 2, count, others + 4 * FIFB_NODE_WORDS, UINT32_MAX);
}

FIFB_TWIN void fifb_graphic_spread_half(int32_t *nodes, const int32_t *taps, uint32_t count,
                                        const int32_t *others) {
    spread(nodes, taps, count, others, 0);
}

FIFB_TWIN void fifb_graphic_spread_more(int32_t *nodes, const int32_t *taps, uint32_t count,
                                        const int32_t *others) {
    spread(nodes, taps, count, others, UINT32_MAX);
    spread(nodes, taps + 2, count, others + 4 * FIFB_NODE_WORDS, UINT32_MAX);
}

/* Twice one part of t. */
FIFB_INLINE uint32_t driven(const int32_t *node, uint32_t odd, uint32_t shift) {
    const uint32_t drive = (uint32_t)node[FIFB_NODE_DRIVE + odd];

    return ((uint32_t)node[FIFB_NODE_PARTS + 2 * odd] << 1) +
           (fifb_times_word(drive, node[FIFB_NODE_GAIN]) << shift);
}

FIFB_INLINE void multiply(int32_t *parts, uint32_t re, uint32_t im, const int32_t *factor) {
    const fifb_sums product =
        fifb_complex_product((int32_t)re, (int32_t)im, (const fifb_complex *)factor);

    parts[0] = (int32_t)product.re;
    parts[2] = (int32_t)product.im;
}

FIFB_APART void turn(int32_t *nodes, uint32_t count, uint32_t shift) {
    for (int32_t *node = nodes; count > 0; count--, node += FIFB_NODE_WORDS) {
        const uint32_t re = driven(node, 0, shift), im = driven(node, 1, shift);

        multiply(node + FIFB_NODE_PARTS, re, im, node + FIFB_NODE_TURN);
        multiply(node + FIFB_NODE_PARTS + 1, re, im, node + FIFB_NODE_WEIGHT);
    }
}

static void glide(int32_t *nodes, uint32_t count) {
    for (uint32_t *words = (uint32_t *)nodes; count > 0; count--, words += FIFB_NODE_WORDS) {
        words[FIFB_NODE_WEIGHT] += words[FIFB_NODE_STEP];
        words[FIFB_NODE_WEIGHT + 1] += words[FIFB_NODE_STEP + 1];
    }
}

FIFB_TWIN void fifb_graphic_turn(int32_t *nodes, uint32_t count) {
    turn(nodes, count, FIFB_GRAPHIC_DRIVE_SHIFT);
}

FIFB_TWIN void fifb_graphic_turn_gliding(int32_t *nodes, uint32_t count) {
    glide(nodes, count);
    fifb_graphic_turn(nodes, count);
}

static void spread_short(int32_t *nodes, const int32_t *taps, uint32_t count,
                         const int32_t *others) {
    for (uint32_t odd = 0; odd < 2; odd++) {
        const fifb_factor first = fifb_factor_of(others[FIFB_NODE_DRIVE + odd]);
        const fifb_factor second = fifb_factor_of(others[FIFB_NODE_WORDS + FIFB_NODE_DRIVE + odd]);

        for (uint32_t node = 0; node < count; node++) {
            const int32_t *own = taps + node * FIFB_GRAPHIC_SHORT_WORDS + 2 * odd;
            const uint32_t sum = fifb_add_word(0, first, fifb_factor_of(own[0]));

            nodes[node * FIFB_NODE_WORDS + FIFB_NODE_DRIVE + odd] =
                (int32_t)fifb_add_word(sum, second, fifb_factor_of(own[1]));
        }
    }
}

FIFB_TWIN void fifb_graphic_turn_short(int32_t *nodes, const int32_t *taps, uint32_t count,
                                       const int32_t *others) {
    spread_short(nodes, taps, count, others);
    turn(nodes, count, 0);
}

FIFB_TWIN void fifb_graphic_turn_short_gliding(int32_t *nodes, const int32_t *taps, uint32_t count,
                                               const int32_t *others) {
    glide(nodes, count);
    fifb_graphic_turn_short(nodes, taps, count, others);
}

FIFB_TWIN void fifb_graphic_fold(int32_t *pairs, const int32_t *errors) {
    const int32_t *middle = errors + FIFB_GRAPHIC_BLOCK / 2;

    for (int32_t d = 0; d < FIFB_GRAPHIC_BLOCK / 2; d++, pairs += FIFB_NODE_WORDS) {
        const int32_t late = middle[d] >> FIFB_GRAPHIC_FOLD_SHIFT,
                      early = middle[-1 - d] >> FIFB_GRAPHIC_FOLD_SHIFT;

        pairs[FIFB_NODE_DRIVE] = late + early;
        pairs[FIFB_NODE_DRIVE + 1] = late - early;
    }
}

FIFB_TWIN void fifb_graphic_unfold(const int32_t *pairs, int32_t *held, int32_t range) {
    const int32_t *middle = held + FIFB_GRAPHIC_BLOCK / 2;
    const uint32_t *parts = (const uint32_t *)pairs + FIFB_NODE_PARTS;
    uint32_t *errors = (uint32_t *)held + FIFB_GRAPHIC_BLOCK * 3 / 2,
             *sums = errors + FIFB_GRAPHIC_BLOCK;

    for (int32_t d = 0; d < FIFB_GRAPHIC_BLOCK / 2; d++, parts += FIFB_NODE_WORDS) {
        errors[d] = (uint32_t)(middle[d] >> range) - parts[0] - parts[2];
        errors[-1 - d] = (uint32_t)(middle[-1 - d] >> range) - parts[0] + parts[2];
        sums[d] = parts[1] + parts[3];
        sums[-1 - d] = parts[1] - parts[3];
    }
}

FIFB_TWIN uint32_t fifb_graphic_output(const int32_t *held, uint32_t count, int32_t *output,
                                       int32_t base, int32_t scale) {
    int32_t beyond = 0;

    for (uint32_t n = 0; n < count; n++) {
        const int64_t y = fifb_graphic_sample(held + n, base, scale);

        output[n] = (int32_t)y >> FIFB_GRAPHIC_OUTPUT_SHIFT;
        beyond |= (int32_t)(y >> 32) ^ (int32_t)y >> 31;
    }
    return (uint32_t)beyond;
}

FIFB_TWIN void fifb_graphic_convolve(int32_t *sums, const int32_t *values, const int32_t *taps,
                                     uint32_t count) {
    while (count-- > 0) {
        uint32_t sum = (uint32_t)sums[count];

        for (uint32_t j = 0; j <= count; j++) {
            sum = fifb_add_word(sum, fifb_factor_of(values[j]), fifb_factor_of(taps[count - j]));
        }
        sums[count] = (int32_t)sum;
    }
}
#endif

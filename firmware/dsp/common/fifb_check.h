/* What the checks of all tables share. A check proves a table safe before a kernel sees it. */
#ifndef FIFB_CHECK_H
#define FIFB_CHECK_H

#include "fifb_arithmetic.h"

/* Weights on 32-bit values may add up to this before the sum of the products' high words wraps;
 * the rest is room for their rounding. */
#define FIFB_WORD_WEIGHT_LIMIT 0xFFFF0000u

/* It takes signed and unsigned words alike. */
static inline bool fifb_within(int64_t value, int64_t least, int64_t most) {
    return value >= least && value <= most;
}

static inline bool fifb_is_power_of_two(uint32_t value) {
    return value != 0 && (value & (value - 1)) == 0;
}

/* Whether an offset in bytes leads from one position to one of `count` others, which lie `stride`
 * words apart from `first` on. */
static inline bool fifb_leads_to(uint32_t from, int32_t offset, uint32_t first, uint32_t stride,
                                 uint32_t count) {
    const uint32_t bytes = 4 * from + (uint32_t)offset - 4 * first;

    return bytes % (4 * stride) == 0 && bytes / (4 * stride) < count;
}

/* The sum of the magnitudes of `count` words. */
static inline uint64_t fifb_total(const void *words, uint32_t count) {
    uint64_t sum = 0;

    for (uint32_t i = 0; i < count; i++) {
        sum += fifb_magnitude(((const int32_t *)words)[i]);
    }
    return sum;
}

/* The same for `count` halves of pairs. */
static inline uint32_t fifb_total_of_halves(const int32_t *pairs, uint32_t count) {
    uint32_t sum = 0;

    for (uint32_t i = 0; i < count; i++) {
        sum += fifb_magnitude(fifb_half(pairs, i));
    }
    return sum;
}

#endif

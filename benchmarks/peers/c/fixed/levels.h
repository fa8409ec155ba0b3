/* Powers in 64 bits, their time weightings, and the roots that make amplitudes of them. A power is
 * under 2^62, in units of its own. Only a frame's amplitudes share a scale. */
#ifndef LEVELS_H
#define LEVELS_H

#include "products.h"

#define ENERGY_SHIFT 10 /* a power loses this as it is summed, so that 2,048 of them fit */
#define ROOTS 194

typedef struct {
    int64_t now, highest, lowest;
} weighting;

/* From the root of a power to an amplitude: times mantissa / 2^shift. */
typedef struct {
    uint16_t mantissa, shift;
} scale;

/* 2^11 sqrt(64 + n), for n from 0 to 192, and one spare. */
typedef uint16_t root_table[ROOTS];

/* power * fraction / 2^16, rounded down, for a fraction under 2^16. */
INLINE int64_t part_of(int64_t power, uint32_t fraction) {
    const int32_t high = (int32_t)(power >> 32);
    const uint32_t low = (uint32_t)power;

#if SHORT_MULTIPLY
    const uint32_t first = (low >> 16) * fraction + ((low & 0xFFFF) * fraction >> 16);
    const uint32_t second = (uint32_t)(high & 0xFFFF) * fraction + (first >> 16);
    const int32_t third = (high >> 16) * (int32_t)fraction + (int32_t)(second >> 16);

    return (int64_t)((uint64_t)third << 32 | second << 16 | (first & 0xFFFF));
#else
    return (int64_t)high * (int32_t)fraction * 65536 + (int64_t)((uint64_t)low * fraction >> 16);
#endif
}

INLINE void follow(weighting *which, int64_t power, uint32_t rate, bool with_extremes) {
    const int64_t now = which->now + part_of(power - which->now, rate);

    which->now = now;
    if (with_extremes && now > which->highest) {
        which->highest = now;
    }
    if (with_extremes && now < which->lowest) {
        which->lowest = now;
    }
}

/* A power as a mantissa from 2^30 up, times 4^quarterings / 2^32. Zero has a mantissa of 0. */
typedef struct {
    uint32_t mantissa, quarterings;
} normal;

INLINE normal normalize(int64_t power) {
    uint32_t high = (uint32_t)(power >> 32), low = (uint32_t)power, quarterings = 32;

    if (high == 0) {
        high = low, low = 0, quarterings = 16;
    }
#ifdef __ARM_FEATURE_CLZ
    const uint32_t bits = (uint32_t)__builtin_clz(high | 1) & 30;
#else
    uint32_t bits = 0;

    UNROLLED for (uint32_t step = 16; step >= 2; step /= 2) {
        bits += high << bits >> (32 - step) ? 0 : step;
    }
#endif
    return (normal){high << bits | low >> 1 >> (31 - bits), quarterings - bits / 2};
}

/* To about 15 bits. */
int32_t amplitude_of(int64_t power, const scale *gain, const root_table roots);

/* Writes the amplitudes of the highest and the lowest, and starts them again. */
int32_t *report_extremes(weighting *which, const scale *gain, const root_table roots,
                         int32_t *frame);

#endif

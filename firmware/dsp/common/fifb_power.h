/* Arithmetic on 64-bit powers, with no call to a compiler's library for 64-bit division. */
#ifndef FIFB_POWER_H
#define FIFB_POWER_H

#include "fifb_arithmetic.h"

/* UMULL. */
FIFB_INLINE uint64_t fifb_unsigned_product(uint32_t a, uint32_t b) {
#if FIFB_SHORT_MULTIPLY
    uint32_t a_low = (uint16_t)a, a_high = a >> 16, b_low = (uint16_t)b, b_high = b >> 16;

    FIFB_PIN(a_high); /* or clang sees what this is, and calls its slower routine */
    const uint32_t first = a_high * b_low + (a_low * b_low >> 16);
    const uint32_t second = a_low * b_high + (uint16_t)first;

    return (uint64_t)(a_high * b_high + (first >> 16) + (second >> 16)) << 32 | a * b;
#else
    return (uint64_t)a * b;
#endif
}

/* power * factor / 2^32, rounded down. */
static inline uint64_t fifb_scale_power(uint64_t power, uint32_t factor) {
    return fifb_unsigned_product((uint32_t)(power >> 32), factor) +
           (fifb_unsigned_product((uint32_t)power, factor) >> 32);
}

/* Adds to a sum of three words. */
static inline void fifb_add96(int32_t *sum, uint64_t power) {
    const uint64_t low = fifb_get64(sum) + power;

    fifb_set64(sum, low);
    sum[2] = (int32_t)((uint32_t)sum[2] + (low < power));
}

/* Shifts a value up, by a multiple of `unit` (1 or 2), until one of its top `unit` bits is set.
 * Returns the top word, and leaves the shift in *shift. The value must not be 0. */
FIFB_INLINE uint32_t fifb_normalised(uint64_t value, uint32_t unit, uint32_t *shift) {
    const bool small = value >> 32 == 0;
    const uint32_t top = (uint32_t)(small ? value : value >> 32),
                   rest = small ? 0 : (uint32_t)value;
#if defined(__ARM_FEATURE_CLZ) && defined(__GNUC__)
    const uint32_t bits = (uint32_t)__builtin_clz(top) & (0 - unit);
#else
    uint32_t bits = 0, shifted = top;

    FIFB_UNROLLED for (uint32_t power = 5; power-- > unit - 1;) {
        const uint32_t step = (uint32_t)1 << power;

        if (shifted >> (32 - step) == 0) {
            shifted <<= step;
            bits += step;
        }
    }
#endif

    *shift = bits + (small ? 32 : 0);
    return top << bits | rest >> 1 >> (31 - bits);
}

/* log2, in Q16, good to 0.0003. That of 0 is taken as 0. */
int32_t fifb_log2(uint64_t value);

/* 10 log10, in thousandths of a dB. */
static inline int32_t fifb_thousandths_db(uint64_t value) {
    return fifb_times(fifb_log2(value), 197283018, 32);
}

/* A sum of three words over a count below 2^24, rounded down, or 0 if that is 0. It clears the sum.
 */
uint64_t fifb_take_mean(int32_t *sum, uint32_t count);

/* The square root, good to 1 part in 2^15, and at most INT32_MAX. */
int32_t fifb_root(uint64_t power);

#endif

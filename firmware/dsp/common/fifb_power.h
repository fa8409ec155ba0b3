/* Arithmetic on 64-bit powers, with no call to a compiler's library for 64-bit division. */
#ifndef FIFB_POWER_H
#define FIFB_POWER_H

#include "fifb_arithmetic.h"

/* power * factor / 2^32, rounded down. */
static inline uint64_t fifb_scale_power(uint64_t power, uint32_t factor) {
    return (power >> 32) * factor + ((uint64_t)(uint32_t)power * factor >> 32);
}

/* Adds to a sum of three words. */
static inline void fifb_add96(int32_t *sum, uint64_t power) {
    const uint64_t low = fifb_get64(sum) + power;

    fifb_set64(sum, low);
    sum[2] = (int32_t)((uint32_t)sum[2] + (low < power));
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

/* Arithmetic on 64-bit powers, with no call to a compiler's library for 64-bit division. */
#ifndef FIFB_POWER_H
#define FIFB_POWER_H

#include "fifb_arithmetic.h"

/* A time weighting's words: its power now, and the highest and lowest in the interval. */
enum { FIFB_NOW = 0, FIFB_HIGHEST = 2, FIFB_LOWEST = 4, FIFB_WEIGHTING_WORDS = 6 };

/* power * factor / 2^32, rounded down. */
static inline uint64_t fifb_scale_power(uint64_t power, uint32_t factor) {
    return (power >> 32) * factor + ((uint64_t)(uint32_t)power * factor >> 32);
}

/* Moves a time weighting towards `power` by rate / 2^32 of the way, rounded down, so that it decays
 * to exactly 0. Powers must be below 2^63. Returns its new value. */
static inline uint64_t fifb_follow(int32_t *weighting, uint64_t power, uint32_t rate) {
    const uint64_t old = fifb_get64(weighting + FIFB_NOW), change = power - old;
    const uint64_t now =
        old + fifb_scale_power(change, rate) - (change >> 63 ? (uint64_t)rate << 32 : 0);

    fifb_set64(weighting + FIFB_NOW, now);
    if (now > fifb_get64(weighting + FIFB_HIGHEST)) {
        fifb_set64(weighting + FIFB_HIGHEST, now);
    }
    if (now < fifb_get64(weighting + FIFB_LOWEST)) {
        fifb_set64(weighting + FIFB_LOWEST, now);
    }
    return now;
}

static inline void fifb_restart_extremes(int32_t *weighting) {
    fifb_set64(weighting + FIFB_HIGHEST, 0);
    fifb_set64(weighting + FIFB_LOWEST, UINT64_MAX);
}

/* Adds to a sum of three words. */
static inline void fifb_add96(int32_t *sum, uint64_t power) {
    const uint64_t low = fifb_get64(sum) + power;

    fifb_set64(sum, low);
    sum[2] = (int32_t)((uint32_t)sum[2] + (low < power));
}

/* Sets `count` words to 0. They are volatile, or the compiler would call memset. */
static inline void fifb_clear(volatile int32_t *words, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        words[i] = 0;
    }
}

/* A time weighting's three powers as amplitudes. If it has not moved in this interval, its extremes
 * are its value now. */
void fifb_read_weighting(const int32_t *weighting, int32_t *now, int32_t *highest, int32_t *lowest);

/* log2, in Q16, good to 0.0003. That of 0 is taken as 0. */
int32_t fifb_log2(uint64_t value);

/* 10 log10, in thousandths of a dB. */
static inline int32_t fifb_thousandths_db(uint64_t value) {
    return (int32_t)((int64_t)fifb_log2(value) * 197283018 >> 32);
}

/* A sum of three words over a count below 2^24, rounded down, or 0 if that is 0. It clears the sum.
 */
uint64_t fifb_take_mean(int32_t *sum, uint32_t count);

/* The square root, good to 1 part in 2^15, and at most INT32_MAX. */
int32_t fifb_root(uint64_t power);

#endif

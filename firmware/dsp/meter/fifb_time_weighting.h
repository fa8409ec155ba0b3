/* Fast and Slow: a power that follows another, and its extremes. */
#ifndef FIFB_TIME_WEIGHTING_H
#define FIFB_TIME_WEIGHTING_H

#include "fifb_power.h"

/* Each is a power of two words. The extremes are those of the present interval. */
typedef struct {
    int32_t now[2], highest[2], lowest[2];
} fifb_time_weighting;

FIFB_MEMBER_AT(fifb_time_weighting, highest, 2); /* as fifb_tick.S has them */
FIFB_MEMBER_AT(fifb_time_weighting, lowest, 4);

/* Moves towards `power` by rate / 2^32 of the way, rounded down, so that it decays to exactly 0.
 * Powers must be below 2^63. Returns its new value. */
static inline uint64_t fifb_follow(fifb_time_weighting *weighting, uint64_t power, uint32_t rate) {
    const uint64_t old = fifb_get64(weighting->now), change = power - old;
    const uint64_t now =
        old + fifb_scale_power(change, rate) - (change >> 63 ? (uint64_t)rate << 32 : 0);

    fifb_set64(weighting->now, now);
    if (now > fifb_get64(weighting->highest)) {
        fifb_set64(weighting->highest, now);
    }
    if (now < fifb_get64(weighting->lowest)) {
        fifb_set64(weighting->lowest, now);
    }
    return now;
}

static inline void fifb_restart_extremes(fifb_time_weighting *weighting) {
    fifb_set64(weighting->highest, 0);
    fifb_set64(weighting->lowest, UINT64_MAX);
}

/* Its three powers as amplitudes, by either root. If it has not moved in this interval, its
 * extremes are its value now. */
FIFB_INLINE void fifb_read_weighting(const fifb_time_weighting *weighting,
                                     int32_t (*root)(uint64_t), int32_t *now, int32_t *highest,
                                     int32_t *lowest) {
    const uint64_t least = fifb_get64(weighting->lowest);

    *now = *highest = *lowest = root(fifb_get64(weighting->now));
    if (least != UINT64_MAX) {
        *highest = root(fifb_get64(weighting->highest));
        *lowest = root(least);
    }
}

#endif

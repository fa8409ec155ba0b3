/* Follows the fundamental with a third-order phase-locked loop on the first resonator's angle, and
 * decides once a cycle whether it is a line. */
#include "fifb_mains_table.h"

#define FLOOR ((int32_t)1 << 10)         /* a smaller amplitude is lost in the round-off */
#define LARGEST_ERROR ((int32_t)1 << 28) /* a sixteenth of a turn */
#define LEAST_JOLT ((int32_t)1 << 24)
#define FASTEST_POLE ((int32_t)1 << 28) /* for a tick that is a large part of a cycle */
/* With this, no decision is a tie when the rate is a round multiple of the frequency. */
#define HEAD_START ((uint32_t)1 << 22)
#define FINE 6 /* the loop's products keep this many more fraction bits */

static inline int32_t least(int32_t a, int32_t b) { return a < b ? a : b; }

static inline int32_t most(int32_t a, int32_t b) { return a > b ? a : b; }

static inline int64_t rounded(int64_t value, uint32_t bits) {
    return (value + ((int64_t)1 << (bits - 1))) >> bits;
}

/* Moves `smooth` towards `value`, with a time constant of half a cycle. */
static inline int32_t smoothed(int32_t smooth, int32_t value, uint32_t step) {
    return smooth + (int32_t)rounded((int64_t)(value - smooth) * (int32_t)step, 31);
}

/* Notes a dip or a jump, and holds the frequency while the bank settles after it. */
static void watch(fifb_steering *s, const int32_t *table, int32_t amplitude, int32_t error) {
    const int32_t change = (int32_t)fifb_magnitude(amplitude - s->level),
                  size = (int32_t)fifb_magnitude(error);
    const int32_t jolt = most(LEAST_JOLT, 3 * s->usual_error);
    const bool swings = change > s->level / 4;

    s->slow_error = smoothed(s->slow_error, error, s->step);
    if ((int32_t)fifb_magnitude(s->slow_error) > table[FIFB_MAINS_CALM_ERROR] ||
        change > s->level / 32) {
        s->unsettled = FIFB_MAINS_SETTLING_CYCLES;
    }
    if (fifb_is_locked(s) && s->hold == 0 && (swings || size > jolt)) {
        s->hold = FIFB_MAINS_HOLD_CYCLES + 1; /* this cycle is partly over */
        s->unsettled = FIFB_MAINS_SETTLING_CYCLES;
        s->usual_error = least(jolt, LARGEST_ERROR);
    } else if (fifb_is_locked(s) && s->hold > 0 && s->hold < FIFB_MAINS_HOLD_CYCLES && swings) {
        s->hold = FIFB_MAINS_HOLD_CYCLES;
    }
    s->bad |= swings || size == LARGEST_ERROR || amplitude < FLOOR;
    s->peak_error = most(s->peak_error, size);
    s->level = smoothed(s->level, amplitude, s->step);
}

/* The loop has a triple pole at half a neper a cycle. A phase that is further off than `error` is
 * dragged along, so that no cycle slips. */
static void steer(fifb_steering *s, const int32_t *table, uint32_t angle, int32_t error) {
    const int32_t pole = least((int32_t)(s->step / 2), FASTEST_POLE),
                  *limits = table + FIFB_MAINS_STEERED;
    const int64_t first = rounded((int64_t)error * pole, 32 - FINE);
    const int64_t second = rounded(first * pole, 32), third = rounded(second * pole, 32);
    const uint32_t correction = (uint32_t)rounded(3 * first, FINE);
    uint32_t ignored;

    s->advance += correction;
    s->phase = angle - (uint32_t)error + correction;
    s->slope = s->good_cycles > 1 ? fifb_clamp(s->slope + third, 32, &ignored) : 0;

    const int64_t step = s->step + rounded(3 * second + s->slope, FINE);

    s->step = (uint32_t)(step < limits[0] ? limits[0] : step > limits[1] ? limits[1] : step);
    if (s->step != step) {
        s->slope = 0;
    }
}

void fifb_search_from(fifb_steering *s, uint32_t step) {
    s->step = s->advance = s->seed = step;
    s->phase = s->cycle = HEAD_START;
    s->searched = 0;
    s->hold = FIFB_MAINS_HOLD_CYCLES; /* until the bank has settled there */
}

bool fifb_follow_line(fifb_steering *s, const int32_t *table, fifb_polar fundamental) {
    const int32_t off = (int32_t)(fundamental.angle - s->phase - s->step);
    const int32_t error = most(-LARGEST_ERROR, least(off, LARGEST_ERROR));

    watch(s, table, fundamental.magnitude, fundamental.magnitude < FLOOR ? 0 : error);
    s->advance = s->step;
    if (fundamental.magnitude < FLOOR) {
        s->phase += s->step;
    } else if (s->hold > 0) {
        s->phase = fundamental.angle;
    } else {
        steer(s, table, fundamental.angle, error);
    }
    if (++s->searched >= (uint32_t)table[FIFB_MAINS_SEARCH_TICKS]) {
        const uint32_t *accepted = (const uint32_t *)table + FIFB_MAINS_ACCEPTED;
        const uint32_t next = s->seed + s->seed / 8;

        fifb_search_from(s, next > accepted[1] ? accepted[0] : next);
    }
    s->cycle += s->step;
    return s->cycle < s->step;
}

void fifb_judge_cycle(fifb_steering *s, const int32_t *table, uint64_t power, int32_t second) {
    const uint32_t share = (uint32_t)table[FIFB_MAINS_SHARES + (second > s->level - s->level / 4)];
    const int32_t *accepted = table + FIFB_MAINS_ACCEPTED;
    const bool within = s->step >= (uint32_t)accepted[0] && s->step <= (uint32_t)accepted[1];
    const bool gone = !within || s->level < most(s->good_level / 32, FLOOR);
    const uint64_t own_power = (uint64_t)((int64_t)s->level * s->level) / 2;

    s->was_good = within && !s->bad && own_power >= fifb_scale_power(power, share);
    if (s->was_good) {
        s->good_level = s->level;
        s->doubt -= s->doubt > 0;
        if (!fifb_is_locked(s)) {
            s->good_cycles++;
            s->unsettled = 2 * FIFB_MAINS_SETTLING_CYCLES; /* the loop is still pulling in */
        }
    } else {
        s->unsettled = FIFB_MAINS_SETTLING_CYCLES;
        if (++s->doubt >= FIFB_MAINS_PATIENCE || gone || !fifb_is_locked(s)) {
            s->good_cycles = s->doubt = 0;
        }
    }
    if (s->good_cycles > 1) {
        s->searched = 0;
    }
    if (s->hold > 0) {
        s->hold--;
    } else {
        s->usual_error += (s->peak_error - s->usual_error) / 4;
        s->unsettled -= s->unsettled > 0;
    }
    s->peak_error = 0;
    s->bad = 0;
}

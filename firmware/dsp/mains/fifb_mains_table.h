/* The layout of a mains monitor's table, and what its three files share. Positions count 32-bit
 * words, and a 64-bit value has its low word first.
 *
 * The bank is retuned once a tick, which is a few of its samples. Angles are in 2^-32 turns, and a
 * step is the fundamental's angle in one tick. docs/mains.md explains the method. */
#ifndef FIFB_MAINS_TABLE_H
#define FIFB_MAINS_TABLE_H

#include <stdbool.h>

#include "fifb_mains.h"
#include "fifb_polar.h"
#include "fifb_power.h"
#include "fifb_tracking.h"

#define FIFB_MAINS_MAX_WINDOW 8388608
#define FIFB_MAINS_MAX_HALVINGS 14
#define FIFB_MAINS_MAX_TICK 48
#define FIFB_MAINS_MAX_STEP 0x6E000000 /* with the loop's correction, still under half a turn */
#define FIFB_MAINS_CYCLES_TO_LOCK 8
#define FIFB_MAINS_PATIENCE 8        /* bad cycles, less the good ones since, that end a lock */
#define FIFB_MAINS_HOLD_CYCLES 2     /* for which the frequency is held after a dip or a jump */
#define FIFB_MAINS_SETTLING_CYCLES 4 /* for which windows are then marked as disturbed */

/* The head goes on from FIFB_HEAD_OUTPUT_BITS. Its FIFB_HEAD_RESONATORS are the orders. */
#define FIFB_MAINS_FRACTION 6   /* of a sample that a window has beyond the hop, in 2^-32 */
#define FIFB_MAINS_LEAD 7       /* the samples of an extra first window, or 0 */
#define FIFB_MAINS_STOP 8       /* the samples after which a window ends early, or 0 */
#define FIFB_MAINS_HALVINGS 9   /* of the sample rate, before the bank */
#define FIFB_MAINS_TICK 10      /* in the bank's samples */
#define FIFB_MAINS_TICK_RATE 11 /* 64 bits, in 1 / FIFB_MAINS_HERTZ */
#define FIFB_MAINS_START 13     /* the first step that is tried */
#define FIFB_MAINS_ACCEPTED 14  /* the least and the largest step of a line */
#define FIFB_MAINS_STEERED 16   /* those to which the bank can be tuned */
#define FIFB_MAINS_SEARCH_TICKS 18
#define FIFB_MAINS_MARK 19       /* the phase at which the input's fundamental crosses zero */
#define FIFB_MAINS_CALM_ERROR 20 /* a larger phase error would blur the highest order */
/* The fundamental's least share of the power, in 2^-32, and then that if order 2 rivals it. */
#define FIFB_MAINS_SHARES 21
#define FIFB_MAINS_HEAD_WORDS 23

/* After the head come a fifb_mains_state, the bank of fifb_tracking.h, and each order's sum. */
#define FIFB_MAINS_STATE_WORDS 189

/* Sums since the start. They wrap, and only their differences are used. Samples are in Q20. */
typedef struct {
    uint32_t samples;
    uint32_t ticks;
    int32_t sum[2];
    int32_t squares[2];
    int32_t turns[2]; /* of the line's phase, without its jumps */
} fifb_totals;

typedef struct {
    uint32_t until_window;
    uint32_t until_stop; /* from the end of this window; 0 if there is none to come */
    uint32_t fraction;
    uint32_t restarts; /* 1 if the windows are counted anew from the end of this one */
} fifb_mains_clock;

/* One halving of the rate: the last four samples, and whether the next one makes an output. */
typedef struct {
    int32_t past[4];
    uint32_t due;
} fifb_halver;

typedef struct {
    uint32_t step;       /* the line's, smoothed */
    uint32_t advance;    /* the step with the loop's correction, to which the bank is tuned */
    uint32_t phase;      /* the line's, at the end of the last tick */
    int32_t slope;       /* the step's change in a tick, with 6 more fraction bits */
    uint32_t seed;       /* the step from which the search last started */
    uint32_t searched;   /* ticks since then */
    uint32_t cycle;      /* the part of a cycle since the line was last judged */
    int32_t level;       /* the fundamental's amplitude, smoothed over half a cycle */
    int32_t good_level;  /* that at the last good cycle */
    int32_t slow_error;  /* the phase error, smoothed likewise */
    int32_t peak_error;  /* its largest in this cycle */
    int32_t usual_error; /* that, smoothed over four cycles */
    uint32_t bad;        /* 1 if this cycle cannot be a good one */
    uint32_t was_good;   /* 1 if the last one was */
    uint32_t good_cycles;
    uint32_t doubt;
    uint32_t hold;      /* the cycles for which the frequency is still held */
    uint32_t unsettled; /* the cycles for which the figures are still in doubt */
} fifb_steering;

/* What a window has gathered, apart from the orders' sums. */
typedef struct {
    uint32_t lost;      /* 1 if there was a tick with no lock */
    uint32_t confirmed; /* 1 if there was one after a good cycle */
    uint32_t disturbed;
    uint32_t overload;
    uint32_t widest_step;
    int32_t offset[2]; /* the sum over the ticks of the resonator at 0 Hz */
} fifb_gathered;

/* Everything that changes, apart from the bank. All of it is 32-bit words. */
typedef struct {
    fifb_steering steering;
    fifb_gathered gathered;
    fifb_mains_clock clock;
    fifb_totals now;
    fifb_totals at_cycle;      /* when the line was last judged */
    fifb_totals at_window;     /* when this window began */
    fifb_totals at_mark;       /* at the fundamental's last zero crossing */
    fifb_totals at_first_mark; /* at the last one before this window */
    uint32_t running;          /* the orders that are far enough below fs/2 to run */
    uint32_t held_count;
    int32_t held[FIFB_MAINS_MAX_TICK]; /* the bank's samples of an unfinished tick */
    fifb_halver halvers[FIFB_MAINS_MAX_HALVINGS];
} fifb_mains_state;

_Static_assert(sizeof(fifb_mains_state) == 4 * FIFB_MAINS_STATE_WORDS, "the host leaves this room");

static inline fifb_mains_state *fifb_mains_state_of(int32_t *table) {
    return (fifb_mains_state *)(table + FIFB_MAINS_HEAD_WORDS);
}

static inline int32_t *fifb_mains_bank(int32_t *table) {
    return table + FIFB_MAINS_HEAD_WORDS + FIFB_MAINS_STATE_WORDS;
}

static inline int32_t *fifb_mains_sums(int32_t *table) {
    return fifb_mains_bank(table) + FIFB_TRACK_WORDS +
           table[FIFB_HEAD_RESONATORS] * FIFB_ORDER_WORDS;
}

static inline void fifb_add64(int32_t *sum, int64_t value) {
    fifb_set64(sum, fifb_get64(sum) + (uint64_t)value);
}

/* Word by word and volatile, or the compiler would call memcpy. */
static inline void fifb_copy_totals(fifb_totals *to, const fifb_totals *from) {
    for (uint32_t i = 0; i < sizeof *to / sizeof(int32_t); i++) {
        ((volatile int32_t *)to)[i] = ((const int32_t *)from)[i];
    }
}

static inline bool fifb_is_locked(const fifb_steering *steering) {
    return steering->good_cycles == FIFB_MAINS_CYCLES_TO_LOCK;
}

/* How many orders lie below fs/2 by `margin` / 32 of the fundamental, at this step. */
static inline uint32_t fifb_orders_under(const int32_t *table, uint32_t step, uint32_t margin) {
    const uint32_t turns = step / (uint32_t)table[FIFB_MAINS_TICK];
    const uint32_t fitting = (0x80000000u - turns / 32 * margin) / turns;
    const uint32_t orders = (uint32_t)table[FIFB_HEAD_RESONATORS];

    return fitting < orders ? fitting : orders;
}

/* Tunes to this step, and looks for a line near it. */
void fifb_search_from(fifb_steering *steering, uint32_t step);

/* Takes the first resonator's state at a tick's end. Returns whether a cycle has ended. */
bool fifb_follow_line(fifb_steering *steering, const int32_t *table, fifb_polar fundamental);

/* Takes the input's variance over that cycle, in Q56, and the second order's amplitude. */
void fifb_judge_cycle(fifb_steering *steering, const int32_t *table, uint64_t power,
                      int32_t second);

/* The input's variance between two moments, in Q56. */
uint64_t fifb_variance(const fifb_totals *from, const fifb_totals *to);

/* Writes the window that has ended, and starts the next. */
void fifb_end_window(int32_t *table, fifb_mains_window *window);

#endif

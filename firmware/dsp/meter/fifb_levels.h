/* The meter's part of a staged table, and how it turns the probes' sums into levels.
 *
 * A stage's probes look at each band as often as its width needs, and add its power to a sum. A
 * "tick" of about 10 ms takes the mean of each sum and steps the time weightings. An interval has
 * the ticks that end in it. Powers have 64 bits, and full scale is 1 << 2 *
 * table[FIFB_HEAD_OUTPUT_BITS].
 *
 * These settings follow the levels' descriptors. Then come a channel for each band, and one for
 * their weighted total, and then the words of fifb_broadband.h. A value of several words has the
 * lowest first. */
#ifndef FIFB_LEVELS_H
#define FIFB_LEVELS_H

#define FIFB_LEVELS_TICK 0      /* samples, a power of two */
#define FIFB_LEVELS_FAST_RATE 1 /* 1 - exp(-tick/0.125 s), in 2^-32 */
#define FIFB_LEVELS_SLOW_RATE 2 /* 1 - exp(-tick/1 s) */
#define FIFB_LEVELS_INTERVAL 3  /* 2 words: samples, with FIFB_LEVELS_TIME_BITS fraction bits */
/* The next two let the host measure an excerpt. Each is 0 if there is none. */
#define FIFB_LEVELS_LEAD 5      /* samples in a first interval, after which Fast and Slow restart */
#define FIFB_LEVELS_STOP 6      /* 2 words: the samples after which an interval is cut short */
#define FIFB_LEVELS_REMAINING 8 /* state, 2 words: the time to the interval's end */
#define FIFB_LEVELS_ELAPSED 10  /* state, 2 words: samples so far */
#define FIFB_LEVELS_TICKS 12    /* state: the ticks so far in this interval */
#define FIFB_LEVELS_WORDS 13
#define FIFB_LEVELS_TIME_BITS 20
#define FIFB_LEVELS_MAX_TICKS 16777215 /* in an interval */

#define FIFB_BAND_SUM 0    /* state, 2 words */
#define FIFB_BAND_SCALE 2  /* the factor from the sum to a mean power */
#define FIFB_BAND_HOLD 3   /* a slow band's sum serves until the position has none of these bits */
#define FIFB_BAND_SHARE 4  /* in the total, in 2^-31 */
#define FIFB_BAND_ENERGY 5 /* state, 3 words: the sum of the interval's powers */
#define FIFB_BAND_FAST 8   /* state, 2 words each: now, the highest and the lowest */
#define FIFB_BAND_SLOW 14
#define FIFB_BAND_WORDS 20

#ifndef __ASSEMBLER__
#include "fifb_meter.h"
#include "fifb_samples.h"

/* `own` points at the settings above, and `bands` does not count the total. */
void fifb_levels_reset(int32_t *own, uint32_t bands);

/* Starts Fast and Slow from silence again. */
void fifb_levels_restart(int32_t *own, uint32_t bands);

/* Ends a tick. `position` is the count of samples so far. */
void fifb_levels_tick(int32_t *own, uint32_t bands, uint32_t position);

/* Writes the interval's levels, and starts the next. */
void fifb_levels_frame(int32_t *own, uint32_t bands, fifb_levels *frame);

/* The functions of fifb_meter.h for a single-rate table. */
void fifb_single_meter_reset(fifb_meter *meter);
uint32_t fifb_single_meter_frames(const fifb_meter *meter, uint32_t count);
uint32_t fifb_single_meter_process(fifb_meter *meter, fifb_samples samples, fifb_levels *frames);
#endif

#endif

/* How a meter turns each band's sum of squares into its levels.
 *
 * A "tick" of about 10 ms takes the mean of each sum and steps the time weightings. An interval has
 * the ticks that end in it. Powers have 64 bits, and full scale is 1 << 2 * output_bits. A value of
 * several words has the lowest first, and positions count words. */
#ifndef FIFB_BAND_LEVELS_H
#define FIFB_BAND_LEVELS_H

#include "fifb_twins.h"

#define FIFB_TIMING_TICK 0
#define FIFB_TIMING_FAST_RATE 1
#define FIFB_TIMING_SLOW_RATE 2
#define FIFB_TIMING_TICKS 12
#define FIFB_TIMING_WORDS 13
#define FIFB_TIMING_FRACTION_BITS 20
#define FIFB_TIMING_MAX_TICKS 16777215 /* in an interval */

#define FIFB_BAND_SUM 0
#define FIFB_BAND_SCALE 2
#define FIFB_BAND_HOLD 3
#define FIFB_BAND_SHARE 4
#define FIFB_BAND_ENERGY 5
#define FIFB_BAND_FAST 8
#define FIFB_BAND_SLOW 14
#define FIFB_BAND_WORDS 20
#define FIFB_BAND_FINE 0x80000000 /* in `hold`: the scale has the fraction bits below */
#define FIFB_BAND_SCALE_BITS 24

#ifndef __ASSEMBLER__
#include "fifb_meter.h"
#include "fifb_time_weighting.h"

typedef struct {
    int32_t sum[2];    /* state */
    uint32_t scale;    /* the factor from the sum to a mean power */
    uint32_t hold;     /* a slow band's sum serves until the position has none of these bits */
    uint32_t share;    /* in the total, in 2^-31 */
    int32_t energy[3]; /* state, like the rest: the sum of the interval's powers */
    fifb_time_weighting fast, slow;
} fifb_band;

/* Times are in samples. `interval` and `remaining` have FIFB_TIMING_FRACTION_BITS. */
typedef struct {
    uint32_t tick;      /* a power of two */
    uint32_t fast_rate; /* 1 - exp(-tick/0.125 s), in 2^-32 */
    uint32_t slow_rate; /* 1 - exp(-tick/1 s) */
    int32_t interval[2];
    /* The next two let the host measure an excerpt. Each is 0 if there is none. */
    uint32_t lead;        /* the length of a first interval, after which Fast and Slow restart */
    int32_t stop[2];      /* the time at which an interval is cut short */
    int32_t remaining[2]; /* state, like the rest: the time to the interval's end */
    int32_t elapsed[2];
    uint32_t ticks;    /* so far in this interval */
    fifb_band bands[]; /* from the lowest up, and then one for their weighted total */
} fifb_timing;

FIFB_MEMBER_AT(fifb_timing, tick, FIFB_TIMING_TICK);
FIFB_MEMBER_AT(fifb_timing, fast_rate, FIFB_TIMING_FAST_RATE);
FIFB_MEMBER_AT(fifb_timing, slow_rate, FIFB_TIMING_SLOW_RATE);
FIFB_MEMBER_AT(fifb_timing, ticks, FIFB_TIMING_TICKS);
FIFB_MEMBER_AT(fifb_timing, bands, FIFB_TIMING_WORDS);
FIFB_MEMBER_AT(fifb_band, sum, FIFB_BAND_SUM);
FIFB_MEMBER_AT(fifb_band, scale, FIFB_BAND_SCALE);
FIFB_MEMBER_AT(fifb_band, hold, FIFB_BAND_HOLD);
FIFB_MEMBER_AT(fifb_band, share, FIFB_BAND_SHARE);
FIFB_MEMBER_AT(fifb_band, energy, FIFB_BAND_ENERGY);
FIFB_MEMBER_AT(fifb_band, fast, FIFB_BAND_FAST);
FIFB_MEMBER_AT(fifb_band, slow, FIFB_BAND_SLOW);
FIFB_SIZE_IS(fifb_band, FIFB_BAND_WORDS);

/* In each, `count` is the number of bands, without the total. */
void fifb_bands_reset(fifb_timing *timing, uint32_t count);

/* Starts Fast and Slow from silence again. */
void fifb_bands_restart(fifb_timing *timing, uint32_t count);

/* Ends a tick. `position` is the count of samples so far. */
void fifb_bands_tick(fifb_timing *timing, uint32_t count, uint32_t position);

/* Writes the interval's levels, and starts the next. */
void fifb_bands_frame(fifb_timing *timing, uint32_t count, fifb_levels *frame);

/* The same with no division, so that the call in which an interval ends is little slower than
 * others. Its last bits differ, which the self-tests of tables that were made for the first would
 * notice. */
void fifb_bands_quick_frame(fifb_timing *timing, uint32_t count, fifb_levels *frame);
#endif

#endif

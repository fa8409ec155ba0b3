/* The meter's broadband levels: the signal itself, weighted, squared and integrated.
 *
 * The weighting filters add up squares for one "step" of about 5 ms. Then the A-weighted mean moves
 * Fast and Slow on, and Fast is counted in a histogram for the percentiles. Leq and the peaks take
 * exactly the interval's samples. Powers are scaled as the bands' are, in fifb_levels.h.
 *
 * These words follow the meter's channels, and begin with those of fifb_weighting.h. */
#ifndef FIFB_BROADBAND_H
#define FIFB_BROADBAND_H

#include <stdbool.h>

#include "fifb_meter.h"
#include "fifb_samples.h"
#include "fifb_weighting.h"

#define FIFB_BROAD_FILTER 0
#define FIFB_BROAD_STEP_BITS 21 /* a step is 2^this samples, at most 256 */
#define FIFB_BROAD_FAST_RATE 22 /* 1 - exp(-step/0.125 s), in 2^-32 */
#define FIFB_BROAD_SLOW_RATE 23
#define FIFB_BROAD_GAINS 24    /* for A, C and Z: a step's sum to a power, in 2^-32, and a shift */
#define FIFB_BROAD_OFFSET 30   /* the level of the power 1, in thousandths of a dB */
#define FIFB_BROAD_RATE_DB 31  /* 10 log10 of the sample rate, likewise */
#define FIFB_BROAD_SECTIONS 32 /* of the microphone's correction */
#define FIFB_BROAD_TRACE 33    /* how many steps' Fast levels an interval keeps, for the host */
#define FIFB_BROAD_PACKED 34   /* 1 if a word of the histogram has two counts of 16 bits, else 0 */
#define FIFB_BROAD_CORRECTION 35 /* room for 4 sections */
#define FIFB_BROAD_ENERGIES 79   /* state, like all that follows: 3 words each for A, C and Z */
#define FIFB_BROAD_STEP_SUM 88   /* 2 words: of A, from before an interval's end */
#define FIFB_BROAD_SAMPLES 90    /* 2 words: in this interval */
#define FIFB_BROAD_STEPS 92      /* in this interval */
#define FIFB_BROAD_OVERLOAD 93
#define FIFB_BROAD_FAST 94 /* 6 words each, as in fifb_power.h */
#define FIFB_BROAD_SLOW 100
#define FIFB_BROAD_DURATION 106 /* 10 log10 of the last interval's seconds, in thousandths */
#define FIFB_BROAD_RESULT 107   /* a fifb_broadband */
#define FIFB_BROAD_WORDS 122    /* then come the trace, a step of scratch words and the histogram */

#define FIFB_BROAD_MAX_SECTIONS 4
#define FIFB_BROAD_MAX_TRACE 64
#define FIFB_BROAD_BINS 768
#define FIFB_BROAD_BIN_BITS 4 /* 2^this bins for each doubling of power */

/* A section of the correction is a biquad, y = b0 x + b1 x' + b2 x'' + a1 y' + a2 y''. */
#define FIFB_SECTION_COEFFICIENTS 0 /* in that order, in Q28 */
#define FIFB_SECTION_MEMORY 5       /* x', x'', y', y'', and what rounding took off those two */
#define FIFB_SECTION_WORDS 11
#define FIFB_SECTION_BITS 28

/* In each, `broad` points at the first of these words. */
static inline int32_t *fifb_broadband_scratch(int32_t *broad) {
    return broad + FIFB_BROAD_WORDS + broad[FIFB_BROAD_TRACE];
}

/* How many words there are in all, or 0 if a setting that decides this is out of range. */
uint32_t fifb_broadband_words(const int32_t *broad);

bool fifb_broadband_check(const int32_t *broad);
void fifb_broadband_reset(int32_t *broad);

/* Returns the filters to silence. */
void fifb_broadband_clear_filters(int32_t *broad);

/* Starts Fast and Slow from silence again. */
void fifb_broadband_restart(int32_t *broad);

/* Takes at least one sample, and none beyond the end of the present step. */
void fifb_broadband_run(int32_t *broad, fifb_samples samples);

void fifb_broadband_step(int32_t *broad);

/* Ends the interval, and leaves its levels at FIFB_BROAD_RESULT. */
void fifb_broadband_finish(int32_t *broad);

/* Runs samples through the correction into the scratch words, as Q31. Returns 1 on an overload. */
uint32_t fifb_correct(int32_t *broad, fifb_samples samples);

#endif

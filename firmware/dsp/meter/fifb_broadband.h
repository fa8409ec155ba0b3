/* The meter's broadband levels: the signal itself, weighted, squared and integrated.
 *
 * The weighting filters add up squares for one "step" of about 5 ms. Then the A-weighted mean moves
 * Fast and Slow on, and Fast is counted in a histogram for the percentiles. Leq and the peaks take
 * exactly the interval's samples. Powers are scaled as the bands' are, in fifb_band_levels.h. */
#ifndef FIFB_BROADBAND_H
#define FIFB_BROADBAND_H

#include "fifb_correction.h"
#include "fifb_meter.h"
#include "fifb_time_weighting.h"
#include "fifb_weighting.h"

#define FIFB_BROAD_MAX_TRACE 64
#define FIFB_BROAD_BINS 768
#define FIFB_BROAD_BIN_BITS 4 /* 2^this bins for each doubling of power */

typedef struct {
    fifb_weighting_filter filter;
    uint32_t step_bits; /* a step is 2^this samples, at most 256 */
    uint32_t fast_rate; /* 1 - exp(-step/0.125 s), in 2^-32 */
    uint32_t slow_rate;
    struct {
        uint32_t factor, shift; /* from a step's sum to a power; the factor is in 2^-32 */
    } gains[3];                 /* for A, C and Z */
    int32_t offset;             /* the level of the power 1, in thousandths of a dB */
    int32_t rate_db;            /* 10 log10 of the sample rate, likewise */
    uint32_t sections;          /* of the microphone's correction */
    uint32_t trace;             /* how many steps' Fast levels an interval keeps, for the host */
    uint32_t packed;            /* 1 if a word of the histogram has two counts of 16 bits, else 0 */
    fifb_biquad correction[FIFB_MAX_BIQUADS];
    int32_t energies[3][3]; /* state, like all that follows: the interval's, of A, C and Z */
    int32_t step_sum[2];    /* of A, from before an interval's end */
    int32_t samples[2];     /* in this interval */
    uint32_t steps;         /* in this interval */
    uint32_t overload;
    fifb_time_weighting fast, slow;
    int32_t duration; /* 10 log10 of the last interval's seconds, in thousandths */
    fifb_broadband result;
    int32_t rest[]; /* the trace, a step of scratch words, and the histogram */
} fifb_broad;

static inline uint32_t fifb_broadband_step_samples(const fifb_broad *broad) {
    return (uint32_t)1 << broad->step_bits;
}

static inline int32_t *fifb_broadband_scratch(fifb_broad *broad) {
    return broad->rest + broad->trace;
}

/* How many words there are in all, or 0 if a setting that decides this is out of range. */
uint32_t fifb_broadband_words(const fifb_broad *broad);

bool fifb_broadband_check(const fifb_broad *broad);
void fifb_broadband_reset(fifb_broad *broad);

/* Puts the filters in the state that a constant Q31 input would leave. That of 0 is silence. */
void fifb_broadband_settle(fifb_broad *broad, int32_t input);

/* Starts Fast and Slow from silence again. */
void fifb_broadband_restart(fifb_broad *broad);

/* Takes at least one sample, and none beyond the end of the present step. It overwrites as many
 * scratch words, from number `at` on. `unsettled` is 0, or else the samples from the reset to this
 * step's end, of which Z is to take off the mean. */
void fifb_broadband_run(fifb_broad *broad, fifb_samples samples, uint32_t at, uint32_t unsettled);

void fifb_broadband_step(fifb_broad *broad);

/* Ends the interval, and leaves its levels in `result`. */
void fifb_broadband_finish(fifb_broad *broad);

#endif

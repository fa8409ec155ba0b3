/* The tuner's inner loops. fifb_tuning.S gives their formulas and number formats. */
#ifndef FIFB_TUNING_H
#define FIFB_TUNING_H

#include "fifb_twins.h"

/* A folded pair of samples is four words: re and im under the plain window, then under the sloped.
 */
#define FIFB_PAIR_WORDS 4
#define FIFB_PAIRS_AT_ONCE 4

#define FIFB_SERIES_GAIN 0
#define FIFB_SERIES_COSINES 1
#define FIFB_SERIES_SUMS 3

#ifndef __ASSEMBLER__
#include "fifb_head.h"

typedef struct {
    int32_t offset; /* state */
    int32_t rate;   /* at which that follows the input, in 2^-32 */
} fifb_offset_filter;

/* A job for the two routines that sum a series. Each sums two, A and B. */
typedef struct {
    int32_t gain;        /* in 2^-32 */
    int32_t cosines[2];  /* Q31: A's and B's */
    uint32_t sums[4][2]; /* results: A's re and im, then B's, each the last two of its sums */
} fifb_series_job;

FIFB_MEMBER_AT(fifb_series_job, gain, FIFB_SERIES_GAIN);
FIFB_MEMBER_AT(fifb_series_job, cosines, FIFB_SERIES_COSINES);
FIFB_MEMBER_AT(fifb_series_job, sums, FIFB_SERIES_SUMS);

/* Take the offset off `count` Q15 or Q31 samples. */
void fifb_remove_offset16(const int16_t *samples, uint32_t count, int32_t *output,
                          fifb_offset_filter *filter);
void fifb_remove_offset32(const int32_t *samples, uint32_t count, int32_t *output,
                          fifb_offset_filter *filter);

/* Moves each of `count` >= 1 magnitudes half of the way to that of its output, a pair (re, im). */
void fifb_follow_magnitudes(const int32_t *outputs, uint32_t *magnitudes, uint32_t count);

/* Windows and folds the 2 * `count` samples before `end` in a ring of `mask` + 1, with `count` from
 * 2 to 2^14. Returns a word that is larger than any value under the plain window. */
uint32_t fifb_fold(const int32_t *ring, uint32_t mask, uint32_t end, uint32_t count,
                   int32_t *pairs);

/* `count` is a multiple of FIFB_PAIRS_AT_ONCE, and not 0. In the first, A is under the plain window
 * and B under the sloped one. In the second, both are under the plain one. */
void fifb_sum_both_windows(const int32_t *pairs, uint32_t count, fifb_series_job *job);
void fifb_sum_plain_twice(const int32_t *pairs, uint32_t count, fifb_series_job *job);
#endif

#endif

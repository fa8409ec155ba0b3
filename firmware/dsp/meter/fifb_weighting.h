/* The A, C and Z weighting filters of IEC 61672-1: their words in a table, and their kernels.
 * fifb_weighting.S gives the formulas. */
#ifndef FIFB_WEIGHTING_H
#define FIFB_WEIGHTING_H

#include "fifb_twins.h"

#define FIFB_WEIGHTING_SHIFT 5 /* takes a Q31 sample down to the filters' scale */

#define FIFB_OVERLOAD_NEAR_BITS 10 /* the overload margin is at most 2 to the minus this */

/* Each pass loads all of its words into registers at once. */
#define FIFB_FILTER_CARRY 2
#define FIFB_FILTER_Z_PEAK 6
#define FIFB_FILTER_Z_SUM 7
#define FIFB_FILTER_PAIRS 9 /* the first of the second's */
#define FIFB_FILTER_MEMORY 12
#define FIFB_FILTER_C_PEAK 16
#define FIFB_FILTER_C_SUM 17
#define FIFB_FILTER_A_SUM 19
#define FIFB_FILTER_WORDS 21

#ifndef __ASSEMBLER__
#include "fifb_head.h"

/* All that is no coefficient is state. */
typedef struct {
    /* The first pass: Z, and the high-pass sections that A and C share. */
    int32_t z_rate; /* in 2^-32; its low half is also the overload margin, in 2^-16 */
    int32_t c_rate; /* in 2^-32 */
    uint32_t carry;
    uint32_t integrals[3];
    uint32_t z_peak;
    int32_t z_sum[2];
    /* The second pass: the low-pass section that A and C share, and A's own high-pass sections. */
    int32_t pairs[3];   /* (b0, b1), (a1, a2), (k2, k3) */
    uint32_t memory[4]; /* 2 words for the low-pass section, and 2 integrals */
    uint32_t c_peak;
    int32_t c_sum[2];
    int32_t a_sum[2];
} fifb_weighting_filter;

FIFB_MEMBER_AT(fifb_weighting_filter, carry, FIFB_FILTER_CARRY);
FIFB_MEMBER_AT(fifb_weighting_filter, z_peak, FIFB_FILTER_Z_PEAK);
FIFB_MEMBER_AT(fifb_weighting_filter, z_sum, FIFB_FILTER_Z_SUM);
FIFB_MEMBER_AT(fifb_weighting_filter, pairs, FIFB_FILTER_PAIRS);
FIFB_MEMBER_AT(fifb_weighting_filter, memory, FIFB_FILTER_MEMORY);
FIFB_MEMBER_AT(fifb_weighting_filter, c_peak, FIFB_FILTER_C_PEAK);
FIFB_MEMBER_AT(fifb_weighting_filter, c_sum, FIFB_FILTER_C_SUM);
FIFB_MEMBER_AT(fifb_weighting_filter, a_sum, FIFB_FILTER_A_SUM);
FIFB_SIZE_IS(fifb_weighting_filter, FIFB_FILTER_WORDS);

/* The first pass, over `count` >= 1 samples in Q15 or Q31. `output` may be the Q31 samples' own
 * place. Returns 1 if a sample lay within the overload margin of full scale, else 0. */
uint32_t fifb_weigh_first16(fifb_weighting_filter *filter, const int16_t *samples, uint32_t count,
                            int32_t *output);
uint32_t fifb_weigh_first32(fifb_weighting_filter *filter, const int32_t *samples, uint32_t count,
                            int32_t *output);

/* The second pass, over what the first wrote. */
void fifb_weigh_second(fifb_weighting_filter *filter, const int32_t *samples, uint32_t count);
#endif

#endif

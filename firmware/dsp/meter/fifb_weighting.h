/* The A, C and Z weighting filters of IEC 61672-1: their words in a table, and their kernels.
 * fifb_weighting.S gives the formulas. Positions count 32-bit words. */
#ifndef FIFB_WEIGHTING_H
#define FIFB_WEIGHTING_H

#include "fifb_kernels.h"

#define FIFB_WEIGHTING_SHIFT 5 /* takes a Q31 sample down to the filters' scale */

/* The first pass: Z, and the high-pass sections that A and C share. */
#define FIFB_FILTER_Z_RATE 0    /* in 2^-32; its low half is also the overload margin, in 2^-16 */
#define FIFB_FILTER_C_RATE 1    /* in 2^-32 */
#define FIFB_FILTER_CARRY 2     /* state, like all that is no coefficient */
#define FIFB_FILTER_INTEGRALS 3 /* 3 words */
#define FIFB_FILTER_Z_PEAK 6
#define FIFB_FILTER_Z_SUM 7 /* 2 words */

/* The second pass: the low-pass section that A and C share, and A's own high-pass sections. */
#define FIFB_FILTER_PAIRS 9   /* (b0, b1), (a1, a2), (k2, k3) */
#define FIFB_FILTER_MEMORY 12 /* 2 words for the low-pass section, and 2 integrals */
#define FIFB_FILTER_C_PEAK 16
#define FIFB_FILTER_C_SUM 17 /* 2 words */
#define FIFB_FILTER_A_SUM 19 /* 2 words */
#define FIFB_FILTER_WORDS 21

#ifndef __ASSEMBLER__
/* The first pass, over `count` >= 1 samples in Q15 or Q31. `output` may be the Q31 samples' own
 * place. Returns 1 if a sample lay within the overload margin of full scale, else 0. */
uint32_t fifb_weigh_first16(int32_t *filter, const int16_t *samples, uint32_t count,
                            int32_t *output);
uint32_t fifb_weigh_first32(int32_t *filter, const int32_t *samples, uint32_t count,
                            int32_t *output);

/* The second pass, over what the first wrote. */
void fifb_weigh_second(int32_t *filter, const int32_t *samples, uint32_t count);
#endif

#endif

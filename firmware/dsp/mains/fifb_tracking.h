/* The tracking bank: resonators at the multiples of a frequency that may change between any two
 * calls. fifb_tracking.S gives the formulas. Positions count 32-bit words, and a 64-bit value has
 * its low word first. */
#ifndef FIFB_TRACKING_H
#define FIFB_TRACKING_H

#include "fifb_table.h"
#include "fifb_twins.h"

/* The bank's head. One record for each order follows it. */
#define FIFB_TRACK_ORDERS 0   /* at least 1 */
#define FIFB_TRACK_TURNS 1    /* the fundamental's turns in a sample, in 2^-32 */
#define FIFB_TRACK_FEEDBACK 2 /* the sum of Re h */
#define FIFB_TRACK_CARRY 3    /* what rounding left of the last product */
#define FIFB_TRACK_OFFSET 4   /* 64 bits: the resonator at 0 Hz, with 32 more fraction bits */
#define FIFB_TRACK_WORDS 6

/* An order's record: each is two words (re, im). */
#define FIFB_ORDER_STATE 0
#define FIFB_ORDER_ROTATION 2
#define FIFB_ORDER_WORDS 4

#define FIFB_TRACK_SUM_WORDS 4 /* an order's sum: 64 bits each of re and im */

#ifndef __ASSEMBLER__
/* Runs `count` >= 1 samples in Q28. Returns 1 if a value was clamped, else 0. */
uint32_t fifb_track_run(int32_t *bank, const int32_t *samples, uint32_t count);

/* Gives orders 1 to `running` >= 1 the powers of the rotation (re, im), in Q31. */
void fifb_track_retune(int32_t *bank, uint32_t running, int32_t re, int32_t im);

/* Turns each order's state by that power of `turn`, in Q31, and adds `weight` times the result, in
 * Q27, to its sum. */
void fifb_track_gather(const int32_t *bank, int32_t *sums, const fifb_complex *turn,
                       int32_t weight);
#endif

#endif

/* The windows, which make each band's output from the states of a few resonators. */
#ifndef FIFB_WINDOW_H
#define FIFB_WINDOW_H

#include "fifb_twins.h"

#ifndef __ASSEMBLER__
#include "fifb_arithmetic.h"

/* One band's window. The next band's follows its last weight. */
typedef struct {
    int32_t span; /* a pair: its first resonator, and the number of its weights */
    fifb_complex weights[];
} fifb_entry;

typedef struct {
    const int32_t *states;     /* the first resonator's */
    uint32_t stride;           /* bytes from one state to the next */
    const fifb_entry *entries; /* the first band's */
    uint32_t bands;            /* at least 1 */
} fifb_windows;

/* One frame, from states that are a pair (q15) or two words (q31). */
void fifb_window_q15(const fifb_windows *windows, fifb_complex *frame);
void fifb_window_q31(const fifb_windows *windows, fifb_complex *frame);
#endif

#endif

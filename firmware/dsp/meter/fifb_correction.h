/* A microphone's correction: up to four biquads before the weighting filters. The host has scaled
 * each so that no input can take its output beyond full scale. */
#ifndef FIFB_CORRECTION_H
#define FIFB_CORRECTION_H

#include "fifb_samples.h"

#define FIFB_MAX_BIQUADS 4
#define FIFB_BIQUAD_BITS 28

/* y = b0 x + b1 x' + b2 x'' + a1 y' + a2 y'', where ' marks the value before. */
typedef struct {
    int32_t b[3], a[2];          /* with FIFB_BIQUAD_BITS fraction bits */
    int32_t x[2], y[2], lost[2]; /* state; `lost` is what rounding took off each y */
} fifb_biquad;

/* Filters `count` Q31 samples where they lie. */
void fifb_biquad_run(fifb_biquad *biquad, int32_t *samples, uint32_t count);

/* Puts it in the state that a constant input would leave, and returns its output then. */
int32_t fifb_biquad_settle(fifb_biquad *biquad, int32_t input);

#endif

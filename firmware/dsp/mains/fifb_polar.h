/* From a complex number to its magnitude and angle. An angle is in 2^-32 turns, so it wraps as a
 * word does. */
#ifndef FIFB_POLAR_H
#define FIFB_POLAR_H

#include "fifb_sines.h"

typedef struct {
    int32_t magnitude; /* on the scale of the parts, and at most INT32_MAX */
    uint32_t angle;
} fifb_polar;

/* The angle is good to 1e-6 radians. That of 0 is 0. */
fifb_polar fifb_to_polar(int32_t re, int32_t im);

#endif

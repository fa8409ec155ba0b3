/* The float peers' decimator. */
#ifndef COMMON_H
#define COMMON_H

#include "peer.h"

/* Halves the rate, with a gain of 2: A0(z^2) + z^-1 A1(z^2), each branch two first-order allpasses.
 */
typedef struct {
    float coefficients[2][2];
    float past[2][3]; /* each branch's input, middle and output */
} halfband;

INLINE float run_branch(halfband *filter, int branch, float input) {
    float *const past = filter->past[branch];
    const float middle = filter->coefficients[branch][0] * (input - past[1]) + past[0];
    const float output = filter->coefficients[branch][1] * (middle - past[2]) + past[1];

    past[0] = input;
    past[1] = middle;
    past[2] = output;
    return output;
}

INLINE float halve(halfband *filter, float earlier, float later) {
    return run_branch(filter, 0, later) + run_branch(filter, 1, earlier);
}

INLINE void keep_past(halfband *kept, const halfband *copy) {
    UNROLLED for (int n = 0; n < 6; n++) { kept->past[n / 3][n % 3] = copy->past[n / 3][n % 3]; }
}

#endif

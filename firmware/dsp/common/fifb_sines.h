/* Sines and cosines. An angle is in 2^-32 of a turn, so it wraps as a word does. Each function has
 * a series of its own, since a program's results are held to their last bit. */
#ifndef FIFB_SINES_H
#define FIFB_SINES_H

#include "fifb_arithmetic.h"

#define FIFB_QUARTER_TURN ((uint32_t)1 << 30)
#define FIFB_HALF_PI 1686629713 /* in Q30, and so a quarter of pi in Q31 */

/* In Q30, good to 2e-7. It is the quickest. */
int32_t fifb_cosine(uint32_t angle);

/* The cosine and the sine in Q31, good to a few steps. */
fifb_complex fifb_rotation(uint32_t angle);

/* Turns a value by an angle: whole quarters exactly, and the rest by series in Q30. */
static inline void fifb_turn(fifb_complex *value, uint32_t angle) {
    const uint32_t quarters = (angle + FIFB_QUARTER_TURN / 2) / FIFB_QUARTER_TURN;
    const int32_t x = fifb_times((int32_t)(angle - quarters * FIFB_QUARTER_TURN), FIFB_HALF_PI, 30);
    const int32_t square = fifb_times(x, x, 30), one = (int32_t)1 << 30;
    int32_t sine = one / 120 - square / 5040, cosine = one / 720 - square / 40320;

    sine = one / 6 - fifb_times(square, sine, 30);
    sine = fifb_times(x, one - fifb_times(square, sine, 30), 30);
    cosine = one / 24 - fifb_times(square, cosine, 30);
    cosine = one / 2 - fifb_times(square, cosine, 30);
    cosine = one - fifb_times(square, cosine, 30);

    const uint32_t re =
        (uint32_t)fifb_times(value->re, cosine, 30) - (uint32_t)fifb_times(value->im, sine, 30);
    const uint32_t im =
        (uint32_t)fifb_times(value->re, sine, 30) + (uint32_t)fifb_times(value->im, cosine, 30);
    const uint32_t sign = quarters & 2 ? UINT32_MAX : 1;

    value->re = (int32_t)(sign * (quarters & 1 ? 0 - im : re));
    value->im = (int32_t)(sign * (quarters & 1 ? re : im));
}

#endif

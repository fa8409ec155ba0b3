/* Exact sums of squares. A sample first loses SQUARE_SHIFT bits, so that 512 squares fit. */
#ifndef SQUARES_H
#define SQUARES_H

#include "products.h"

#define SQUARE_SHIFT 4

/* Where a square is dear and registers are few, a filter stores its output for `sum_squares`. */
#define SQUARES_APART SHORT_MULTIPLY

INLINE int64_t add_square(int64_t sum, int32_t y) {
    const int32_t x = y >> SQUARE_SHIFT;

#ifdef __thumb2__
    __asm__ volatile("smlal %Q0, %R0, %1, %1" : "+r"(sum) : "r"(x));
    return sum;
#else
    return sum + (int64_t)x * x;
#endif
}

/* As `add_square` would give. The count is a power of two from 2. */
int64_t sum_squares(const int32_t *samples, uint32_t count);

#endif

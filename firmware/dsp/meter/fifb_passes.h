/* How the meter's twins divide their work: each small step passes over a short run of samples.
 *
 * On a core with few registers, a compiler that mixed the passes would spend most of its time
 * moving values about. So there the run is kept on the stack, and each step is pinned. Anywhere
 * else the compiler is free to join the passes up. */
#ifndef FIFB_PASSES_H
#define FIFB_PASSES_H

#include "fifb_arithmetic.h"

#if FIFB_FEW_REGISTERS
#define FIFB_RUN 8
typedef volatile uint32_t fifb_run;
#else
#define FIFB_RUN 4
typedef uint32_t fifb_run;
#endif

/* As fifb_times_low, for two factors of 16 bits: `first` and `second` gain the products. */
FIFB_INLINE void fifb_add_two(uint32_t x, int32_t a, uint32_t *first, int32_t b, uint32_t *second) {
#if FIFB_SHORT_MULTIPLY
    int32_t high = (int32_t)x >> 16, low = (uint16_t)x;

    FIFB_PIN(high);
    FIFB_PIN(low);
    *first += (uint32_t)(low * a >> 16);
    FIFB_PIN(*first);
    *first += (uint32_t)(high * a);
    FIFB_PIN(*first);
    *second += (uint32_t)(high * b + (low * b >> 16));
    FIFB_PIN(*second);
#else
    *first += fifb_times_low(x, a);
    *second += fifb_times_low(x, b);
#endif
}

/* Adds the squares of up to 8 values to a sum of two words. */
FIFB_INLINE void fifb_add_squares(uint32_t *sum, const fifb_run *values, uint32_t count) {
#if FIFB_SHORT_MULTIPLY
    /* The squares add up to 2^32 `top` + 2^21 `middle`, and less than 2^24 more. With the exact low
     * word, that gives the high one, and no carry is needed on the way. */
    uint32_t top = 0, bottom = 0;
    int32_t middle = 0;

    FIFB_UNROLLED for (uint32_t n = 0; n < count; n++) {
        uint32_t x = values[n], low = (uint16_t)x;
        int32_t high = (int32_t)x >> 16;

        FIFB_PIN(low);
        FIFB_PIN(high);
        bottom += x * x;
        FIFB_PIN(bottom);
        middle += (high * (int32_t)low + (int32_t)(low * low >> 17)) >> 4;
        top += (uint32_t)(high * high);
        FIFB_PIN(middle);
        FIFB_PIN(top);
    }
    top += (uint32_t)(middle >> 11) + (bottom < (uint32_t)middle << 21);
    sum[0] += bottom;
    sum[1] += top + (sum[0] < bottom);
#else
    uint64_t total = (uint64_t)sum[1] << 32 | sum[0];

    FIFB_UNROLLED for (uint32_t n = 0; n < count; n++) { total += fifb_square(values[n]); }
    sum[0] = (uint32_t)total, sum[1] = (uint32_t)(total >> 32);
#endif
}

#endif

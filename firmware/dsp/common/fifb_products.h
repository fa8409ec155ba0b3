/* The Cortex-M4's multiplications in portable C, with the same bits. There are two versions. One is
 * for processors that have a 32 x 32 -> 64 bit multiply. The other builds each product from 16-bit
 * parts, and is for Thumb-1 (Cortex-M0, M0+ and M23), where a 64-bit product is a library call.
 * Define FIFB_SHORT_MULTIPLY as 1 or 0 to choose for yourself.
 *
 * Sums are unsigned, so that they wrap as the processor's do.
 *
 *   fifb_factor_of(x)              x, ready to multiply. Keep it if x has several products
 *   fifb_factor_of_low(pair)       the same, of 65536 times a pair's low half
 *   fifb_add_low(sum, a, pair)     sum + a * (pair's low half) / 2^16, rounded down: SMLAWB
 *   fifb_add_word(sum, a, b)       sum + a * b / 2^32, rounded to nearest: SMMLAR
 *   fifb_subtract_word(sum, a, b)  sum - a * b / 2^32, rounded to nearest: SMMLSR
 *   fifb_times_low(x, pair)        as fifb_add_low, for a product that shares nothing: SMULWB
 *   fifb_product(x, y)             all 64 bits: SMULL
 *   fifb_square(x)                 the same, of x and x */
#ifndef FIFB_PRODUCTS_H
#define FIFB_PRODUCTS_H

#include <stdint.h>

#include "fifb_compiler.h"

#ifndef FIFB_SHORT_MULTIPLY
#if defined(__thumb__) && !defined(__thumb2__)
#define FIFB_SHORT_MULTIPLY 1
#else
#define FIFB_SHORT_MULTIPLY 0
#endif
#endif

#if FIFB_SHORT_MULTIPLY
/* 65536 high + low. Both parts are signed, and at most 32768 in size. So a word's low part is also
 * its low half as a pair, and the two products of a pair share half of their work. */
typedef struct {
    int32_t high, low;
} fifb_factor;

FIFB_INLINE fifb_factor fifb_factor_of(int32_t x) {
    return (fifb_factor){((x >> 15) + 1) >> 1, (int16_t)x};
}

FIFB_INLINE fifb_factor fifb_factor_of_low(int32_t pair) { return (fifb_factor){(int16_t)pair, 0}; }

/* (a * b.low - less) / 2^16, rounded down. It is at most 2^30 in size. */
FIFB_INLINE int32_t fifb_low_term(fifb_factor a, fifb_factor b, int32_t less) {
    return a.high * b.low + ((a.low * b.low - less) >> 16);
}

/* (a * b - less + 2^16 bias) / 2^32, rounded down. For a bias up to 2^15 the inner sum cannot
 * overflow, since its first two terms never reach 2^30 together. */
FIFB_INLINE uint32_t fifb_high_word(fifb_factor a, fifb_factor b, int32_t less, int32_t bias) {
    return (uint32_t)(a.high * b.high +
                      ((fifb_low_term(a, b, less) + a.low * b.high + bias) >> 16));
}

FIFB_INLINE uint32_t fifb_add_low(uint32_t sum, fifb_factor a, fifb_factor pair) {
    return sum + (uint32_t)fifb_low_term(a, pair, 0);
}

FIFB_INLINE uint32_t fifb_add_word(uint32_t sum, fifb_factor a, fifb_factor b) {
    return sum + fifb_high_word(a, b, 0, 0x8000);
}

/* The difference rounds a half up, so the product must round it down. */
FIFB_INLINE uint32_t fifb_subtract_word(uint32_t sum, fifb_factor a, fifb_factor b) {
    return sum - fifb_high_word(a, b, 1, 0x8000);
}

FIFB_INLINE uint32_t fifb_times_low(uint32_t x, int32_t pair) {
    const int32_t half = (int16_t)pair;

    return (uint32_t)(((int32_t)x >> 16) * half + ((int32_t)(uint16_t)x * half >> 16));
}

FIFB_INLINE uint64_t fifb_product(int32_t x, int32_t y) {
    const uint64_t high = fifb_high_word(fifb_factor_of(x), fifb_factor_of(y), 0, 0);

    return high << 32 | (uint32_t)x * (uint32_t)y;
}

FIFB_INLINE uint64_t fifb_square(uint32_t x) {
    const int32_t high = (int32_t)x >> 16;
    const uint32_t low = x & 0xFFFF;
    const int32_t middle = high * (int32_t)low + (int32_t)(low * low >> 17);

    return (uint64_t)(uint32_t)(high * high + (middle >> 15)) << 32 | x * x;
}
#else
typedef struct {
    int32_t whole;
} fifb_factor;

FIFB_INLINE fifb_factor fifb_factor_of(int32_t x) { return (fifb_factor){x}; }

FIFB_INLINE fifb_factor fifb_factor_of_low(int32_t pair) {
    return (fifb_factor){(int32_t)((uint32_t)pair << 16)};
}

FIFB_INLINE uint64_t fifb_product(int32_t x, int32_t y) { return (uint64_t)((int64_t)x * y); }

FIFB_INLINE uint64_t fifb_square(uint32_t x) { return fifb_product((int32_t)x, (int32_t)x); }

FIFB_INLINE uint32_t fifb_times_low(uint32_t x, int32_t pair) {
#if defined(__ARM_FEATURE_DSP) || UINTPTR_MAX > UINT32_MAX
    return (uint32_t)(fifb_product((int32_t)x, (int16_t)pair) >> 16);
#else /* a high word costs less than 32 bits from the middle of two registers */
    return (uint32_t)(fifb_product((int32_t)x, (int32_t)((uint32_t)pair << 16)) >> 32);
#endif
}

FIFB_INLINE uint32_t fifb_add_low(uint32_t sum, fifb_factor a, fifb_factor pair) {
    return sum + fifb_times_low((uint32_t)a.whole, pair.whole);
}

FIFB_INLINE uint32_t fifb_add_word(uint32_t sum, fifb_factor a, fifb_factor b) {
    const uint64_t product = fifb_product(a.whole, b.whole);

#if UINTPTR_MAX > UINT32_MAX
    return sum + (uint32_t)((product + 0x80000000) >> 32);
#elif defined(__arm__) /* this is one SMLAL */
    return (uint32_t)((((uint64_t)sum << 32 | 0x80000000) + product) >> 32);
#else                  /* and this needs no carry flag, which RISC-V lacks */
    return sum + (uint32_t)(product >> 32) + ((uint32_t)product >> 31);
#endif
}

FIFB_INLINE uint32_t fifb_subtract_word(uint32_t sum, fifb_factor a, fifb_factor b) {
    return sum + (uint32_t)((0x80000000 - fifb_product(a.whole, b.whole)) >> 32);
}
#endif

#endif

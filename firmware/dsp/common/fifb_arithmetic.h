/* The Cortex-M4's DSP operations in portable C. Like every current compiler, this takes >> of a
 * negative value to be arithmetic, and narrowing conversions to be modular. */
#ifndef FIFB_ARITHMETIC_H
#define FIFB_ARITHMETIC_H

#include "fifb_head.h"
#include "fifb_products.h"

static inline uint32_t fifb_smaller(uint32_t a, uint32_t b) { return a < b ? a : b; }

static inline uint32_t fifb_magnitude(int32_t value) {
    return value < 0 ? 0 - (uint32_t)value : (uint32_t)value;
}

/* The magnitude, less 1 if the value is negative. It takes one instruction, and fits 31 bits. */
FIFB_INLINE uint32_t fifb_quick_magnitude(int32_t value) { return (uint32_t)(value ^ value >> 31); }

/* ASR, for a value that is kept unsigned so that sums of such values wrap. */
FIFB_INLINE uint32_t fifb_shifted(uint32_t value, uint32_t bits) {
    return (uint32_t)((int32_t)value >> bits);
}

/* a * b / 2^bits, rounded down. For 32 bits it is SMMUL. */
FIFB_INLINE int32_t fifb_times(int32_t a, int32_t b, uint32_t bits) {
    return (int32_t)((int64_t)fifb_product(a, b) >> bits);
}

/* The same, rounded to nearest. For 32 bits it is SMMULR. */
FIFB_INLINE int32_t fifb_times_rounded(int32_t a, int32_t b, uint32_t bits) {
    return (int32_t)(((int64_t)fifb_product(a, b) + ((int64_t)1 << (bits - 1))) >> bits);
}

static inline int32_t fifb_low(int32_t pair) { return (int16_t)pair; }

static inline int32_t fifb_high(int32_t pair) { return pair >> 16; }

/* Element `index` of a run of pairs. */
static inline int32_t fifb_half(const int32_t *pairs, uint32_t index) {
    return index % 2 ? fifb_high(pairs[index / 2]) : fifb_low(pairs[index / 2]);
}

static inline int32_t fifb_pair(int32_t low, int32_t high) {
    return (int32_t)(((uint32_t)low & 0xFFFFu) | (uint32_t)high << 16);
}

/* SSAT: clamps to `bits` signed bits, and sets *saturated as the processor sets Q. */
static inline int32_t fifb_clamp(int64_t value, uint32_t bits, uint32_t *saturated) {
    const int64_t limit = (int64_t)1 << (bits - 1);
    if (value >= -limit && value < limit) {
        return (int32_t)value;
    }
    *saturated = 1;
    return (int32_t)(value < 0 ? -limit : limit - 1);
}

/* The same, more quickly, for a value of 32 bits and `bits` below 32. */
FIFB_INLINE int32_t fifb_clamp32(int32_t value, uint32_t bits, uint32_t *saturated) {
    const int32_t limit = (int32_t)1 << (bits - 1);

    if (FIFB_USUALLY(((uint32_t)value + (uint32_t)limit) >> bits == 0)) {
        return value;
    }
    *saturated = 1;
    return (value >> 31) ^ (limit - 1);
}

/* QADD. */
FIFB_INLINE int32_t fifb_add_clamped(int32_t a, int32_t b, uint32_t *saturated) {
    const int32_t sum = (int32_t)((uint32_t)a + (uint32_t)b);

    if (FIFB_USUALLY(((a ^ sum) & (b ^ sum)) >= 0)) {
        return sum;
    }
    *saturated = 1;
    return (a >> 31) ^ INT32_MAX;
}

FIFB_INLINE int32_t fifb_twice_clamped(uint32_t value, uint32_t *saturated) {
    return fifb_add_clamped((int32_t)value, (int32_t)value, saturated);
}

/* SMMULR, for a value that is kept unsigned so that sums of such values wrap. */
FIFB_INLINE uint32_t fifb_times_word(uint32_t value, int32_t word) {
    return fifb_add_word(0, fifb_factor_of((int32_t)value), fifb_factor_of(word));
}

/* SMMLSR's term: minus the product, rounded. */
FIFB_INLINE uint32_t fifb_minus_word(uint32_t value, int32_t word) {
    return fifb_subtract_word(0, fifb_factor_of((int32_t)value), fifb_factor_of(word));
}

/* value * factor / 2^16, rounded down. */
FIFB_INLINE uint32_t fifb_times_unsigned(uint32_t value, uint16_t factor) {
#if FIFB_SHORT_MULTIPLY
    return fifb_shifted(value, 16) * factor + ((value & 0xFFFF) * factor >> 16);
#else
    return (uint32_t)((int64_t)(int32_t)value * ((uint32_t)factor << 16) >> 32);
#endif
}

FIFB_INLINE uint64_t fifb_add_square(uint64_t sum, uint32_t value) {
    return sum + fifb_square(value);
}

/* SMLAL, with `sum` as the high word and the carry as the low one. */
FIFB_INLINE uint32_t fifb_add_carried(uint32_t sum, int32_t a, int32_t b, uint32_t *carry) {
#if FIFB_SHORT_MULTIPLY /* Thumb-1 has too few registers for sums of 64 bits */
    const uint32_t low = (uint32_t)a * (uint32_t)b;

    *carry += low;
    return sum + (*carry < low) + fifb_high_word(fifb_factor_of(a), fifb_factor_of(b), 0, 0);
#else
    const uint64_t total = ((uint64_t)sum << 32 | *carry) + fifb_product(a, b);

    *carry = (uint32_t)total;
    return (uint32_t)(total >> 32);
#endif
}

/* A 64-bit value that a table holds as two words, the low one first. */
static inline uint64_t fifb_get64(const int32_t *words) {
    return (uint32_t)words[0] | (uint64_t)(uint32_t)words[1] << 32;
}

static inline void fifb_set64(int32_t *words, uint64_t value) {
    words[0] = (int32_t)(uint32_t)value;
    words[1] = (int32_t)(uint32_t)(value >> 32);
}

/* A complex value whose parts wrap. */
typedef struct {
    uint32_t re, im;
} fifb_sums;

/* Adds (re + j im) factor / 2^32, each term rounded as by SMMLAR or SMMLSR. */
FIFB_INLINE void fifb_add_complex(fifb_sums *sums, int32_t re, int32_t im,
                                  const fifb_complex *factor) {
    const fifb_factor a = fifb_factor_of(re), c = fifb_factor_of(factor->re);

    sums->re = fifb_add_word(sums->re, a, c);

    const fifb_factor b = fifb_factor_of(im);

    sums->im = fifb_add_word(sums->im, b, c);

    const fifb_factor d = fifb_factor_of(factor->im);

    sums->im = fifb_add_word(sums->im, a, d);
    sums->re = fifb_subtract_word(sums->re, b, d);
}

FIFB_INLINE fifb_sums fifb_complex_product(int32_t re, int32_t im, const fifb_complex *factor) {
    fifb_sums product = {0, 0};

    fifb_add_complex(&product, re, im, factor);
    return product;
}

#endif

/* The one product of the fixed-point peers: 32 bits times 16, over 2^16, rounded down. So a
 * coefficient lies from -0.5 to 0.5. Each core has its own best way to the same bits. */
#ifndef PRODUCTS_H
#define PRODUCTS_H

#include "../peer.h"

/* REGISTERS says how much a loop can hold, and so how many filters share one pass. */
#if defined(__thumb__) && !defined(__thumb2__)
#define SHORT_MULTIPLY 1
#define REGISTERS 8
#elif defined(__arm__)
#define SHORT_MULTIPLY 0
#define REGISTERS 14
#else
#define SHORT_MULTIPLY 0
#define REGISTERS 28
#endif

/* A table has two coefficients in a word, the first in its low half. `unpack` readies them. */
#ifdef __ARM_FEATURE_DSP
#define PAIR_REGISTERS 1

typedef int32_t pair;

INLINE pair unpack(int32_t word) { return word; }

INLINE int32_t times(int32_t x, pair both, int which) {
    int32_t product;

    if (which == 0) {
        __asm__("smulwb %0, %1, %2" : "=r"(product) : "r"(x), "r"(both));
    } else {
        __asm__("smulwt %0, %1, %2" : "=r"(product) : "r"(x), "r"(both));
    }
    return product;
}

INLINE int32_t add_times(int32_t sum, int32_t x, pair both, int which) {
    int32_t total;

    if (which == 0) {
        __asm__("smlawb %0, %1, %2, %3" : "=r"(total) : "r"(x), "r"(both), "r"(sum));
    } else {
        __asm__("smlawt %0, %1, %2, %3" : "=r"(total) : "r"(x), "r"(both), "r"(sum));
    }
    return total;
}
#else
#define PAIR_REGISTERS 2

typedef struct {
    int32_t each[2];
} pair;

#if SHORT_MULTIPLY
INLINE pair unpack(int32_t word) { return (pair){{(int16_t)word, word >> 16}}; }

INLINE int32_t times(int32_t x, pair both, int which) {
    return (x >> 16) * both.each[which] + ((x & 0xFFFF) * both.each[which] >> 16);
}
#else
/* With the coefficient in the high half, the product is a long multiply's high word. */
INLINE pair unpack(int32_t word) {
    return (pair){{(int32_t)((uint32_t)word << 16), word & -65536}};
}

/* In C, a compiler may widen the coefficient outside a loop, and then multiply 64 bits by 64. */
INLINE int32_t times(int32_t x, pair both, int which) {
    int32_t high;

#if defined(__arm__)
    int32_t low;

    __asm__("smull %0, %1, %2, %3" : "=r"(low), "=r"(high) : "r"(x), "r"(both.each[which]));
#elif defined(__riscv) && __riscv_xlen == 32
    __asm__("mulh %0, %1, %2" : "=r"(high) : "r"(x), "r"(both.each[which]));
#else
    high = (int32_t)((int64_t)x * both.each[which] >> 32);
#endif
    return high;
}
#endif

INLINE int32_t add_times(int32_t sum, int32_t x, pair both, int which) {
    return sum + times(x, both, which);
}
#endif

/* Ends one sample's work in an unrolled loop. A compiler that mixes it with the next sample's runs
 * out of registers. */
#define END_SAMPLE() __asm__ volatile("" ::: "memory")

/* Makes the compiler finish a value here, and not carry its terms forward in more registers. */
#define SETTLE(value) __asm__ volatile("" : "+r"(value))

#endif

/* Two poles: y[n] = x[n] + a1 y[n - 1] + a2 y[n - 2]. The form is transposed, so that both
 * products are of y[n], and a core without a long multiply splits it into halves only once. */
#ifndef SECTION_H
#define SECTION_H

#include "products.h"

typedef struct {
    int32_t feedback; /* a1 / 4 and a2 / 4 */
    int32_t past[2];  /* (a1 y[n] + a2 y[n - 1]) / 4, and a2 y[n] / 4 */
} section;

/* A section while it is in registers. */
typedef struct {
    pair feedback;
    int32_t past[2];
} live_section;

INLINE live_section load_section(const section *kept) {
    return (live_section){unpack(kept->feedback), {kept->past[0], kept->past[1]}};
}

INLINE void keep_section(section *kept, const live_section *live) {
    kept->past[0] = live->past[0];
    kept->past[1] = live->past[1];
}

/* Returns y[n], and can store it too. With eight registers, the compilers spill
 * unless the two products are spelled out. */
INLINE int32_t resonate(live_section *live, int32_t x, bool stores, int32_t *out) {
    const int32_t y = x + 4 * live->past[0];

    if (stores) {
        *out = y;
    }
#if SHORT_MULTIPLY
    int32_t sum = live->past[1], high = y, low, product;

    __asm__ volatile(
        ".syntax unified\n"
        "uxth %[low], %[high]\n"
        "asrs %[high], #16\n"
        "mov %[product], %[a1]\n"
        "muls %[product], %[high], %[product]\n"
        "adds %[sum], %[product]\n"
        "mov %[product], %[a1]\n"
        "muls %[product], %[low], %[product]\n"
        "asrs %[product], #16\n"
        "adds %[sum], %[product]\n"
        "muls %[low], %[a2], %[low]\n"
        "asrs %[low], #16\n"
        "muls %[high], %[a2], %[high]\n"
        "adds %[high], %[low]"
        : [sum] "+&l"(sum), [high] "+&l"(high), [low] "=&l"(low), [product] "=&l"(product)
        : [a1] "h"(live->feedback.each[0]), [a2] "l"(live->feedback.each[1])
        : "cc", "memory");
    live->past[0] = sum, live->past[1] = high;
#else
    live->past[0] = add_times(live->past[1], y, live->feedback, 0);
    SETTLE(live->past[0]);
    live->past[1] = times(y, live->feedback, 1);
    SETTLE(live->past[1]);
#endif
    return y;
}

#endif

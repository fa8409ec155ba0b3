/* Sums of products that the compiler finishes one at a time. They have the bits of those in
 * fifb_products.h.
 *
 * In an unrolled loop, a compiler would start many products at once and add them up in an order of
 * its own. A small core has too few registers for that, so their parts would go to the stack. */
#ifndef FIFB_IN_TURN_H
#define FIFB_IN_TURN_H

#include "fifb_products.h"

/* Returns `value`. The empty statement makes no code, but needs the value whole, in a register,
 * and keeps its place among the others of its kind. */
FIFB_INLINE uint32_t fifb_finished(uint32_t value) {
#if defined(__GNUC__) && defined(__OPTIMIZE__) && (defined(__arm__) || defined(__riscv))
    __asm__ volatile("" : : "r"(value));
#endif
    return value;
}

FIFB_INLINE uint32_t fifb_add_low_in_turn(uint32_t sum, fifb_factor a, fifb_factor pair) {
    return fifb_finished(fifb_add_low(sum, a, pair));
}

FIFB_INLINE uint32_t fifb_add_word_in_turn(uint32_t sum, fifb_factor a, fifb_factor b) {
    return fifb_finished(fifb_add_word(sum, a, b));
}

#endif

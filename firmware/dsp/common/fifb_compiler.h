/* Hints to the compiler. None changes a result. */
#ifndef FIFB_COMPILER_H
#define FIFB_COMPILER_H

/* The twins are quick only if their small functions are inlined, their short loops are unrolled,
 * and each long loop has the registers to itself. An AVR has too little flash for that. Nor is it
 * done without optimisation, where every inlined copy would keep its own variables on the stack. */
#if defined(__GNUC__) && defined(__OPTIMIZE__) && !defined(__AVR__)
#define FIFB_INLINE static inline __attribute__((always_inline))
#define FIFB_APART static __attribute__((noinline))
#define FIFB_USUALLY(condition) __builtin_expect(condition, 1)
#else
#define FIFB_INLINE static inline
#define FIFB_APART static
#define FIFB_USUALLY(condition) (condition)
#endif
#if defined(__clang__) && !defined(__AVR__)
#define FIFB_UNROLLED _Pragma("unroll")
#elif defined(__GNUC__) && __GNUC__ >= 8 && !defined(__AVR__)
#define FIFB_UNROLLED _Pragma("GCC unroll 8")
#else
#define FIFB_UNROLLED
#endif

/* Thumb-1 has only eight registers for arithmetic. There FIFB_PIN makes the compiler have a value
 * ready in one of them before it goes on, which keeps it from starting more than it has room for.
 */
#if defined(__thumb__) && !defined(__thumb2__) && defined(__GNUC__)
#define FIFB_PIN(value) __asm__ volatile("" : "+l"(value))
#else
#define FIFB_PIN(value) ((void)0)
#endif

#endif

/* What all the peers share. Their tables hold no pointers, so that one layout serves the emulator
 * and the host. */
#ifndef PEER_H
#define PEER_H

#include <stdbool.h>
#include <stdint.h>

/* With these, a function whose sizes are constant arguments becomes straight code in registers. */
#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")

/* A loop in a function of its own has all the registers to itself. */
#define APART static __attribute__((noinline))

#define STAGES 9

#ifdef FIXED_POINT
typedef int32_t sample, result;
#else
typedef int16_t sample;
typedef float result;
#endif

/* Processes one block, and returns how many frames it wrote: one or none. */
uint32_t process(void *table, const sample *samples, result *frame);

#endif

/* The intrinsics that CMSIS-DSP expects from CMSIS-Core, over the compiler's own. */
#ifndef CMSIS_COMPILER_H
#define CMSIS_COMPILER_H

#include <arm_acle.h>
#include <stdint.h>

#define __ASM __asm__
#define __INLINE inline
#define __STATIC_INLINE static inline
#define __STATIC_FORCEINLINE __attribute__((always_inline)) static inline
#define __ALIGNED(bytes) __attribute__((aligned(bytes)))
#define __RESTRICT __restrict
#define __WEAK __attribute__((weak))

#define __CLZ(x) ((x) ? (uint8_t)__builtin_clz(x) : 32)
#define __SSAT __ssat
#define __USAT __usat
#define __QADD __qadd
#define __QSUB __qsub
#define __SMUAD __smuad
#define __SMUADX __smuadx
#define __SMLADX __smladx
#define __SMLALDX __smlaldx
#define __SMLAD __smlad
#define __SMLALD __smlald
#define __PKHBT(low, high, shift)                                                                  \
    (((uint32_t)(low) & 0xFFFFu) | (((uint32_t)(high) << (shift)) & 0xFFFF0000u))
#define __PKHTB(high, low, shift)                                                                  \
    (((uint32_t)(high) & 0xFFFF0000u) | (((uint32_t)(low) >> (shift)) & 0xFFFFu))

#endif

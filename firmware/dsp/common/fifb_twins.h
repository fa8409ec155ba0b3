/* Chooses between assembly and C. Each kernel exists in Thumb-2 assembly (NAME.S) and as a portable
 * twin (NAME_twin.c) that gives the same bits. Compile both. Where the assembly can run, the twins
 * are weak symbols: the linker takes the assembly if it was built, and the twins if the assembler
 * was not run or was not told the processor. fifb_uses_assembly() says which it took.
 *
 * The meter's busiest kernels also have assembly for Cortex-M cores with no DSP instructions:
 * NAME_v6m.S for the M0, M0+ and M23, and NAME_v7m.S for the M3 and the rest.
 *
 *   FIFB_PORTABLE  Define it to get the twins on a processor that could run the assembly.
 *   FIFB_NO_TWINS  Define it to make missing assembly a link error on a processor with DSP
 *                  instructions. */
#ifndef FIFB_TWINS_H
#define FIFB_TWINS_H

/* Some Arduino cores, such as Adafruit's for the SAMD51, give -mcpu to C files but not to .S files.
 * The assembler then assumes an ARM so old that it has no profile. If the core's own macros show a
 * Cortex-M4, fifb_macros.h names that processor instead. */
#if defined(__ASSEMBLER__) && defined(__arm__) && !defined(__ARM_ARCH_PROFILE) &&                  \
    (defined(__SAMD51__) || defined(ARM_MATH_CM4))
#define FIFB_IMPLIED_CORTEX_M4 1
#else
#define FIFB_IMPLIED_CORTEX_M4 0
#endif

#if defined(__ELF__) && !defined(__ARM_BIG_ENDIAN) && !defined(FIFB_PORTABLE)
#if (defined(__ARM_FEATURE_DSP) && defined(__thumb2__)) || FIFB_IMPLIED_CORTEX_M4
#define FIFB_ASSEMBLY 1
#elif defined(__ARM_ARCH_PROFILE) && __ARM_ARCH_PROFILE == 'M' && defined(__thumb2__)
#define FIFB_ASSEMBLY_V7M 1
#elif defined(__ARM_ARCH_PROFILE) && __ARM_ARCH_PROFILE == 'M'
#define FIFB_ASSEMBLY_V6M 1
#endif
#endif
#ifndef FIFB_ASSEMBLY
#define FIFB_ASSEMBLY 0
#endif
#ifndef FIFB_ASSEMBLY_V7M
#define FIFB_ASSEMBLY_V7M 0
#endif
#ifndef FIFB_ASSEMBLY_V6M
#define FIFB_ASSEMBLY_V6M 0
#endif

#if FIFB_ASSEMBLY && defined(FIFB_NO_TWINS)
#define FIFB_TWINS 0
#else
#define FIFB_TWINS 1
#endif

/* Begins the definition of each function that the assembly defines too. */
#if defined(__arm__) && defined(__ELF__) && defined(__GNUC__)
#define FIFB_TWIN __attribute__((weak))
#else
#define FIFB_TWIN
#endif

#if defined(__ASSEMBLER__) && defined(__linux__)
/* Without this the linker would make the stack executable, even for an empty file. */
/* clang-format off */
.section .note.GNU-stack, "", %progbits
/* clang-format on */
#endif

#endif

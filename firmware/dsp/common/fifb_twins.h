/* Chooses between assembly and C. Each kernel exists in Thumb-2 assembly (NAME.S) and as a portable
 * twin (NAME_twin.c) that gives the same bits. Compile both. Where the assembly can run, the twins
 * are weak symbols: the linker takes the assembly if it was built, and the twins if the assembler
 * was not run or was not told the processor.
 *
 *   FIFB_PORTABLE  Define it to get the twins on a processor that could run the assembly.
 *   FIFB_NO_TWINS  Define it to make missing assembly a link error on such a processor. */
#ifndef FIFB_TWINS_H
#define FIFB_TWINS_H

#if defined(__ARM_FEATURE_DSP) && defined(__thumb2__) && defined(__ELF__) &&                       \
    !defined(__ARM_BIG_ENDIAN) && !defined(FIFB_PORTABLE)
#define FIFB_ASSEMBLY 1
#else
#define FIFB_ASSEMBLY 0
#endif

#if FIFB_ASSEMBLY && defined(FIFB_NO_TWINS)
#define FIFB_TWINS 0
#else
#define FIFB_TWINS 1
#endif

/* Begins the definition of each function that the assembly defines too. */
#if defined(__ARM_FEATURE_DSP) && defined(__ELF__) && defined(__GNUC__)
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

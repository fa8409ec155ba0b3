/* What the assembly kernels share. It is named as a header since some tools copy no other kind. */
/* clang-format off */
#ifdef __ASSEMBLER__
#if FIFB_IMPLIED_CORTEX_M4
    .cpu cortex-m4
#endif
    .syntax unified
    .thumb

/* Every kernel defines this symbol, and fifb_uses_assembly looks for it. */
    .section .rodata.fifb_assembly_marker, "a", %progbits
    .weak fifb_assembly_marker
fifb_assembly_marker:
    .byte 0
    .text

/* A table position in bytes. */
#define AT(word) (4 * (word))

.macro function name
    .section .text.\name, "ax", %progbits
    .balign 4
    .global \name
    .type \name, %function
    .thumb_func
\name:
.endm

.macro end_function name
    .size \name, . - \name
.endm

.macro clear_saturation scratch
    movs    \scratch, #0
    msr     APSR_nzcvq, \scratch
.endm

/* Adds the sticky Q flag to \count and clears it, with no branch, so that overload costs no time. */
.macro count_saturation count, scratch
    mrs     \scratch, APSR
    ubfx    \scratch, \scratch, #27, #1
    add     \count, \count, \scratch
    msr     APSR_nzcvq, \scratch
.endm

/* An unrolled loop takes its remainder first, by being entered part of the way down. For a loop
 * at \loop of \steps steps (a power of two), each \bytes long, that must do \count steps in all:
 * \entry = where to jump, \skipped = the steps jumped over. */
.macro loop_entry entry, skipped, scratch, count, loop, steps, bytes
    rsb     \skipped, \count, #0
    and     \skipped, \skipped, #\steps - 1
    adr.w   \entry, \loop
    movw    \scratch, #\bytes
    mla     \entry, \skipped, \scratch, \entry
    orr     \entry, \entry, #1
.endm

/* Ends a loop's steps: if they are longer than loop_entry was told the build fails, and if they
 * are shorter the gap is filled with undefined instructions. */
.macro check_loop loop, steps, bytes
    .org    \loop + (\steps) * (\bytes), 0xDE
.endm
#endif

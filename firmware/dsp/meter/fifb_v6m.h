/* What the meter's kernels for the Cortex-M0, M0+ and M23 share. Those cores multiply only 32 bits
 * by 32 into 32, and in eight registers. So each step is a pass over a block on the stack. */
/* clang-format off */
#ifdef __ASSEMBLER__
#include "fifb_macros.h"

/* It also pushes r0 to r3, which then lie ARGUMENTS bytes above the function's own words. */
#define ARGUMENTS 16
.macro enter words
    push    {r0-r7, lr}
    mov     r4, r8
    mov     r5, r9
    mov     r6, r10
    mov     r7, r11
    push    {r4-r7}
    sub     sp, #AT(\words)
.endm

.macro leave words
    add     sp, #AT(\words)
    pop     {r4-r7}
    mov     r8, r4
    mov     r9, r5
    mov     r10, r6
    mov     r11, r7
    add     sp, #16
    pop     {r4-r7, pc}
.endm

/* As in fifb_jobs.h. For the job at r0, r1 becomes its samples, r2 their blocks, r3 the count of
 * blocks before them, r4 their end, and r5 its node's block mask. Without work it skips `\next`. */
.macro find_work words, next
    ldrh    r4, [r0]
    ldr     r3, [sp, #AT(\words) + ARGUMENTS + AT(1)]
    ldr     r2, [sp, #AT(\words) + ARGUMENTS + AT(2)]
    lsrs    r3, r4
    lsrs    r2, r4
    subs    r2, r3
    bne     \next
    leave   \words
\next:
    ldr     r5, [sp, #AT(\words) + ARGUMENTS + AT(3)]
    lsrs    r5, r4
    movs    r4, r3
    ands    r4, r5
    lsls    r4, #5
    ldrh    r1, [r0, #2]
    lsls    r1, #2
    adds    r1, r0
    adds    r1, r4
    lsls    r4, r2, #5
    adds    r4, r1
.endm

/* \x = \x * \half / 2^16, rounded down: SMULWB. With lsrs, \half is unsigned. */
.macro times x, half, scratch, shift=asrs
    uxth    \scratch, \x
    muls    \scratch, \half, \scratch
    \shift  \scratch, #16
    asrs    \x, #16
    muls    \x, \half, \x
    adds    \x, \scratch
.endm

/* \sum += \x * \half / 2^16, rounded down: SMLAWB. */
.macro add_times sum, x, half, scratch
    uxth    \scratch, \x
    muls    \scratch, \half, \scratch
    asrs    \scratch, #16
    adds    \sum, \scratch
    asrs    \scratch, \x, #16
    muls    \scratch, \half, \scratch
    adds    \sum, \scratch
.endm

.macro square_of x, first
    adds    r3, \x, r7
    asrs    r3, #15
    movs    r4, r3
    muls    r4, \x, r4
    adds    r5, r4
    muls    r3, r3, r3
    .if \first
    movs    r6, r3
    .else
    adds    r6, r3
    .endif
    muls    \x, \x, \x
    add     lr, \x
.endm

/* Adds the squares of 1 or 8 values on the stack to lr and r12, the high word. Each must be under
 * 0.98 * 2^29 in size.
 *
 * With x = 2^15 h + l, the squares add up to 2^30 sum(h h) + 2^16 sum(h l), and at most 2^31 more.
 * The low word is exact, and settles what that leaves open of the high one. */
.macro add_squares at, count
    add     r0, sp, #AT(\at)
    movs    r7, #1
    lsls    r7, #14
    mov     r5, lr
    lsrs    r5, #16
    ldm     r0!, {r1, r2}
    square_of r1, 1
    .if \count > 1
    square_of r2, 0
    .rept \count / 2 - 1
    ldm     r0!, {r1, r2}
    square_of r1, 0
    square_of r2, 0
    .endr
    .endif
    lsls    r3, r6, #15
    subs    r5, r3                  /* sum(h x) has wrapped, but this sum(h l) is whole */
    asrs    r5, #14
    adds    r6, r5
    adds    r6, #3
    mov     r3, lr
    lsrs    r3, #30
    subs    r6, r3
    lsrs    r6, #2
    add     r12, r6
.endm

/* The sum that `add_squares` adds to, from and to \word words after \base. */
.macro load_sum base, word
    ldr     r1, [\base, #AT(\word)]
    ldr     r2, [\base, #AT(\word + 1)]
    mov     lr, r1
    mov     r12, r2
.endm

.macro store_sum base, word
    mov     r1, lr
    mov     r2, r12
    str     r1, [\base, #AT(\word)]
    str     r2, [\base, #AT(\word + 1)]
.endm
#endif

/* The half-bands of a meter's tree, and the zeros that a node's bands share.
 *
 * A half-band is two branches of allpass sections y = x' + a (x - y'), as in fifb_halfband.S. One takes
 * the earlier sample of each pair and the other the later. Only the earlier one's second
 * section is large, with a halved coefficient and a halved output. So
 *
 *     low = later/2 + earlier        high = later/2 - earlier
 *
 * The high output is stored first, so if no band needs it, it can go to the low one's buffer.
 *
 * A sharper half-band has a job before that, with two more sections in each branch. Their
 * coefficients are halved, and their outputs go to another buffer at the same rate.
 *
 * r0: the samples; r1, r2: the outputs; r3, r4: the coefficients; r5 to r10: the memory; r11, r12, lr:
 * scratch. After two pairs of samples, memory and scratch are back in their places.
 *
 * Cycles for each pair of samples: 16.6, or 18.3 for the job before. */
#include "fifb_tree.h"
#if FIFB_ASSEMBLY
#include "fifb_jobs.h"

/* One branch takes \x. Its memory \last, \y and \z becomes \x, \next and \z. */
.macro split_later x, last, y, z, next, pair
    sub.w   \next, \x, \y
    smlawb  \next, \next, \pair, \last
    sub.w   \z, \next, \z
    smlawt  \z, \z, \pair, \y
.endm

.macro split x, last, y, z, next, pair
    sub.w   \next, \x, \y
    smlawb  \next, \next, \pair, \last
    sub.w   \z, \next, \z, lsl #1
    smulwt  \z, \z, \pair
    add.w   \z, \z, \y, asr #1
.endm

.macro sharpen x, last, y, z, next, pair
    sub.w   \next, \x, \y
    smulwb  \next, \next, \pair
    add.w   \next, \last, \next, lsl #1
    sub.w   \z, \next, \z
    smulwt  \z, \z, \pair
    add.w   \z, \y, \z, lsl #1
.endm

.macro sharpen_later arguments:vararg
    sharpen \arguments
.endm

/* A load straight after a store costs a cycle, so the low output waits in \spare until after the
 * next loads. */
.macro outputs kind, spare
    .ifc \kind, split
    rsb     \spare, r7, r10, asr #1
    str     \spare, [r2], #AT(1)
    add.w   \spare, r7, r10, asr #1
    .else
    str     r7, [r1], #AT(1)
    .endif
.endm

.macro late_output kind, spare
    .ifc \kind, split
    str     \spare, [r1], #AT(1)
    .else
    str     r10, [r1], #AT(1)
    .endif
.endm

/* It begins with its first pair of samples in r11 and r12. The last of a turn leaves the end of
 * the samples in r11. */
.macro two_pairs kind, last
    \kind   r11, r5, r6, r7, lr, r3
    \kind\()_later r12, r8, r9, r10, r6, r4
    outputs \kind, r9
    ldr.w   r8, [r0, #AT(1)]
    ldr     r5, [r0], #AT(2)
    late_output \kind, r9
    \kind\()_later r8, r12, r6, r10, r9, r4
    \kind   r5, r11, lr, r7, r6, r3
    outputs \kind, lr
    .if \last
    ldr.w   r11, [sp, #AT(1)]
    late_output \kind, lr
    .else
    ldr.w   r12, [r0, #AT(1)]
    ldr     r11, [r0], #AT(2)
    late_output \kind, lr
    .endif
.endm

    start_list fifb_run_splits
    push    {r0, r4}
    ldrh    r6, [r0, #AT(FIFB_SPLIT_OUTPUTS)]
    ldrh    r7, [r0, #AT(FIFB_SPLIT_OUTPUTS) + 2]
    add     lr, r0, #AT(FIFB_SPLIT_COEFFICIENTS)
    add     r6, r0, r6, lsl #2
    cmp     r7, #0
    beq.w   .Lsharpen
    orr     r5, r5, #1              /* the next buffers hold two half blocks at least */
    ands    r3, r3, r5
    add     r7, r0, r7, lsl #2
    lsrs    r2, r2, #1
    mov     r0, r1
    add     r1, r6, r3, lsl #4
    add     r2, r7, r3, lsl #4
    ldm     lr, {r3-r10}
    bcc     .Lturn                  /* a turn takes two blocks, and an odd one goes first */
    ldm     r0!, {r11, r12}
    b       .Lodd
    .balign 4
.Lturn:
    ldm.w   r0!, {r11, r12}
    two_pairs split, 0
    two_pairs split, 0
.Lodd:
    two_pairs split, 0
    two_pairs split, 1
    cmp     r0, r11
    bne     .Lturn
.Lstore:
    pop     {r0, r1}
    .set .Lword, FIFB_SPLIT_MEMORY
    .irp memory, r5, r6, r7, r8, r9, r10
    str     \memory, [r0, #AT(.Lword)]
    .set .Lword, .Lword + 1
    .endr
    adds    r0, r0, #AT(FIFB_SPLIT_WORDS)
    b       .Ljob_fifb_run_splits

.Lsharpen:
    ands    r3, r3, r5
    mov     r0, r1
    add     r1, r6, r3, lsl #5
    ldm     lr, {r3-r10}
    .balign 4
.Lblock:
    ldm.w   r0!, {r11, r12}
    two_pairs sharpen, 0
    two_pairs sharpen, 1
    cmp     r0, r11
    bne     .Lblock
    b       .Lstore
end_function fifb_run_splits

/* (1 - 1/z)^3 (1 + 1/z) / 2 is (x - \fourth) / 2 - (\first - \third), by how long before. */
.macro zeros_of output, fourth, third, first, x
    sub.w   \fourth, \x, \fourth
    sub.w   r3, \first, \third
    rsb     \output, r3, \fourth, asr #1
.endm

/* Replaces four samples, which go into \e to \h. The four before are in \a to \d. The last output
 * is left in r2, so that no load comes straight after a store. */
.macro four_zeros a, b, c, d, e, f, g, h, waiting
    ldm.w   r1!, {\e, \f, \g, \h}
    .if \waiting
    str     r2, [r1, #-AT(5)]
    .endif
    zeros_of r2, \a, \b, \d, \e
    str     r2, [r1, #-AT(4)]
    zeros_of r2, \b, \c, \e, \f
    str     r2, [r1, #-AT(3)]
    zeros_of r2, \c, \d, \f, \g
    str     r2, [r1, #-AT(2)]
    zeros_of r2, \d, \e, \g, \h
.endm

/* r0: the job; r1: the samples; r4: their end. 5.6 cycles a sample. */
    start_list fifb_run_shared_zeros
    ldr     r5, [r0, #AT(FIFB_ZEROS_MEMORY)]
    ldr     r6, [r0, #AT(FIFB_ZEROS_MEMORY + 1)]
    ldr     r7, [r0, #AT(FIFB_ZEROS_MEMORY + 2)]
    ldr     r8, [r0, #AT(FIFB_ZEROS_MEMORY + 3)]
    .balign 4
.Lzeros:
    four_zeros r5, r6, r7, r8, r9, r10, r11, r12, 0
    four_zeros r9, r10, r11, r12, r5, r6, r7, r8, 1
    str     r2, [r1, #-AT(1)]
    cmp.n   r1, r4
    bne.n   .Lzeros
    adds    r0, r0, #AT(FIFB_ZEROS_MEMORY)
    stm     r0!, {r5-r8}
    b       .Ljob_fifb_run_shared_zeros
end_function fifb_run_shared_zeros
#endif

/* The half-bands of fifb_split.S for the Cortex-M0, M0+ and M23, one branch at a time. The earlier
 * branch leaves its outputs in the low buffer, where the later one finds them.
 *
 * r1, r2: the sample and the first section's output, by turns; r0, r3: scratch and the second
 * section's output; r4, r5: the coefficients; r6: the samples; r7: the outputs; r8, r9: the last
 * sample, by turns; r10: the samples' end; r11: from after a low output to its high one, in bytes;
 * r12: the job; lr: the outputs' start. */
#include "fifb_tree.h"
#if FIFB_ASSEMBLY_V6M
#include "fifb_v6m.h"

#define WORDS 1 /* the samples' start */

/* Takes a sample into \x, which becomes the first section's output. \y has the one before. */
.macro step kind, x, y, last, keep, n
    .ifc \kind, earlier
    ldm     r6!, {\x, r3}
    sections \x, \y, r0, r3, \last, \keep, 0, 1
    stm     r7!, {r0}
    .endif
    .ifc \kind, low_only
    later   \x, \y, \last, \keep
    adds    r0, \y
    stm     r7!, {r0}
    .endif
    .ifc \kind, both
    later   \x, \y, \last, \keep
    subs    \y, r0
    adds    r0, r0
    adds    r0, \y
    stm     r7!, {r0}
    mov     r0, r11
    str     \y, [r7, r0]
    .endif
    .ifc \kind, sharpen
    ldr     \x, [r6, #AT(2 * \n)]
    sections \x, \y, r0, r3, \last, \keep, 1, 0
    str     r0, [r7, #AT(2 * \n)]
    .endif
.endm

.macro sections x, y, z, scratch, last, keep, doubled, halved
    mov     \keep, \x
    subs    \x, \y
    times   \x, r4, \scratch
    .if \doubled
    lsls    \x, #1
    .endif
    add     \x, \last
    .if \halved
    lsls    \z, #1
    asrs    \y, #1
    .endif
    subs    \z, \x, \z
    times   \z, r5, \scratch
    .if \doubled
    lsls    \z, #1
    .endif
    adds    \z, \y
.endm

/* It leaves half of its output in \y, and the earlier branch's in r0. */
.macro later x, y, last, keep
    ldm     r6!, {r0, \x}
    sections \x, \y, r3, r0, \last, \keep, 0, 0
    asrs    \y, r3, #1
    ldr     r0, [r7]
.endm

/* Runs branch \number over the samples from r6. \z holds its second section's output. */
.macro branch kind, number, z
    mov     r1, r12
    ldr     r5, [r1, #AT(FIFB_SPLIT_COEFFICIENTS + \number)]
    ldr     r4, [r1, #AT(FIFB_SPLIT_MEMORY + 3 * \number)]
    ldr     r2, [r1, #AT(FIFB_SPLIT_MEMORY + 3 * \number + 1)]
    ldr     \z, [r1, #AT(FIFB_SPLIT_MEMORY + 3 * \number + 2)]
    mov     r8, r4
    sxth    r4, r5
    asrs    r5, #16
1:
    .irp n, 0, 2
    step    \kind, r1, r2, r8, r9, \n
    step    \kind, r2, r1, r9, r8, (\n + 1)
    .endr
    .ifc \kind, sharpen
    adds    r6, #AT(FIFB_STAGE_BLOCK)
    adds    r7, #AT(FIFB_STAGE_BLOCK)
    .endif
    cmp     r6, r10
    blo     1b
    mov     r1, r12
    mov     r4, r8
    str     r4, [r1, #AT(FIFB_SPLIT_MEMORY + 3 * \number)]
    str     r2, [r1, #AT(FIFB_SPLIT_MEMORY + 3 * \number + 1)]
    str     \z, [r1, #AT(FIFB_SPLIT_MEMORY + 3 * \number + 2)]
    ldr     r6, [sp]
    mov     r7, lr
.endm

function fifb_run_splits
    enter   WORDS
.Ljob:
    find_work WORDS, .Lwork
    mov     r12, r0
    mov     r10, r4
    movs    r6, r1
    str     r1, [sp]
    ldrh    r7, [r0, #AT(FIFB_SPLIT_OUTPUTS)]
    ldrh    r1, [r0, #AT(FIFB_SPLIT_OUTPUTS) + 2]
    subs    r2, r1, r7
    lsls    r7, #2
    adds    r7, r0
    cmp     r1, #0
    bne     .Lsplit
    ands    r3, r5
    lsls    r3, #5
    adds    r7, r3
    mov     lr, r7
    b       .Lsharpen
.Lsplit:
    subs    r2, #1
    lsls    r2, #2
    mov     r11, r2
    movs    r1, #1                  /* the next buffers hold two half blocks at least */
    orrs    r5, r1
    ands    r3, r5
    lsls    r3, #4
    adds    r7, r3
    mov     lr, r7
    branch  earlier, 0, r0
    mov     r0, r11
    adds    r0, #4
    bne     .Lboth
    branch  low_only, 1, r3
    b       .Lnext
.Lboth:
    branch  both, 1, r3
.Lnext:
    mov     r0, r12
    adds    r0, #AT(FIFB_SPLIT_WORDS)
    b       .Ljob
.Lsharpen:
    branch  sharpen, 0, r0
    adds    r6, #AT(1)
    adds    r7, #AT(1)
    branch  sharpen, 1, r0
    b       .Lnext
end_function fifb_run_splits
#endif

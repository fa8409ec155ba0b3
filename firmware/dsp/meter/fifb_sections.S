/* A meter's bands: three all-pole sections each, and the sum of the last one's squares in 64 bits.
 *
 *     w = x + a1 w' + a2 w''      then v from w, and y from v, alike; ' marks the value before
 *
 * Values have 32 bits. A section's coefficients are a pair, and multiply by SMLAWB and SMLAWT, which
 * take fractions from -1/2 to 1/2 and round down. So a pair is usually (a1/4, a2/4), and the sum is
 * shifted up. The forms differ in what goes into the second and the third section:
 *
 *   form        into v                    into y   cycles a sample
 *   central     w/8                       v/4      11.8
 *   scaled      4 g0 w                    4 g1 v   14.3
 *   with zeros  4 (g0 (w + w') + g1 w'')  v/4      15.3
 *
 * A central band lies near a quarter of its node's rate, where a1 and -1 - a2 are small. Those two
 * are its later sections' pairs, so they need no shift up and can take a shift down for nothing. Read
 * as unsigned, the second is -a2, whose product is subtracted.
 *
 * y stays under 0.98 * 2^29, so that fifb_v6m.h can square it quickly. But it may be of any size in a
 * scaled band, and in one with zeros whose depth is FIFB_LARGE_ZEROS_DEPTH or more.
 *
 * r0: the sample; r1: the samples; r2: the gains, or a second sample; r3 to r5: the pairs; r6 to r11:
 * the memory, in which each output replaces the one before last; r12, lr: the sum. */
#include "fifb_tree.h"
#if FIFB_ASSEMBLY
#include "fifb_jobs.h"

.macro first x, w1, w2
    smulwt  \w2, \w2, r3
    smlawb  \w2, \w1, r3, \w2
    add.w   \w2, \x, \w2, lsl #2
.endm

.macro central x, w1, w2, v1, v2, y1, y2
    first   \x, \w1, \w2
    smlawt  \x, \v2, r4, \v2
    rsb     \v2, \x, \w2, asr #FIFB_CENTRAL_SECOND_SHIFT
    smlawb  \v2, \v1, r4, \v2
    smlawt  \x, \y2, r5, \y2
    rsb     \y2, \x, \v2, asr #FIFB_CENTRAL_THIRD_SHIFT
    smlawb  \y2, \y1, r5, \y2
    smlal   r12, lr, \y2, \y2
.endm

.macro scaled w1, w2, v1, v2, y1, y2
    first   r0, \w1, \w2
    smulwt  \v2, \v2, r4
    smlawb  \v2, \v1, r4, \v2
    smlawb  \v2, \w2, r2, \v2
    lsl.w   \v2, \v2, #2
    smulwt  \y2, \y2, r5
    smlawb  \y2, \y1, r5, \y2
    smlawt  \y2, \v2, r2, \y2
    lsl.w   \y2, \y2, #2
    smlal   r12, lr, \y2, \y2
.endm

/* The second section's sum, before its shift, is the third's input. */
.macro with_zeros w1, w2, v1, v2, y1, y2
    smulwt  \v2, \v2, r4
    smlawt  \v2, \w2, r2, \v2
    first   r0, \w1, \w2
    add.w   r0, \w2, \w1
    smlawb  \v2, \v1, r4, \v2
    smlawb  r0, r0, r2, \v2
    lsl.w   \v2, r0, #2
    smulwt  \y2, \y2, r5
    smlawb  \y2, \y1, r5, \y2
    add.w   \y2, r0, \y2, lsl #2
    smlal   r12, lr, \y2, \y2
.endm

.macro block form
    .rept FIFB_STAGE_BLOCK / 2
    .ifc \form, central
    ldm.w   r1!, {r0, r2}
    central r0, r6, r7, r8, r9, r10, r11
    central r2, r7, r6, r9, r8, r11, r10
    .else
    ldr     r0, [r1], #AT(1)
    \form   r6, r7, r8, r9, r10, r11
    ldr     r0, [r1], #AT(1)
    \form   r7, r6, r9, r8, r11, r10
    .endif
    .endr
.endm

/* A turn takes two blocks, and an odd one goes first. */
.macro bands form
    start_list fifb_run_\form
    ldr     r6, [r0, #AT(FIFB_SECTIONS_SUM)]
    lsrs    r2, r2, #1
    add     r6, r6, r0
    push    {r0, r4, r6}
    add     r0, r0, #AT(FIFB_SECTIONS_GAINS)
    ldrd    r12, lr, [r6]
    ldm     r0, {r2-r11}
    bcs     .Lodd_\form
    .balign 4
.Lturn_\form:
    block   \form
.Lodd_\form:
    block   \form
    ldr.n   r0, [sp, #AT(1)]
    cmp.n   r0, r1
    bne     .Lturn_\form

    pop     {r0-r2}
    str     r12, [r2]
    str     lr, [r2, #AT(1)]
    .set .Lword, FIFB_SECTIONS_MEMORY
    .irp memory, r6, r7, r8, r9, r10, r11
    str     \memory, [r0, #AT(.Lword)]
    .set .Lword, .Lword + 1
    .endr
    adds    r0, r0, #AT(FIFB_SECTIONS_WORDS)
    b       .Ljob_fifb_run_\form
end_function fifb_run_\form
.endm

    bands   central
    bands   scaled
    bands   with_zeros
#endif

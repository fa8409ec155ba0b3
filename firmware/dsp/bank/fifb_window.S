/* The windows (thesis eq. 4.2), run once a frame. For each band:
 *
 *     output = sum of weight (*) state          over a run of neighbouring resonators
 *
 * where a (*) b rounds each real product to its high word. A 16-bit state counts as the top half
 * of a word. Weights are complex and 32 bits wide. They also undo the kernel's scaling and
 * rotation, so a bank with no window has one weight a band. fifb_check_table has shown that a
 * band's weights are too small to overflow the sum, so there is nothing to saturate.
 *
 * Cycles: 14 a weight (15 from a 16-bit state), and 12 more a band. */
#include "fifb_stages.h"
#if FIFB_ASSEMBLY
#include "fifb_macros.h"

state   .req r0
frame   .req r1
entry   .req r2
left    .req r3 /* weights left in this band */
re      .req r4
im      .req r5
h_re    .req r6
h_im    .req r7
w_re    .req r8
w_im    .req r9
states  .req r10
stride  .req r11
bands   .req r12

.macro window name, narrow
function \name
    push    {r4-r11, lr}
    ldrd    states, stride, [r0]
    ldrd    entry, bands, [r0, #8]
.Lband_\name:
    ldr     left, [entry], #4
    smlabb  state, left, stride, states
    lsrs    left, left, #16
    movs    re, #0
    movs    im, #0
.Lweight_\name:
    .if \narrow
    ldr     h_im, [state]
    .else
    ldr     h_re, [state]
    ldr     h_im, [state, #4]
    .endif
    ldr     w_im, [entry, #4]
    ldr     w_re, [entry], #8
    .if \narrow
    lsls    h_re, h_im, #16
    bfc     h_im, #0, #16
    .endif
    add     state, state, stride
    smmlar  re, h_re, w_re, re
    smmlsr  re, h_im, w_im, re
    smmlar  im, h_re, w_im, im
    smmlar  im, h_im, w_re, im
    subs    left, left, #1
    bne     .Lweight_\name
    stm     frame!, {re, im}
    subs    bands, bands, #1
    bne     .Lband_\name
    pop     {r4-r11, pc}
end_function \name
.endm

    window  fifb_window_q15, 1
    window  fifb_window_q31, 0

/* r4, r5 = a state times a weight. */
.macro product re, im, w_re, w_im
    smmulr  r4, \re, \w_re
    smmlsr  r4, \im, \w_im, r4
    smmulr  r5, \re, \w_im
    smmlar  r5, \im, \w_re, r5
.endm

#define RECORD AT(FIFB_RECORD_WORDS)

/* The same for all the stages of a table, if each band is one resonator: 24 cycles for two bands.
 * r0: a state; r1: the frame; r2: a weight; r3: the pairs left. It works from the last tier up,
 * and keeps that tier, its period less 1, the position and the frame's end on the stack. */
function fifb_window_plain
    push    {r4-r11, lr}
    ldr     r4, [r0, #AT(FIFB_STAGED_TIER_COUNT)]
    ldr     r6, [r0, #AT(FIFB_STAGED_POSITION)]
    ldr     r7, [r0, #AT(FIFB_HEAD_BANDS)]
    adds    r0, r0, #AT(FIFB_STAGED_HEAD_WORDS)
    add     r7, r1, r7, lsl #3
    movs    r5, #FIFB_STAGE_BLOCK
    lsls    r5, r5, r4
    subs    r5, r5, #1
    movs    r2, #AT(FIFB_TIER_WORDS)
    mla     r4, r4, r2, r0
    push    {r4-r7}
    .balign 4
.Ltier:
    subs.n  r4, r4, #AT(FIFB_TIER_WORDS)
    lsrs.n  r5, r5, #1
    ldr.n   r3, [r4, #AT(FIFB_TIER_BANDS)]
    ldr.n   r0, [r4, #AT(FIFB_TIER_RECORDS)]
    ldr.n   r2, [r4, #AT(FIFB_TIER_ENTRIES)]
    ldr.n   r7, [r4, #AT(FIFB_TIER_LAG_BITS)]
    ldr.w   r8, [r4, #AT(FIFB_TIER_SET_WORDS)]
    str.n   r4, [sp]
    str.n   r5, [sp, #4]
    cmp.n   r3, #0
    beq.n   .Ltier
    ands.n  r6, r6, r5
    lsrs.n  r6, r6, r7
    mul     r6, r6, r8
    add.n   r2, r2, r4
    add.w   r2, r2, r6, lsl #2
    movs.n  r6, #RECORD
    ldr     r7, [r2], #AT(1)
    smlabb  r0, r7, r6, r0
    adds.n  r0, r0, r4
    adds.n  r0, r0, #AT(FIFB_RECORD_STATE)
    lsrs.n  r3, r3, #1
    bcc.n   .Lpair
    ldr     r9, [r2, #AT(1)]
    ldr     r7, [r0, #AT(1)]
    ldr     r8, [r2], #AT(3)
    ldr     r6, [r0], #RECORD
    product r6, r7, r8, r9
    stm     r1!, {r4, r5}
    beq     .Lnext
    .balign 4
.Lpair:
    ldr.w   r7, [r0, #AT(1)]
    ldr.w   r10, [r0, #RECORD]
    ldr.w   r11, [r0, #RECORD + AT(1)]
    ldr.w   r9, [r2, #AT(1)]
    ldr.w   r12, [r2, #AT(3)]
    ldr.w   lr, [r2, #AT(4)]
    ldr     r6, [r0], #2 * RECORD
    ldr     r8, [r2], #AT(6)
    product r6, r7, r8, r9
    str.w   r5, [r1, #AT(1)]
    str     r4, [r1], #AT(4)
    product r10, r11, r12, lr
    str     r4, [r1, #-AT(2)]
    str     r5, [r1, #-AT(1)]
    subs.n  r3, r3, #1
    bne.n   .Lpair
.Lnext:
    ldm     sp, {r4-r7}
    cmp     r1, r7
    bne     .Ltier
    add     sp, sp, #16
    pop     {r4-r11, pc}
end_function fifb_window_plain
#endif

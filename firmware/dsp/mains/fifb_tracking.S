/* The H-formulation (thesis eqs. 2.23 and 2.24) for centres at 0 and at k * w, where w is the
 * fundamental's turns in a sample. Every gain is K = w, which for a full bank is the deadbeat one.
 * Nothing but z depends on an order's centre, so the bank can be retuned while it runs.
 *
 * (*) rounds each real product to its high word. Samples and states are Q28, and z is Q31. */
#include "fifb_tracking.h"
#if FIFB_ASSEMBLY
#include "fifb_macros.h"

/* For each sample:
 *
 *     e = clamp32(x - feedback)
 *     offset += w * e                                 in 64 bits
 *     c = 4 * w * e + carry                           whose low word is the next carry
 *     h = z (*) clamp32(2 * h + c)                    for each order
 *     feedback = clamp32(offset + the sum of Re h)
 *
 * As in fifb_wide.S, each product with Re z passes its low word on to the next, as the carry. That
 * dithers them, so that a low order's rounding errors do not add up.
 *
 * Cycles per order per sample: 5 to load, 2 to double, 4 to multiply, 1 to sum, 2 to store and 0.4
 * to loop, which is 14.4. */
#define STEPS 8
#define STEP_BYTES 40

record     .req r0
samples    .req r1
h_re       .req r2
h_im       .req r3
z_re       .req r4
z_im       .req r5
re         .req r6
im         .req r7
carry      .req r8
correction .req r9
zero       .req r10
feedback   .req r11
last       .req r12
bank       .req lr

function fifb_track_run
    push    {r4-r11, lr}
    mov     bank, r0
    add     r2, samples, r2, lsl #2
    ldr     r7, [bank, #AT(FIFB_TRACK_ORDERS)]
    mov     zero, #0
    ldr     feedback, [bank, #AT(FIFB_TRACK_FEEDBACK)]
    ldr     carry, [bank, #AT(FIFB_TRACK_CARRY)]
    add     last, bank, #AT(FIFB_TRACK_WORDS)
    add     last, last, r7, lsl #4
    loop_entry r5, r4, r6, r7, .Lorders, STEPS, STEP_BYTES
    push    {r2, r5}                /* the samples' end, and the loop's entry */
    clear_saturation r2

.Lsample:
    ldr     r2, [samples], #4
    ldr     r4, [bank, #AT(FIFB_TRACK_OFFSET)]
    ldr     r6, [bank, #AT(FIFB_TRACK_OFFSET + 1)]
    ldr     r3, [bank, #AT(FIFB_TRACK_TURNS)]
    ldr     r5, [sp, #4]
    qsub    r2, r2, feedback
    smlal   r4, r6, r2, r3
    str     r4, [bank, #AT(FIFB_TRACK_OFFSET)]
    str     r6, [bank, #AT(FIFB_TRACK_OFFSET + 1)]
    add     record, bank, #AT(FIFB_TRACK_WORDS)
    mov     feedback, r6
    mov     correction, #0
    .rept 4
    smlal   carry, correction, r2, r3
    .endr
    bx      r5

    .balign 4
.Lorders:
    .rept STEPS
    ldm.w   record!, {h_re, h_im, z_re, z_im}
    qdadd   h_re, correction, h_re
    qadd    h_im, h_im, h_im
    smmlsr  re, h_im, z_im, zero
    smmulr  im, h_re, z_im
    smlal   carry, re, h_re, z_re
    smlal   carry, im, h_im, z_re
    str     re, [record, #AT(FIFB_ORDER_STATE - FIFB_ORDER_WORDS)]
    qadd    feedback, feedback, re
    str     im, [record, #AT(FIFB_ORDER_STATE + 1 - FIFB_ORDER_WORDS)]
    .endr
    check_loop .Lorders, STEPS, STEP_BYTES
    cmp     record, last
    bne     .Lorders

    ldr     r2, [sp, #0]
    cmp     samples, r2
    bne     .Lsample

    str     feedback, [bank, #AT(FIFB_TRACK_FEEDBACK)]
    str     carry, [bank, #AT(FIFB_TRACK_CARRY)]
    movs    r0, #0
    count_saturation r0, r2
    pop     {r2-r11, pc}            /* with the two words that the loop kept there */
end_function fifb_track_run

/* \re, \im = clamp32(2 * (\re, \im) (*) (\by_re, \by_im)): the next power of a unit rotation. */
.macro next_power re, im, by_re, by_im, scratch_re, scratch_im
    smmulr  \scratch_re, \re, \by_re
    smmulr  \scratch_im, \re, \by_im
    smmlsr  \scratch_re, \im, \by_im, \scratch_re
    smmlar  \scratch_im, \im, \by_re, \scratch_im
    qadd    \re, \scratch_re, \scratch_re
    qadd    \im, \scratch_im, \scratch_im
.endm

/* z = the k-th power of the rotation in r2 and r3, for the r1 orders that run. 12 cycles each. */
function fifb_track_retune
    push    {r4-r7, lr}
    adds    r0, #AT(FIFB_TRACK_WORDS + FIFB_ORDER_ROTATION)
    mov     r4, r2
    mov     r5, r3
    .balign 4
.Lretune:
    str     r4, [r0, #0]
    str     r5, [r0, #4]
    next_power r4, r5, r2, r3, r6, r7
    adds    r0, #AT(FIFB_ORDER_WORDS)
    subs    r1, #1
    bne     .Lretune
    pop     {r4-r7, pc}
end_function fifb_track_retune

/* sum += weight * (h (*) the k-th power of the turn), in 64 bits. 27 cycles an order. */
sums     .req r1
weight   .req r3
turn_re  .req r8
turn_im  .req r9
power_re .req r10
power_im .req r11

function fifb_track_gather
    push    {r4-r11, lr}
    ldr     last, [r0, #AT(FIFB_TRACK_ORDERS)]
    ldr     turn_re, [r2, #0]
    ldr     turn_im, [r2, #4]
    adds    record, #AT(FIFB_TRACK_WORDS)
    add     last, record, last, lsl #4
    mov     power_re, turn_re
    mov     power_im, turn_im
    .balign 4
.Lgather:
    ldr     r5, [record, #AT(FIFB_ORDER_STATE + 1)]
    ldr     r4, [record], #AT(FIFB_ORDER_WORDS)
    smmulr  r2, r4, power_re
    smmulr  lr, r4, power_im
    smmlsr  r2, r5, power_im, r2
    smmlar  lr, r5, power_re, lr
    ldm.w   sums, {r4-r7}
    smlal   r4, r5, r2, weight
    smlal   r6, r7, lr, weight
    stm     sums!, {r4-r7}
    next_power power_re, power_im, turn_re, turn_im, r4, r5
    cmp     record, last
    bne     .Lgather
    pop     {r4-r11, pc}
end_function fifb_track_gather
#endif

/* The H-formulation (thesis eqs. 2.23 and 2.24) with a 32-bit state. For each sample:
 *
 *     e = clamp23(x * input_gain - feedback) * 2^9
 *     h = clamp32(2 * (z (*) h + g (*) e))            for each resonator
 *     feedback = sum of Re h (*) feedback_gain
 *
 * where a (*) b rounds each real product to its high word. x is Q15 and z is Q31. h, e and g are
 * scaled by the host for the headroom it chose.
 *
 * In a low band Re z is nearly 1 and h changes slowly, so the products with Re z would be rounded
 * the same way for many samples, and the errors would add up. Instead each passes its low word on
 * to the next, which dithers them at no cost.
 *
 * Cycles per resonator per sample: 7 to load, 7 to multiply, 2 to clamp, 2 to store and 0.25 to
 * loop, which is 18.25. */
#include "fifb_single_rate.h"
#if FIFB_ASSEMBLY
#include "fifb_macros.h"

#define STEPS 16
#define STEP_BYTES 48

record   .req r0
samples  .req r1
h_re     .req r2
h_im     .req r3
z_re     .req r4
z_im     .req r5
re       .req r6 /* g, then the new h */
im       .req r7
carry    .req r8
error    .req r9
scale    .req r10
feedback .req r11
last     .req r12
clamped  .req lr

function fifb_wide_run
    push    {r4-r11, lr}
    add     r2, samples, r2, lsl #1
    ldr     carry, [r0, #AT(FIFB_HEAD_CARRY)]
    ldr     r7, [r0, #AT(FIFB_HEAD_RESONATORS)]
    ldr     r3, [r0, #AT(FIFB_HEAD_INPUT_GAIN)]
    ldr     scale, [r0, #AT(FIFB_HEAD_FEEDBACK_GAIN)]
    ldr     feedback, [r0, #AT(FIFB_HEAD_FEEDBACK)]
    add     r4, r0, #AT(FIFB_HEAD_WORDS)
    movs    r5, #AT(FIFB_WIDE_WORDS)
    mla     last, r7, r5, r4
    loop_entry r5, error, r6, r7, .Lresonators, STEPS, STEP_BYTES
    push    {r2-r5}                 /* samples' end, input gain, records, entry */
    clear_saturation clamped

.Lsample:
    ldrsh   error, [samples], #2
    ldr     r3, [sp, #4]
    ldr     record, [sp, #8]
    ldr     r5, [sp, #12]
    mul     error, error, r3
    sub     error, error, feedback
    ssat    error, #FIFB_WIDE_ERROR_BITS, error
    lsl     error, error, #32 - FIFB_WIDE_ERROR_BITS
    mov     feedback, #0
    bx      r5

    .balign 4
.Lresonators:
    .rept STEPS
    ldm.w   record!, {h_re, h_im, z_re, z_im, re, im}
    smmulr  re, re, error
    smmulr  im, im, error
    smmlsr  re, h_im, z_im, re
    smmlar  im, h_re, z_im, im
    smlal   carry, re, h_re, z_re
    smlal   carry, im, h_im, z_re
    qadd    re, re, re
    qadd    im, im, im
    str     re, [record, #AT(FIFB_WIDE_STATE - FIFB_WIDE_WORDS)]
    smmlar  feedback, re, scale, feedback
    str     im, [record, #AT(FIFB_WIDE_STATE + 1 - FIFB_WIDE_WORDS)]
    .endr
    check_loop .Lresonators, STEPS, STEP_BYTES
    cmp     record, last
    bne     .Lresonators

    count_saturation clamped, r2
    ldr     r2, [sp, #0]
    cmp     samples, r2
    bne     .Lsample

    pop     {r2-r5}
    str     carry, [r4, #AT(FIFB_HEAD_CARRY - FIFB_HEAD_WORDS)]
    mov     r0, clamped
    str     feedback, [r4, #AT(FIFB_HEAD_FEEDBACK - FIFB_HEAD_WORDS)]
    pop     {r4-r11, pc}
end_function fifb_wide_run
#endif

/* The direct H-formulation (thesis eqs. 2.23 and 2.24) with a 16-bit state. For each sample:
 *
 *     e = clamp16(round((x * input_gain - feedback * feedback_gain) / 64))
 *     h = clamp16(round((z * h + g * e) / 2^15))      for each resonator
 *     feedback = sum of Re h
 *
 * x and z are Q15. h, e and g are scaled by the host for the headroom it chose. Accumulators are
 * 32 bits, and fifb_check_table has shown that they cannot wrap.
 *
 * Cycles per resonator per sample: 3.5 to load, 4 to multiply, 4 to clamp, pack and sum, 1 to
 * store and 0.25 to loop, which is 12.75. */
#include "fifb_single_rate.h"
#if FIFB_ASSEMBLY
#include "fifb_macros.h"

#define STEPS 8 /* of two resonators each */
#define STEP_BYTES 76

record   .req r0
samples  .req r1
/* r2 to r7: two resonators' h, z and g; between samples, the loop's constants */
re       .req r8
error    .req r9
half     .req r10
feedback .req r11
last     .req r12
clamped  .req lr

.macro resonator h, z, g, back
    smlsd   re, \z, \h, half
    smladx  \z, \z, \h, half
    smlabb  re, \g, error, re
    smlatb  \z, \g, error, \z
    ssat    re, #16, re, asr #15
    ssat    \z, #16, \z, asr #15
    add.w   feedback, feedback, re
    pkhbt   \h, re, \z, lsl #16
    str     \h, [record, #-AT(\back * FIFB_DIRECT_WORDS)]
.endm

function fifb_direct_run
    push    {r4-r11, lr}
    add     r6, samples, r2, lsl #1
    ldr     r7, [r0, #AT(FIFB_HEAD_RESONATORS)]
    ldr     r2, [r0, #AT(FIFB_HEAD_INPUT_GAIN)]
    ldr     r3, [r0, #AT(FIFB_HEAD_FEEDBACK_GAIN)]
    ldr     feedback, [r0, #AT(FIFB_HEAD_FEEDBACK)]
    add     r4, r0, #AT(FIFB_HEAD_WORDS)
    movs    r5, #AT(FIFB_DIRECT_WORDS)
    mla     last, r7, r5, r4
    lsrs    r7, r7, #1
    loop_entry r5, re, error, r7, .Lresonators, STEPS, STEP_BYTES
    push    {r2-r6}                 /* input gain, feedback gain, records, entry, samples' end */
    mov     half, #1 << 14
    clear_saturation clamped

.Lsample:
    ldrsh   error, [samples], #2
    ldr     r2, [sp, #0]
    ldr     r3, [sp, #4]
    ldr     record, [sp, #8]
    ldr     r5, [sp, #12]
    mul     error, error, r2
    mls     error, feedback, r3, error
    add     error, error, #1 << (FIFB_DIRECT_ERROR_SHIFT - 1)
    ssat    error, #16, error, asr #FIFB_DIRECT_ERROR_SHIFT
    mov     feedback, #0
    bx      r5

    .balign 4
.Lresonators:
    .rept STEPS
    ldm.w   record!, {r2-r7}
    resonator r2, r3, r4, 2
    resonator r5, r6, r7, 1
    .endr
    check_loop .Lresonators, STEPS, STEP_BYTES
    cmp     record, last
    bne     .Lresonators

    count_saturation clamped, r2
    ldr     r6, [sp, #16]
    cmp     samples, r6
    bne     .Lsample

    pop     {r2-r6}
    mov     r0, clamped
    str     feedback, [r4, #AT(FIFB_HEAD_FEEDBACK - FIFB_HEAD_WORDS)]
    pop     {r4-r11, pc}
end_function fifb_direct_run
#endif

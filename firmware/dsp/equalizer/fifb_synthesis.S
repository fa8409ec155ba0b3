/* The equaliser's kernels: the wide kernel's analysis, and a synthesis in the same pass. For each
 * sample, with (*) rounding each real product to its high word:
 *
 *     e = clamp25(x * input_gain - feedback) * 2^7
 *     h = clamp32(2 * (z (*) h + g (*) e))                      for each resonator
 *     feedback = sum of Re h (*) feedback_gain
 *
 *   sum (eq. 5.42)     out = sum of Re(weight (*) h)
 *   allpass (eq. 5.8)  w = clamp32(clamp32(2 * (z (*) w - g (*) out * 2^7)) + weight (*) h)
 *                      out = -clamp25(-sum of Re w (*) feedback_gain)
 *
 * The synthesis bank has the analysis bank's poles, so it shares z and g while they are in
 * registers. Cycles per resonator per sample: 22.5 for the sum, 40.5 for the allpass. */
#include "fifb_synthesis.h"
#if FIFB_ASSEMBLY
#include "fifb_macros.h"

/* The stack frame, in the order of the registers that are pushed. */
#define RECORDS 0
#define SAMPLES 4
#define END 8
#define OUTPUT 12
#define INPUT_GAIN 16
#define ENTRY 20
#define LAST 24
#define CLAMPED 28
#define FRAME 32

record   .req r0
h_re     .req r1 /* the three pairs are reused as each value is done with */
h_im     .req r2
z_re     .req r3
z_im     .req r4
g_re     .req r5
g_im     .req r6
re       .req r7
im       .req r8
spare    .req r9 /* sum: the records' end. allpass: the last output, as the synthesis's error */
error    .req r10
scale    .req r11
feedback .req r12
total    .req lr

/* \re, \im += z (*) (h_re, h_im) */
.macro rotate re, im
    smmlar  \re, h_re, z_re, \re
    smmlsr  \re, h_im, z_im, \re
    smmlar  \im, h_re, z_im, \im
    smmlar  \im, h_im, z_re, \im
.endm

/* \re, \im = the new h, which is stored \back words before the record pointer. */
.macro analyse re, im, back
    smmulr  \re, g_re, error
    smmulr  \im, g_im, error
    rotate  \re, \im
    qadd    \re, \re, \re
    qadd    \im, \im, \im
    str     \re, [record, #AT(FIFB_WIDE_STATE - \back)]
    smmlar  feedback, \re, scale, feedback
    str     \im, [record, #AT(FIFB_WIDE_STATE + 1 - \back)]
.endm

.macro sum_step
    ldm.w   record!, {h_re, h_im, z_re, z_im, g_re, g_im, re, im}
    analyse g_re, g_im, FIFB_SUM_WORDS
    smmlar  total, g_re, re, total
    smmlsr  total, g_im, im, total
.endm

/* It ends with the record pointer at the next record. */
.macro allpass_step
    ldm.w   record!, {h_re, h_im, z_re, z_im, g_re, g_im}
    analyse re, im, FIFB_WIDE_WORDS
    smmulr  g_re, g_re, spare
    smmulr  g_im, g_im, spare
    ldrd    h_re, h_im, [record, #AT(FIFB_EQUALIZER_SYNTHESIS - FIFB_WIDE_WORDS)]
    rotate  g_re, g_im
    ldrd    z_re, z_im, [record], #AT(FIFB_ALLPASS_WORDS - FIFB_WIDE_WORDS)
    smmulr  h_re, re, z_re
    smmlsr  h_re, im, z_im, h_re
    smmulr  h_im, re, z_im
    smmlar  h_im, im, z_re, h_im
    qdadd   h_re, h_re, g_re
    qdadd   h_im, h_im, g_im
    str     h_re, [record, #AT(FIFB_EQUALIZER_SYNTHESIS - FIFB_ALLPASS_WORDS)]
    smmlsr  total, h_re, scale, total
    str     h_im, [record, #AT(FIFB_EQUALIZER_SYNTHESIS + 1 - FIFB_ALLPASS_WORDS)]
.endm

.macro kernel name, allpass, words, steps, bytes
function fifb_\name\()_run
    push    {r4-r11, lr}
    ldr     r7, [r0, #AT(FIFB_HEAD_RESONATORS)]
    ldr     r4, [r0, #AT(FIFB_HEAD_INPUT_GAIN)]
    ldr     scale, [r0, #AT(FIFB_HEAD_FEEDBACK_GAIN)]
    ldr     feedback, [r0, #AT(FIFB_HEAD_FEEDBACK)]
    ldr     spare, [r0, #AT(FIFB_EQUALIZER_OUTPUT)]
    add     r2, r1, r2, lsl #1
    loop_entry r5, r6, r8, r7, .Lresonators_\name, \steps, \bytes
    adds    r0, r0, #AT(FIFB_HEAD_WORDS)
    movs    r6, #AT(\words)
    mla     r6, r7, r6, r0
    clear_saturation r7
    .if !\allpass
    mov     spare, r6
    .endif
    push    {r0-r7}

.Lsample_\name:
    ldrsh   error, [r1], #2
    ldr     r4, [sp, #INPUT_GAIN]
    ldr     r5, [sp, #ENTRY]
    ldr     record, [sp, #RECORDS]
    str     r1, [sp, #SAMPLES]
    mul     error, error, r4
    sub     error, error, feedback
    ssat    error, #FIFB_EQUALIZER_ERROR_BITS, error
    lsl     error, error, #32 - FIFB_EQUALIZER_ERROR_BITS
    mov     feedback, #0
    mov     total, #0
    bx      r5

    .balign 4
.Lresonators_\name:
    .rept \steps
    \name\()_step
    .endr
    check_loop .Lresonators_\name, \steps, \bytes
    .if \allpass
    ldr     r1, [sp, #LAST]
    cmp     record, r1
    bne     .Lresonators_\name
    ssat    total, #FIFB_EQUALIZER_ERROR_BITS, total
    lsl     spare, total, #32 - FIFB_EQUALIZER_ERROR_BITS
    rsb     total, total, #0
    .else
    cmp     record, spare
    bne     .Lresonators_\name
    .endif

    ldr     r3, [sp, #OUTPUT]
    ldr     r1, [sp, #SAMPLES]
    ldr     r2, [sp, #END]
    ldr     r7, [sp, #CLAMPED]
    str     total, [r3], #4
    str     r3, [sp, #OUTPUT]
    count_saturation r7, r3
    str     r7, [sp, #CLAMPED]
    cmp     r1, r2
    bne     .Lsample_\name

    ldr     r1, [sp, #RECORDS]
    mov     r0, r7
    str     feedback, [r1, #AT(FIFB_HEAD_FEEDBACK - FIFB_HEAD_WORDS)]
    .if \allpass
    str     spare, [r1, #AT(FIFB_EQUALIZER_OUTPUT - FIFB_HEAD_WORDS)]
    .endif
    add     sp, sp, #FRAME
    pop     {r4-r11, pc}
end_function fifb_\name\()_run
.endm

    kernel  sum, 0, FIFB_SUM_WORDS, 8, 56
    kernel  allpass, 1, FIFB_ALLPASS_WORDS, 4, 116
#endif

/* The tuner's inner loops. Sums wrap, and hi(a, b) is the high word of a product. */
#include "fifb_tuning.h"
#if FIFB_ASSEMBLY
#include "fifb_macros.h"

/* A first-order high-pass filter. With x in Q30, which is half the input's scale:
 *
 *     y       = x - offset
 *     offset += hi(y, rate)        rounded down
 *
 * r0 samples, r1 count, r2 output, r3 rate, r4 to r11 samples, r12 offset.
 * Cycles: about 4.7 a sample. */
.macro filter_one value, scale
    rsb     \value, r12, \value, \scale
    smmla   r12, \value, r3, r12
.endm

.macro remove_offset name, bytes, scale
function \name
    push    {r3-r11, lr}
    ldrd    r12, r3, [r3]
    subs    r1, r1, #8
    blo     2f
1:
.if \bytes == 4
    ldm     r0!, {r4-r11}
.else
    .set at, 0
    .irp value, r4, r5, r6, r7, r8, r9, r10, r11
    ldrsh   \value, [r0, #at]
    .set at, at + 2
    .endr
    adds    r0, r0, #16
.endif
    .irp value, r4, r5, r6, r7, r8, r9, r10, r11
    filter_one \value, "\scale"
    .endr
    stm     r2!, {r4-r11}
    subs    r1, r1, #8
    bhs     1b
2:  adds    r1, r1, #8
    beq     4f
3:
.if \bytes == 4
    ldr     r4, [r0], #4
.else
    ldrsh   r4, [r0], #2
.endif
    filter_one r4, "\scale"
    str     r4, [r2], #4
    subs    r1, r1, #1
    bne     3b
4:  pop     {r3}
    str     r12, [r3]
    pop     {r4-r11, pc}
end_function \name
.endm

remove_offset fifb_remove_offset16, 2, "lsl #15"
remove_offset fifb_remove_offset32, 4, "asr #1"

/* magnitude = magnitude / 2 + |output| / 2
 *
 * |output| is its longest projection on four directions within an octant, which is within 0.25%.
 * Each direction is a pair of halves in 2^-16: half its cosine and half its sine.
 *
 * r0 outputs, r1 magnitudes, r2 count, r3 and r4 the larger and the smaller part, r5 the longest,
 * r6 and r7 scratch, r8 to r11 the directions.
 * Cycles: about 34 a band. */
.macro project onto
    smulwb  r6, r3, \onto
    smlawt  r6, r4, \onto, r6
    cmp     r6, r5
    it      hi
    movhi   r5, r6
.endm

.macro direction register, cosine, sine
    movw    \register, #\cosine
    movt    \register, #\sine
.endm

function fifb_follow_magnitudes
    push    {r4-r11, lr}
    direction r8, 32689, 3220
    direction r9, 31433, 9535
    direction r10, 28969, 15484
    direction r11, 25391, 20838
1:  ldm     r0!, {r3, r4}
    ldr     r7, [r1]
    eor     r3, r3, r3, asr #31 /* 1 too small for a negative part, but it cannot wrap */
    eor     r4, r4, r4, asr #31
    subs    r6, r4, r3
    bic     r6, r6, r6, asr #31
    adds    r3, r3, r6
    subs    r4, r4, r6
    smulwb  r5, r3, r8
    smlawt  r5, r4, r8, r5
    project r9
    project r10
    project r11
    add     r5, r5, r7, lsr #1
    stm     r1!, {r5}
    subs    r2, r2, #1
    bne     1b
    pop     {r4-r11, pc}
end_function fifb_follow_magnitudes

/* Each pair is two samples as far before the window's middle as after it, from the ends inwards.
 * With u the earlier one's position, from -1 up to 0, and v = 1 - u^2:
 *
 *     plain  = 4 (late + early) v^4,      4 (late - early) v^4
 *     sloped = 4 (late - early) |u| v^3,  4 (late + early) |u| v^3
 *
 * u, -v and both windows are Q31. The windows are rounded down, and their products to nearest.
 * Samples must be under 2^27. The gain keeps the rounding that follows below their own.
 *
 * r0 ring, r1 mask, r2 late, r3 early, r4 pairs, r5 u, r6 its step, r7 the sizes, r8 to r12 and lr
 * scratch.
 * Cycles: about 36 a pair. */
function fifb_fold
    push    {r4-r11, lr}
    ldr     r4, [sp, #AT(9)]
    mov     r6, #0x80000000
    udiv    r6, r6, r3
    lsrs    r5, r6, #1
    mls     r5, r6, r3, r5
    sub     r3, r2, r3, lsl #1
    movs    r7, #0
1:  subs    r2, r2, #1
    and     r8, r3, r1
    and     r9, r2, r1
    adds    r3, r3, #1
    smmul   r10, r5, r5
    ldr     r8, [r0, r8, lsl #2]
    ldr     r9, [r0, r9, lsl #2]
    lsl     r8, r8, #3
    add     r12, r8, r9, lsl #3
    rsb     lr, r8, r9, lsl #3
    lsl     r10, r10, #1
    eor     r10, r10, #0x80000000 /* -v */
    smmul   r11, r10, r10
    smmul   r11, r11, r10
    lsl     r11, r11, #2          /* -v^3 */
    smmul   r10, r11, r10
    smmul   r11, r11, r5
    lsl     r10, r10, #1
    lsl     r11, r11, #1
    smmulr  r8, r12, r10
    smmulr  r9, lr, r10
    smmulr  r10, lr, r11
    smmulr  r11, r12, r11
    stm     r4!, {r8-r11}
    eor     r8, r8, r8, lsl #1
    eor     r9, r9, r9, lsl #1
    orr     r7, r7, r8
    orr     r7, r7, r9
    adds    r5, r5, r6
    bmi     1b
    mov     r0, r7
    pop     {r4-r11, pc}
end_function fifb_fold

/* Clenshaw's recurrence, for four series at once:
 *
 *     b[n] = hi(a[n], gain) - b[n - 2] + 4 hi(b[n - 1], cosine)       each rounded to nearest
 *
 * The sums are kept with the signs + + - -, so that b[n - 2] is added, and so they end negated.
 *
 * r0 pairs, r1 gain, r2 and r3 the cosines, r4 to r11 the sums, r12 and lr scratch. The stack has
 * the end of the pairs, and the job.
 * Cycles: about 20 a pair for both windows, and 17 for one. */
.macro feed_back operation, new, old, cosine
    smmulr  r12, \old, \cosine
    \operation \new, \new, r12, lsl #2
.endm

.macro sum_pair number, sloped, take, operation, a_re, a_im, b_re, b_im, last_a_re, last_a_im, last_b_re, last_b_im
    ldrd    r12, lr, [r0, #AT(\number * FIFB_PAIR_WORDS)]
    \take   \a_re, r12, r1, \a_re
    \take   \a_im, lr, r1, \a_im
.if \sloped
    ldrd    r12, lr, [r0, #AT(\number * FIFB_PAIR_WORDS + 2)]
.endif
    \take   \b_re, r12, r1, \b_re
    \take   \b_im, lr, r1, \b_im
    feed_back \operation, \a_re, \last_a_re, r2
    feed_back \operation, \a_im, \last_a_im, r2
    feed_back \operation, \b_re, \last_b_re, r3
    feed_back \operation, \b_im, \last_b_im, r3
.endm

.macro sum_series name, sloped
function \name
    add     r1, r0, r1, lsl #4
    push    {r1, r2, r4-r11, lr}
    ldm     r2, {r1-r3}
    .irp sum, r4, r5, r6, r7, r8, r9, r10, r11
    mov     \sum, #0
    .endr
1:  sum_pair 0, \sloped, smmlar, sub, r4, r6, r8, r10, r5, r7, r9, r11
    sum_pair 1, \sloped, smmlar, add, r5, r7, r9, r11, r4, r6, r8, r10
    sum_pair 2, \sloped, smmlsr, sub, r4, r6, r8, r10, r5, r7, r9, r11
    sum_pair 3, \sloped, smmlsr, add, r5, r7, r9, r11, r4, r6, r8, r10
    ldr     r12, [sp]
    adds    r0, r0, #AT(FIFB_PAIRS_AT_ONCE * FIFB_PAIR_WORDS)
    cmp     r0, r12
    bne     1b
    pop     {r1, r2}
    adds    r2, r2, #AT(FIFB_SERIES_SUMS)
    stm     r2, {r4-r11}
    pop     {r4-r11, pc}
end_function \name
.endm

sum_series fifb_sum_both_windows, 1
sum_series fifb_sum_plain_twice, 0
#endif

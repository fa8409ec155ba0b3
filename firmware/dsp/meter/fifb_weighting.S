/* The frequency weightings, in two passes since one would need too many registers. A high-pass
 * section with the rate k and the integral s is
 *
 *     y = x - s;  s += k y
 *
 *   first    Z = x through one, at about 2 Hz, which takes out an offset
 *            the output = 4 Z through two more, at 20.6 Hz
 *   second   C = that through the low-pass section y = b0 x + b1 x' + a1 (4 y') + a2 (4 y'')
 *            A = 2 C through two high-pass sections, at 107.7 Hz (k2) and 737.9 Hz (4 k3)
 *
 * It adds up the squares of all three in 64 bits, and keeps the largest magnitudes of Z and of 4 C.
 * Full scale is 2^26 for Z and C, so their sums have room for 256 samples at four times that. A,
 * which has lost the low frequencies that can double a peak, has one more bit. The host scales b0
 * and b1 so that no input can make 4 A or 4 C wrap.
 *
 * The first pass's rates are tiny, and rounding would leave an integral stuck far from its input's
 * mean. So each product passes its low word on to the next, which dithers them at no cost. The
 * second pass multiplies by halves of pairs, as fifb_stage.S does.
 *
 * Cycles a sample: 14.4 for the first pass (15.4 from Q15), and 17.6 for the second. */
#include "fifb_weighting.h"
#if FIFB_ASSEMBLY
#include "fifb_macros.h"

#define STEPS 8

/* \largest = the larger of itself and the magnitude of \value, less 1 if that is negative. */
.macro peak largest, value, scratch
    eor.w   \scratch, \value, \value, asr #31
    cmp.n   \scratch, \largest
    it      gt
    movgt.w \largest, \scratch
.endm

/* r0: samples; r1: output; r2: x; r3: scratch; r4 to r12: the filter's first nine words; lr: the
 * end of the output. */
.macro first name, bytes, step_bytes
function \name
    push    {r0, r4-r11, lr}
    add     lr, r3, r2, lsl #2
    loop_entry r4, r5, r6, r2, .Lsamples_\name, STEPS, \step_bytes
    clear_saturation r5
    mov     r2, r4
    ldm     r0, {r4-r12}
    mov     r0, r1
    mov     r1, r3
    bx      r2

    .balign 4
.Lsamples_\name:
    .rept STEPS
    .if \bytes == 2
    ldrh    r2, [r0], #2
    lsl.w   r2, r2, #16
    .else
    ldr     r2, [r0], #4
    .endif
    smlawb  r3, r2, r4, r2          /* sets Q if the margin takes x beyond full scale */
    rsb     r2, r7, r2, asr #FIFB_WEIGHTING_SHIFT
    smlal   r6, r7, r2, r4
    smlal   r11, r12, r2, r2
    peak    r10, r2, r3
    rsb     r2, r8, r2, lsl #2
    smlal   r6, r8, r2, r5
    sub.w   r2, r2, r9
    str     r2, [r1], #4
    smlal   r6, r9, r2, r5
    .endr
    check_loop .Lsamples_\name, STEPS, \step_bytes
    cmp     r1, lr
    bne     .Lsamples_\name

    pop     {r1}
    stm     r1, {r4-r12}
    movs    r0, #0
    count_saturation r0, r1
    pop     {r4-r11, pc}
end_function \name
.endm

    first   fifb_weigh_first16, 2, 56
    first   fifb_weigh_first32, 4, 52

/* r0: samples; r1: x; r2 to r12 and lr: the filter's last twelve words. */
function fifb_weigh_second
    add     r0, r0, #AT(FIFB_FILTER_PAIRS)
    add     r3, r1, r2, lsl #2
    push    {r0, r3-r11, lr}
    loop_entry r4, r5, r6, r2, .Lsecond, STEPS, 64
    mov     r2, r0
    mov     r0, r1
    mov     r1, r4
    ldm     r2, {r2-r12, lr}
    bx      r1

    .balign 4
.Lsecond:
    .rept STEPS
    ldr     r1, [r0], #4
    smlawb  r5, r1, r2, r5          /* C */
    smmulr  r1, r1, r2
    smmlar  r1, r6, r3, r1
    lsl.w   r6, r5, #2
    smlal   r10, r11, r5, r5
    smlawb  r5, r6, r3, r1
    peak    r9, r6, r1
    rsb     r1, r7, r6, asr #1
    smlawb  r7, r1, r4, r7
    sub.w   r1, r1, r8              /* A */
    smlal   r12, lr, r1, r1
    lsl.w   r1, r1, #2
    smmlar  r8, r1, r4, r8
    .endr
    check_loop .Lsecond, STEPS, 64
    ldr     r1, [sp, #4]
    cmp     r0, r1
    bne     .Lsecond

    pop     {r0, r1}
    stm     r0, {r2-r12, lr}
    pop     {r4-r11, pc}
end_function fifb_weigh_second
#endif

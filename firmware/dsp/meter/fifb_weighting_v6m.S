/* fifb_weighting.S for the Cortex-M0, M0+ and M23. It takes blocks of 8 samples, and then single
 * ones. Its products are those of fifb_products.h, from signed halves. */
#include "fifb_weighting.h"
#if FIFB_ASSEMBLY_V6M
#include "fifb_v6m.h"

/* The words on the stack. */
#define VALUES 0
#define MORE_VALUES 8
#define HALVES 16 /* of coefficients */
#define OVERLOAD 22
#define WORDS 23
#define FILTER (AT(WORDS) + ARGUMENTS)
#define SAMPLES (FILTER + AT(1))
#define COUNT (FILTER + AT(2))
#define OUTPUT (FILTER + AT(3))

/* \x = 2^16 \high + \low. */
.macro halve x, high, low
    sxth    \low, \x
    subs    \high, \x, \low
    asrs    \high, #16
.endm

/* The same for a coefficient, which may be of any size. */
.macro halve_word x, high, low
    sxth    \low, \x
    asrs    \high, \x, #15
    adds    \high, #1
    asrs    \high, #1
.endm

/* A peak is held as 1 more in \above, and as twice that in the high register \span. So one
 * comparison serves both signs. */
.macro load_peak above, span, base, word, scratch
    ldr     \above, [\base, #AT(\word)]
    adds    \above, #1
    lsls    \scratch, \above, #1
    mov     \span, \scratch
.endm

.macro new_peak x, above, span, scratch
    asrs    \above, \x, #31
    eors    \above, \x
    adds    \above, #1
    lsls    \scratch, \above, #1
    mov     \span, \scratch
.endm

/* Runs `\samples 8` and then `\samples 1`, each while it can. */
.macro take_all samples
    .irp count, 8, 1
7:
    ldr     r0, [sp, #COUNT]
    subs    r0, #\count
    bhs     8f
    b       9f
8:
    str     r0, [sp, #COUNT]
    \samples \count
    b       7b
9:
    .endr
.endm

.macro sum_squares at, count, word
    ldr     r0, [sp, #FILTER]
    load_sum r0, \word
    add_squares \at, \count
    ldr     r0, [sp, #FILTER]
    store_sum r0, \word
.endm

/* The first pass. r0: the sample; r4: the carry; r5 to r7: the integrals; r8, r9: Z's peak; r10, r11:
 * the rates' high halves; r12: Z's rate; lr: its low half. */
#define C_LOW AT(HALVES)
#define C_RATE AT(HALVES + 1)
#define Z_LOW AT(HALVES + 2)
#define Z_RATE AT(HALVES + 3)
#define BYTES AT(HALVES + 4)

/* SMLAL. The product's low word settles the rounding of the terms that make its high one. */
.macro integrate integral, high, get, low, rate
    halve   r0, r2, r1
    mov     r3, \high
    muls    r1, r3, r1
    \get    r3, \low
    muls    r3, r2, r3
    adds    r1, r3
    mov     r3, \high
    muls    r2, r3, r2
    \get    r3, \rate
    muls    r3, r0, r3
    adds    r4, r3
    adcs    \integral, r2
    lsrs    r3, #16
    subs    r1, r3
    asrs    r1, #16
    adcs    \integral, r1
.endm

.macro from_stack register, at
    ldr     \register, [sp, #\at]
.endm

.macro integrate_long integral
    integrate \integral, r11, from_stack, C_LOW, C_RATE
.endm

/* For a rate whose low half is 0, as the host makes it if it can. */
.macro integrate_short integral
    mov     r3, r11
    uxth    r1, r0
    muls    r1, r3, r1
    asrs    r2, r0, #16
    muls    r2, r3, r2
    lsls    r3, r1, #16
    lsrs    r1, #16
    adds    r4, r3
    adcs    \integral, r1
    adds    \integral, r2
.endm

.macro high_passes count, integrate_c
    .set .Ln, 0
    .rept \count
    ldr     r0, [sp, #AT(VALUES + .Ln)]
    subs    r0, r5
    str     r0, [sp, #AT(VALUES + .Ln)]
    mov     r1, r8
    adds    r1, r0
    cmp     r1, r9
    blo     1f
    new_peak r0, r1, r9, r2
    mov     r8, r1
1:
    integrate r5, r10, mov, lr, r12
    lsls    r0, #2
    subs    r0, r6
    \integrate_c r6
    subs    r0, r7
    str     r0, [sp, #AT(MORE_VALUES + .Ln)]
    \integrate_c r7
    .set .Ln, .Ln + 1
    .endr
.endm

/* Takes r1 to the filters' scale. Few samples are near enough to full scale to need a closer look. */
.macro admit n
    asrs    r2, r1, #FIFB_OVERLOAD_NEAR_BITS
    adds    r2, r1
    bvc     1f
    bl      .Lnear_overload
1:
    asrs    r1, #FIFB_WEIGHTING_SHIFT
    str     r1, [sp, #AT(VALUES + \n)]
.endm

.macro first_samples count
    ldr     r0, [sp, #SAMPLES]
    ldr     r1, [sp, #BYTES]
    cmp     r1, #2
    beq     2f
    .set .Ln, 0
    .rept \count
    ldm     r0!, {r1}
    admit   .Ln
    .set .Ln, .Ln + 1
    .endr
    b       3f
2:
    .set .Ln, 0
    .rept \count
    ldrh    r1, [r0, #2 * .Ln]
    lsls    r1, #16
    admit   .Ln
    .set .Ln, .Ln + 1
    .endr
    adds    r0, #2 * \count
3:
    str     r0, [sp, #SAMPLES]
    bl      .Lhigh_passes_\count
    .if \count == 1
    ldr     r1, [sp, #AT(MORE_VALUES)]
    ldr     r0, [sp, #OUTPUT]
    stm     r0!, {r1}
    .else
    ldr     r0, [sp, #OUTPUT]
    add     r7, sp, #AT(MORE_VALUES)
    .rept 2
    ldm     r7!, {r1-r4}
    stm     r0!, {r1-r4}
    .endr
    .endif
    str     r0, [sp, #OUTPUT]
    sum_squares VALUES, \count, FIFB_FILTER_Z_SUM
.endm

/* A subroutine, only since it is too long to branch over. It keeps its return in the stack. */
.macro define_high_passes count
.Lhigh_passes_\count:
    mov     r0, lr
    str     r0, [sp, #AT(HALVES + 5)]
    add     r0, sp, #C_LOW
    ldm     r0, {r0-r3}
    mov     lr, r2
    mov     r12, r3
    ldr     r4, [sp, #FILTER]
    adds    r4, #AT(FIFB_FILTER_CARRY)
    ldm     r4, {r4-r7}
    cmp     r0, #0
    beq     2f
    b       3f
2:
    high_passes \count, integrate_short
    b       4f
3:
    high_passes \count, integrate_long
4:
    ldr     r0, [sp, #FILTER]
    adds    r0, #AT(FIFB_FILTER_CARRY)
    stm     r0!, {r4-r7}
    ldr     r0, [sp, #AT(HALVES + 5)]
    bx      r0
.endm

function fifb_weigh_first16
    enter   WORDS
    movs    r4, #2
    b       .Lfirst
end_function fifb_weigh_first16

    .global fifb_weigh_first32
    .type   fifb_weigh_first32, %function
    .thumb_func
fifb_weigh_first32:
    enter   WORDS
    movs    r4, #4
.Lfirst:
    str     r4, [sp, #BYTES]
    load_peak r1, r9, r0, FIFB_FILTER_Z_PEAK, r2
    mov     r8, r1
    ldm     r0, {r0, r1}
    halve_word r0, r4, r2
    mov     r10, r4
    movs    r3, r0
    halve_word r1, r4, r0
    mov     r11, r4
    add     r4, sp, #C_LOW
    stm     r4!, {r0-r3}
    movs    r0, #0
    str     r0, [sp, #AT(OVERLOAD)]
    take_all first_samples
    ldr     r0, [sp, #FILTER]
    mov     r1, r8
    subs    r1, #1
    str     r1, [r0, #AT(FIFB_FILTER_Z_PEAK)]
    ldr     r0, [sp, #AT(OVERLOAD)]
    leave   WORDS

.Lnear_overload:
    ldr     r3, [sp, #Z_LOW]
    movs    r2, r1
    times   r2, r3, r4
    adds    r2, r1
    bvc     1f
    movs    r2, #1
    str     r2, [sp, #AT(OVERLOAD)]
1:
    bx      lr

    define_high_passes 8
    define_high_passes 1
end_function fifb_weigh_first32

/* The second pass. r0: a value; r4: all that the next C has from the samples so far; r5: what the last
 * C adds to the one after that; r6: C's peak, with lr; r7: the samples; r8 to r11: the halves of the
 * low-pass section's pairs. */

/* Halves r0 into itself and r1. r2 becomes SMULWB's product with a pair that has this \low half. */
.macro low_product low
    halve   r0, r0, r1
    mov     r3, \low
    muls    r3, r1, r3
    asrs    r3, #16
    mov     r2, \low
    muls    r2, r0, r2
    adds    r2, r3
.endm

/* After that, \to becomes SMMULR's product with the whole pair, but for r1 and the carry flag. */
.macro word_product to, high
    mov     \to, \high
    muls    r1, \to, r1
    adds    r1, r2
    muls    \to, r0, \to
    asrs    r1, #16
.endm

.macro second_samples count
    ldr     r7, [sp, #SAMPLES]
    ldr     r0, [sp, #FILTER]
    ldr     r4, [r0, #AT(FIFB_FILTER_MEMORY)]
    ldr     r5, [sp, #AT(HALVES + 2)]
    load_peak r6, lr, r0, FIFB_FILTER_C_PEAK, r1
    .set .Ln, 0
    .rept \count
    ldm     r7!, {r0}
    low_product r8
    adds    r4, r2
    str     r4, [sp, #AT(VALUES + .Ln)]
    word_product r3, r9
    adcs    r5, r1
    adds    r5, r3
    lsls    r0, r4, #2
    adds    r1, r0, r6
    cmp     r1, lr
    blo     1f
    new_peak r0, r6, lr, r1
1:
    low_product r10
    adds    r4, r5, r2
    word_product r5, r11
    adcs    r5, r1
    .set .Ln, .Ln + 1
    .endr
    str     r7, [sp, #SAMPLES]
    str     r5, [sp, #AT(HALVES + 2)]
    ldr     r7, [sp, #FILTER]
    subs    r6, #1
    str     r6, [r7, #AT(FIFB_FILTER_C_PEAK)]
    str     r4, [r7, #AT(FIFB_FILTER_MEMORY)]
    bl      .Lweigh_a_\count
    sum_squares VALUES, \count, FIFB_FILTER_C_SUM
    sum_squares MORE_VALUES, \count, FIFB_FILTER_A_SUM
.endm

/* r4, r5: the integrals; r6, r7: the halves of their rates. It begins with the filter in r7. */
.macro define_weigh_a count
.Lweigh_a_\count:
    ldr     r4, [r7, #AT(FIFB_FILTER_MEMORY + 2)]
    ldr     r5, [r7, #AT(FIFB_FILTER_MEMORY + 3)]
    add     r6, sp, #AT(HALVES)
    ldm     r6, {r6, r7}
    .set .Ln, 0
    .rept \count
    ldr     r1, [sp, #AT(VALUES + .Ln)]
    lsls    r1, #1
    subs    r1, r4
    add_times r4, r1, r6, r2
    subs    r0, r1, r5
    str     r0, [sp, #AT(MORE_VALUES + .Ln)]
    lsls    r0, #2
    halve   r0, r0, r1
    movs    r2, r1
    muls    r2, r6, r2
    asrs    r2, #16
    muls    r1, r7, r1
    adds    r1, r2
    movs    r2, r0
    muls    r2, r6, r2
    adds    r1, r2
    muls    r0, r7, r0
    asrs    r1, #16
    adcs    r5, r1
    adds    r5, r0
    .set .Ln, .Ln + 1
    .endr
    ldr     r0, [sp, #FILTER]
    adds    r0, #AT(FIFB_FILTER_MEMORY + 1)
    ldr     r3, [sp, #AT(VALUES + \count - 1)]
    lsls    r3, #2
    stm     r0!, {r3-r5}
    bx      lr
.endm

function fifb_weigh_second
    enter   WORDS
    adds    r0, #AT(FIFB_FILTER_PAIRS)
    ldm     r0, {r0-r4}
    halve_word r2, r7, r6
    add     r3, sp, #AT(HALVES)
    stm     r3!, {r6, r7}
    halve_word r0, r7, r6
    mov     r8, r6
    mov     r9, r7
    halve_word r1, r7, r6
    mov     r10, r6
    mov     r11, r7
    movs    r0, r4
    low_product r10
    word_product r5, r11
    adcs    r5, r1
    str     r5, [sp, #AT(HALVES + 2)]
    take_all second_samples
    leave   WORDS

    define_weigh_a 8
    define_weigh_a 1
end_function fifb_weigh_second
#endif

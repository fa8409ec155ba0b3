/* The end of a meter's tick. For each band, and then for their total:
 *
 *     power  = sum * scale; or for the total, the sum of power * share, and at most 2^62
 *     energy += power                                  in 96 bits
 *     level  += (power - level) * rate / 2^32          for Fast and for Slow, rounded down
 *
 * Each level's highest and lowest follow it, and a band's sum is cleared unless it is held for the
 * next tick. The scale may have
 * fraction bits. Powers and levels have 64 bits, and rates and shares are unsigned.
 *
 * Cycles: about 80 a band. */
#include "fifb_band_levels.h"
#if FIFB_ASSEMBLY
#include "fifb_macros.h"

band       .req r0
power_low  .req r1
power_high .req r2
/* r3 to r8 are scratch, and the stack has the total's band. */
total_low  .req r9 /* half of it, so far */
total_high .req r10
fast_rate  .req r11
slow_rate  .req r12
next       .req lr /* the position after the next tick */

/* Moves the level at word \at of the band, which its highest and its lowest follow. */
.macro follow name, at, rate
    ldr     r3, [band, #AT(\at)]
    ldr     r4, [band, #AT(\at + 1)]
    subs    r5, power_low, r3
    sbc     r6, power_high, r4
    umull   r5, r7, r5, \rate
    umaal   r3, r7, r6, \rate
    and     r6, \rate, r6, asr #31  /* for the sign of the difference */
    add     r4, r4, r7
    subs    r4, r4, r6
    ldr     r5, [band, #AT(\at + 2)]
    ldr     r6, [band, #AT(\at + 3)]
    ldr     r7, [band, #AT(\at + 4)]
    ldr     r8, [band, #AT(\at + 5)]
    str     r3, [band, #AT(\at)]
    str     r4, [band, #AT(\at + 1)]
    cmp     r5, r3
    sbcs    r6, r6, r4
    blo     .Lhighest_\name
.Lnot_higher_\name:
    cmp     r3, r7
    sbcs    r7, r4, r8
    blo     .Llowest_\name
.Lfollowed_\name:
.endm

/* The rarer cases of that. */
.macro extremes name, at
.Lhighest_\name:
    strd    r3, r4, [band, #AT(\at + 2)]
    b       .Lnot_higher_\name
.Llowest_\name:
    strd    r3, r4, [band, #AT(\at + 4)]
    b       .Lfollowed_\name
.endm

function fifb_bands_tick
    movs    r3, #AT(FIFB_BAND_WORDS)
    mla     r1, r1, r3, r0
    adds    r1, r1, #AT(FIFB_TIMING_WORDS)
    push    {r1, r4-r11, lr}
    ldr     r3, [r0, #AT(FIFB_TIMING_TICK)]
    ldr     r4, [r0, #AT(FIFB_TIMING_TICKS)]
    ldr     fast_rate, [r0, #AT(FIFB_TIMING_FAST_RATE)]
    ldr     slow_rate, [r0, #AT(FIFB_TIMING_SLOW_RATE)]
    add     next, r2, r3
    adds    r4, r4, #1
    str     r4, [r0, #AT(FIFB_TIMING_TICKS)]
    adds    band, r0, #AT(FIFB_TIMING_WORDS)
    mov     total_low, #0
    mov     total_high, #0

    .balign 4
.Lband:
    ldm     band, {r1-r7}        /* FIFB_BAND_SUM to FIFB_BAND_ENERGY */
    umull   power_low, r8, r1, r3
    umull   power_high, r3, r2, r3
    adds    power_high, power_high, r8
    adc     r3, r3, #0
    cmp     r4, #0
    bpl     .Lscaled                /* FIFB_BAND_FINE */
    lsrs    power_low, power_low, #FIFB_BAND_SCALE_BITS
    orr     power_low, power_low, power_high, lsl #32 - FIFB_BAND_SCALE_BITS
    lsrs    power_high, power_high, #FIFB_BAND_SCALE_BITS
    orr     power_high, power_high, r3, lsl #32 - FIFB_BAND_SCALE_BITS
.Lscaled:
    ands    r4, r4, next
    bne     .Lheld
    str     r4, [band, #AT(FIFB_BAND_SUM)]
    str     r4, [band, #AT(FIFB_BAND_SUM + 1)]
.Lheld:
    cmp     total_high, #1 << 30
    bhs     .Lintegrate
    umull   r3, r4, power_low, r5
    umaal   total_low, r4, power_high, r5
    add     total_high, total_high, r4
.Lintegrate:
    adds    r6, r6, power_low
    adcs    r7, r7, power_high
    str     r6, [band, #AT(FIFB_BAND_ENERGY)]
    str     r7, [band, #AT(FIFB_BAND_ENERGY + 1)]
    bcs     .Lcarry
.Lcarried:
    follow  fast, FIFB_BAND_FAST, fast_rate
    follow  slow, FIFB_BAND_SLOW, slow_rate
    adds    band, band, #AT(FIFB_BAND_WORDS)
    ldr     r3, [sp]
    cmp     band, r3
    blo     .Lband
    beq     .Ltotal
    pop     {r1, r4-r11, pc}

.Ltotal:
    ldrd    r6, r7, [band, #AT(FIFB_BAND_ENERGY)]
    adds    power_low, total_low, total_low
    adc     power_high, total_high, total_high
    cmp     total_high, #1 << 29
    itt     hs
    movhs   power_low, #0
    movhs   power_high, #1 << 30
    b       .Lintegrate
.Lcarry:
    ldr     r8, [band, #AT(FIFB_BAND_ENERGY + 2)]
    add     r8, r8, #1
    str     r8, [band, #AT(FIFB_BAND_ENERGY + 2)]
    b       .Lcarried
    extremes fast, FIFB_BAND_FAST
    extremes slow, FIFB_BAND_SLOW
end_function fifb_bands_tick
#endif

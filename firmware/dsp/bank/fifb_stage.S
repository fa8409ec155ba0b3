/* One stage: eight steps of the H-formulation (thesis eqs. 2.23 and 2.24) at once, folded about the
 * middle of the block as docs/block-kernel.md derives. The state is u = z^3.5 h, and sample 4 + n or
 * 3 - n lies d = n + 1/2 from the middle.
 *
 *   fold     even[n] = x[4 + n] + x[3 - n],  odd[n] = x[4 + n] - x[3 - n]    each times the gain
 *   predict  even[n] -= 2 sum Re u cos(d w),  odd[n] += 2 sum Im u sin(d w)    over the resonators
 *   unfold   r[4 + n] = even[n] + odd[n],  r[3 - n] = even[n] - odd[n]
 *   solve    e = r convolved with the impulse response of 1/D
 *   fold     as before, from e
 *   update   u = z^8 (u + g (sum even[n] cos(d w) - j sum odd[n] sin(d w)))
 *   probe    sum += |sum of weight * u|^2                                      for each that is due
 *
 * Every value has 32 bits, and every coefficient 16, as a fraction from -1/2 to 1/2. The low half
 * of a pair multiplies by SMLAWB, which rounds down. For the high half, the whole word multiplies by
 * SMMLAR, which rounds to nearest; the host allows for the low half's share in it.
 *
 *   variant  z^8      g                                       gain, x - x' cycles for each
 *                                                             and probes   resonator and block
 *   lean     16 bits  real, to 1/4, within the coefficients   no           42.6
 *   quick    16 bits  real, to 1/2, within the coefficients   yes          43
 *   exact    32 bits  real, to 1/2, within the coefficients   yes          45
 *   general  32 bits  any, with a shift of its own            yes          63
 *
 * The gain lets the decimators keep more bits than the loop has room for, and lets each loop use
 * all of its own room. Without it a tone at -120 dBFS would read up to 0.4 dB out.
 *
 * Only the general variant's solver has a first tap other than 1, and only its probes can look at
 * a moment inside the block. They take the later errors out again with 32-bit taps.
 *
 * r6 to r12 and lr hold the block's eight values throughout. r0 walks the records, and r1 to r5 are
 * scratch, so all else lives on the stack. A variant's loop fits the STM32F4's 1 KB flash cache. */
#include "fifb_stages.h"
#if FIFB_ASSEMBLY
#include "fifb_macros.h"

#define PREDICT_BYTES 40

/* The stack frame. */
#define TAPS 0 /* 4 words */
#define SAMPLES 16
#define SAMPLES_END 20
#define PREDICT_FIRST 24
#define PREDICT_END 28
#define PREDICT_ENTRY 32
#define UPDATE_FIRST 36
#define UPDATE_END 40
#define UPDATE_ENTRY 44
#define PREVIOUS 48
#define DIFFERENCE 52
#define PROBES 56
#define BLOCKS 60
#define HALF_COUNT 64
#define GAIN 68
#define TIER 72
#define START 76
#define END 80
#define FOLDED 84 /* 8 words */
#define FRAME 116

record .req r0

/* Each pair (late, early) becomes (late + early, late - early) << \boost. That leaves even[0..3] in
 * r10, r11, r12, lr and odd[0..3] in r9, r8, r7, r6; or undoes that, doubled. */
.macro fold boost=0
    add.n   r10, r10, r9
    add.n   r11, r11, r8
    add.n   r12, r12, r7
    add.n   lr, lr, r6
    .if \boost
    .irp late, r10, r11, r12, lr
    add.n   \late, \late, \late
    .endr
    .endif
    sub.w   r9, r10, r9, lsl #\boost + 1
    sub.w   r8, r11, r8, lsl #\boost + 1
    sub.w   r7, r12, r7, lsl #\boost + 1
    sub.w   r6, lr, r6, lsl #\boost + 1
.endm

/* \low and \high gain \value times the two halves of \pair. */
.macro spread low, high, value, pair
    smlawb  \low, \value, \pair, \low
    smmlar  \high, \value, \pair, \high
.endm

/* \sum gains \low and \high times the two halves of \pair. */
.macro gather sum, low, high, pair
    smlawb  \sum, \low, \pair, \sum
    smmlar  \sum, \high, \pair, \sum
.endm

.macro predict last
    ldm.w   record!, {r1-r5}
    spread  r10, r11, r5, r1
    spread  r12, lr, r5, r2
    .if \last
    ldr.w   r1, [sp, #PREDICT_END]
    .endif
    ldr     r5, [record], #.Lstride - AT(FIFB_RECORD_STATE + 1)
    spread  r9, r8, r5, r3
    spread  r7, r6, r5, r4
.endm

/* \sum gains \r times tap \m of the solver, whose pairs are in r1 to r4. */
.macro tap sum, r, m
    .irp n, 1, 2, 3, 4
    .if (\m) == 2 * \n - 2
    smlawb  \sum, \r, r\n, \sum
    .elseif (\m) == 2 * \n - 1
    smmlar  \sum, \r, r\n, \sum
    .endif
    .endr
.endm

/* The latest first, so that e can replace r. */
.macro solve scaled
    .set .Lk, 7
    .irp sum, lr, r12, r11, r10, r9, r8, r7, r6
    .if \scaled
    smulwb  \sum, \sum, r1
    .endif
    .set .Lj, 0
    .irp r, r6, r7, r8, r9, r10, r11, r12
    .if .Lj < .Lk
    tap     \sum, \r, (.Lk - .Lj)
    .endif
    .set .Lj, .Lj + 1
    .endr
    .set .Lk, .Lk - 1
    .endr
.endm

/* In the updates `record` points at a state. A load straight after a store costs a cycle, so this
 * one leaves Im u in r5 for the next to store. The first stores what it finds, in a spare word. */
.macro update_short
    ldm.w   record!, {r1-r4}
    str     r5, [record, #-AT(3) - .Lstride]
    gather  r1, r10, r11, r3
    gather  r1, r12, lr, r4
    ldr.n   r5, [record, #AT(2)]
    ldr.n   r4, [record, #AT(1)]
    ldr     r3, [record], #.Lstride - AT(4)
    gather  r2, r9, r8, r3
    gather  r2, r7, r6, r4
    smulwb  r3, r1, r5
    smmlsr  r3, r2, r5, r3
    smulwb  r2, r2, r5
    smmlar  r5, r1, r5, r2
    adc.w   r3, r3, r3              /* the carry is set, and makes up for SMULWB's rounding down */
    str     r3, [record, #-.Lstride]
    adc.w   r5, r5, r5
.endm

/* Turns the state in r1 and r2 by r4 and r5, and stores it one record back. */
.macro rotate
    smmulr  r3, r1, r4
    smmlsr  r3, r2, r5, r3
    smmulr  r1, r1, r5
    smmlar  r1, r2, r4, r1
    adds.n  r3, r3, r3
    adds.n  r1, r1, r1
    strd    r3, r1, [record, #-.Lstride]
.endm

.macro update_long
    ldm.w   record!, {r1-r5}
    gather  r1, r10, r11, r3
    gather  r1, r12, lr, r4
    gather  r2, r9, r8, r5
    ldr.n   r5, [record, #AT(2)]
    ldr.n   r4, [record, #AT(1)]
    ldr     r3, [record], #.Lstride - AT(5)
    gather  r2, r7, r6, r3
    rotate
.endm

#define FROM_STATE(word) AT((word) - FIFB_RECORD_STATE)

.macro update_general
    ldr.w   r1, [record, #FROM_STATE(FIFB_RECORD_UPDATE)]
    ldr.w   r2, [record, #FROM_STATE(FIFB_RECORD_UPDATE + 1)]
    ldr.w   r3, [record, #FROM_STATE(FIFB_RECORD_UPDATE + 2)]
    ldr.w   r5, [record, #FROM_STATE(FIFB_RECORD_UPDATE + 3)]
    smulwb  r4, r10, r1
    smmlar  r4, r11, r1, r4
    gather  r4, r12, lr, r2
    smulwb  r2, r9, r3
    smmlar  r2, r8, r3, r2
    gather  r2, r7, r6, r5
    ldrd    r3, r5, [record, #FROM_STATE(FIFB_RECORD_GAIN)]
    smmulr  r1, r4, r3
    smmlsr  r1, r2, r5, r1
    smmulr  r2, r2, r3
    smmlar  r2, r4, r5, r2
    ldr.w   r3, [record, #FROM_STATE(FIFB_RECORD_SHIFT)]
    ldr.w   r5, [record, #AT(1)]
    ldr     r4, [record], #.Lstride
    lsls.n  r1, r1, r3
    lsls.n  r2, r2, r3
    adds.n  r1, r1, r4
    adds.n  r2, r2, r5
    ldrd    r4, r5, [record, #FROM_STATE(FIFB_RECORD_ROTATION) - .Lstride]
    rotate
.endm

/* r8 and r9 become \sum_re and \sum_im plus a state times a weight. */
.macro weigh re, im, weight, sum_re=r8, sum_im=r9
    smlawb  r8, \re, \weight, \sum_re
    smmlsr  r8, \im, \weight, r8
    smlawb  r9, \im, \weight, \sum_im
    smmlar  r9, \re, \weight, r9
.endm

/* The same for two weights, and the pointers move on. */
.macro weigh_two sum_re=r8, sum_im=r9
    ldr.n   r1, [r2, #AT(1)]
    ldr.n   r4, [r2, #.Lstride]
    ldr.n   r6, [r2, #.Lstride + AT(1)]
    ldr.n   r7, [r0, #AT(1)]
    ldr     r10, [r0], #AT(2)
    ldr     r11, [r2], #2 * .Lstride
    weigh   r11, r1, r10, \sum_re, \sum_im
    weigh   r4, r6, r7
.endm

/* Any even number of weights, r3 bytes in all. */
.macro weigh_all name
    lsr.w   r8, r3, #3              /* half a step for each product that rounds down */
    mov.n   r9, r8
    adds.n  r3, r3, r0
.Lweights_\name:
    weigh_two
    cmp.n   r0, r3
    bne.n   .Lweights_\name
.endm

/* r0: the probe; r1: its mask; r2: its states; r3: the bytes of its weights; lr: its sum; r5: the
 * count of blocks; r8, r9: the band's output. A class 1 band nearly always has six weights, so that
 * case is straight code. Any other leaves the loop as if it were not due, for code after the end. */
.macro probes name
    .if .Lgeneral
    add     r0, sp, #FOLDED
    stm     r0, {r6-r12, lr}
    .endif
    ldr.n   r6, [sp, #PROBES]
    ldr.n   r7, [sp, #BLOCKS]
    .if .Lshort
    str     r5, [record, #AT(1) - .Lstride]
    .endif
    adds.n  r5, r7, #1
    ldm.n   r6!, {r1-r4}
    str.n   r5, [sp, #BLOCKS]
    mov.n   r0, r6
    tst.n   r1, r5
    bne.n   .Lprobed_\name
    .balign 4
.Lprobe_\name:
    adds.n  r2, r2, r0
    .if .Lgeneral
    mov.n   r12, r1
    add.w   lr, r4, r0
    weigh_all \name
    cmp.w   r12, #0
    bpl.n   .Lsquare_\name
    rewind  \name
    .else
    movs.n  r3, #FIFB_PROBE_USUAL_WEIGHTS / 2
    add.w   lr, r4, r0
    weigh_two r3, r3
    .rept FIFB_PROBE_USUAL_WEIGHTS / 2 - 1
    weigh_two
    .endr
    .endif
.Lsquare_\name:
    ldrd    r6, r7, [lr]
    ldm.n   r0!, {r1-r4}
    tst.n   r1, r5
    smlal   r6, r7, r8, r8
    smlal   r6, r7, r9, r9
    str.w   r6, [lr]
    str.w   r7, [lr, #AT(1)]
    beq.n   .Lprobe_\name
.Lprobed_\name:
    .if !.Lgeneral
    lsls.n  r1, r1, #3              /* FIFB_PROBE_UNUSUAL goes to the carry */
    bcs.n   .Lunusual_\name
.Lnone_due_\name:
    .endif
.endm

/* Adds the taps at r0 times the folded errors to r8 and r9, through 64-bit sums. */
.macro rewind name
    add.n   r2, sp, #FOLDED
    .irp sum, r6, r7, r10, r11
    mov.w   \sum, #0
    .endr
    add.w   r3, r0, #AT(FIFB_PROBE_TAP_WORDS)
    .balign 4
.Ltaps_\name:
    .rept 2
    ldr.w   r4, [r0, #AT(1)]
    ldr     r12, [r0], #AT(2)
    ldr     r1, [r2], #AT(1)
    smlal   r6, r7, r1, r12
    smlal   r10, r11, r1, r4
    .endr
    cmp.n   r0, r3
    bne.n   .Ltaps_\name
    add     r8, r8, r6, lsr #FIFB_PROBE_TAP_BITS
    add     r8, r8, r7, lsl #32 - FIFB_PROBE_TAP_BITS
    add     r9, r9, r10, lsr #FIFB_PROBE_TAP_BITS
    add     r9, r9, r11, lsl #32 - FIFB_PROBE_TAP_BITS
.endm

/* Runs one stage, and goes back to fifb_run_stages, whose frame it shares. r0: the tier; r3: the
 * blocks done; r5, r6: the start and end of its samples; lr: its resonators. \steps of those make
 * one turn of each loop: as many as the flash cache has room for. */
.macro stage name, variant, update, update_bytes, steps
    .set .Lfull, \variant != FIFB_VARIANT_LEAN
    .set .Lgeneral, \variant == FIFB_VARIANT_GENERAL
    .set .Lshort, \variant <= FIFB_VARIANT_QUICK
    .if .Lgeneral
    .set .Lstride, AT(FIFB_GENERAL_WORDS)
    .else
    .set .Lstride, AT(FIFB_RECORD_WORDS)
    .endif

function fifb_stage_\name
    .if .Lfull
    ldr     r1, [r0, #AT(FIFB_TIER_PREVIOUS)]
    ldr     r2, [r0, #AT(FIFB_TIER_DIFFERENCE)]
    ldr     r4, [r0, #AT(FIFB_TIER_PROBES)]
    ldr     r10, [r0, #AT(FIFB_TIER_GAIN)]
    add     r9, sp, #PREVIOUS
    lsr     r8, lr, #1
    .if .Lgeneral
    orr     r7, r3, #FIFB_PROBE_END
    .else
    orr     r7, r3, #FIFB_PROBE_END | FIFB_PROBE_UNUSUAL
    .endif
    adds    r4, r4, r0
    stm     r9, {r1, r2, r4, r7, r8, r10} /* PREVIOUS to GAIN */
    .endif
    /* Each loop takes its odd steps first, by being entered r12 steps before its last. */
    sub     r12, lr, #1
    .if \steps % 2                 /* 3 or 5 */
    movw    r1, #65536 / \steps + 1
    mul     r1, r12, r1
    lsrs    r1, r1, #16
    add     r1, r1, r1, lsl #\steps / 2
    sub     r12, r12, r1
    .else
    and     r12, r12, #\steps - 1
    .endif
    adr.w   r9, .Lpredict_\name + (\steps - 1) * PREDICT_BYTES + 1
    adr.w   r2, .Lupdate_\name + (\steps - 1) * \update_bytes + 1
    movs    r1, #PREDICT_BYTES
    mls     r9, r12, r1, r9
    movs    r1, #\update_bytes
    mls     r12, r12, r1, r2
    ldr     r7, [r0, #AT(FIFB_TIER_RECORDS)]
    .irp n, 1, 2, 3, 4
    ldr     r\n, [r0, #AT(FIFB_TIER_SOLVER + \n - 1)]
    .endr
    add     r7, r7, r0
    movs    r0, #.Lstride
    mla     r8, lr, r0, r7
    add     r10, r7, #AT(FIFB_RECORD_STATE)
    add     r11, r8, #AT(FIFB_RECORD_STATE)
    stm     sp, {r1-r12}            /* TAPS to UPDATE_ENTRY */
    mov     r1, r5

    .balign 4
.Lblock_\name:
    ldr.n   record, [sp, #PREDICT_FIRST]
    ldr.n   r5, [sp, #PREDICT_ENTRY]
    .if .Lfull
    ldr.n   r2, [sp, #PREVIOUS]
    ldr.n   r3, [sp, #DIFFERENCE]
    ldr.n   r4, [sp, #GAIN]
    .endif
    ldm.w   r1!, {r6-r12, lr}
    .if .Lfull
    str.n   r1, [sp, #SAMPLES]
    str.w   lr, [sp, #PREVIOUS]
    mls     lr, r12, r3, lr
    mls     r12, r11, r3, r12
    mls     r11, r10, r3, r11
    mls     r10, r9, r3, r10
    mls     r9, r8, r3, r9
    mls     r8, r7, r3, r8
    mls     r7, r6, r3, r7
    mls     r6, r2, r3, r6
    fold
    .irp value, r11, lr, r8, r6
    smmulr  \value, \value, r4
    .endr
    ldr.w   r1, [sp, #HALF_COUNT]   /* makes up for the predictions that will round down */
    .irp value, r10, r12, r9, r7
    smmlar  \value, \value, r4, r1
    .endr
    .else
    str.w   r1, [sp, #SAMPLES]
    fold
    .endif
    bx      r5

    .balign 4
.Lpredict_\name:
    .rept \steps - 1
    predict 0
    .endr
    check_loop .Lpredict_\name, \steps - 1, PREDICT_BYTES
    predict 1
    cmp.n   record, r1
    bne     .Lpredict_\name

    .irp n, 1, 2, 3, 4
    ldr.n   r\n, [sp, #TAPS + AT(\n - 1)]
    .endr
    ldr.n   record, [sp, #UPDATE_FIRST]
    ldr.n   r5, [sp, #UPDATE_ENTRY]
    fold
    solve   .Lgeneral
    .if .Lfull && !.Lgeneral
    fold    1
    .else
    fold
    .endif
    bx      r5

    .balign 4
.Lupdate_\name:
    .rept \steps
    \update
    .endr
    check_loop .Lupdate_\name, \steps, \update_bytes
    ldr.n   r1, [sp, #UPDATE_END]
    cmp.n   r1, record
    bne.w   .Lupdate_\name
    .if .Lfull
    probes  \name
    .endif
    ldr.n   r1, [sp, #SAMPLES]
    ldr.n   r2, [sp, #SAMPLES_END]
    .if !.Lfull
    str     r5, [record, #AT(1) - .Lstride]
    .endif
    cmp.n   r1, r2
    bne.w   .Lblock_\name

    ldr     r0, [sp, #TIER]
    ldr     r3, [sp, #START]
    ldr     r2, [sp, #END]
    ldr     r4, [r0, #AT(FIFB_TIER_ORDER)]
    .if .Lfull
    ldr     r1, [sp, #PREVIOUS]
    str     r1, [r0, #AT(FIFB_TIER_PREVIOUS)]
    .endif
    b.w     fifb_next_stage
    .if .Lfull && !.Lgeneral
    .balign 4
.Lunusual_\name:
    lsls.n  r6, r5, #3
    tst.n   r1, r6
    bne.n   .Lnone_due_\name
    adds.n  r2, r2, r0
    add.w   lr, r4, r0
    weigh_all \name
    b       .Lsquare_\name
    .endif
end_function fifb_stage_\name
.endm

    stage   lean, FIFB_VARIANT_LEAN, update_short, 76, 5
    stage   quick, FIFB_VARIANT_QUICK, update_short, 76, 4
    stage   exact, FIFB_VARIANT_EXACT, update_long, 68, 4
    stage   general, FIFB_VARIANT_GENERAL, update_general, 116, 3

/* Between stages r0 is the tier, and r3 and r2 count its blocks. The registers are saved once for
 * them all. */
function fifb_run_stages
    push    {r4-r11, lr}
    sub     sp, sp, #FRAME
    mov     r3, r1
    b       .Ltier
.Lskip:
    ldr     r4, [r0, #AT(FIFB_TIER_ORDER)]
    .thumb_func
fifb_next_stage:                    /* r4: the tier's order */
    cbz     r4, .Ldone
    adds    r0, r0, #AT(FIFB_TIER_WORDS)
    lsrs    r3, r3, #1
    lsrs    r2, r2, #1
.Ltier:
    subs    r6, r2, r3
    beq     .Ldone
    ldr     r1, [r0, #AT(FIFB_TIER_RESONATORS)]
    ldr     r4, [r0, #AT(FIFB_TIER_VARIANT)]
    ldr     r5, [r0, #AT(FIFB_TIER_BUFFER)]
    ldr     r7, [r0, #AT(FIFB_TIER_BLOCK_MASK)]
    movs    lr, r1
    beq     .Lskip
    str     r0, [sp, #TIER]
    str     r3, [sp, #START]
    str     r2, [sp, #END]
    ands    r7, r7, r3
    adds    r5, r5, r0
    add     r5, r5, r7, lsl #5
    add     r6, r5, r6, lsl #5
    cmp     r4, #FIFB_VARIANT_QUICK
    blo.w   fifb_stage_lean
    beq.w   fifb_stage_quick
    cmp     r4, #FIFB_VARIANT_EXACT
    beq.w   fifb_stage_exact
    b.w     fifb_stage_general
.Ldone:
    add     sp, sp, #FRAME
    pop     {r4-r11, pc}
end_function fifb_run_stages
#endif

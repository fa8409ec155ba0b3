/* Sixteen steps of the H-formulation (thesis eqs. 2.23 and 2.24) at once, folded about the middle
 * of the block. The state is u = z^7.5 h, and sample 8 + n or 7 - n lies d = n + 1/2 from the middle.
 *
 *   predict  C[n] = -sum Re u cos(d w),  S[n] = sum Im u sin(d w)       over the resonators
 *   compare  r[8 + n] = x[8 + n] + C[n] + S[n],  r[7 - n] = x[7 - n] + C[n] - S[n]
 *   solve    e = r convolved with the impulse response of 1/D, which closes the loop in the block
 *   fold     even[n] = e[8 + n] + e[7 - n],  odd[n] = e[8 + n] - e[7 - n]
 *   update   u = z^16 (u + 2K (sum even[n] cos(d w) - j sum odd[n] sin(d w)))
 *
 * The prediction takes a coarse, 16-bit copy of u. A high tone drives all the low resonators by less
 * than one step of it, and in phase. Rounded alike they would all lose that together, which made
 * spurs at -73 dBFS, so neighbours round at different thresholds.
 *
 * A short block of m samples zeroes e from m on, and rotates by z^m.
 *
 * With the least headroom, x is Q15, u about Q25 (clamped to 27 bits), its coarse copy Q14, C and
 * S Q19 (summed in 64 bits), r Q23, e about Q21, even and odd about Q12, and z Q31. The host
 * scales the rest, and fifb_check_table has shown that no accumulator can wrap.
 *
 * Cycles per resonator per block: 20.9 to predict and 42.75 to update (46.75 with complex gains),
 * which is 3.98 (4.23) a sample. Every register is in use in both loops, so they reach state and
 * coefficients from one pointer, and their limits live on the stack. */
#include "fifb_single_rate.h"
#if FIFB_ASSEMBLY
#include "fifb_macros.h"

#define RECORD AT(FIFB_BLOCK_WORDS)
#define PAIR (2 * RECORD)
#define PREDICT_STEPS 16 /* of a pair of resonators each */
#define PREDICT_BYTES 36
#define UPDATE_STEPS 2

/* The stack frame. */
#define SUMS 0    /* C[0..7], S[0..7] */
#define ERRORS 64 /* r, then e in its place */
#define TABLE 128
#define SAMPLES 132
#define REMAINING 136
#define CLAMPED 140
#define LAST 144
#define PREDICT_FIRST 148
#define PREDICT_OFFSET 152
#define UPDATE_FIRST 156
#define UPDATE_ODD 160
#define FRAME 164

record .req r0

/* Four of C or S. r1: coarse states; r2 to r5: coefficients; r6 to r12, lr: 64-bit sums.
 * It runs twice: from an even record for C, then from an odd one for S. */
.macro predict name, first
    ldr     record, [sp, #PREDICT_FIRST]
.Lpredict_\name\()_start:
    ldr     r1, [sp, #PREDICT_OFFSET]
    adr.w   r2, .Lpredict_\name
    .irp sum, r6, r7, r8, r9, r10, r11, r12, lr
    mov     \sum, #0
    .endr
    add     r1, r1, r2
    bx      r1

    .balign 4
.Lpredict_\name:
    .set .Lat, 0
    .rept PREDICT_STEPS
    ldr.w   r1, [record, #.Lat + AT(FIFB_BLOCK_COARSE)]
    ldr.w   r2, [record, #.Lat + AT(FIFB_BLOCK_PREDICT + \first)]
    ldr.w   r3, [record, #.Lat + AT(FIFB_BLOCK_PREDICT + \first + 1)]
    ldr.w   r4, [record, #.Lat + AT(FIFB_BLOCK_PREDICT + \first + 2)]
    ldr.w   r5, [record, #.Lat + AT(FIFB_BLOCK_PREDICT + \first + 3)]
    smlald  r6, r7, r1, r2
    smlald  r8, r9, r1, r3
    smlald  r10, r11, r1, r4
    smlald  r12, lr, r1, r5
    .set .Lat, .Lat + PAIR
    .endr
    check_loop .Lpredict_\name, PREDICT_STEPS, PREDICT_BYTES
    ldr     r1, [sp, #LAST]
    add     record, record, #PREDICT_STEPS * PAIR
    cmp     record, r1
    blo     .Lpredict_\name

    /* The pass for C stops at the records' end, the pass for S one record past it. */
    mov     r2, sp
    it      ne
    addne   r2, r2, #AT(8)
    narrow  r6, r7, \first
    narrow  r8, r9, \first + 1
    narrow  r10, r11, \first + 2
    narrow  r12, lr, \first + 3
    ldr     record, [sp, #PREDICT_FIRST]
    add     record, record, #RECORD
    beq     .Lpredict_\name\()_start
.endm

.macro narrow low, high, n
    lsr.w   \low, \low, #FIFB_BLOCK_PREDICT_SHIFT
    orr     \low, \low, \high, lsl #32 - FIFB_BLOCK_PREDICT_SHIFT
    str     \low, [r2, #SUMS + AT(\n)]
.endm

/* r[\k] from the sample in \x. r2: input gain; r3: C; r4: S. */
.macro residual x, combine, k
    smlabb  \x, \x, r2, r3
    \combine \x, \x, r4
    ssat    \x, #FIFB_BLOCK_RESIDUAL_BITS, \x
    lsls    \x, \x, #FIFB_BLOCK_RESIDUAL_SHIFT
    str     \x, [sp, #ERRORS + AT(\k)]
.endm

/* \sum += \r * (element \m of the impulse response, held as pairs in r6 to r12 and lr) >> 16. */
.macro tap sum, r, m, start
    .set .Lpair, 0
    .irp taps, r6, r7, r8, r9, r10, r11, r12, lr
    .if (\m) == 2 * .Lpair && \start
    smulwb  \sum, \r, \taps
    .elseif (\m) == 2 * .Lpair
    smlawb  \sum, \r, \taps, \sum
    .elseif (\m) == 2 * .Lpair + 1 && \start
    smulwt  \sum, \r, \taps
    .elseif (\m) == 2 * .Lpair + 1
    smlawt  \sum, \r, \taps, \sum
    .endif
    .set .Lpair, .Lpair + 1
    .endr
.endm

/* e[\k] to e[\k + 3] in r0 to r3, from r[0] to r[\k + 3], two at a time in r4 and r5. */
.macro solve k
    .set .Lj, 0
    .rept \k / 2 + 2
    ldr     r4, [sp, #ERRORS + AT(.Lj)]
    ldr     r5, [sp, #ERRORS + AT(.Lj + 1)]
    .irp n, 0, 1, 2, 3
    tap     r\n, r4, (\k + \n - .Lj), (.Lj == 0)
    tap     r\n, r5, (\k + \n - .Lj - 1), 0
    .endr
    .set .Lj, .Lj + 2
    .endr
    .irp n, 0, 1, 2, 3
    str     r\n, [sp, #ERRORS + AT(\k + \n)]
    .endr
.endm

/* \even and \odd become the pairs for n and n + 1. */
.macro fold even, odd, n
    ldr     r0, [sp, #ERRORS + AT(8 + \n)]
    ldr     r1, [sp, #ERRORS + AT(7 - \n)]
    ldr     r2, [sp, #ERRORS + AT(9 + \n)]
    ldr     r3, [sp, #ERRORS + AT(6 - \n)]
    butterfly \even, \odd, r0, r1
    butterfly r4, r5, r2, r3
    pkhbt   \even, \even, r4, lsl #16
    pkhbt   \odd, \odd, r5, lsl #16
.endm

.macro butterfly even, odd, late, early
    add     \late, \late, #1 << (FIFB_BLOCK_ERROR_SHIFT - 1)
    add     \even, \late, \early
    sub     \odd, \late, \early
    ssat    \even, #16, \even, asr #FIFB_BLOCK_ERROR_SHIFT
    ssat    \odd, #16, \odd, asr #FIFB_BLOCK_ERROR_SHIFT
.endm

/* \sum = the four pairs at word \word of the record, times \e0 to \e3. */
.macro correlate sum, word, e0, e1, e2, e3
    ldr.w   \sum, [record, #.Lat + AT(\word)]
    ldr.w   r3, [record, #.Lat + AT(\word + 1)]
    ldr.w   r4, [record, #.Lat + AT(\word + 2)]
    ldr.w   r5, [record, #.Lat + AT(\word + 3)]
    smuad   \sum, \sum, \e0
    smlad   \sum, r3, \e1, \sum
    smlad   \sum, r4, \e2, \sum
    smlad   \sum, r5, \e3, \sum
.endm

.macro coarsen state, place
    add.w   \state, \state, #FIFB_BLOCK_THRESHOLD(\place)
    ssat    \state, #16, \state, asr #FIFB_BLOCK_COARSE_SHIFT
.endm

/* One resonator, the \side-th of its pair. r6 to r9: even; r10 to r12, lr: odd. */
.macro resonator real, rotation, side
    correlate r1, FIFB_BLOCK_COSINES, r6, r7, r8, r9
    correlate r2, FIFB_BLOCK_SINES, r10, r11, r12, lr
    ldr.w   r3, [record, #.Lat + AT(FIFB_BLOCK_STATE)]
    ldr.w   r4, [record, #.Lat + AT(FIFB_BLOCK_GAIN)]
    .if \real
    ldr.w   r5, [record, #.Lat + AT(FIFB_BLOCK_STATE + 1)]
    smmlar  r3, r1, r4, r3
    smmlar  r1, r2, r4, r5
    .else
    ldr.w   r5, [record, #.Lat + AT(FIFB_BLOCK_GAIN + 1)]
    smmlar  r3, r1, r4, r3
    smmlsr  r3, r2, r5, r3
    smmulr  r1, r1, r5
    smmlar  r1, r2, r4, r1
    ldr.w   r2, [record, #.Lat + AT(FIFB_BLOCK_STATE + 1)]
    .endif
    ldr.w   r4, [record, #.Lat + AT(\rotation)]
    ldr.w   r5, [record, #.Lat + AT(\rotation + 1)]
    .if !\real
    add.w   r1, r1, r2
    .endif
    smmulr  r2, r3, r4
    smmlsr  r2, r1, r5, r2
    smmulr  r3, r3, r5
    smmlar  r3, r1, r4, r3
    ssat    r2, #FIFB_BLOCK_STATE_BITS, r2, lsl #1
    ssat    r3, #FIFB_BLOCK_STATE_BITS, r3, lsl #1
    str.w   r2, [record, #.Lat + AT(FIFB_BLOCK_STATE)]
    coarsen r2, (.Lat / RECORD)
    str.w   r3, [record, #.Lat + AT(FIFB_BLOCK_STATE + 1)]
    strh.w  r2, [record, #.Lat - \side * RECORD + AT(FIFB_BLOCK_COARSE) + 2 * \side]
    coarsen r3, (.Lat / RECORD)
    strh.w  r3, [record, #.Lat + (1 - \side) * RECORD + AT(FIFB_BLOCK_COARSE) + 2 * \side]
    .set .Lat, .Lat + RECORD
.endm

/* Two pairs a turn. An odd number of pairs (r1 != 0) starts at the second. */
.macro update name, real, rotation
.Lupdate_\name\()_start:
    cmp     r1, #0
    bne     .Lupdate_\name\()_second
    .balign 4
.Lupdate_\name:
    .set .Lat, 0
    resonator \real, \rotation, 0
    resonator \real, \rotation, 1
.Lupdate_\name\()_second:
    resonator \real, \rotation, 0
    resonator \real, \rotation, 1
    ldr     r1, [sp, #LAST]
    add     record, record, #UPDATE_STEPS * PAIR
    cmp     record, r1
    bne     .Lupdate_\name
.endm

function fifb_block_run
    push    {r4-r11, lr}
    sub     sp, sp, #FRAME
    clear_saturation r3
    add     r4, sp, #TABLE
    ldr     r5, [r0, #AT(FIFB_HEAD_RESONATORS)]
    stm     r4, {r0-r3}             /* TABLE, SAMPLES, REMAINING, CLAMPED */
    add     r0, r0, #AT(FIFB_HEAD_WORDS)
    lsrs    r5, r5, #1
    movs    r6, #PAIR
    mla     r1, r5, r6, r0
    negs    r5, r5
    and     r3, r5, #PREDICT_STEPS - 1
    mls     r2, r3, r6, r0
    movs    r4, #PREDICT_BYTES
    muls    r3, r4, r3
    adds    r3, r3, #1              /* the Thumb bit */
    add     r7, sp, #LAST
    and     r5, r5, #UPDATE_STEPS - 1
    mls     r4, r5, r6, r0
    stm     r7, {r1-r5}             /* LAST to UPDATE_ODD */

.Lblock:
    predict near, 0
    predict far, 4

    ldr     r0, [sp, #TABLE]
    ldr     r1, [sp, #SAMPLES]
    ldr     r2, [r0, #AT(FIFB_HEAD_INPUT_GAIN)]
    .irp n, 0, 1, 2, 3, 4, 5, 6, 7
    ldr     r3, [sp, #SUMS + AT(\n)]
    ldr     r4, [sp, #SUMS + AT(8 + \n)]
    ldrh    r5, [r1, #2 * (8 + \n)]
    ldrh    r6, [r1, #2 * (7 - \n)]
    residual r5, adds, (8 + \n)
    residual r6, subs, (7 - \n)
    .endr
    adds    r0, r0, #AT(FIFB_HEAD_SOLVER)
    adds    r1, r1, #2 * FIFB_BLOCK
    str     r1, [sp, #SAMPLES]

    ldm     r0, {r6-r12, lr}
    solve   12                      /* latest first, so that e can replace r */
    solve   8
    solve   4
    solve   0

    ldr     r0, [sp, #REMAINING]
    subs    r0, r0, #FIFB_BLOCK
    str     r0, [sp, #REMAINING]
    bpl     .Lfold
    add     r1, sp, #ERRORS + AT(FIFB_BLOCK)
    movs    r2, #0
.Lshorten:
    str     r2, [r1, #-4]!
    adds    r0, r0, #1
    bne     .Lshorten

.Lfold:
    fold    r6, r10, 0
    fold    r7, r11, 2
    fold    r8, r12, 4
    fold    r9, lr, 6

    ldr     r2, [sp, #TABLE]
    ldr     r3, [sp, #REMAINING]
    ldr     record, [sp, #UPDATE_FIRST]
    ldr     r1, [sp, #UPDATE_ODD]
    add     r4, r2, #AT(FIFB_HEAD_FOLDED)
    ldr     r2, [r2, #AT(FIFB_HEAD_REAL_GAINS)]
    stm     r4, {r6-r12, lr}        /* for the meter's probes */
    cmp     r3, #0
    bmi     .Lshort
    cmp     r2, #0
    beq     .Lupdate_complex_start
    update  real, 1, FIFB_BLOCK_ROTATION

.Lupdated:
    ldr     r0, [sp, #CLAMPED]
    ldr     r1, [sp, #REMAINING]
    count_saturation r0, r2
    str     r0, [sp, #CLAMPED]
    cmp     r1, #0
    bgt     .Lblock
    add     sp, sp, #FRAME
    pop     {r4-r11, pc}

    update  complex, 0, FIFB_BLOCK_ROTATION
    b       .Lupdated
.Lshort:
    cmp     r2, #0
    beq     .Lupdate_complex_short_start
    update  real_short, 1, FIFB_BLOCK_SHORT_ROTATION
    b       .Lupdated
    update  complex_short, 0, FIFB_BLOCK_SHORT_ROTATION
    b       .Lupdated
end_function fifb_block_run
#endif

/* The graphic equaliser's loop, 32 samples at once. As in fifb_block.S, a resonator's state u is
 * kept rotated to the block's middle, and the block is folded into even and odd parts by distance
 * d from there:
 *
 *   gather    p(+-d) = sum of Re(u) cos(d w) -+ Im(u) sin(d w), and q likewise from v = (c - b) u
 *   convolve  e = the solver's taps on x - p;  y = b x + q + the weights' taps on e
 *   spread    drive = sum of e(even) cos(d w) - j e(odd) sin(d w)
 *   turn      t = u + gamma drive;  u = z^32 t;  v = (c - b) z^32 t
 *
 * b is the lowest slider's gain. Taking it out of the weights c makes level sliders exact, and keeps
 * the errors of the short taps in proportion to the gain at their own frequency.
 *
 * A low resonator's cosine and sine are nearly polynomials over a block. So it has taps not for 16
 * pairs of samples, but for 2, 4 or 8 pairs of curves, which in turn have taps as resonators do.
 *
 * A tap is half of a word, in 2^-16, and the high one multiplies as the whole word. A short slab's
 * are whole words. A gather rounds every product, as a bias would add up over the nodes.
 * At the widest range, full scale is 2^25 for x, e, p and q, 2^22 for the
 * folded errors, 2^26 for a high resonator or a curve, and 2^28 for a low resonator. Sums wrap, but
 * no input can make a result that is multiplied again do so.
 *
 * Cycles: a node's slab takes 31 to gather and 17 or 19 to spread, and its turn 32. With a short slab
 * all three take 58. A glide adds 7, and a whole convolution takes 1,300. */
#include "fifb_graphic_kernels.h"
#if FIFB_ASSEMBLY
#include "fifb_macros.h"

#define NODE AT(FIFB_NODE_WORDS)
#define SLAB AT(FIFB_GRAPHIC_SLAB_WORDS)
#define SHORT_SLAB AT(FIFB_GRAPHIC_SHORT_WORDS)
#define DRIVE AT(FIFB_NODE_DRIVE)
#define BLOCK AT(FIFB_GRAPHIC_BLOCK)
#define STEPS 8

/* r0: a node's part; r1: its taps; r2, r3: the part, and the part weighted; r4 to r11: the four
 * others' sums of each; r12, lr: the taps. The even parts come first, and then the odd. */
function fifb_graphic_gather
    push    {r4-r11, lr}
    add     r12, r1, r2, lsl #5
    loop_entry lr, r5, r6, r2, .Lgather, STEPS, 56
    push    {r0, r1, r3, r12, lr}
    /* On the stack: the parts, the taps, the others, the taps' end, and the way into the loop. */
.Lparity:
    movs    r4, #0
    movs    r5, #0
    movs    r6, #0
    movs    r7, #0
    mov     r8, r4
    mov     r9, r4
    mov     r10, r4
    mov     r11, r4
    bx      lr

    .balign 4
.Lgather:
    .rept STEPS
    ldr.w   r3, [r0, #4]
    ldr.w   lr, [r1, #4]
    ldr     r2, [r0], #NODE
    ldr     r12, [r1], #SLAB
    smmlar  r6, r2, r12, r6
    smmlar  r7, r3, r12, r7
    smmlar  r10, r2, lr, r10
    smmlar  r11, r3, lr, r11
    lsl.w   r12, r12, #16
    lsl.w   lr, lr, #16
    smmlar  r4, r2, r12, r4
    smmlar  r5, r3, r12, r5
    smmlar  r8, r2, lr, r8
    smmlar  r9, r3, lr, r9
    .endr
    check_loop .Lgather, STEPS, 56
    ldr     r2, [sp, #12]
    cmp     r1, r2
    blo     .Lgather

    ldm     sp, {r0, r1, r3, r12, lr}
    str     r4, [r3]
    str     r5, [r3, #4]
    str     r6, [r3, #NODE]
    str     r7, [r3, #NODE + 4]
    str     r8, [r3, #2 * NODE]
    str     r9, [r3, #2 * NODE + 4]
    str     r10, [r3, #3 * NODE]
    str     r11, [r3, #3 * NODE + 4]
    sub     r2, r12, r1             /* a whole number of slabs only for the even parts */
    adds    r0, #8
    adds    r1, #SLAB / 2
    adds    r3, #8
    tst     r2, #SLAB / 2
    strd    r1, r3, [sp, #4]
    beq     .Lparity
    add     sp, #20
    pop     {r4-r11, pc}
end_function fifb_graphic_gather

/* r0: a node; r1: its taps; r2, r3: a part, and the part weighted; r4 to r11: the two others'
 * parts; r12, lr: two taps. */
function fifb_graphic_gather_short
    push    {r4-r11, lr}
    add     r12, r1, r2, lsl #4
    push    {r3, r12}
    loop_entry lr, r5, r6, r2, .Lshort, 4, 64
    ldm     r3, {r4-r7}
    adds    r3, #NODE
    ldm     r3, {r8-r11}
    bx      lr

    .balign 4
.Lshort:
    .rept 4
    ldr.w   r2, [r0]
    ldr.w   r3, [r0, #4]
    ldr.w   r12, [r1]
    ldr.w   lr, [r1, #4]
    smmlar  r4, r2, r12, r4
    smmlar  r5, r3, r12, r5
    smmlar  r8, r2, lr, r8
    smmlar  r9, r3, lr, r9
    ldr.n   r2, [r0, #8]
    ldr.n   r3, [r0, #12]
    ldr.w   r12, [r1, #8]
    ldr.w   lr, [r1, #12]
    smmlar  r6, r2, r12, r6
    smmlar  r7, r3, r12, r7
    adds.n  r0, #NODE
    adds.n  r1, #SHORT_SLAB
    smmlar  r10, r2, lr, r10
    smmlar  r11, r3, lr, r11
    .endr
    check_loop .Lshort, 4, 64
    ldr     r2, [sp, #4]
    cmp     r1, r2
    bne     .Lshort

    pop     {r0, r1}
    stm     r0, {r4-r7}
    adds    r0, #NODE
    stm     r0, {r8-r11}
    pop     {r4-r11, pc}
end_function fifb_graphic_gather_short

/* Adds four others' drives, times the taps in r3 and r12, to r2; or if not \more, starts it so. */
.macro drive more, first, second, third, fourth
    .if \more
    smlawb  r2, \first, r3, r2
    .else
    smulwb  r2, \first, r3
    .endif
    smmlar  r2, \second, r3, r2
    smlawb  r2, \third, r12, r2
    smmlar  r2, \fourth, r12, r2
.endm

/* r0: a node's drive; r1: its taps; r4 to r11: the others' drives; lr: the taps' end. The even
 * drives come first, and then the odd. */
.macro spread name, more, step_bytes
function \name
    push    {r4-r11, lr}
    add     lr, r1, r2, lsl #5
    loop_entry r12, r5, r6, r2, .Lspread_\name, 4, \step_bytes
    adds    r0, #DRIVE
    push    {r0, r1, r3, r12}
.Lparity_\name:
    .set other, 0
    .irp register, r4, r5, r6, r7, r8, r9, r10, r11
    ldr     \register, [r3, #DRIVE + other * NODE]
    .set other, other + 1
    .endr
    bx      r12

    .balign 4
.Lspread_\name:
    .rept 4
    .if \more
    ldr.w   r2, [r0]
    .endif
    ldr.w   r12, [r1, #12]
    ldr.w   r3, [r1, #8]
    drive   \more, r8, r9, r10, r11
    ldr.w   r12, [r1, #4]
    ldr     r3, [r1], #SLAB
    drive   1, r4, r5, r6, r7
    str     r2, [r0], #NODE
    .endr
    check_loop .Lspread_\name, 4, \step_bytes
    cmp     r1, lr
    blo     .Lspread_\name
    ldm     sp, {r0, r2, r3, r12}
    cmp     r1, lr
    add     r0, #4
    add     r1, r2, #SLAB / 2
    add     r3, #4
    beq     .Lparity_\name
    add     sp, #16
    pop     {r4-r11, pc}
end_function \name
.endm

    spread  fifb_graphic_spread, 0, 52
    spread  fifb_graphic_spread_more, 1, 56

/* r0: a node; r1: its taps; r4 to r11: the four others' drives; lr: the taps' end. */
function fifb_graphic_spread_half
    push    {r4-r11, lr}
    add     lr, r1, r2, lsl #5
    ldrd    r4, r5, [r3, #DRIVE]
    ldrd    r6, r7, [r3, #DRIVE + NODE]
    ldrd    r8, r9, [r3, #DRIVE + 2 * NODE]
    ldrd    r10, r11, [r3, #DRIVE + 3 * NODE]
    .balign 4
.Lhalf:
    ldr.w   r12, [r1, #SLAB / 2 + 4]
    ldr.w   r3, [r1, #SLAB / 2]
    drive   0, r5, r7, r9, r11
    ldr.w   r12, [r1, #4]
    ldr     r3, [r1], #SLAB
    str.w   r2, [r0, #DRIVE + 4]
    drive   0, r4, r6, r8, r10
    str     r2, [r0, #DRIVE]
    adds    r0, #NODE
    cmp     r1, lr
    bne     .Lhalf
    pop     {r4-r11, pc}
end_function fifb_graphic_spread_half

/* Ends a turn. r0: a node; r2, r3: its state; r4, r5: its drive; r6: its gain. It leaves r0 at the
 * next node, and uses r7 and r8. */
.macro finish_turn glides, shift
    lsls    r2, r2, #1              /* t is twice its size, as the products below halve it */
    lsls    r3, r3, #1
    .if \shift
    smmulr  r4, r4, r6
    smmulr  r5, r5, r6
    add     r2, r2, r4, lsl #\shift
    add     r3, r3, r5, lsl #\shift
    .else
    smmlar  r2, r4, r6, r2
    smmlar  r3, r5, r6, r3
    .endif
    ldr     r7, [r0, #AT(FIFB_NODE_WEIGHT)]
    ldr     r8, [r0, #AT(FIFB_NODE_WEIGHT + 1)]
    .if \glides
    ldr     r5, [r0, #AT(FIFB_NODE_STEP)]
    ldr     r6, [r0, #AT(FIFB_NODE_STEP + 1)]
    add     r7, r5
    add     r8, r6
    .endif
    ldr     r5, [r0, #AT(FIFB_NODE_TURN)]
    ldr     r6, [r0, #AT(FIFB_NODE_TURN + 1)]
    smmulr  r4, r2, r5
    smmlsr  r4, r3, r6, r4
    .if \glides
    str     r7, [r0, #AT(FIFB_NODE_WEIGHT)]
    str     r8, [r0, #AT(FIFB_NODE_WEIGHT + 1)]
    .endif
    smmulr  r6, r2, r6
    smmlar  r6, r3, r5, r6
    smmulr  r5, r2, r7
    smmlsr  r5, r3, r8, r5
    smmulr  r8, r2, r8
    str     r4, [r0]
    str     r5, [r0, #4]
    str     r6, [r0, #8]
    smmlar  r8, r3, r7, r8
    str     r8, [r0, #12]
    adds    r0, #NODE
.endm

/* r1: nodes left. */
.macro turn name, glides
function \name
    push    {r4-r8, lr}
    lsrs    r2, r1, #1
    bcs     .Lodd_\name
    .balign 4
.Lturn_\name:
    .irp half, 0, 1
    .if \half
.Lodd_\name:
    .endif
    ldr     r2, [r0]
    ldr     r3, [r0, #8]
    ldr     r4, [r0, #AT(FIFB_NODE_DRIVE)]
    ldr     r5, [r0, #AT(FIFB_NODE_DRIVE + 1)]
    ldr     r6, [r0, #AT(FIFB_NODE_GAIN)]
    finish_turn \glides, FIFB_GRAPHIC_DRIVE_SHIFT
    .endr
    subs    r1, #2
    bgt     .Lturn_\name
    pop     {r4-r8, pc}
end_function \name
.endm

    turn    fifb_graphic_turn, 0
    turn    fifb_graphic_turn_gliding, 1

/* r1: a node's taps; r9 to r12: the two others' drives; lr: the taps' end. */
.macro turn_short name, glides
function \name
    push    {r4-r11, lr}
    add     lr, r1, r2, lsl #4
    ldrd    r9, r10, [r3, #AT(FIFB_NODE_DRIVE)]
    ldrd    r11, r12, [r3, #AT(FIFB_NODE_DRIVE) + NODE]
    .balign 4
.Lturn_\name:
    ldr     r2, [r0]
    ldr     r3, [r0, #8]
    ldr     r6, [r0, #AT(FIFB_NODE_GAIN)]
    ldr     r7, [r1, #4]
    ldr     r5, [r1, #8]
    ldr     r8, [r1, #12]
    ldr     r4, [r1], #SHORT_SLAB
    smmulr  r4, r9, r4
    smmlar  r4, r11, r7, r4
    smmulr  r5, r10, r5
    smmlar  r5, r12, r8, r5
    finish_turn \glides, 0
    cmp     r1, lr
    bne     .Lturn_\name
    pop     {r4-r11, pc}
end_function \name
.endm

    turn_short fifb_graphic_turn_short, 0
    turn_short fifb_graphic_turn_short_gliding, 1

/* r0: a pair of samples' node; r1, r2: its later and its earlier error; r3: the errors' start. */
function fifb_graphic_fold
    push    {r4-r7, lr}
    mov     r3, r1
    adds    r1, #BLOCK / 2
    mov     r2, r1
    .balign 4
.Lfold:
    ldm     r1!, {r4, r5}
    ldmdb   r2!, {r6, r7}
    asrs    r4, r4, #FIFB_GRAPHIC_FOLD_SHIFT
    asrs    r5, r5, #FIFB_GRAPHIC_FOLD_SHIFT
    add     lr, r4, r7, asr #FIFB_GRAPHIC_FOLD_SHIFT
    str     lr, [r0, #DRIVE]
    sub     r4, r4, r7, asr #FIFB_GRAPHIC_FOLD_SHIFT
    str     r4, [r0, #DRIVE + 4]
    add     r4, r5, r6, asr #FIFB_GRAPHIC_FOLD_SHIFT
    str     r4, [r0, #DRIVE + NODE]
    sub     r4, r5, r6, asr #FIFB_GRAPHIC_FOLD_SHIFT
    str     r4, [r0, #DRIVE + NODE + 4]
    adds    r0, #2 * NODE
    cmp     r2, r3
    bne     .Lfold
    pop     {r4-r7, pc}
end_function fifb_graphic_fold

/* r0: a pair's node; r1, r3: its later and its earlier sample; r2: the range; r4 to r7: its parts;
 * r12, lr: the two samples; r8: where r3 ends. */
function fifb_graphic_unfold
    push    {r4-r8, lr}
    sub     r8, r1, #4
    adds    r1, #BLOCK / 2
    subs    r3, r1, #4
    .balign 4
.Lunfold:
    .rept 2
    ldr     r12, [r1], #4
    ldr     lr, [r3], #-4
    ldr     r4, [r0]
    ldr     r5, [r0, #4]
    ldr     r6, [r0, #8]
    ldr     r7, [r0, #12]
    asr     r12, r12, r2
    asr     lr, lr, r2
    sub     r12, r12, r4
    sub     lr, lr, r4
    subs    r4, r12, r6
    add     lr, r6
    str     r4, [r1, #BLOCK - 4]
    str     lr, [r3, #BLOCK + 4]
    adds    r4, r5, r7
    subs    r5, r5, r7
    str     r4, [r1, #2 * BLOCK - 4]
    str     r5, [r3, #2 * BLOCK + 4]
    adds    r0, #NODE
    .endr
    cmp     r3, r8
    bne     .Lunfold
    pop     {r4-r8, pc}
end_function fifb_graphic_unfold

/* r0: a sample; r1: the samples left; r2: an output; r3: b; r6: the scale; r7: the result. */
function fifb_graphic_output
    push    {r4-r7, lr}
    ldr     r6, [sp, #20]
    movs    r7, #0
    mov     lr, #1 << FIFB_GRAPHIC_OUTPUT_SHIFT
    lsrs    r4, r1, #1
    bcs     .Lodd_output
    .balign 4
.Loutput:
    .irp half, 0, 1
    .if \half
.Lodd_output:
    .endif
    ldr     r12, [r0, #2 * BLOCK]
    ldr     r4, [r0], #4
    smmul   r4, r4, r3
    smull   r4, r5, r4, lr
    smlal   r4, r5, r12, r6
    eor     r5, r5, r4, asr #31
    asrs    r4, r4, #FIFB_GRAPHIC_OUTPUT_SHIFT
    str     r4, [r2], #4
    orrs    r7, r5
    .endr
    subs    r1, #2
    bgt     .Loutput
    mov     r0, r7
    pop     {r4-r7, pc}
end_function fifb_graphic_output

/* Four sums take one value. The tap that it loads is the first sum's, and the last is then free. */
.macro products value, first, second, third, fourth
    ldr     \first, [r2, #-4]!
    ldr     \value, [r1], #4
    smmlar  r4, \value, \first, r4
    smmlar  r5, \value, \second, r5
    smmlar  r6, \value, \third, r6
    smmlar  r7, \value, \fourth, r7
.endm

/* Four sums at a time, from the last, so that they can replace their values. r0: the end of the
 * four; r1: a value; r2: a tap; r3: the bytes left; r4 to r7: sums; r8 to r11: taps; r12: the value
 * itself; lr: where r2 ends. */
function fifb_graphic_convolve
    push    {r4-r11, lr}
    lsls    r3, r3, #2
    add     r0, r3
    sub     lr, r2, #AT(FIFB_GRAPHIC_TAPS_BEFORE)
.Lfour:
    add     r2, lr, r3
    ldmdb   r0, {r4-r7}
    ldm     r2, {r9-r11}
    .balign 4
.Lproducts:
    products r12, r8, r9, r10, r11
    products r12, r11, r8, r9, r10
    products r12, r10, r11, r8, r9
    products r12, r9, r10, r11, r8
    cmp     r2, lr
    bne     .Lproducts
    stmdb   r0!, {r4-r7}
    subs    r1, r1, r3
    subs    r3, #16
    bne     .Lfour
    pop     {r4-r11, pc}
end_function fifb_graphic_convolve
#endif

/* The decimators: half-band filters made of two allpass branches, which both run at the lower rate.
 *
 *     output = (A0(later sample of a pair) + A1(earlier sample)) / 2
 *
 * Each branch is one or two sections y = x' + a (x - y'), where ' marks the value before. A branch's
 * coefficients are a pair, and multiply by SMLAWB and SMLAWT, which round down. Those can take only
 * an a under 1/2, so a "large" section has a/2, and makes y/2 = x'/2 + a/2 (x - 2 (y'/2)). It is
 * always the last of its branch, whose output is then halved already.
 *
 *     order  A0            A1
 *     2      small         large
 *     3      small, large  small
 *     4      small, large  small, large
 *
 * A branch's memory is its last input, and each section's last output. Two samples go through it at
 * once, after which the registers that held them and those of its memory have changed places. A
 * block of eight does that twice, so nothing has to be moved.
 *
 * The "front" routines take the caller's own samples, and shift them as fifb_import does.
 *
 * Cycles for each output: 10.25, 13.25 and 16.25 for the three orders, and 12 at the front. */
#include "fifb_tiers.h"
#if FIFB_ASSEMBLY
#include "fifb_macros.h"

input  .req r0
output .req r1

/* One section over the samples \a and \b. Its memory is \x and \y. The outputs go to \x and \second,
 * which may be \a or \y; \d is scratch, and may be \y. */
.macro small a, b, x, y, d, second, half, coefficients
    sub.w   \d, \a, \y
    smlaw\half \x, \d, \coefficients, \x
    sub.w   \d, \b, \x
    smlaw\half \second, \d, \coefficients, \a
.endm

/* The same for a large section, whose halved outputs go to \x and \y. */
.macro large a, b, x, y, coefficients
    sub.w   \y, \a, \y, lsl #1
    smulwt  \y, \y, \coefficients
    add.w   \x, \y, \x, asr #1
    sub.w   \y, \b, \x, lsl #1
    smulwt  \y, \y, \coefficients
    add.w   \y, \y, \a, asr #1
.endm

/* Sample \index of the block. Sample 0 moves `input` on, so it ends its run of loads. */
.macro load to, index, bytes
    .if \index == 0 && \bytes == 2
    ldrsh   \to, [input], #2 * FIFB_STAGE_BLOCK
    .elseif \index == 0
    ldr     \to, [input], #AT(FIFB_STAGE_BLOCK)
    .elseif \index >= 4 && \bytes == 2
    ldrsh   \to, [input, #2 * (\index - FIFB_STAGE_BLOCK)]
    .elseif \index >= 4
    ldr     \to, [input, #AT(\index - FIFB_STAGE_BLOCK)]
    .elseif \bytes == 2
    ldrsh.w \to, [input, #2 * \index]
    .else
    ldr.w   \to, [input, #AT(\index)]
    .endif
.endm

/* Output \index of the block. Output 0 moves `output` on. A load straight after a store costs a
 * cycle, so each turn leaves its second output for the next to store after its loads. */
.macro store from, index
    .if \index == 0
    str     \from, [output], #AT(FIFB_STAGE_BLOCK / 2)
    .elseif \index > 0
    str     \from, [output, #AT(\index - FIFB_STAGE_BLOCK / 2)]
    .endif
.endm

/* Order 2: outputs \index and \index + 1, the second in r11. The samples go into \a, \b for A0 and
 * \c, \d for A1. The memory is \xa, r3 and \xb, r5, and the coefficients are in r10. */
.macro turn2 index, a, b, c, d, xa, xb, bytes, shift
    load    \a, (2 * \index + 1), \bytes
    load    \d, (2 * \index + 2), \bytes
    load    \b, (2 * \index + 3), \bytes
    load    \c, (2 * \index), \bytes
    store   r11, (\index - 1)
    .ifnb \shift
    .irp sample, \a, \b, \c, \d
    \shift  \sample, \sample, r12
    .endr
    .endif
    small   \a, \b, \xa, r3, r3, r3, b, r10
    large   \c, \d, \xb, r5, r10
    add.w   \xa, \xb, \xa, asr #1
    store   \xa, \index
    add.w   r11, r5, r3, asr #1
.endm

.macro block2 bytes, shift
    turn2   0, r6, r7, r8, r9, r2, r4, \bytes, \shift
    turn2   2, r6, r2, r8, r4, r7, r9, \bytes, \shift
    store   r11, 3
.endm

/* The stack frame of fifb_run_halfbands. */
#define TIER 0
#define START 4
#define END 8
#define INPUT_END 12

/* r2: the tier, which is also on the stack; lr: the end of the input; r12: what to \shift by. At
 * the front, the carry says whether the blocks are odd in number. */
.macro order2 name, bytes, shift
    ldr     r10, [r2, #AT(FIFB_TIER_COEFFICIENTS)]
    ldr     r11, [r2, #AT(FIFB_TIER_COEFFICIENTS + 1)]
    ldr     r3, [r2, #AT(FIFB_TIER_MEMORY + 1)]
    ldr     r4, [r2, #AT(FIFB_TIER_MEMORY + 3)]
    ldr     r5, [r2, #AT(FIFB_TIER_MEMORY + 4)]
    ldr     r2, [r2, #AT(FIFB_TIER_MEMORY)]
    pkhbt   r10, r10, r11, lsl #16
    .ifnb \shift                    /* the front takes two blocks a turn, and an odd one first */
    bcs     .Lodd_\name
    .endif
    .balign 4
.Lblock_\name:
    .ifnb \shift
    block2  \bytes, \shift
.Lodd_\name:
    .endif
    block2  \bytes, \shift
    cmp.n   input, lr
    bne     .Lblock_\name
    ldr     r0, [sp, #TIER]
    str     r2, [r0, #AT(FIFB_TIER_MEMORY)]
    str     r3, [r0, #AT(FIFB_TIER_MEMORY + 1)]
    str     r4, [r0, #AT(FIFB_TIER_MEMORY + 3)]
    str     r5, [r0, #AT(FIFB_TIER_MEMORY + 4)]
.endm

.macro front name, bytes, shift
function \name
    push    {r0, r4-r11, lr}
    ldr     r12, [r0, #AT(FIFB_STAGED_INPUT_SHIFT - FIFB_STAGED_HEAD_WORDS)]
    add     lr, r1, r2, lsl #\bytes / 2 + 3
    lsrs    r2, r2, #1
    mov     r2, r0
    mov     input, r1
    mov     output, r3
    .if \bytes == 2
    rsb     r12, r12, #16
    .endif
    order2  \name, \bytes, \shift
    pop     {r0, r4-r11, pc}
end_function \name
.endm

/* Orders 3 and 4: outputs \index and \index + 1, the second in \xb. A0's samples go into \a, \b and
 * its memory is \xa, \ya, r2. A1's go into \c, \d and its memory is \xb, \yb and, in order 4, r3. The
 * coefficients are in r12 and lr. The turn before left its second output in \d. */
.macro turn order, index, a, b, xa, ya, c, d, xb, yb
    load    \a, (2 * \index + 1), 4
    load    \b, (2 * \index + 3), 4
    store   \d, (\index - 1)
    small   \a, \b, \xa, \ya, \c, \a, b, r12
    large   \xa, \a, \ya, r2, r12
    load    \d, (2 * \index + 2), 4
    load    \c, (2 * \index), 4
    .if \order == 3
    small   \c, \d, \xb, \yb, \yb, \yb, b, lr
    add.w   \ya, \ya, \xb, asr #1
    store   \ya, \index
    add.w   \xb, r2, \yb, asr #1
    .else
    small   \c, \d, \xb, \yb, \xa, \c, b, lr
    large   \xb, \c, \yb, r3, lr
    add.w   \ya, \ya, \yb
    store   \ya, \index
    add.w   \xb, r2, r3
    .endif
.endm

/* r2: the tier. */
.macro higher_order order
    ldr     r12, [r2, #AT(FIFB_TIER_COEFFICIENTS)]
    ldr     lr, [r2, #AT(FIFB_TIER_COEFFICIENTS + 1)]
    ldr     r4, [r2, #AT(FIFB_TIER_MEMORY)]
    ldr     r5, [r2, #AT(FIFB_TIER_MEMORY + 1)]
    ldr     r6, [r2, #AT(FIFB_TIER_MEMORY + 3)]
    ldr     r7, [r2, #AT(FIFB_TIER_MEMORY + 4)]
    ldr     r3, [r2, #AT(FIFB_TIER_MEMORY + 5)]
    ldr     r2, [r2, #AT(FIFB_TIER_MEMORY + 2)]
    .balign 4
.Lblock_\order:
    turn    \order, 0, r8, r9, r4, r5, r10, r11, r6, r7
    .if \order == 3
    turn    3, 2, r5, r4, r9, r8, r10, r6, r11, r7
    .else
    turn    4, 2, r5, r4, r9, r8, r7, r6, r11, r10
    .endif
    ldr.w   r8, [sp, #INPUT_END]
    store   r11, 3
    cmp.n   input, r8
    bne     .Lblock_\order
    ldm     sp, {r0, r8, r9}        /* TIER to END */
    lsr     r1, r8, #1
    .set .Lword, FIFB_TIER_MEMORY
    .irp memory, r4, r5, r2, r6, r7, r3
    .if \order == 4 || .Lword < FIFB_TIER_MEMORY + 5
    str     \memory, [r0, #AT(.Lword)]
    .endif
    .set .Lword, .Lword + 1
    .endr
.endm

/* Between tiers r0 is the tier, r1 and r2 count its blocks, r4 is its order, r5 its buffer and r6
 * its mask. The registers are saved once for them all. */
function fifb_run_halfbands
    push    {r0-r11, lr}
    b       .Ltier
    .balign 4
.Lorder_4:
    higher_order 4
.Lnext:
    adds    r0, r0, #AT(FIFB_TIER_WORDS)
    lsr     r2, r9, #1
.Ltier:
    ldr     r4, [r0, #AT(FIFB_TIER_ORDER)]
    ldr     r5, [r0, #AT(FIFB_TIER_BUFFER)]
    ldr     r6, [r0, #AT(FIFB_TIER_BLOCK_MASK)]
    str     r0, [sp, #TIER]
    str     r1, [sp, #START]
    str     r2, [sp, #END]
    subs    r3, r2, r1
    beq     .Ldone
    mov     r2, r0
    adds    r5, r5, r0
    and     r0, r1, r6
    add     input, r5, r0, lsl #5
    add     lr, input, r3, lsl #5
    str     lr, [sp, #INPUT_END]
    adds    r7, r6, #1
    add     r5, r5, r7, lsl #5
    orr     r6, r6, #1              /* the next buffer holds two half blocks at least */
    ands    r1, r1, r6
    add     output, r5, r1, lsl #4
    cmp     r4, #3
    bhi     .Lorder_4
    beq     .Lorder_3
    cbnz    r4, .Lorder_2
.Ldone:
    add     sp, sp, #16
    pop     {r4-r11, pc}
.Lorder_2:
    order2  order_2, 4
    ldrd    r8, r9, [sp, #START]
    lsr     r1, r8, #1
    b       .Lnext
.Lorder_3:
    higher_order 3
    b       .Lnext
end_function fifb_run_halfbands

    front   fifb_front16, 2, lsl
    front   fifb_front32, 4, asr
#endif

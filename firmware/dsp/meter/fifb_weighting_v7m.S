/* fifb_weighting.S for the Cortex-M3, and other Thumb-2 cores with no DSP instructions. It takes
 * blocks of 8 samples, and then single ones. */
#include "fifb_weighting.h"
#if FIFB_ASSEMBLY_V7M
#include "fifb_macros.h"

/* Runs `\samples 8` and then `\samples 1`, each while the count at the top of the stack allows. */
.macro take_all samples, scratch, arguments:vararg
    .irp count, 8, 1
    b       8f
7:
    str     \scratch, [sp]
    \samples \count, \arguments
8:
    ldr     \scratch, [sp]
    subs    \scratch, #\count
    bhs     7b
    .endr
.endm

/* A new peak is rare, so it is taken out of the loop's way. */
.macro peak largest, value, scratch
    eor     \scratch, \value, \value, asr #31
    cmp     \scratch, \largest
    bgt     1f
2:
    .subsection 1
1:
    mov     \largest, \scratch
    b       2b
    .previous
.endm

/* r0: samples; r1: output; r2: x; r3: scratch; r4 to r12: the filter's first nine words; lr: whether
 * there was an overload. Few samples are near enough to full scale to need a closer look. */
.macro first_samples count, bytes
    .rept \count
    .if \bytes == 2
    ldrh    r2, [r0], #2
    lsls    r2, r2, #16
    .else
    ldr     r2, [r0], #4
    .endif
    cmn     r2, r2, asr #FIFB_OVERLOAD_NEAR_BITS
    bvs     3f
4:
    .subsection 1
3:
    push    {r0}
    lsls    r3, r4, #16
    smull   r0, r3, r2, r3
    cmn     r3, r2
    it      vs
    movvs   lr, #1
    pop     {r0}
    b       4b
    .previous
    rsb     r2, r7, r2, asr #FIFB_WEIGHTING_SHIFT
    smlal   r6, r7, r2, r4
    smlal   r11, r12, r2, r2
    peak    r10, r2, r3
    rsb     r2, r8, r2, lsl #2
    smlal   r6, r8, r2, r5
    sub     r2, r2, r9
    str     r2, [r1], #4
    smlal   r6, r9, r2, r5
    .endr
.endm

.macro first name, bytes
function \name
    push    {r0, r4-r11, lr}
    push    {r2}
    ldm     r0, {r4-r12}
    mov     r0, r1
    mov     r1, r3
    mov     lr, #0
    take_all first_samples, r2, \bytes
    pop     {r0, r1}
    stm     r1, {r4-r12}
    mov     r0, lr
    pop     {r4-r11, pc}
end_function \name
.endm

    first   fifb_weigh_first16, 2
    first   fifb_weigh_first32, 4

/* \sum += \x * \word / 2^32, rounded to nearest: SMMLAR. */
.macro add_word sum, x, word
    mov     r2, #0x80000000
    smlal   r2, \sum, \x, \word
.endm

/* The same rounded down, for a pair's low half that has been moved up: SMLAWB. */
.macro add_low sum, x, half
    movs    r2, #0
    smlal   r2, \sum, \x, \half
.endm

#define VALUES AT(1) /* on the stack, after the count */

/* The low-pass section, and then A's own, each with the registers to itself. r0: the samples; r1: x;
 * r2: scratch; r3: the filter; r4, r5: the pairs; r6, r7: their low halves; r8: the sum for the next
 * C; r9, lr: 4 times the last one, by turns; r10: its peak; r11, r12: its sum of squares. */
.macro second_samples count, unused
    add     r4, r3, #AT(FIFB_FILTER_PAIRS)
    ldm     r4, {r4-r6, r8, r9}
    lsls    r6, r4, #16
    lsls    r7, r5, #16
    add     r10, r3, #AT(FIFB_FILTER_C_PEAK)
    ldm     r10, {r10-r12}
    .if \count == 1
    low_pass r9, lr
    mov     r9, lr
    str     r9, [sp, #VALUES]
    .else
    .irp n, 0, 2, 4, 6
    low_pass r9, lr
    low_pass lr, r9
    strd    lr, r9, [sp, #VALUES + AT(\n)]
    .endr
    .endif
    strd    r8, r9, [r3, #AT(FIFB_FILTER_MEMORY)]
    add     r4, r3, #AT(FIFB_FILTER_C_PEAK)
    stm     r4, {r10-r12}

    ldr     r4, [r3, #AT(FIFB_FILTER_PAIRS + 2)]
    lsls    r5, r4, #16
    ldrd    r6, r7, [r3, #AT(FIFB_FILTER_MEMORY + 2)]
    ldrd    r12, lr, [r3, #AT(FIFB_FILTER_A_SUM)]
    .if \count == 1
    ldr     r8, [sp, #VALUES]
    weigh_a r8
    .else
    add     r1, sp, #VALUES
    .rept 2
    ldm     r1!, {r8-r11}
    .irp x, r8, r9, r10, r11
    weigh_a \x
    .endr
    .endr
    .endif
    strd    r6, r7, [r3, #AT(FIFB_FILTER_MEMORY + 2)]
    strd    r12, lr, [r3, #AT(FIFB_FILTER_A_SUM)]
.endm

.macro low_pass last, next
    ldr     r1, [r0], #4
    add_low r8, r1, r6
    smlal   r11, r12, r8, r8
    lsl     \next, r8, #2
    smull   r2, r8, \next, r7
    add_word r8, r1, r4
    add_word r8, \last, r5
    peak    r10, \next, r1
.endm

/* r4: the rates; r5: their low half; r6, r7: the integrals; r12, lr: the sum of squares. */
.macro weigh_a x
    rsb     \x, r6, \x, asr #1
    add_low r6, \x, r5
    sub     \x, \x, r7
    smlal   r12, lr, \x, \x
    lsl     \x, \x, #2
    add_word r7, \x, r4
.endm

function fifb_weigh_second
    push    {r4-r11, lr}
    sub     sp, #VALUES + AT(8)
    str     r2, [sp]
    mov     r3, r0
    mov     r0, r1
    take_all second_samples, r1, 0
    add     sp, #VALUES + AT(8)
    pop     {r4-r11, pc}
end_function fifb_weigh_second
#endif

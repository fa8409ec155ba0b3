/* fifb_sections.S for the Cortex-M3, and other Thumb-2 cores with no DSP instructions. A product is
 * SMULL's high word, so each coefficient takes a register. One section at a time then passes over a
 * block that stays in r4 to r11.
 *
 * r0, r1: scratch; r2, r3: a1 and a2, in their high halves; r12, lr: the last two outputs. */
#include "fifb_tree.h"
#if FIFB_ASSEMBLY_V7M
#include "fifb_jobs.h"

/* The words on the stack. Each section has those of r2, r3, r12 and lr. */
#define SECTION(number) AT(4 * (number))
#define GAINS AT(12)
#define SUM AT(14)
#define SAMPLES AT(16) /* and their end */
#define JOB AT(18)     /* and its sum's place */
#define FRAME AT(20)

/* \sum += \x * \half / 2^32, rounded down. */
.macro add_times sum, x, half
    smull   r0, r1, \x, \half
    add     \sum, r1
.endm

/* Each of these puts its output in the place of \x. */
.macro plain x, y1, y2, unused
    smull   r0, r1, \y2, r3
    add     \x, \x, r1, lsl #2
    smull   r0, r1, \y1, r2
    add     \x, \x, r1, lsl #2
.endm

.macro central x, y1, y2, bits
    smull   r0, r1, \y2, r3
    rsb     \x, r1, \x, asr #\bits
    subs    \x, \x, \y2
    add_times \x, \y1, r2
.endm

.macro scaled x, y1, y2, unused
    add_times \x, \y2, r3
    add_times \x, \y1, r2
    lsls    \x, \x, #2
.endm

/* With y = 4 \x, the next section takes \x. */
.macro quartered x, y1, y2
    add_times \x, \y2, r3
    add_times \x, \y1, r2
    lsl     \y2, \x, #2
.endm

.macro load number
    ldrd    r2, r3, [sp, #SECTION(\number)]
    ldrd    r12, lr, [sp, #SECTION(\number) + AT(2)]
.endm

.macro pass kind, number, bits=0
    .if \number
    load    \number
    .endif
    \kind   r4, r12, lr, \bits
    \kind   r5, r4, r12, \bits
    \kind   r6, r5, r4, \bits
    \kind   r7, r6, r5, \bits
    \kind   r8, r7, r6, \bits
    \kind   r9, r8, r7, \bits
    \kind   r10, r9, r8, \bits
    \kind   r11, r10, r9, \bits
    strd    r11, r10, [sp, #SECTION(\number) + AT(2)]
.endm

.macro block_central
    pass    central, 1, FIFB_CENTRAL_SECOND_SHIFT
    pass    central, 2, FIFB_CENTRAL_THIRD_SHIFT
.endm

.macro block_scaled
    .irp number, 1, 2
    ldr     r2, [sp, #GAINS + AT(\number - 1)]
    .irp x, r4, r5, r6, r7, r8, r9, r10, r11
    smull   r0, \x, \x, r2
    .endr
    pass    scaled, \number
    .endr
.endm

.macro zeros w, w1, w2
    add     \w, \w1
    smull   r0, \w, \w, r2
    add_times \w, \w2, r3
.endm

/* The zeros go from the latest sample back, so that each still finds those before it. */
.macro block_with_zeros
    ldrd    r2, r3, [sp, #GAINS]
    zeros   r11, r10, r9
    zeros   r10, r9, r8
    zeros   r9, r8, r7
    zeros   r8, r7, r6
    zeros   r7, r6, r5
    zeros   r6, r5, r4
    zeros   r5, r4, r12
    zeros   r4, r12, lr
    load    1
    quartered r4, r12, lr
    quartered r5, lr, r12
    quartered r6, r12, lr
    quartered r7, lr, r12
    quartered r8, r12, lr
    quartered r9, lr, r12
    quartered r10, r12, lr
    quartered r11, lr, r12
    strd    r12, lr, [sp, #SECTION(1) + AT(2)]
    pass    plain, 2
.endm

.macro push_halves pair, more:vararg
    lsls    r1, \pair, #16
    sub     r2, \pair, r1, lsr #16
    push    {r1, r2, \more}
.endm

.macro bands form
    start_list fifb_run_\form
    ldr     r2, [r0, #AT(FIFB_SECTIONS_SUM)]
    add     r2, r0
    push    {r0, r2}
    push    {r1, r4}
    add     r0, #AT(FIFB_SECTIONS_GAINS)
    ldm     r0, {r0, r3-r11}
    ldrd    r12, lr, [r2]
    push_halves r0, r12, lr
    push_halves r5, r10, r11
    push_halves r4, r8, r9
    push_halves r3, r6, r7
    ldr     r2, [sp, #SAMPLES]
.Lblock_\form:
    ldm     r2!, {r4-r11}
    str     r2, [sp, #SAMPLES]
    ldm     sp, {r2, r3, r12, lr}
    pass    plain, 0
    block_\form
    add     r0, sp, #SUM
    ldm     r0, {r0-r3}
    .irp y, r4, r5, r6, r7, r8, r9, r10, r11
    smlal   r0, r1, \y, \y
    .endr
    strd    r0, r1, [sp, #SUM]
    cmp     r2, r3
    bne     .Lblock_\form

    ldrd    r2, r3, [sp, #JOB]
    strd    r0, r1, [r3]
    ldrd    r4, r5, [sp, #SECTION(0) + AT(2)]
    ldrd    r6, r7, [sp, #SECTION(1) + AT(2)]
    add     r0, r2, #AT(FIFB_SECTIONS_MEMORY)
    stm     r0!, {r4-r7}
    strd    r11, r10, [r0], #AT(2)  /* which leaves r0 at the next job */
    add     sp, #FRAME
    b       .Ljob_fifb_run_\form
end_function fifb_run_\form
.endm

    bands   central
    bands   scaled
    bands   with_zeros
#endif

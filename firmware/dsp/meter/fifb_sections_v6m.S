/* fifb_sections.S for the Cortex-M0, M0+ and M23.
 *
 * Each section has a block of outputs on the stack, and its two coefficients after them. So one load
 * gives its last two outputs (r4, r5) and its coefficients (r6, r7).
 *
 * r8: the job; r9: the samples; r10: their end; r11: the sum's place; lr, r12: the sum. */
#include "fifb_tree.h"
#if FIFB_ASSEMBLY_V6M
#include "fifb_v6m.h"

#define OUTPUTS(section) (2 + 10 * (section)) /* the first's follow the two before them */
#define LAST_TWO(section) (OUTPUTS(section) + 6)
#define GAINS 32
#define WORDS 34

.macro load section
    add     r4, sp, #AT(LAST_TWO(\section))
    ldm     r4, {r4-r7}
.endm

/* Each of these takes \x, and puts its output in the place of \y2. */
.macro plain x, y2, y1, unused
    times   \y2, r7, r3
    add_times \y2, \y1, r6, r3
    lsls    \y2, #2
    adds    \y2, \x
.endm

.macro central x, y2, y1, bits
    times   \y2, r7, r3, lsrs
    asrs    \x, #\bits
    subs    \y2, \x, \y2
    add_times \y2, \y1, r6, r3
.endm

/* Its inputs come from the pointer in r0. */
.macro pass kind, section, bits=0
    load    \section
    .irp n, 0, 2, 4, 6
    ldm     r0!, {r1, r2}
    \kind   r1, r4, r5, \bits
    \kind   r2, r5, r4, \bits
    str     r4, [sp, #AT(OUTPUTS(\section) + \n)]
    str     r5, [sp, #AT(OUTPUTS(\section) + \n + 1)]
    .endr
.endm

/* r0: the gain. */
.macro scaled y2, y1, n, section
    times   \y2, r7, r3
    add_times \y2, \y1, r6, r3
    ldr     r2, [sp, #AT(OUTPUTS(\section - 1) + \n)]
    add_times \y2, r2, r0, r3
    lsls    \y2, #2
    str     \y2, [sp, #AT(OUTPUTS(\section) + \n)]
.endm

/* r0, r1: the gains. The sum before its shift replaces the input that is used up. */
.macro zeros y2, y1, n, section
    times   \y2, r7, r3
    add_times \y2, \y1, r6, r3
    ldr     r2, [sp, #AT(\n)]
    add_times \y2, r2, r1, r3
    ldr     r2, [sp, #AT(\n + 1)]
    ldr     r3, [sp, #AT(\n + 2)]
    adds    r2, r3
    add_times \y2, r2, r0, r3
    str     \y2, [sp, #AT(\n)]
    lsls    \y2, #2
.endm

.macro pass_with_gains kind, section
    load    \section
    .irp n, 0, 2, 4, 6
    \kind   r4, r5, \n, \section
    \kind   r5, r4, (\n + 1), \section
    .endr
.endm

/* As `add_squares`, for values of any size. With x = 2^16 h + l, the squares add up to
 * 2^32 sum(h h) + 2^21 r5, and less than 2^25 more. */
.macro add_large_squares at
    mov     r5, lr
    lsrs    r5, #21
    .irp n, 0, 1, 2, 3, 4, 5, 6, 7
    ldr     r1, [sp, #AT(\at + \n)]
    uxth    r2, r1
    asrs    r3, r1, #16
    muls    r1, r1, r1
    add     lr, r1
    movs    r1, r2
    muls    r1, r1, r1
    lsrs    r1, #17
    muls    r2, r3, r2
    adds    r2, r1
    asrs    r2, #4
    adds    r5, r2
    muls    r3, r3, r3
    add     r12, r3
    .endr
    mov     r3, lr
    lsrs    r3, #21
    subs    r5, r3
    adds    r5, #255
    asrs    r5, #11
    add     r12, r5
.endm

.macro block_central
    add     r0, sp, #AT(OUTPUTS(0))
    pass    central, 1, FIFB_CENTRAL_SECOND_SHIFT
    add     r0, sp, #AT(OUTPUTS(1))
    pass    central, 2, FIFB_CENTRAL_THIRD_SHIFT
    add_squares OUTPUTS(2), 8
.endm

.macro block_scaled
    ldr     r0, [sp, #AT(GAINS)]
    pass_with_gains scaled, 1
    ldr     r0, [sp, #AT(GAINS + 1)]
    pass_with_gains scaled, 2
    add_large_squares OUTPUTS(2)
.endm

.macro block_with_zeros
    add     r0, sp, #AT(GAINS)
    ldm     r0, {r0, r1}
    pass_with_gains zeros, 1
    add     r0, sp, #AT(LAST_TWO(1))
    stm     r0!, {r4, r5}
    mov     r0, sp
    pass    plain, 2
    mov     r0, r8
    ldrh    r0, [r0]
    cmp     r0, #FIFB_LARGE_ZEROS_DEPTH
    bhs     1f
    add_squares OUTPUTS(2), 8
    b       2f
1:
    add_large_squares OUTPUTS(2)
2:
.endm

.macro last_two section, latest, before
    ldr     \latest, [sp, #AT(LAST_TWO(\section) + 1)]
    ldr     \before, [sp, #AT(LAST_TWO(\section))]
.endm

/* For the job at r0. */
.macro unpack section, pair, shift
    ldr     r5, [r0, #AT(FIFB_SECTIONS_MEMORY + 2 * \section)]
    ldr     r4, [r0, #AT(FIFB_SECTIONS_MEMORY + 2 * \section + 1)]
    sxth    r6, \pair
    \shift  r7, \pair, #16
    add     \pair, sp, #AT(LAST_TWO(\section))
    stm     \pair!, {r4-r7}
.endm

/* \later_a2 takes the later sections' a2 from its pair. */
.macro bands form, later_a2
function fifb_run_\form
    enter   WORDS
.Ljob_\form:
    find_work WORDS, .Lwork_\form
    mov     r8, r0
    mov     r9, r1
    mov     r10, r4
    ldr     r4, [r0, #AT(FIFB_SECTIONS_SUM)]
    adds    r4, r0
    mov     r11, r4
    load_sum r4, 0
    adds    r1, r0, #AT(FIFB_SECTIONS_SUM)
    ldm     r1, {r1-r5}
    .ifnc \form, central
    sxth    r1, r2
    asrs    r2, #16
    str     r1, [sp, #AT(GAINS)]
    str     r2, [sp, #AT(GAINS + 1)]
    .endif
    movs    r1, r4
    movs    r2, r5
    unpack  0, r3, asrs
    unpack  1, r1, \later_a2
    unpack  2, r2, \later_a2
.Lblock_\form:
    .ifc \form, with_zeros
    add     r0, sp, #AT(LAST_TWO(0))
    ldm     r0, {r0, r1}
    str     r0, [sp]
    str     r1, [sp, #AT(1)]
    .endif
    mov     r0, r9
    pass    plain, 0
    mov     r9, r0
    block_\form
    cmp     r9, r10
    beq     .Lstore_\form
    b       .Lblock_\form
.Lstore_\form:
    mov     r0, r11
    store_sum r0, 0
    last_two 0, r1, r2
    last_two 1, r3, r4
    last_two 2, r5, r6
    mov     r0, r8
    adds    r0, #AT(FIFB_SECTIONS_MEMORY)
    stm     r0!, {r1-r6}            /* which leaves r0 at the next job */
    b       .Ljob_\form
end_function fifb_run_\form
.endm

    bands   central, lsrs
    bands   scaled, asrs
    bands   with_zeros, asrs
#endif

/* How the assembly walks a list of fifb_tree.h. It is named as a header, as fifb_macros.h is. */
/* clang-format off */
#ifdef __ASSEMBLER__
#include "fifb_macros.h"

/* The stack frame, which `push {r0-r11, lr}` makes of the arguments. */
#define START 4
#define END 8
#define BLOCK_MASK 12

/* For the job at r0, r1 becomes its samples, r2 their blocks, r3 the count of blocks before them, r4
 * their end, and r5 its node's block mask. If it has nothing to do, the function returns. */
.macro find_work name
    ldrh    r4, [r0]
    ldrh    r1, [r0, #2]
    ldr     r3, [sp, #START]
    ldr     r2, [sp, #END]
    ldr     r5, [sp, #BLOCK_MASK]
    lsrs    r3, r3, r4
    lsrs    r2, r2, r4
    subs    r2, r2, r3
    beq     .Ldone_\name
    lsrs    r5, r5, r4
    add     r1, r0, r1, lsl #2
    and     r4, r3, r5
    add     r1, r1, r4, lsl #5
    add     r4, r1, r2, lsl #5
.endm

/* It lies before the jobs' code, so that an idle list takes only the function's first lines. */
.macro start_list name
function \name
    push    {r0-r11, lr}
    b       .Ljob_\name
.Ldone_\name:
    add     sp, sp, #16
    pop     {r4-r11, pc}
.Ljob_\name:
    find_work \name
.endm
#endif

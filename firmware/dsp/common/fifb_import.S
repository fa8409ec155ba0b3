/* Copies whole blocks of the caller's samples to a buffer, and shifts them to its scale.
 *
 * r0: the samples; r1: their blocks; r2: the shift; r3: the buffer. Cycles a sample: 3.5. */
#include "fifb_import.h"
#if FIFB_ASSEMBLY
#include "fifb_macros.h"

.macro import name, bytes, shift
function \name
    push    {r4-r11, lr}
    .if \bytes == 2
    rsb     r2, r2, #16
    .endif
    .balign 4
.Lblock_\name:
    .set .Lat, FIFB_STAGE_BLOCK
    .irp sample, r4, r5, r6, r7, r8, r9, r10, r11
    .set .Lat, .Lat - 1
    .if .Lat == 0 && \bytes == 2
    ldrsh   \sample, [r0], #2 * FIFB_STAGE_BLOCK
    .elseif .Lat == 0
    ldr     \sample, [r0], #AT(FIFB_STAGE_BLOCK)
    .elseif \bytes == 2
    ldrsh.w \sample, [r0, #2 * .Lat]
    .else
    ldr.w   \sample, [r0, #AT(.Lat)]
    .endif
    .endr
    .set .Lat, FIFB_STAGE_BLOCK
    .irp sample, r4, r5, r6, r7, r8, r9, r10, r11
    .set .Lat, .Lat - 1
    \shift  \sample, \sample, r2
    .if .Lat == 0
    str     \sample, [r3], #AT(FIFB_STAGE_BLOCK)
    .else
    str.w   \sample, [r3, #AT(.Lat)]
    .endif
    .endr
    subs.n  r1, r1, #1
    bne.n   .Lblock_\name
    pop     {r4-r11, pc}
end_function \name
.endm

    import  fifb_import16, 2, lsl
    import  fifb_import32, 4, asr
#endif

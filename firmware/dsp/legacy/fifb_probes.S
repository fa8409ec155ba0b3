/* The meter's probes. Each takes one band's output after a block, and adds its power to a channel:
 *
 *     y = clamp25(sum of weight (*) state + rewind (*) (taps . folded errors))
 *     sum += Re y^2 + Im y^2                                   in 64 bits
 *
 * where (*) rounds each real product to its high word. A probe for a moment inside the block has
 * weights that turn the states back to then, and taps that take out the errors that came later.
 *
 * Cycles: 9 a weight, about 30 a probe, and 55 more to rewind. */
#include "fifb_meter_single_table.h"
#if FIFB_ASSEMBLY
#include "fifb_macros.h"

#define RECORD AT(FIFB_BLOCK_WORDS)
#define STEP_BYTES 32

bank     .req r0
probe    .req r1
left     .req r2
channels .req r3
re       .req r4
im       .req r5
state    .req r6
weights  .req r7
/* r8 to r11: a state and its weight */
channel  .req r12
rewind   .req lr

/* r6, r7 += a pair of real and of imaginary taps, times a pair of folded errors. */
.macro rewind_step n
    ldr     r8, [bank, #AT(FIFB_HEAD_FOLDED + \n)]
    ldr     r9, [probe, #AT(\n)]
    ldr     r10, [probe, #AT(8 + \n)]
    .if \n == 0
    smuad   r6, r8, r9
    smuad   r7, r8, r10
    .else
    smlad   r6, r8, r9, r6
    smlad   r7, r8, r10, r7
    .endif
.endm

function fifb_probes_run
    push    {r4-r11, lr}
    clear_saturation r4

.Lprobe:
    ldm     probe!, {r8, channel, rewind}
    lsr     r9, r8, #16
    add     probe, probe, r9, lsl #3
    sub     weights, probe, #8 * FIFB_METER_MAX_WEIGHTS
    /* Enter so that the last step is on the window's last resonator. */
    uxtah   r8, r9, r8
    movs    state, #RECORD
    mla     state, r8, state, bank
    subw    state, state, #FIFB_METER_MAX_WEIGHTS * RECORD - AT(FIFB_HEAD_WORDS + FIFB_BLOCK_STATE)
    adr.w   r10, .Lweights_end
    sub     r10, r10, r9, lsl #5
    movs    re, #0
    movs    im, #0
    mov     pc, r10

    .balign 4
.Lweights:
    .set .Ln, 0
    .rept FIFB_METER_MAX_WEIGHTS
    ldr.w   r8, [state, #.Ln * RECORD]
    ldr.w   r9, [state, #.Ln * RECORD + 4]
    ldr.w   r10, [weights, #8 * .Ln]
    ldr.w   r11, [weights, #8 * .Ln + 4]
    smmlar  re, r8, r10, re
    smmlsr  re, r9, r11, re
    smmlar  im, r8, r11, im
    smmlar  im, r9, r10, im
    .set .Ln, .Ln + 1
    .endr
    check_loop .Lweights, FIFB_METER_MAX_WEIGHTS, STEP_BYTES
.Lweights_end:
    cmp     rewind, #0
    bne     .Lrewind

.Lsquare:
    movs    r6, #AT(FIFB_CHANNEL_WORDS)
    mla     channel, channel, r6, channels
    ssat    re, #FIFB_METER_VALUE_BITS, re
    ssat    im, #FIFB_METER_VALUE_BITS, im
    ldr     r6, [channel, #AT(FIFB_CHANNEL_SUM)]
    ldr     r7, [channel, #AT(FIFB_CHANNEL_SUM + 1)]
    smlal   r6, r7, re, re
    smlal   r6, r7, im, im
    str     r6, [channel, #AT(FIFB_CHANNEL_SUM)]
    subs    left, left, #1
    str     r7, [channel, #AT(FIFB_CHANNEL_SUM + 1)]
    bne     .Lprobe

    movs    r0, #0
    count_saturation r0, r1
    pop     {r4-r11, pc}

.Lrewind:
    .irp n, 0, 1, 2, 3, 4, 5, 6, 7
    rewind_step \n
    .endr
    adds    probe, probe, #AT(FIFB_REWIND_WORDS)
    smmlar  re, r6, rewind, re
    smmlar  im, r7, rewind, im
    b       .Lsquare
end_function fifb_probes_run
#endif

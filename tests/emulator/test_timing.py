"""Cycle counts against sequences counted by hand from ARM DDI 0439D, section 3.3."""

import pytest

from fifb_emulator.core import RAM_ORIGIN, Core
from tests.support.programs import assemble

RETURN = 1  # bx lr; its refill would be charged to the code returned to

SEQUENCES = {
    "alu and dsp": (
        "adds r1, r1, #1; smlad r1, r2, r3, r1; smlald r1, r2, r3, r3; ssat r1, #16, r1",
        4,
    ),
    "one load": ("ldr r1, [r0]", 2),
    "pipelined loads": ("ldr r1, [r0]; ldrsh r2, [r0, #4]; ldr r3, [r0, #8]", 2 + 1 + 1),
    "a load that supplies an address": ("str r0, [r0]; ldr r1, [r0]; ldr r2, [r1]", 1 + 2 + 2),
    "a store after a load": ("movs r2, #0; nop; ldr r1, [r0]; str r1, [r0, r2]", 1 + 1 + 2 + 1),
    "a store with an index": ("movs r2, #0; nop; str r1, [r0, r2]", 1 + 1 + 2),
    "an address from the alu": ("adds r0, #4; ldr r1, [r0]", 1 + 3),
    "double words": ("ldrd r2, r3, [r0]; strd r2, r3, [r0]", 3 + 3),
    "multiples": ("ldm r0!, {r1-r3}; push {r4-r7}; pop {r4-r7}", 4 + 5 + 5),
    "a branch not taken": ("cmp r0, #0; beq 1f; nop; 1:", 3),
    "a branch taken": ("cmp r0, #0; bne 1f; nop; 1:", 1 + 3),
    "a loop": ("movs r1, #10; 1: subs r1, #1; bne 1b", 1 + 10 * 2 + 9 * 2),
    "a call": (
        "push {lr}; bl 1f; pop {lr}; b 2f; 1: push {lr}; pop {pc}; 2:",
        2 + 3 + 2 + 4 + 2 + 3,
    ),
    "a folded IT": ("cmp r0, #0; it ne; addne r1, r1, #1", 1 + 0 + 1),
    "an IT after a wide instruction": ("cmp.w r0, #0; it ne; addne r1, r1, #1", 3),
    "a division": ("udiv r1, r0, r0", 12),
    "loads across a page": (".rept 700; ldr.w r1, [r0]; .endr", 701),
}


@pytest.mark.parametrize("name", SEQUENCES)
def test_a_sequence_costs_what_the_table_says(name, tmp_path):
    code, cycles = SEQUENCES[name]
    core = Core(assemble(f"{code}; bx lr", tmp_path))
    for _ in range(2):  # once as it is translated, and once from the cache
        before = core.cycles
        core.call("start", RAM_ORIGIN)
        assert core.cycles - before == cycles + RETURN


def test_the_profile_gives_each_instruction_its_share(tmp_path):
    core = Core(assemble("movs r1, #5; 1: ldr r2, [r0]; subs r1, #1; bne 1b; bx lr", tmp_path))
    core.call("start", RAM_ORIGIN)
    shares = [(line.count, line.cycles) for line in core.take_profile()]
    assert shares == [(1, 1), (5, 10), (5, 5), (5, 5 + 4 * 2), (1, 1)]
    assert core.take_profile() == []

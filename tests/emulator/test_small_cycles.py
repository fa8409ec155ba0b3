"""The small cores' cycles. Each expected count is added up from the core's manual.

Those are table 3-1 of ARM DDI 0484C for the Cortex-M0+, and of DDI 0337I for the Cortex-M3.
"""

import functools

import pytest

from fifb_emulator.core import RAM_ORIGIN
from fifb_emulator.errors import EmulatorError
from fifb_emulator.small import machine
from fifb_emulator.small.kinds import M0_PLUS, M3, RV32, build
from fifb_emulator.small.machine import Machine

# r0 points to RAM, and r1 is 5. The counts leave out the return that is added to each.
ON_THE_M0_PLUS = {
    "adds r1, r1, #1; lsls r1, r1, #2; mov r8, r1": 3,
    "muls r1, r1": 1,
    "ldr r2, [r0]; ldr r3, [r0, #4]; ldrh r3, [r0]": 6,
    "str r1, [r0]; strb r1, [r0, r1]": 4,
    "ldm r0!, {r1, r2, r3}; stm r0!, {r1, r2}": 4 + 3,
    "push {r4, r5}; pop {r4, r5}": 3 + 3,
    "cmp r1, #0; beq 1f; nop; 1:": 1 + 1 + 1,
    "cmp r1, #5; beq 1f; nop; 1:": 1 + 2,
    "b 1f; nop; 1:": 2,
    "1: subs r1, #1; bne 1b": 5 + 4 * 2 + 1,
    "mov r3, lr; bl 1f; nop; 1: mov lr, r3": 1 + 3 + 1,
    "push {r4, lr}; pop {r4, pc}": 3 + 5 - 2,  # the POP is the return
}
ON_THE_M3 = {
    "mul r1, r1, r1": 1,
    "mla r1, r1, r1, r1; mls r1, r1, r1, r1": 2 + 2,
    "smull r2, r3, r1, r1; umull r2, r3, r1, r1": 5 + 5,
    "smlal r2, r3, r1, r1; umlal r2, r3, r1, r1": 7 + 7,
    "cmp r1, #5; it eq; smlaleq r2, r3, r1, r1": 1 + 0 + 7,
    "sdiv r2, r1, r1": 12,
    "ldr r2, [r0]; ldr r3, [r0, #4]": 2 + 1,
    "ldrd r2, r3, [r0]": 3,
    "1: subs r1, #1; bne 1b": 5 + 4 * 2 + 1,
}
CASES = {M0_PLUS: ON_THE_M0_PLUS, M3: ON_THE_M3}
RETURN = {M0_PLUS: 2, M3: 3}


@pytest.fixture(scope="module")
def assemble(tmp_path_factory):
    """An image with a function f0, f1 and so on for each line."""

    @functools.cache
    def image(kind, *lines):
        # The NOP keeps the width of a line's first instruction out of the count.
        head, back = (".syntax unified; .thumb", "bx lr") if kind.is_arm else ("", "ret")
        bodies = (f".balign 4; f{n}: nop; {line}; {back}" for n, line in enumerate(lines))
        source = tmp_path_factory.mktemp("cycles") / "lines.S"
        source.write_text("\n".join([head, *bodies, ""]).replace(";", "\n"))
        return build(kind, [source], ["-nostdlib"], "clang")

    return image


@pytest.mark.parametrize(
    ("kind", "line"),
    [pytest.param(k, line, id=f"{k.name}: {line}") for k in CASES for line in CASES[k]],
)
def test_instructions_take_the_cycles_of_the_manual(assemble, kind, line):
    core = Machine(kind, assemble(kind, *CASES[kind]))
    core.call(f"f{list(CASES[kind]).index(line)}", RAM_ORIGIN, 5)
    assert core.cycles == 1 + CASES[kind][line] + RETURN[kind]
    assert sum(executed.cycles for executed in core.take_profile()) == core.cycles


def test_a_profile_holds_only_what_ran_since_the_last(assemble):
    core = Machine(RV32, assemble(RV32, "1: addi a0, a0, -1; bnez a0, 1b"))
    core.call("f0", 100)
    core.take_profile()
    core.call("f0", 7)
    assert [executed.count for executed in core.take_profile()] == [1, 7, 7, 1]
    assert core.instructions == 202 + 16


def test_a_call_that_never_returns_is_stopped(assemble, monkeypatch):
    monkeypatch.setattr(machine, "_MOST_BLOCKS", 1000)
    with pytest.raises(EmulatorError, match="did not return"):
        Machine(M3, assemble(M3, "1: b 1b")).call("f0")

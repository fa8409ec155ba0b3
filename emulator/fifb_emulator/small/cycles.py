"""What a block of code costs on a Cortex-M0+ and on a Cortex-M3, with no wait states.

docs/cycle-model.md gives these rules with their sources.
"""

from collections.abc import Callable
from dataclasses import dataclass

from .. import timing
from ..timing import Flow, Instruction, Kind


@dataclass(frozen=True)
class Price:
    """The cycles of each instruction in a block, by the way in which the block is entered."""

    jumped_in: list[int]
    fell_in: list[int]
    refill: int
    """The further cycles if its last instruction jumps."""


Pricing = Callable[[bytes, int], Price]
"""From a block's bytes and its address."""

_M0_PLUS_SLOW = {"bl": 2, "mrs": 3, "msr": 3, "dmb": 3, "dsb": 3, "isb": 3}
# The top of each range, less the one cycle that a Cortex-M4 takes.
_M3_SLOWER = {"mla": 1, "mls": 1, "smull": 4, "umull": 4, "smlal": 6, "umlal": 6}
_NOP = b"\x00\xbf"


def cortex_m0_plus(code: bytes, address: int) -> Price:
    """By ARM DDI 0484C, table 3-1, with the single-cycle multiplier. Nothing overlaps."""

    def cycles(instruction: Instruction) -> int:
        if instruction.kind is Kind.MULTIPLE:
            return instruction.alone
        if instruction.kind in (Kind.LOAD, Kind.STORE):
            return 2
        return _M0_PLUS_SLOW.get(instruction.text.split()[0], 1)

    instructions = timing.decode(code, address)
    costs = list(map(cycles, instructions))
    return Price(costs, costs, 2 if instructions[-1].kind is Kind.MULTIPLE else 1)


def cortex_m3(code: bytes, address: int) -> Price:
    """By ARM DDI 0337I, table 3-1: the Cortex-M4's pipeline, with a slower multiplier.

    Long multiplies and divisions end early on small values. Here they always take their longest.
    """

    def slower(instruction: Instruction) -> int:
        return sum(more for name, more in _M3_SLOWER.items() if instruction.text.startswith(name))

    def costs(previous: Instruction | None, flow: Flow) -> list[int]:
        on_an_m4, _ = timing.price(instructions, previous, flow)
        return [cycles + slower(i) for i, cycles in zip(instructions, on_an_m4, strict=True)]

    instructions = timing.decode(code, address)
    untaken_branch = timing.decode(_NOP, 0)[0]  # which neither helps nor hinders what follows
    return Price(
        costs(None, Flow.JUMPED), costs(untaken_branch, Flow.STEADY), instructions[-1].refill
    )

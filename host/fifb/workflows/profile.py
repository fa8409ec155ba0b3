"""Where the emulated firmware spends its cycles."""

import re
from collections import defaultdict
from dataclasses import dataclass

from fifb_emulator.hooks import Executed
from fifb_emulator.port import EmulatedPort
from fifb_emulator.timing import Kind

from ..core.choices import EMULATOR
from ..fixed.table import Table
from ..targets.budget import noise_frames
from ..targets.connection import emulated_board
from ..targets.link.device import Device
from ..targets.link.session import TIMEOUT

_WORK = (Kind.LOAD, Kind.STORE, Kind.MULTIPLE, Kind.MULTIPLY)


@dataclass(frozen=True)
class Loop:
    address: int
    code_bytes: int
    cycles: int
    bound: int
    """The cycles of its loads, stores and multiplies alone."""

    @property
    def overhead(self) -> float:
        """The cycles that go to anything else, as a share of `bound`."""
        return self.cycles / self.bound - 1


@dataclass(frozen=True)
class Profile:
    samples: int
    functions: dict[str, list[Executed]]
    """Each function's instructions, the costliest function first."""
    program_cycles: int
    """Those that a budget counts. The rest are the test firmware's."""

    def per_sample(self, lines: list[Executed]) -> float:
        return sum(line.cycles for line in lines) / self.samples

    def inner_loops(self, function: str) -> list[Loop]:
        """The loops of a function that have no other loop inside them."""
        lines, loops = self.functions[function], list[Loop]()
        for last in (line.instruction for line in lines):
            branch = re.fullmatch(r"b(?!l |x )[a-z.]* #(0x\w+)", last.text)
            first = int(branch[1], 16) if branch else last.address
            if first < last.address and not (loops and loops[-1].address >= first):
                body = [line for line in lines if first <= line.instruction.address <= last.address]
                work = sum(line.cycles for line in body if line.instruction.kind in _WORK)
                size = last.address + last.size - first
                loops.append(Loop(first, size, sum(line.cycles for line in body), work))
        return loops

    def as_dict(self) -> dict[str, object]:
        def instruction(line: Executed) -> dict[str, object]:
            return {
                "address": line.instruction.address,
                "text": line.instruction.text,
                "count": line.count,
                "cycles": line.cycles,
            }

        return {
            "samples": self.samples,
            "target": EMULATOR,
            "modelled": True,
            "functions": [
                {
                    "name": name,
                    "cycles_per_sample": self.per_sample(lines),
                    "instructions": [instruction(line) for line in lines],
                }
                for name, lines in self.functions.items()
            ],
        }


def profile(table: Table) -> Profile:
    """Counts what runs while noise streams through the bank, the link included."""
    samples = noise_frames(table)
    with emulated_board() as board:
        device = Device(EmulatedPort(board, TIMEOUT), "the emulator")
        device.load(table)
        board.core.take_profile()
        device.process(samples)
        executed = board.core.take_profile()
        program_cycles = device.report().bank_cycles
    functions = defaultdict(list)
    for line in executed:
        function = board.core.image.function_at(line.instruction.address)
        functions[function.name if function else "?"].append(line)
    ranked = sorted(functions.items(), key=lambda item: -sum(line.cycles for line in item[1]))
    return Profile(len(samples), dict(ranked), program_cycles)

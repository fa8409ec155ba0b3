"""What all peripherals have in common."""

import math
from typing import TYPE_CHECKING, ClassVar

from ..errors import EmulatorError

if TYPE_CHECKING:
    from .chip import Chip

NEVER = math.inf


def bits(value: int, position: int, width: int = 1) -> int:
    return value >> position & (1 << width) - 1


class Peripheral:
    """A block of registers that hold what is written to them.

    A subclass gives a register NAME behaviour with the methods `read_name` and `write_name`.
    """

    name: str
    base: int
    offsets: ClassVar[dict[str, int]]
    reset_values: ClassVar[dict[str, int]] = {}
    gate: tuple[str, int] | None = None
    """The RCC register and bit that start its clock."""

    def __init__(self, chip: "Chip") -> None:
        self.chip = chip
        self.values = dict.fromkeys(self.offsets, 0) | self.reset_values

    def read(self, register: str) -> int:
        self._need_clock(register)
        special = getattr(self, f"read_{register.lower()}", None)
        return int(special()) if special else self.values[register]

    def write(self, register: str, value: int) -> None:
        self._need_clock(register)
        special = getattr(self, f"write_{register.lower()}", None)
        if special:
            special(value)
        else:
            self.values[register] = value

    def _need_clock(self, register: str) -> None:
        if self.gate and not bits(self.chip.rcc.values[self.gate[0]], self.gate[1]):
            raise EmulatorError(
                f"{self.name}_{register} was used before its clock was on in RCC_{self.gate[0]}"
            )

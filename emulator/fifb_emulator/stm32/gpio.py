"""Port A's pin functions."""

from typing import ClassVar

from ..errors import EmulatorError
from .peripheral import Peripheral, bits


class GpioA(Peripheral):
    name, base, gate = "GPIOA", 0x40020000, ("AHB1ENR", 0)
    offsets: ClassVar = {"MODER": 0x00, "OSPEEDR": 0x08, "PUPDR": 0x0C, "AFRL": 0x20}
    reset_values: ClassVar = {"MODER": 0xA8000000, "PUPDR": 0x64000000}

    def need_function(self, pin: int, function: int, user: str) -> None:
        mode = bits(self.values["MODER"], 2 * pin, 2)
        if (mode, bits(self.values["AFRL"], 4 * pin, 4)) != (2, function):
            raise EmulatorError(f"{user} needs PA{pin} set to alternate function {function}")

    def need_analog(self, pin: int, user: str) -> None:
        if bits(self.values["MODER"], 2 * pin, 2) != 3:
            raise EmulatorError(f"{user} needs PA{pin} in analog mode")

"""The DMA controllers, in direct mode between one peripheral register and a buffer."""

from typing import TYPE_CHECKING, ClassVar

from ..core import RAM_BYTES, RAM_ORIGIN
from ..errors import EmulatorError
from .peripheral import Peripheral, bits

if TYPE_CHECKING:
    from .chip import Chip

_HALF, _COMPLETE = 1 << 4, 1 << 5
_FLAG_POSITIONS = (0, 6, 16, 22)


class Stream(Peripheral):
    """One stream, wired to the one request that the firmware uses it for."""

    offsets: ClassVar = {"CR": 0x0, "NDTR": 0x4, "PAR": 0x8, "M0AR": 0xC}

    def __init__(
        self, dma: "Dma", number: int, *, irq: int, channel: int, register: int, width: int = 1
    ) -> None:
        super().__init__(dma.chip)
        self.name, self.gate = f"{dma.name}_S{number}", dma.gate
        self.base = dma.base + 0x10 + 0x18 * number
        self.irq = irq
        self.flags = 0
        self._wiring = (channel, register, width)
        self._length = 0
        dma.streams[number] = self

    @property
    def enabled(self) -> bool:
        return bool(self.values["CR"] & 1)

    @property
    def interrupting(self) -> bool:
        return bool(self.flags >> 1 & self.values["CR"] & 0x18)

    @property
    def until_flag(self) -> int:
        """Transfers before the next half-way or complete flag."""
        left, half = self.values["NDTR"], self._length // 2
        return left - half if left > half else left

    def write(self, register: str, value: int) -> None:
        if self.enabled and register != "CR":
            raise EmulatorError(f"{self.name}{register} was written while the stream was on")
        super().write(register, value)

    def write_cr(self, value: int) -> None:
        if value & 1 and not self.enabled:
            self._check(value)
            self._length = self.values["NDTR"]
        self.values["CR"] = value

    def _check(self, control: int) -> None:
        channel, register, width = self._wiring
        start, sizes = self.values["M0AR"], (bits(control, 11, 2), bits(control, 13, 2))
        end = start + width * self.values["NDTR"]
        for wrong, cause in (
            (bits(control, 25, 3) != channel, f"needs channel {channel}"),
            (self.values["PAR"] != register, f"needs the peripheral address {register:#x}"),
            (sizes != (width // 2,) * 2, f"needs {width}-byte transfers"),
            (bits(control, 9, 2) != 2, "must step through memory, and not through registers"),
            (self.flags, "was started with old flags set"),
            (not RAM_ORIGIN <= start < end <= RAM_ORIGIN + RAM_BYTES, "needs a buffer in RAM"),
        ):
            if wrong:
                raise EmulatorError(f"{self.name} {cause}")

    def store(self, data: bytes) -> int:
        """Moves items from the peripheral to memory. Returns the bytes that it could take."""
        width, done = self._wiring[2], 0
        while self.enabled and done < len(data):
            count = min(self.until_flag, (len(data) - done) // width)
            self.chip.core.write(self._step(count, 0), data[done : done + count * width])
            done += count * width
        return done

    def fetch(self, count: int) -> bytes:
        """Moves up to `count` bytes from memory to the peripheral."""
        count = min(count, self.values["NDTR"])
        return self.chip.core.read(self._step(count, 1), count)

    def _step(self, count: int, direction: int) -> int:
        if bits(self.values["CR"], 6, 2) != direction:
            raise EmulatorError(f"{self.name} is set to the wrong direction")
        before = self.values["NDTR"]
        self.values["NDTR"] = left = before - count
        if before > self._length // 2 >= left:
            self.flags |= _HALF
        if left == 0:
            self.flags |= _COMPLETE
            if bits(self.values["CR"], 8):
                self.values["NDTR"] = self._length
            else:
                self.values["CR"] &= ~1
        return self.values["M0AR"] + (self._length - before) * self._wiring[2]


class Dma(Peripheral):
    offsets: ClassVar = {"LISR": 0x0, "HISR": 0x4, "LIFCR": 0x8, "HIFCR": 0xC}

    def __init__(self, chip: "Chip", number: int) -> None:
        super().__init__(chip)
        self.name, self.gate = f"DMA{number}", ("AHB1ENR", 20 + number)
        self.base = 0x40025C00 + 0x400 * number
        self.streams: dict[int, Stream] = {}

    def _half(self, register: str) -> list[tuple[Stream, int]]:
        high = register.startswith("H")
        return [(s, _FLAG_POSITIONS[n % 4]) for n, s in self.streams.items() if n // 4 == high]

    def read(self, register: str) -> int:
        self._need_clock(register)
        return sum(stream.flags << position for stream, position in self._half(register))

    def write(self, register: str, value: int) -> None:
        self._need_clock(register)
        for stream, position in self._half(register) if register.endswith("FCR") else ():
            stream.flags &= ~(value >> position)

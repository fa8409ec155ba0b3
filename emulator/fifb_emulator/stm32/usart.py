"""USART2 and the serial line to the host, a character at a time in simulated time."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar

from ..errors import EmulatorError
from .dma import Stream
from .peripheral import NEVER, Peripheral, bits

if TYPE_CHECKING:
    from .chip import Chip

_IDLE, _RXNE, _TC, _TXE = 1 << 4, 1 << 5, 1 << 6, 1 << 7
_BAUD_TOLERANCE = 0.033  # RM0390's, for 8 data bits and a fractional divider
_EARLY = 1e-3  # of a character: keeps rounding from leaving an event just ahead for ever


@dataclass
class Line:
    """The two wires. They outlast a reset of the chip."""

    baud: float
    to_device: bytearray = field(default_factory=bytearray)
    to_host: bytearray = field(default_factory=bytearray)
    arriving_from: float = 0.0
    """When the first byte of `to_device` began."""

    @property
    def character(self) -> float:
        return 10 / self.baud

    def send(self, data: bytes, now: float) -> None:
        if not self.to_device:
            self.arriving_from = now
        self.to_device += data


class Usart2(Peripheral):
    name, base, gate = "USART2", 0x40004400, ("APB1ENR", 17)
    offsets: ClassVar = {"SR": 0x00, "DR": 0x04, "BRR": 0x08, "CR1": 0x0C, "CR3": 0x14}
    irq = 38

    def __init__(self, chip: "Chip") -> None:
        super().__init__(chip)
        self._line = chip.wiring.line
        self.receiver = Stream(chip.dma1, 5, irq=16, channel=4, register=self.base + 4)
        self.sender = Stream(chip.dma1, 6, irq=17, channel=4, register=self.base + 4)
        self._idle_at = NEVER
        self._sent_until = 0.0
        self._status_read = False

    def _on(self, enable_bit: int) -> bool:
        return bool(bits(self.values["CR1"], 13) and bits(self.values["CR1"], enable_bit))

    @property
    def _dma_sending(self) -> bool:
        return self.sender.enabled and self._on(3) and bool(bits(self.values["CR3"], 7))

    @property
    def busy(self) -> bool:
        return bool(self._line.to_device) or self._idle_at < NEVER or self._dma_sending

    @property
    def interrupting(self) -> bool:
        return bool(self._status() & self.values["CR1"] & 0xF0)

    def _status(self) -> int:
        backlog = (self._sent_until - self.chip.now) / self._line.character
        return self.values["SR"] | (backlog <= 1) * _TXE | (backlog <= 0) * _TC

    def read_sr(self) -> int:
        self._status_read = True
        return self._status()

    def read_dr(self) -> int:
        self.values["SR"] &= ~(_RXNE | self._status_read * _IDLE)
        self._status_read = False
        return self.values["DR"]

    def write_dr(self, value: int) -> None:
        if not self._on(3) or not self._status() & _TXE:
            raise EmulatorError("USART2_DR was written while the transmitter was off or full")
        self._check_line(2)
        self._line.to_host.append(value & 0xFF)
        self._sent_until = max(self._sent_until, self.chip.now) + self._line.character

    def _check_line(self, pin: int) -> None:
        self.chip.gpioa.need_function(pin, 7, "USART2")
        if self.values["CR1"] & 0x9400:
            raise EmulatorError("USART2 is modelled only as 8N1 with 16-fold oversampling")
        baud = self.chip.rcc.bus_hz(1) / max(self.values["BRR"], 1)
        if abs(baud / self._line.baud - 1) > _BAUD_TOLERANCE:
            raise EmulatorError(
                f"USART2 runs at {baud:.0f} baud, the host at {self._line.baud:.0f}"
            )

    def advance(self, then: float, now: float) -> None:
        line = self._line
        if line.to_device:
            count = int((now - line.arriving_from) / line.character + _EARLY)
            if arrived := bytes(line.to_device[:count]):
                del line.to_device[:count]
                line.arriving_from += len(arrived) * line.character
                self._receive(arrived)
        if now >= self._idle_at:
            self._idle_at = NEVER
            self.values["SR"] |= _IDLE * (not line.to_device)
        if self._dma_sending:
            self._sent_until = max(self._sent_until, then - line.character)
            if (count := int((now - self._sent_until) / line.character + _EARLY)) > 0:
                self._check_line(2)
                sent = self.sender.fetch(count)
                line.to_host += sent
                self._sent_until += len(sent) * line.character

    def _receive(self, data: bytes) -> None:
        if not self._on(2):
            return
        self._check_line(3)
        self._idle_at = self._line.arriving_from + self._line.character
        if bits(self.values["CR3"], 6):
            data = data[self.receiver.store(data) :]
        if len(data) + bool(self.values["SR"] & _RXNE) > 1:
            raise EmulatorError("USART2 overran: a byte arrived before the last one was read")
        if data:
            self.values["DR"] = data[0]
            self.values["SR"] |= _RXNE

    def next_event(self) -> float:
        line, times = self._line, [self._idle_at]
        if line.to_device:
            by_dma = self.receiver.enabled and bits(self.values["CR3"], 6)
            count = min(len(line.to_device), self.receiver.until_flag if by_dma else 1)
            times = [line.arriving_from + count * line.character]
        if self._dma_sending:
            start = max(self._sent_until, self.chip.now - line.character)
            times.append(start + self.sender.values["NDTR"] * line.character)
        return min(times)

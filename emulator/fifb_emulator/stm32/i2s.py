"""SPI2 as an I2S master that receives by DMA, a pair of slots at a time."""

from typing import TYPE_CHECKING, ClassVar

from ..errors import EmulatorError
from ..microphone import PAIR_BYTES
from .dma import Stream
from .peripheral import NEVER, Peripheral, bits

if TYPE_CHECKING:
    from .chip import Chip

_ENABLE = 1 << 10
_WS, _SCK, _SD = 12, 13, 15
_VERY_HIGH_SPEED = 3
_PAIR_CLOCKS = 64
_EARLY = 1e-3


class I2s2(Peripheral):
    name, base, gate = "SPI2", 0x40003800, ("APB1ENR", 14)
    offsets: ClassVar = {"CR2": 0x04, "I2SCFGR": 0x1C, "I2SPR": 0x20}
    reset_values: ClassVar = {"I2SPR": 2}

    def __init__(self, chip: "Chip") -> None:
        super().__init__(chip)
        self.stream = Stream(chip.dma1, 3, irq=14, channel=0, register=self.base + 0x0C, width=2)
        self._period = 0.0
        self.reset()

    def reset(self) -> None:
        """As its bit in RCC_APB1RSTR does."""
        self.values = dict.fromkeys(self.offsets, 0) | self.reset_values
        self._next_pair, self._has_run = NEVER, False

    @property
    def running(self) -> bool:
        return self._next_pair < NEVER

    def write(self, register: str, value: int) -> None:
        if bits(self.chip.rcc.values["APB1RSTR"], 14):
            raise EmulatorError(f"SPI2_{register} was written while RCC_APB1RSTR held it in reset")
        settings_changed = register != "CR2" and (value ^ self.values[register]) & ~_ENABLE
        if settings_changed and (self.running or value & _ENABLE):
            raise EmulatorError(f"SPI2_{register} may be changed only while I2S is off")
        super().write(register, value)

    def write_i2scfgr(self, value: int) -> None:
        self.values["I2SCFGR"] = value
        if not value & _ENABLE:
            self._next_pair = NEVER
        elif not self.running:
            self._check(value)
            divider = 2 * bits(self.values["I2SPR"], 0, 8) + bits(self.values["I2SPR"], 8)
            clock_hz = self.chip.rcc.i2s_hz() / divider
            self.chip.wiring.microphone.start(clock_hz)
            self._period = _PAIR_CLOCKS / clock_hz
            self._next_pair, self._has_run = self.chip.now + self._period, True

    def _check(self, setting: int) -> None:
        port, prescaler = self.chip.gpiob, self.values["I2SPR"]
        for pin in (_WS, _SCK, _SD):
            port.need_function(pin, 5, "SPI2")
        for wrong, cause in (
            (not bits(setting, 11), "is modelled only in I2S mode"),
            (bits(setting, 8, 2) != 3, "must be a master that receives, to clock the microphone"),
            (bits(setting, 4, 2) != 0, "needs the Philips standard for the microphone"),
            (bits(setting, 0, 3) != 3, "needs 24 bits in a 32-bit slot for the microphone"),
            (bits(prescaler, 0, 8) < 2, "may not have an I2SDIV of 0 or 1"),
            (prescaler >> 9, "is modelled only without its master clock output"),
            (
                bits(port.values["OSPEEDR"], 2 * _SCK, 2) != _VERY_HIGH_SPEED,
                "needs PB13 at very high speed, or a word's last bit may be wrong (erratum ES0298)",
            ),
            (
                bits(port.values["PUPDR"], 2 * _SD, 2) != 2,
                "needs a pull-down on PB15, or SD floats",
            ),
            (self._has_run, "was started again without a reset, so its slots may be out of step"),
        ):
            if wrong:
                raise EmulatorError(f"SPI2 {cause}")

    def advance(self, now: float) -> None:
        if now + _EARLY * self._period < self._next_pair:
            return
        count = int((now - self._next_pair) / self._period + _EARLY) + 1
        self._next_pair += count * self._period
        data = self.chip.wiring.microphone.take(count)
        if not self.values["CR2"] & 1 or self.stream.store(data) < len(data):
            raise EmulatorError("SPI2 overran: RXDMAEN or its DMA stream was off")

    def next_event(self) -> float:
        pairs = -(-2 * self.stream.until_flag // PAIR_BYTES) if self.stream.enabled else 1
        return self._next_pair + (pairs - 1) * self._period

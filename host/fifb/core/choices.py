"""Choices that the command line shows in its help, and so needs without loading numpy."""

from dataclasses import dataclass
from enum import StrEnum

HOP = 256
MAX_HOP = 1 << 20
MAX_CHANNELS = 8
BOARD = "nucleo_f446re"
BAUD = 921600
"""The serial link's rate, unless the firmware was built for a lower one."""
MIN_BAUD = 9600

# The targets that have names. Any other is a serial port or a pyserial URL.
FLOAT = "float"
MODEL = "model"
EMULATOR = "emulator"
AUTO = "auto"


class Kernel(StrEnum):
    DIRECT = "direct"
    WIDE = "wide"
    BLOCK = "block"


class Core(StrEnum):
    CORTEX_M4 = "cortex-m4"
    CORTEX_M0_PLUS = "cortex-m0plus"
    CORTEX_M3 = "cortex-m3"
    RV32IMC = "rv32imc"


class Synthesis(StrEnum):
    ALLPASS = "allpass"
    SUM = "sum"
    GRAPHIC = "graphic"


class Weighting(StrEnum):
    A = "A"
    C = "C"
    Z = "Z"


class Machine(StrEnum):
    """Medium is 15 to 300 kW. The rest of the name says how it is supported."""

    SMALL = "small"
    MEDIUM_RIGID = "medium-rigid"
    MEDIUM_FLEXIBLE = "medium-flexible"
    LARGE_RIGID = "large-rigid"
    LARGE_FLEXIBLE = "large-flexible"


class Side(StrEnum):
    """The slots of an I2S bus, in order."""

    LEFT = "left"
    RIGHT = "right"


class FlashMethod(StrEnum):
    AUTO = "auto"
    DRIVE = "drive"
    OPENOCD = "openocd"
    PYOCD = "pyocd"


class Decimal(StrEnum):
    POINT = "point"
    COMMA = "comma"


class TimeUnit(StrEnum):
    S = "s"
    MS = "ms"
    US = "us"
    NS = "ns"
    MIN = "min"
    H = "h"
    D = "d"


@dataclass(frozen=True)
class Reading:
    """What a user can add to what an input file says of itself."""

    sample_rate: float | None = None
    full_scale: float | None = None
    channel: str | None = None
    raw: str | None = None
    decimal: Decimal | None = None
    time_unit: TimeUnit | None = None
    sheet: str | None = None
    scale: str | None = None
    """Like `unit`, one value or one for each channel, with commas."""
    unit: str | None = None


@dataclass(frozen=True)
class Choice:
    """The options that say which program to make of a bank. Each program names those it takes."""

    hop: int | None = None
    kernel: Kernel | None = None
    synthesis: Synthesis | None = None
    gain: list[str] | None = None
    curve: object = None
    """A file's path, which `load_program` replaces by the `WantedCurve` that it holds."""
    preamp: str | None = None
    """In dB, or "auto"."""
    meter: bool = False
    mains: bool = False
    voltage: str | None = None
    """Like `current`, one to three channels, with commas."""
    current: str | None = None
    nominal: float | None = None
    groups: bool = False
    interval: float | None = None
    weighting: Weighting | None = None
    sensitivity: float | None = None
    correction: object = None
    """A file's path, which `load_program` replaces by the `Correction` that it holds."""
    correction_kind: str | None = None
    tuner: bool = False
    reference: float | None = None
    range: str | None = None
    """The tuner's lowest and highest notes, as in E2:E6."""
    transpose: str | None = None
    temperament: str | None = None
    """A name, or twelve offsets in cents with commas."""
    vibration: bool = False
    rpm: float | None = None
    bearing: str | None = None
    machine: Machine | None = None
    low_hz: float | None = None
    sensor: float | None = None
    """What full scale stands for, in g."""
    channels: int | None = None
    """Interleaved in its input. Any program takes this, and by default has one."""

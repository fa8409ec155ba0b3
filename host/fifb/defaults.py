"""Choices that the command line shows in its help, and so needs without loading numpy."""

from enum import StrEnum

HOP = 256
MAX_HOP = 1 << 20
TARGET = "emulator"


class Kernel(StrEnum):
    DIRECT = "direct"
    WIDE = "wide"
    BLOCK = "block"


class Synthesis(StrEnum):
    ALLPASS = "allpass"
    SUM = "sum"

"""Samples that lie one after another in a file: raw PCM, or a sound file's with a wrong size."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Reals
from ..core.errors import InputError, Notice
from .signals import BLOCK_VALUES, Signal
from .source import Source

_INTEGER_BYTES = {8: 1, 10: 2, 12: 2, 14: 2, 16: 2, 24: 3, 32: 4}


@dataclass(frozen=True)
class Encoding:
    kind: str
    """s, u or f, for signed, unsigned or floating point."""
    bits: int
    """Those that are used, which are the lowest."""
    is_big_endian: bool
    channels: int

    @property
    def frame_bytes(self) -> int:
        return -(-self.bits // 8) * self.channels

    def decode(self, data: bytes) -> Reals:
        """Samples × channels. An integer's range is from −1 to 1, so unsigned zero is mid-scale."""
        size, order = self.frame_bytes // self.channels, "<>"[self.is_big_endian]
        code = self.kind.replace("s", "i")
        if size == 3:
            wide = np.zeros((len(data) // 3, 4), np.uint8)
            upper = slice(0, 3) if self.is_big_endian else slice(1, 4)
            wide[:, upper] = np.frombuffer(data, np.uint8).reshape(-1, 3)
            values = wide.view(f"{order}{code}4") / 256
        else:
            with np.errstate(invalid="ignore"):  # Signal.blocks reports a NaN
                values = np.frombuffer(data, f"{order}{code}{size}").astype(float)
        if self.kind != "f":
            values = values / 2.0 ** (self.bits - 1) - (self.kind == "u")
        return values.reshape(-1, self.channels)


def read_pcm(source: Source, start: int, encoding: Encoding, sample_rate: float) -> Signal:
    """The whole frames from byte `start` to the end."""
    length = (source.size - start) // encoding.frame_bytes
    rows = max(BLOCK_VALUES // encoding.channels, 1)

    def blocks() -> Iterator[Reals]:
        for first in range(0, length, rows):
            count = min(rows, length - first) * encoding.frame_bytes
            data = source.read(start + first * encoding.frame_bytes, count)
            if len(data) < count:
                raise InputError(f"{source.name} became shorter while it was being read")
            block = encoding.decode(data)
            if encoding.bits % 8 and (beyond := (block < -1) | (block >= 1)).any():
                raise InputError(
                    f"{source.name}: sample {first + beyond.any(axis=1).argmax()} has more than "
                    f"{encoding.bits} bits: check --raw"
                )
            yield block

    is_float = encoding.kind == "f"
    return Signal(source.name, sample_rate, encoding.channels, length, blocks, is_float=is_float)


def raw_encoding(source: Source, raw: str | None) -> Encoding:
    """What --raw says."""
    parts = re.fullmatch(r"([suf])(\d+)_?(le|be)?(?:x([1-9]\d?))?", (raw or "").lower())
    if not parts or int(parts[2]) not in ((32, 64) if parts[1] == "f" else _INTEGER_BYTES):
        raise InputError(
            f"{source.name} has no header: give --raw with its format: f32, f64, or s or u with "
            f"{', '.join(map(str, _INTEGER_BYTES))} bits, then le or be, then x2 for two "
            "channels, as in --raw s16le"
        )
    return Encoding(parts[1], int(parts[2]), parts[3] == "be", int(parts[4] or 1))


def read_raw(source: Source, encoding: Encoding, sample_rate: float) -> Signal:
    if source.size % encoding.frame_bytes:
        raise InputError(
            f"{source.name} is not a whole number of samples of {encoding.frame_bytes} bytes: "
            "check --raw"
        )
    signal = read_pcm(source, 0, encoding, sample_rate)
    if (encoding.kind, encoding.bits) == ("u", 16) and all(
        block.max() < -0.5 for block in signal.source()
    ):
        warnings.warn(
            f"{source.name} stays far below 32768, which is the zero of u16; for the counts of "
            "a 12-bit ADC, give u12 in --raw, or else u10 or u14",
            Notice,
            stacklevel=2,
        )
    return signal

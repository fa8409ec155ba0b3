"""Tables, as firmware/dsp/include/fifb_table.h lays them out. A test holds the two together."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core.arrays import Complexes, Integers, Reals
from ..core.choices import Kernel
from ..core.clock import Clock
from ..core.errors import InputError

Words: TypeAlias = NDArray[np.int32]
Samples: TypeAlias = NDArray[np.signedinteger[Any]]
"""Q15 as int16, or Q31 as int32."""
Frames: TypeAlias = NDArray[Any]

TABLE_FORMAT = 0x01424646
MAX_RESONATORS = 512
MAX_BANDS = 512
BLOCK = 16
KERNEL_NUMBERS: dict[str, int] = {Kernel.DIRECT: 1, Kernel.WIDE: 2, Kernel.BLOCK: 3}
RECORD_WORDS: dict[str, int] = {
    Kernel.DIRECT: 3,
    Kernel.WIDE: 6,
    Kernel.BLOCK: 25,
}

DIRECT_ERROR_SHIFT = 6
WIDE_ERROR_BITS = 23
BLOCK_STATE_BITS = 27
BLOCK_COARSE_SHIFT = 11
BLOCK_PREDICT_SHIFT = 10
BLOCK_RESIDUAL_SHIFT = 4
BLOCK_ERROR_SHIFT = 9

Q15 = 1 << 15
WORD_WEIGHT_LIMIT = 0xFFFF0000


def layout(*names: str, **runs: int) -> np.dtype[np.void]:
    """Named words, in order. `runs` gives the length of each field that has several."""
    return np.dtype([(name, "<i4", (runs[name],) if name in runs else ()) for name in names])


COMMON = ("format", "kernel", "resonators", "bands", "hop", "output_bits")
"""The fields that every table's head begins with."""
HEAD = layout(
    *COMMON,
    *("input_gain", "feedback_gain", "feedback", "real_gains", "solver", "folded"),
    solver=8,
    folded=8,
)
"""A single-rate bank's."""


@dataclass(frozen=True, eq=False)
class Table:
    """A program as the firmware takes it."""

    words: Words
    """What the device is sent. The state within them is zero."""
    kernel: str
    """The name of the code that runs it."""
    frame: np.dtype[Any]
    """One decoded frame. Each real number in it is one word from the device."""
    sample_bits: int = 16
    """How many bits of a sample it can make use of: 16 or 32."""
    own_clock: Clock | None = None
    """When its frames end, if that is not just after every `hop`."""
    busiest: Reals | None = None
    """The input to time it on, if noise would take it less time. A full scale of 1."""
    channels: int = 1
    """Interleaved in its input. Every count of samples is for one channel."""

    @property
    def clock(self) -> Clock:
        return self.own_clock or Clock(Fraction(self.hop))

    def frames_after(self, samples: int) -> int:
        return self.clock.frames_after(samples)

    def samples_for(self, frames: int) -> int:
        return self.clock.samples_for(frames)

    @property
    def head(self) -> np.void:
        """The `COMMON` fields, by name."""
        return self.words[: len(COMMON)].view(layout(*COMMON))[0]

    @property
    def hop(self) -> int:
        return int(self.head["hop"])

    @property
    def bands(self) -> int:
        return int(self.head["bands"])

    @property
    def frame_shape(self) -> tuple[int, ...]:
        """Of a frame's words: the shape of its values, and then the words of each, if several."""
        words = self.frame.base.itemsize // 8
        return (*self.frame.shape, words) if words > 1 else self.frame.shape

    @property
    def frame_bytes(self) -> int:
        return 4 * math.prod(self.frame_shape)

    def encode(self, samples: Reals) -> Samples:
        """Samples from −1 to 1, as the integers to run."""
        return to_q15(samples) if self.sample_bits == 16 else to_q31(samples)

    def decode(self, frames: Words) -> Frames:
        """The device's frames as `frame` lays them out, with a full scale of 1."""
        scaled = frames * 2.0 ** -int(self.head["output_bits"])
        return scaled.reshape(-1).view(self.frame.base).reshape(len(frames), *self.frame.shape)


def pack(fields: np.dtype[np.void], **values: ArrayLike) -> Words:
    """The words of a `layout`. Fields that are not given are zero."""
    record = np.zeros(1, fields)
    for name, value in values.items():
        record[name] = value
    return record.view("<i4")


def make_head(fields: np.dtype[np.void], kernel: int, **values: ArrayLike) -> Words:
    return pack(fields, format=TABLE_FORMAT, kernel=kernel, **values)


def fraction_word(fraction: float) -> int:
    """A number from 0 to 1 as an unsigned word in 2^-32. A table holds it as if signed."""
    return int(np.uint32(min(round(fraction * 2**32), 2**32 - 1)).view(np.int32))


def long_words(value: int) -> Words:
    """An unsigned 64-bit number, the low word first."""
    return np.array([value], "<u8").view("<i4")


def join(*pieces: ArrayLike) -> Words:
    return np.concatenate([np.ravel(piece).astype(np.int64) for piece in pieces]).astype("<i4")


def band_frame(bands: int) -> np.dtype[Any]:
    """A bank's frame: a complex output for each band."""
    return np.dtype((complex, (bands,)))


def assemble(
    kernel: str,
    hop: int,
    head: dict[str, ArrayLike],
    records: Integers,
    bands: list[tuple[int, Complexes]],
) -> Table:
    """A single-rate bank's table. Each band is its first resonator and its weights."""
    padded = np.pad(records, ((0, len(records) % 2), (0, 0)))
    entries = (np.append(first | w.size << 16, parts(w)) for first, w in bands)
    start = make_head(
        HEAD, KERNEL_NUMBERS[kernel], resonators=len(padded), bands=len(bands), hop=hop, **head
    )
    return Table(join(start, padded, *entries), kernel, band_frame(len(bands)))


def rounded(values: NDArray[Any], bits: int) -> NDArray[Any]:
    """The nearest signed integers of that width, real or complex, leaving out the most negative."""
    if np.iscomplexobj(values):
        return np.asarray(rounded(values.real, bits) + 1j * rounded(values.imag, bits))
    limit = 2.0 ** (bits - 1) - 1
    return np.asarray(np.clip(np.rint(values), -limit, limit))


def parts(values: Complexes) -> Integers:
    """Adds a last axis of (re, im)."""
    return np.stack([values.real, values.imag], axis=-1).astype(np.int64)


def pairs(halves: NDArray[Any]) -> Integers:
    """Packs the last axis, two int16 to a word."""
    return np.ascontiguousarray(halves, dtype="<i2").view("<i4").astype(np.int64)


def fraction_bits(weights: Complexes, most: int) -> int:
    """How far rows of weights on 32-bit values can be scaled up before a row's sum could wrap."""
    sizes = abs(np.hstack([weights.real, weights.imag]))
    room = min(0.99 * WORD_WEIGHT_LIMIT / sizes.sum(axis=1).max(), 2.0**31 / sizes.max())
    return min(math.floor(math.log2(room)), most)


def to_q15(samples: Reals) -> Samples:
    """Samples from −1 to 1. Exactly +1 becomes the largest that Q15 has."""
    return np.clip(np.rint(samples * Q15), -Q15, Q15 - 1).astype(np.int16)


def to_q31(samples: Reals) -> Samples:
    """Samples from −1 to 1. Exactly +1 becomes the largest that Q31 has."""
    return np.clip(np.rint(samples * 2.0**31), -(2.0**31), 2.0**31 - 1).astype(np.int32)


def in_channels(samples: NDArray[Any], channels: int) -> NDArray[Any]:
    """Checks that they are samples × channels. One channel may be, and is returned, flat."""
    if channels == 1 and samples.shape[1:] in ((), (1,)):
        return samples.reshape(-1)
    if samples.shape[1:] != (channels,):
        raise InputError(
            f"the program takes an array of samples × {channels} channel{'s' * (channels > 1)}, "
            f"not one of shape {samples.shape}"
        )
    return samples


def staggered(samples: NDArray[Any], channels: int) -> NDArray[Any]:
    """A test signal that repeats, on so many channels. Each is a sample ahead of the last."""
    return in_channels(np.stack([np.roll(samples, -n) for n in range(channels)], 1), channels)


def as_pcm(samples: Samples) -> Samples:
    """As C takes them. Only an array of int32 is Q31."""
    return np.ascontiguousarray(samples, "<i4" if samples.dtype == np.int32 else "<i2")

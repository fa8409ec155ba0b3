"""A bank's table, as firmware/dsp/fifb_table.h lays it out. A test holds the two together."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Complexes, Integers, Reals
from ..defaults import Kernel

Words: TypeAlias = NDArray[np.int32]
Samples: TypeAlias = NDArray[np.int16]

TABLE_FORMAT = 0x01424646
MAX_RESONATORS = 512
MAX_BANDS = 512
BLOCK = 16
KERNEL_NUMBERS = {Kernel.DIRECT: 1, Kernel.WIDE: 2, Kernel.BLOCK: 3}
RECORD_WORDS = {Kernel.DIRECT: 3, Kernel.WIDE: 6, Kernel.BLOCK: 25}

HEAD_FORMAT = 0
HEAD_KERNEL = 1
HEAD_RESONATORS = 2
HEAD_BANDS = 3
HEAD_HOP = 4
HEAD_OUTPUT_BITS = 5
HEAD_INPUT_GAIN = 6
HEAD_FEEDBACK_GAIN = 7
HEAD_REAL_GAINS = 9
HEAD_SOLVER = 10
HEAD_WORDS = 18

DIRECT_ERROR_SHIFT = 6
WIDE_ERROR_BITS = 23
BLOCK_STATE_BITS = 27
BLOCK_COARSE_SCALE = 0x1FE000
BLOCK_PREDICT_SHIFT = 10
BLOCK_RESIDUAL_SHIFT = 4
BLOCK_ERROR_SHIFT = 9

Q15 = 1 << 15
WORD_WEIGHT_LIMIT = 0xFFFF0000


@dataclass(frozen=True, eq=False)
class Table:
    """`words` are what the device is sent; the state within them is zero."""

    words: Words

    @property
    def kernel(self) -> Kernel:
        return next(k for k, number in KERNEL_NUMBERS.items() if number == self.words[HEAD_KERNEL])

    @property
    def hop(self) -> int:
        return int(self.words[HEAD_HOP])

    @property
    def bands(self) -> int:
        return int(self.words[HEAD_BANDS])

    def to_complex(self, frames: Words) -> Complexes:
        """Frames × bands × (re, im) from a kernel, as complex numbers with a full scale of 1."""
        scaled = frames * 2.0 ** -int(self.words[HEAD_OUTPUT_BITS])
        return np.asarray(scaled.view(complex)[..., 0])


def assemble(
    kernel: Kernel,
    hop: int,
    head: dict[int, ArrayLike],
    records: Integers,
    bands: list[tuple[int, Complexes]],
) -> Table:
    """`head` has the kernel's own fields by position. A band is its first resonator and weights."""
    padded = np.pad(records, ((0, len(records) % 2), (0, 0)))
    start = np.zeros(HEAD_WORDS, dtype=np.int64)
    start[:HEAD_OUTPUT_BITS] = TABLE_FORMAT, KERNEL_NUMBERS[kernel], len(padded), len(bands), hop
    for position, values in head.items():
        start[position : position + np.size(values)] = values
    entries = [np.append(first | w.size << 16, parts(w)) for first, w in bands]
    return Table(np.concatenate([start, padded.ravel(), *entries]).astype("<i4"))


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


def to_q15(samples: Reals) -> Samples:
    """Samples from −1 to 1. Exactly +1 becomes the largest that Q15 has."""
    return np.clip(np.rint(samples * Q15), -Q15, Q15 - 1).astype(np.int16)

"""A first reading of a recording: its length, offset and ends, and what is wrong with it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Reals
from ...core.progress import Progress, no_progress
from ...io.channels import Mixture
from ...io.signals import Signal
from ...programs.meter.weighting import OVERLOAD_MARGIN

END_SAMPLES = 1 << 15

_NEARLY_FULL = 1 / (1 + OVERLOAD_MARGIN / 2**16)
_SILENT_SHARE = 0.1  # with more exact zeros than this, zero is where the signal rests
_SHARP_STEPS = 16  # a smooth peak is flat only where it moves by a few steps of its resolution


@dataclass(frozen=True, eq=False)
class Recording:
    """The mean of a signal's channels is what is measured. The device's range is 1."""

    signal: Signal
    length: int
    offset: float
    sounding: range
    """The samples between any digital silence at the start and at the end."""
    peak: float
    """No sample lies further from the offset."""
    rails: Reals
    """For each channel, a row of low and a row of high values at which it counts as clipped."""
    head: Reals
    """The first `END_SAMPLES`, as they are in the file."""
    tail: Reals
    """The last."""

    def without_offset(self, samples: Reals, position: int) -> Reals:
        """`position` is that of the first. Digital silence at either end is left as it is."""
        first, stop = (max(at - position, 0) for at in (self.sounding.start, self.sounding.stop))
        centered = samples.copy()
        centered[first:stop] -= self.offset
        return centered

    def pieces(self) -> Iterator[tuple[Reals, NDArray[np.bool_]]]:
        """The samples without their offset, and whether each is clipped in any channel."""
        position = 0
        for block in self.signal.blocks():
            block = block[: self.length - position]  # a logger may still be writing to the file
            clipped = ((block <= self.rails[0]) | (block >= self.rails[1])).any(axis=1)
            yield self.without_offset(block.mean(axis=1), position), clipped
            position += len(block)


class _Extreme:
    """One channel's highest value, and whether the waveform is cut flat there."""

    def __init__(self) -> None:
        self.value, self.is_flat = -math.inf, False

    def add(self, samples: Reals) -> None:
        if (highest := samples.max()) > self.value:
            self.value, self.is_flat = float(highest), False
        if highest < self.value:
            return
        at = samples == highest
        runs = np.flatnonzero(at[1:-2] & at[2:-1] & at[3:] & ~at[:-3])  # of three or more
        if runs.size and not self.is_flat:
            resolution = np.diff(np.unique(samples)).min()
            self.is_flat = bool(highest - samples[runs].min() > _SHARP_STEPS * resolution)


def _rails(lowest: _Extreme, highest: _Extreme, rests_at_zero: bool) -> list[float]:
    low, high = (
        min(end.value, _NEARLY_FULL)
        if end.is_flat and not (rests_at_zero and end.value == 0)
        else _NEARLY_FULL
        for end in (lowest, highest)
    )
    return [-low, high]


def scan(signal: Signal, progress: Progress = no_progress) -> Recording:
    """Reads it once, in constant memory. It warns if its channels are unlike."""
    extremes = [(_Extreme(), _Extreme()) for _ in range(signal.channels)]
    head = tail = np.zeros(0)
    length = zeros = 0
    sounding: list[int] = []
    mixture = Mixture(signal)
    weighted_sum = weights = 0.0
    for block in signal.blocks():
        mix = block.mean(axis=1)
        for (lowest, highest), channel in zip(extremes, block.T, strict=True):
            lowest.add(-channel)
            highest.add(channel)
        if signal.channels > 1:
            mixture.add(block)
        if (live := np.flatnonzero(mix)).size:
            sounding = [*(sounding[:1] or [length + live[0]]), length + live[-1] + 1]
        # A tapered mean, since part of a cycle at either end would pass for an offset.
        along = (length + 0.5 + np.arange(mix.size)) / max(signal.length, 1)
        taper = np.maximum(along * (1 - along), 1e-6) ** 2
        weighted_sum, weights = weighted_sum + taper @ mix, weights + taper.sum()
        head = np.concatenate([head, mix[: END_SAMPLES - head.size]])
        tail = np.concatenate([tail, mix])[-END_SAMPLES:]
        length, zeros = length + mix.size, zeros + mix.size - live.size
        progress(mix.size)
    if signal.channels > 1:
        mixture.warn_of_the_mean()
    rests_at_zero = zeros > _SILENT_SHARE * length
    offset = 0.0 if rests_at_zero else float(weighted_sum / weights)
    return Recording(
        signal,
        length,
        offset,
        range(*sounding or [0]),
        max(max(low.value + offset, high.value - offset) for low, high in extremes),
        np.transpose([_rails(*ends, rests_at_zero) for ends in extremes]),
        head,
        tail,
    )

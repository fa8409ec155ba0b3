"""The piano peer's design: a damped Goertzel a semitone wide for each key. c/keys.h runs it."""

from typing import ClassVar

import numpy as np
from scipy import signal

from fifb.core.arrays import Complexes, Integers, Reals

from . import halfband
from .halfband import STAGES

SEMITONE = 2 ** (1 / 24) - 2 ** (-1 / 24)
"""A key's width over its frequency."""

_GROUP = 4
_LOWEST_STAGE = 7  # which has two samples a block
_KEY = np.dtype([("feedback", "<f4", 2), ("gains", "<f4", 3), ("past", "<f4", 2)])


def stages_for(hertz: Reals, sample_rate: float) -> Integers:
    """How often the rate can be halved before each of these leaves the passband."""
    halvings = np.log2(halfband.PASSBAND * sample_rate / hertz)
    return np.asarray(np.minimum(halvings.astype(int), _LOWEST_STAGE))


class Keys:
    """For centres that ascend, come in fours and lie below 0.19 of the sample rate."""

    fixed_point: ClassVar = False
    block: ClassVar = 256
    hop = block

    def __init__(self, centers: Reals, sample_rate: float) -> None:
        if centers.size % _GROUP or centers.max() > halfband.PASSBAND * sample_rate / 2:
            raise ValueError("the keys must come in fours, and none may need the full rate")
        highest = centers.reshape(-1, _GROUP).max(axis=1).repeat(_GROUP)
        self.centers = centers
        self.stages = stages_for(highest, sample_rate)
        angles = 2 * np.pi * centers / sample_rate * 2.0**self.stages
        self._poles = np.exp(angles * (1j - SEMITONE / 2))
        self._gains = 2 * (1 - abs(self._poles))  # so that a tone reads its amplitude
        self.frame_words = 2 * centers.size

    def sources(self) -> tuple[list[str], list[str]]:
        return ["common.h", "keys.h", "keys.c", "keys_plain.c"], []

    def table(self) -> bytes:
        layout = [
            ("stages", "<u4"),
            ("keys_in", "<u4", STAGES),
            ("halfbands", halfband.LAYOUT, STAGES),
            ("keys", _KEY, (self.centers.size,)),
        ]
        table = np.zeros((), layout)
        table["stages"] = self.stages.max() + 1
        table["keys_in"] = np.bincount(self.stages, minlength=STAGES)
        table["halfbands"]["coefficients"] = halfband.COEFFICIENTS
        keys, poles = table["keys"][::-1], self._poles
        gains = self._gains / 2.0 ** (15 + self.stages)
        keys["feedback"] = np.column_stack([2 * poles.real, -(abs(poles) ** 2)])
        keys["gains"] = np.column_stack([gains, -gains * poles.real, gains * poles.imag])
        return table.tobytes()

    def decode(self, frames: Reals) -> Complexes:
        """Frames × keys."""
        return (frames[:, ::2] + 1j * frames[:, 1::2])[:, ::-1]

    def exact(self, samples: Reals) -> Complexes:
        """The same in double precision, as the one complex pole that a Goertzel stands for."""
        streams, columns = halfband.streams(samples), []
        for stage, pole, gain in zip(self.stages, self._poles, self._gains, strict=True):
            step = self.block >> stage
            columns.append(signal.lfilter([gain], [1, -pole], streams[stage])[step - 1 :: step])
        return np.column_stack(columns)

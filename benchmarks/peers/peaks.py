"""The equaliser's peer: a peaking biquad for each of 31 sliders. c/peaks.c runs it."""

from typing import ClassVar

import numpy as np
from scipy import optimize, signal

from fifb.core.arrays import Complexes, Reals, decibels


class Peaks:
    """`widths` are the bands' as fractions of their centres, where half the gain in dB is left."""

    fixed_point: ClassVar = False
    block: ClassVar = 32
    hop = frame_words = block

    def __init__(self, centers: Reals, sample_rate: float, gains_db: Reals, widths: Reals) -> None:
        self.centers, self._rate = centers, sample_rate
        omega, root = 2 * np.pi * centers / sample_rate, 10 ** (gains_db / 40)
        half = np.tan(np.minimum(omega * widths / 2, 1.4)) / root
        self._gains = (root**2 - 1) * half / (1 + half)
        self._feedback = np.column_stack([2 * np.cos(omega), half - 1]) / (1 + half)[:, None]

    def sources(self) -> tuple[list[str], list[str]]:
        return ["common.h", "peaks.c"], []

    def _sections(self) -> Reals:
        poles = np.column_stack([np.ones(self.centers.size), -self._feedback])
        return np.hstack([poles + np.outer(self._gains, [1, 0, -1]), poles])

    def response(self, hertz: Reals) -> Complexes:
        delays = np.exp(-2j * np.pi * np.outer(np.arange(3), hertz) / self._rate)
        sections = self._sections()
        return np.asarray((sections[:, :3] @ delays / (sections[:, 3:] @ delays)).prod(axis=0))

    def table(self) -> bytes:
        rows = np.column_stack([self._gains, self._feedback, 0 * self._feedback])
        return rows.astype("<f4").tobytes()

    def decode(self, frames: Reals) -> Reals:
        return frames.ravel() / 2**15

    def exact(self, samples: Reals) -> Reals:
        return np.asarray(signal.sosfilt(self._sections(), samples))


def fitted(
    centers: Reals, sample_rate: float, hertz: Reals, curve_db: Reals, width: float
) -> Peaks:
    """With the gains that come closest to a curve by least squares, as the bands overlap."""

    def peaks(gains_db: Reals) -> Peaks:
        return Peaks(centers, sample_rate, gains_db, np.full(centers.size, width))

    found = optimize.least_squares(
        lambda gains: decibels(peaks(gains).response(hertz)) - curve_db, 0 * centers, max_nfev=8
    )
    return peaks(found.x)

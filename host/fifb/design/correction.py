"""A microphone's correction, and the biquads that come close to it."""

import functools
import warnings
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..core.arrays import Reals, decibels
from ..core.errors import InputError, Notice

MOST_DB = 30.0
MOST_SECTIONS = 4
_GOOD_DB = 0.15
_NOTICED_DB = 0.3
_LOWEST_HZ, _HIGHEST_HZ = 10.0, 20000.0
_POINTS = 160


@dataclass(frozen=True)
class Correction:
    """Decibels to add: straight lines in log frequency, which stay level beyond the ends."""

    hertz: tuple[float, ...]
    gains_db: tuple[float, ...]

    def __post_init__(self) -> None:
        if len(self.hertz) < 2 or self.hertz[0] <= 0 or not (np.diff(self.hertz) > 0).all():
            raise InputError(
                "a correction needs two or more frequencies above 0 Hz, each once, in column one"
            )
        if not (worst := np.abs(self.gains_db).max()) <= MOST_DB:
            raise InputError(
                f"a correction of {worst:g} dB is beyond the limit of {MOST_DB:g}: give the dB to "
                "add, which are 0 where the microphone is flat"
            )

    def at(self, hertz: ArrayLike) -> Reals:
        return np.asarray(
            np.interp(np.log(np.maximum(hertz, 1e-9)), np.log(self.hertz), self.gains_db)
        )


def _sections(parameters: Reals) -> Reals:
    """Each is stable and of minimum phase, by the bilinear transform, with a gain of 1 at 0 Hz.

    Its four parameters are the logarithms of its zeros' and poles' warped frequency and damping.
    """
    frequency, damping = np.exp(parameters.reshape(-1, 2, 2)).transpose(2, 0, 1)
    square, middle = frequency**-2, 2 * damping / frequency
    sides = np.stack([square + middle + 1, 2 - 2 * square, square - middle + 1], axis=-1)
    return np.asarray((sides / sides[:, 1:, :1]).reshape(-1, 6))


@functools.lru_cache(maxsize=8)
def _fit(correction: Correction, sample_rate: float) -> tuple[Reals, float, float]:
    top = min(_HIGHEST_HZ, 0.45 * sample_rate)
    hertz = np.geomspace(min(_LOWEST_HZ, top / 100), top, _POINTS)
    wanted, warped = correction.at(hertz), np.tan(np.pi * hertz / sample_rate)

    def misses(parameters: Reals) -> Reals:
        frequency, damping = np.exp(parameters.reshape(-1, 2, 2, 1)).transpose(2, 0, 1, 3)
        ratio = (warped / frequency) ** 2
        sides = 10 * np.log10((1 - ratio) ** 2 + 4 * damping**2 * ratio)
        error = (sides[:, 0] - sides[:, 1]).sum(axis=0) - wanted
        return np.asarray(error - (error.max() + error.min()) / 2)

    def improved(start: Reals) -> Reals:
        ends = np.log([[warped[0] / 2, 0.1], [3 * warped[-1], 10]])
        bounds = np.tile(ends, start.size // 2)
        return scipy.optimize.least_squares(misses, start, bounds=bounds, max_nfev=60).x

    # One section after another, each started flat where the error is worst, or else at either end.
    best: Reals = np.zeros(0)
    while abs(misses(best)).max() > _GOOD_DB and best.size < 4 * MOST_SECTIONS:
        places = warped[
            [int(abs(misses(best) - np.median(misses(best))).argmax()), 16, _POINTS // 2, -16]
        ]
        starts = (np.append(best, np.log([place, 0.7, place, 0.7])) for place in places)
        best = min(map(improved, starts), key=lambda found: abs(misses(found)).max())
    sections = _sections(best)
    error = wanted - (
        decibels(scipy.signal.sosfreqz(sections, hertz, fs=sample_rate)[1]) if best.size else 0
    )
    return sections, float(error.max() + error.min()) / 2, float(np.ptp(error)) / 2


def fit_correction(correction: Correction, sample_rate: float) -> tuple[Reals, float]:
    """The fewest second-order sections that follow it, and the dB to add to them."""
    sections, gain_db, error_db = _fit(correction, sample_rate)
    if error_db > _NOTICED_DB:
        warnings.warn(
            f"the broadband levels follow the correction only within {error_db:.1f} dB, as it has "
            f"more detail than {MOST_SECTIONS} filter sections; the bands take it exactly",
            Notice,
            stacklevel=2,
        )
    return sections, gain_db

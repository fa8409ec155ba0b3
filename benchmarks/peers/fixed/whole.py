"""The fixed-point meter peer with all that fifb's meter gives. c/fixed/broadband.c adds it."""

import functools

import numpy as np

from fifb.core.arrays import Reals

from ..weightings import STEP, time_rates, weightings
from ..whole import WholeMeter
from . import words
from .bands import FULL_SCALE, SQUARE_SHIFT, FixedBands, cheapest, leq_factor

_OFFSET_BITS = 6  # of fraction, in a move of Z's offset
_BROADBAND = np.dtype(
    [
        ("offset", "<i4"),
        ("offset_rate", "<i2", 2),
        ("offset_rest", "<i4"),
        ("coefficients", "<i2", 6),
        ("state", "<i4", 10),
        ("rates", "<u4", 2),
        ("gains", words.SCALE, 6),
        ("energies", "<i8", 3),
        ("weightings", words.WEIGHTING, 2),
        ("histogram", "<u2", 768),
    ]
)


class FixedWholeMeter(FixedBands, WholeMeter):
    """The float one's frame and weighting filters, with the fixed-point bands."""

    def sources(self) -> tuple[list[str], list[str]]:
        return [*super().sources()[0], "fixed/broadband.c"], ["-DWHOLE"]

    def table(self) -> bytes:
        filters, own = weightings(self._sample_rate), np.zeros((), _BROADBAND)
        own["offset_rate"] = words.coefficients(filters.z_rate * 2 ** (SQUARE_SHIFT + _OFFSET_BITS))
        values = filters.c_rate, filters.zero, *filters.feedback, *filters.a_rates
        own["coefficients"] = words.coefficients(values)
        own["rates"] = words.coefficients(time_rates(STEP / self._sample_rate))
        peaks = np.sqrt(2) * filters.gains()  # a level is the amplitude of a tone with its power
        steps = peaks * 2**SQUARE_SHIFT / np.sqrt(STEP)
        gains = *steps * leq_factor(self.hop // STEP), steps[0], *peaks[1:]
        own["gains"] = [words.scale(gain) for gain in gains]
        own["weightings"]["lowest"] = 2**63 - 1
        return own.tobytes() + super().table()

    def broadband(self, frames: Reals) -> dict[str, Reals]:
        return super().broadband(frames / FULL_SCALE) | {"overload": frames[:, -1]}


class ShapedWholeMeter(FixedWholeMeter):
    """The same code, with each band at the lowest rate at which it also has fifb's shape.

    Held only to the mask, three bands lie so near half of their rate that their skirts alias.
    """

    cheapest = staticmethod(functools.partial(cheapest, most_error_db=0.5))

"""Numbers as the fixed-point peers' tables hold them."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fifb.core.arrays import Reals

FILES = [f"fixed/{name}" for name in ("products.h", "section.h", "halfband.h", "halfband.c")]
"""The C that reads these."""

SECTION = np.dtype([("feedback", "<i2", 2), ("past", "<i4", 2)])
BRANCH = np.dtype([("coefficients", "<i2", 2), ("past", "<i4", 3)])
SCALE = np.dtype([("mantissa", "<u2"), ("shift", "<u2")])
WEIGHTING = np.dtype([("now", "<i8"), ("highest", "<i8"), ("lowest", "<i8")])


def coefficients(values: ArrayLike) -> NDArray[np.int16]:
    whole = np.rint(np.asarray(values) * 2**16)
    if abs(whole).max() >= 2**15:
        raise ValueError("a coefficient must lie between −0.5 and 0.5")
    return np.asarray(whole, np.int16)


def feedback(denominators: Reals) -> NDArray[np.int16]:
    """From rows of 1, −a1 and −a2."""
    return coefficients(-denominators[..., 1:] / 4)


def rounded(denominators: Reals) -> Reals:
    """What a section runs, given these."""
    return np.rint(denominators * 2**14) / 2**14


def branches(halfband: Reals) -> NDArray[np.int16]:
    """The larger half of the coefficients have 1 taken off, which the C puts back."""
    padded = np.zeros((2, 2))
    padded[:, : halfband.shape[1]] = halfband - (halfband > np.median(halfband))
    return coefficients(padded)


def scale(factor: float) -> tuple[int, int]:
    """A mantissa of 16 bits, and the shift to the right that goes with it."""
    fraction, exponent = np.frexp(factor)
    return min(round(fraction * 2**16), 2**16 - 1), 16 - int(exponent)

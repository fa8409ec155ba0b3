"""The `Bank` class, which describes a designed filter bank and cannot be changed once made.

Equation numbers throughout the package are those of G. Zhang, "Non-Uniform-Band Digital Filter
Banks: Design and Performance Analysis", Ph.D. thesis, University of Ottawa, 1992.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeVar, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import Complexes, Reals
from .errors import InputError
from .halfband import Halfband
from .loop import closed_loop_poles
from .masks import Mask
from .tracking import Tracking

Method = Literal["resonator", "fifb", "allpass"]
_Array = TypeVar("_Array", bound=NDArray[Any])

_MAX_SAMPLE_RATE = 1e12
MAX_RESONATORS = 1024
CLOSEST = 1e-6
"""Neighbouring centres must differ by this fraction of the higher one."""


@dataclass(frozen=True)
class Band:
    """One output of a bank: a weighted sum of neighbouring resonators (eq. 4.2).

    Parameters
    ----------
    center : float
        The band's centre frequency in Hz.
    first : int
        The index in `Bank.centers` of the lowest resonator in the sum.
    weights : tuple of complex
        The factors for resonators `first`, `first + 1` and so on. They include the alternating
        signs of eq. 4.2. The default takes one resonator as it is.
    """

    center: float
    first: int
    weights: tuple[complex, ...] = (1,)


@dataclass(frozen=True, eq=False)
class Bank:
    """A filter bank: resonators inside one feedback loop, and the bands that are read from them.

    Most banks come from `fifb.load` or a function of `fifb.design`. Make one directly to choose
    the gains yourself. A bank holds no signal state, and two with the same fields are equal.

    Parameters
    ----------
    sample_rate : float
        In Hz.
    centers : array of float
        Each resonator's frequency in Hz, ascending, from 0 to half the sample rate. Its mirror
        image at the negative frequency is implied.
    gains : array of complex
        The thesis's K, one for each resonator. A larger gain gives a wider band.
    method : {"resonator", "fifb", "allpass"}
        How the gains are meant. For "resonator" they are the real, positive K of eq. 3.6. For the
        other two they are the K of eq. 2.11.
    bands : tuple of Band
        The outputs. By default each resonator is one band.
    mask : fifb.design.Mask or None
        The tolerance limits that the bands were designed to, if any.
    tracking : Tracking or None
        For a bank of harmonics, what a spec's [mains] table asked a mains monitor to follow.

    Raises
    ------
    InputError
        If the centres do not ascend or are too close, a gain does not suit the method, or a band
        uses a resonator that does not exist.

    Examples
    --------
    >>> import fifb
    >>> bank = fifb.Bank(8000, [500, 1000, 1500], [0.05, 0.05, 0.05], "resonator")
    >>> bank
    <Bank resonator: 3 resonators, 3 bands, 8000 Hz>
    >>> bank.band_centers
    array([ 500., 1000., 1500.])
    """

    sample_rate: float
    centers: Reals
    gains: Complexes
    method: Method
    bands: tuple[Band, ...] = ()
    mask: Mask | None = None
    tracking: Tracking | None = None

    def __post_init__(self) -> None:
        centers = frozen_array(check_centers(self.centers, self.sample_rate).copy())
        plain = (Band(float(center), i) for i, center in enumerate(centers))
        object.__setattr__(self, "sample_rate", float(self.sample_rate))
        object.__setattr__(self, "centers", centers)
        object.__setattr__(self, "gains", frozen_array(np.array(self.gains, dtype=complex)))
        object.__setattr__(self, "bands", tuple(self.bands) or tuple(plain))
        self._check_gains()
        self._check_bands()
        if self.tracking:
            self.tracking.check_nominal(self.bands[0].center)

    def _check_gains(self) -> None:
        gains = self.gains
        if self.method not in get_args(Method):
            raise InputError(f"the method must be one of {get_args(Method)}, not {self.method!r}")
        if gains.shape != self.centers.shape:
            raise InputError(f"there are {gains.size} gains for {self.centers.size} centres")
        for wrong, need in (
            (~np.isfinite(gains) | (gains == 0), "finite and not zero"),
            (self.is_real & (gains.imag != 0), "real"),
            ((self.method == "resonator") & ((gains.imag != 0) | (gains.real < 0)), "positive"),
        ):
            if wrong.any():
                at = np.argmax(wrong)
                raise InputError(f"the gain at {self.centers[at]:g} Hz must be {need}: {gains[at]}")

    def _check_bands(self) -> None:
        if len(self.bands) > MAX_RESONATORS:
            raise InputError(f"{len(self.bands)} bands are more than the limit of {MAX_RESONATORS}")
        for band in self.bands:
            if not 0 <= band.first < band.first + len(band.weights) <= self.centers.size:
                raise InputError(
                    f"the band at {band.center:g} Hz uses resonators that do not exist"
                )
            if not (np.isfinite(band.weights).all() and 0 <= band.center <= self.sample_rate / 2):
                raise InputError(f"the band at {band.center:g} Hz has a bad centre or weight")

    def _identity(self) -> tuple[object, ...]:
        return (
            self.sample_rate,
            self.method,
            tuple(self.centers),
            tuple(self.gains),
            self.bands,
            self.mask,
            self.tracking,
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Bank) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.sample_rate, *self.centers.tolist(), *self.gains.tolist()))

    def __repr__(self) -> str:
        return (
            f"<Bank {self.method}: {self.centers.size} resonators, {len(self.bands)} bands, "
            f"{self.sample_rate:g} Hz>"
        )

    @cached_property
    def band_centers(self) -> Reals:
        """Each band's centre frequency in Hz, in the order of the output's columns."""
        return frozen_array(np.array([band.center for band in self.bands], dtype=float))

    @cached_property
    def poles(self) -> Complexes:
        """The closed loop's poles in the z-plane, conjugates included, by ascending angle."""
        return frozen_array(closed_loop_poles(self))

    @property
    def is_real(self) -> NDArray[np.bool_]:
        """For each resonator, whether it lies at 0 or fs/2, where it has no mirror image."""
        return np.asarray((self.centers == 0) | (self.centers == self.sample_rate / 2))

    @property
    def multirate(self) -> bool:
        """Whether its bands run in stages, each at the lowest sample rate that serves it."""
        return False

    @property
    def stages(self) -> tuple["Stage", ...]:
        """Its loops, the fastest first. A single-rate bank is the case of one stage."""
        return (Stage(self),)


@dataclass(frozen=True)
class Stage:
    """One loop of a bank, and the filters between the input and that loop."""

    bank: Bank
    """A single-rate bank at the stage's own rate. Its weights undo those filters at each centre."""
    halfbands: tuple[Halfband, ...] = ()
    """All the decimators from the input down to it. Each halves the rate."""
    difference: bool = False
    """Whether the loop takes x[n] − x[n − 1], which keeps out an offset and the lower octaves."""

    @property
    def factor(self) -> int:
        """Input samples for each of its own."""
        return 1 << len(self.halfbands)


def check_sample_rate(sample_rate: float) -> float:
    """Returns the rate in Hz as a float. It must be positive, and at most 1 THz."""
    if not (math.isfinite(sample_rate) and sample_rate > 0):
        raise InputError(f"the sample rate must be a positive number of Hz, not {sample_rate:g}")
    if sample_rate > _MAX_SAMPLE_RATE:
        raise InputError(
            f"the sample rate is limited to {_MAX_SAMPLE_RATE:g} Hz, and this is {sample_rate:g} Hz"
        )
    return float(sample_rate)


def check_centers(centers: ArrayLike, sample_rate: float) -> Reals:
    """Returns the centres as an array, if they ascend within 0 to fs/2 and can be told apart."""
    values = np.asarray(centers, dtype=float)
    nyquist = check_sample_rate(sample_rate) / 2
    if values.ndim != 1 or not 1 <= values.size <= MAX_RESONATORS:
        raise InputError(f"a bank needs from 1 to {MAX_RESONATORS} centres, not {values.size}")
    for value in values[~((values >= 0) & (values <= nyquist))][:1]:
        raise InputError(f"the centre {value:g} Hz is not between 0 and fs/2 = {nyquist:g} Hz")
    for at in np.flatnonzero(np.diff(values) <= CLOSEST * values[1:])[:1]:
        low, high = values[at : at + 2]
        if low == high:
            raise InputError(f"the centre {low:g} Hz is a duplicate")
        if low > high:
            raise InputError(f"centres must ascend, but {high:g} Hz follows {low:g} Hz")
        raise InputError(
            f"the centres {low:.12g} and {high:.12g} Hz are too close to tell apart: drop one, or "
            f"keep them {CLOSEST:g} of their frequency apart"
        )
    return values


def frozen_array(array: _Array) -> _Array:
    array.flags.writeable = False
    return array

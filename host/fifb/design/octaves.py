"""Fractional-octave banks whose bands meet a tolerance mask, each by its own linear program."""

import functools
import itertools
import math
import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..core import loop, masks
from ..core.arrays import Reals
from ..core.bank import Band, Bank, check_centers
from ..core.errors import InputError, Notice
from ..core.masks import Mask
from .resonator import even_bank
from .shaping import Limits, Mother, minimax
from .spacing import guard_centers

MAX_BANDS = 128

# A band's upper edge may reach this fraction of fs/2, which leaves its skirt room to fall.
_HIGHEST_EDGE = 0.97
_MOST_RESONATORS = 512
_MOST_WEIGHTS = 24
# Resonators for each band, in the order tried. Two would meet class 1, but by only 0.05 dB.
_DENSITIES = (2.5, 3, 4, 6)
# Factors that narrow the gaps between the resonators next to fs/2, in the order tried.
_HIGHEST_CENTER = 0.96  # of fs/2
_CROWDING = (1, 0.6, 0.35)
# The margin to aim for, as a fraction of the passband's tolerance and of 9 dB in the stopband.
WANTED_MARGIN = 0.3
# Extra attenuation in the deepest stopband, to leave room for the kernel's round-off noise.
_NOISE_ROOM_DB = 5
# The attenuation at a band's edges. It keeps the noise bandwidth true and the bands' sum flat.
_EDGE_DB = (2.9, 3.5)


def _fits(centers: Reals, sample_rate: float, mask: Mask) -> np.ndarray:
    return centers * mask.edge <= _HIGHEST_EDGE * sample_rate / 2


def bands_between(
    low: float, high: float, sample_rate: float, mask: Mask, *, only_centers: bool = False
) -> Reals:
    """Returns the standard's mid-band frequencies from `low` to `high` Hz.

    Bands that do not fit below fs/2 are left out, with a warning. With `only_centers`, one fits if
    its centre does.
    """
    if not 0 < low <= high:
        raise InputError(f"a range must rise from above 0 Hz, not go from {low:g} to {high:g}")
    first, last = (masks.band_number(end, mask.fraction) for end in (low, high))
    centers = masks.mid_band(np.arange(math.ceil(first - 0.1), last + 0.1), mask.fraction)
    fitting = _fits(centers, sample_rate, mask)
    if only_centers:
        fitting = centers <= _HIGHEST_CENTER * sample_rate / 2
    if fitting.any() and not fitting.all():
        names = ", ".join(f"{masks.nominal(center):g}" for center in centers[~fitting])
        message = f"bands left out, as they do not fit below {sample_rate / 2:g} Hz: {names} Hz"
        warnings.warn(message, Notice, stacklevel=2)
    return centers[fitting] if fitting.any() else centers


def octave_bank(centers: ArrayLike, sample_rate: float, mask: Mask) -> Bank:
    """Designs a fractional-octave bank whose bands all meet a tolerance mask.

    It tries ever more resonators and weights, and returns the first bank that meets the mask with
    a margin. If none does, it returns the first that only just meets it.

    Parameters
    ----------
    centers : array of float
        The bands' centres in Hz, ascending, at most 128. A nominal figure such as 31.5 stands for
        the exact mid-band frequency.
    sample_rate : float
        In Hz.
    mask : Mask
        The limits, usually from `iec_mask`.

    Returns
    -------
    Bank
        With one band for each centre, and several resonators for each band.

    Raises
    ------
    InputError
        If a band does not fit below fs/2, or no bank meets the mask.

    Examples
    --------
    >>> from fifb import analysis, design
    >>> mask = design.iec_mask(3, 1)
    >>> bank = design.octave_bank([800, 1000], 16000, mask)
    >>> bank.band_centers.round(1)
    array([ 794.3, 1000. ])
    >>> bool(analysis.mask_margins(bank, mask).min() > 0)
    True
    """
    hertz = checked_centers(centers, sample_rate, mask, MAX_BANDS)
    return _design(tuple(hertz), float(sample_rate), mask)


@functools.lru_cache(maxsize=8)
def _design(centers: tuple[float, ...], sample_rate: float, mask: Mask) -> Bank:
    hertz = np.array(centers)
    failure = f"more than {_MOST_RESONATORS} resonators would be needed: narrow the range"
    for roomy, density, crowding in itertools.product((True, False), _DENSITIES, _CROWDING):
        resonators = _resonators(hertz, sample_rate, mask, density, crowding)
        if resonators is None or resonators.size > _MOST_RESONATORS:
            continue
        mother, bands = Mother(even_bank(resonators, sample_rate)), []
        for center in hertz[::-1]:  # the highest is the hardest
            if (band := _fit(mother, center, mask, density, roomy)) is None:
                failure = f"the {masks.nominal(center):g} Hz band cannot meet it: loosen its limits"
                break
            bands.append(band)
        else:
            return replace(mother.bank, bands=tuple(bands[::-1]), mask=mask)
    raise InputError(f"no bank meets this mask, since {failure}")


def checked_centers(centers: ArrayLike, sample_rate: float, mask: Mask, most: int) -> Reals:
    """Returns the exact mid-band frequencies, if up to `most` are given and fit below fs/2."""
    given = np.atleast_1d(np.asarray(centers, dtype=float))
    if not 1 <= given.size <= most or not (given > 0).all():
        raise InputError(
            f"a bank with a mask needs 1 to {most} centres above 0, not {given.size}"
            + "; with multirate = true it can have more" * (most == MAX_BANDS < given.size)
        )
    hertz = np.array([masks.exact_center(center, mask.fraction) for center in given])
    for center in hertz[~_fits(hertz, sample_rate, mask)][:1]:
        raise InputError(
            f"the {masks.nominal(center):g} Hz band reaches {center * mask.edge:.0f} Hz, and does "
            f"not fit below fs/2 = {sample_rate / 2:g} Hz: leave it out, or raise the sample rate"
        )
    return check_centers(hertz, sample_rate)


def _resonators(
    centers: Reals, sample_rate: float, mask: Mask, density: float, crowding: float
) -> Reals | None:
    """Returns resonator frequencies in Hz: `density` for each band, and guards beyond the ends.

    `crowding` matters only for a bank that reaches fs/2. For any other bank, a `crowding` other
    than 1 gives None, so that the caller does not try the same resonators twice.
    """
    step, nyquist = 2 * math.log(mask.edge) / density, sample_rate / 2
    reach = math.ceil(1.2 * density)
    last = math.ceil(math.log(centers[-1] / centers[0]) / step - 1e-6)
    inner = centers[0] * np.exp(step * np.arange(1 - reach, last + reach + 1))
    if inner[-1] * math.exp(2 * step) >= nyquist:
        # The top band's skirt has to fall before fs/2, so the gaps close in towards it, and the
        # last resonator lies half a gap from it.
        narrowest = crowding * min(0.5 * nyquist * step, 0.7 * (nyquist - centers[-1] * mask.edge))
        hertz = nyquist + inner[0] - np.geomspace(nyquist, inner[0], 4000)
        hertz = np.union1d(hertz, np.geomspace(inner[0], nyquist, 20000))
        gaps = np.minimum(hertz * step, narrowest + 0.2 * (nyquist - hertz))
        counts = np.append(0, np.cumsum(np.diff(hertz) / gaps[1:]))
        near_top = np.clip(np.log(hertz / nyquist) / step / 8 + 1, 0, 1) ** 2
        counts += near_top * (math.ceil(counts[-1] - 0.5) + 0.5 - counts[-1])
        inner = np.interp(np.arange(counts[-1]), counts, hertz)
    elif crowding != 1:
        return None
    below, above = guard_centers(inner, sample_rate)
    return np.concatenate([below, inner, above])


def _limits(mother: Mother, middle: float, mask: Mask, roomy: bool) -> list[Limits]:
    """Turns the mask, for a band at the angle `middle`, into limits on all the mother's weights.

    The linear program's variable is minus the margin, so minimising it widens the margin. `roomy`
    adds our own stricter limits at the band's edges and in its deepest stopband.
    """
    corners = middle * mask.corners()
    corners = corners[corners < np.pi]
    omega = np.append(mother.grid, corners)
    rows = np.vstack([mother.on_grid, mother.amplitudes(corners)])
    return mask_limits(mask, roomy, omega / middle, rows, lambda at: mother.amplitudes(middle * at))


def mask_limits(
    mask: Mask, roomy: bool, places: Reals, rows: Reals, rows_at: Callable[[Reals], Reals]
) -> list[Limits]:
    """The limits on `rows`, which are the amplitudes at `places` times the band's centre.

    `rows_at` gives the amplitudes at any other such places.
    """
    ratios = np.maximum(abs(places), 1e-30)
    least, most = mask.limits(ratios)
    upper = 10 ** (-(least + roomy * np.clip((least - 40) / 6, 0, _NOISE_ROOM_DB)) / 20)
    slack = upper * (1 - 10 ** (-np.clip(least / 4, -mask.least[0], 9) / 20))

    # A real tone is also a phasor at minus its frequency, whose power adds to the reading.
    towards_edge = np.log(ratios) / np.log(mask.edge)
    image = np.minimum(
        0.5 * upper, np.where(towards_edge <= 1, 0.003 + 0.1 * towards_edge.clip(0), 1)
    )
    upper, slack = np.where(places < 0, image, upper), np.where(places < 0, 0, slack)

    passing = np.isfinite(most) & (places > 0)
    lower = 10 ** (-most[passing] / 20)
    limits = [
        Limits(rows, -upper, upper, slack),
        Limits(rows[passing], lower, np.inf, lower * (10 ** (mask.most[0] / 20) - 1)),
        Limits(rows_at(np.ones(1)), 1, 1),
    ]
    if roomy and abs(mask.ratios[len(mask.most) - 1] / mask.edge - 1) < 1e-3:
        edges = rows_at(np.array([1 / mask.edge, mask.edge]))
        limits.append(Limits(edges, 10 ** (-_EDGE_DB[1] / 20), 10 ** (-_EDGE_DB[0] / 20)))
    return limits


def _fit(mother: Mother, center: float, mask: Mask, density: float, roomy: bool) -> Band | None:
    """Returns the band with the fewest weights that has the margin wanted, or None."""
    middle = float(loop.to_angles(np.array(center), mother.bank.sample_rate))
    limits, size = _limits(mother, middle, mask, roomy), mother.angles.size
    position = np.interp(middle, mother.angles, np.arange(size))
    for count in range(
        math.ceil(2.5 * density), min(int(5 * density) + 2, _MOST_WEIGHTS, size) + 1
    ):
        start = position - (count - 1) / 2
        for first in dict.fromkeys(
            np.clip([round(start), start, start + 1], 0, size - count).astype(int)
        ):
            window = [replace(limit, rows=limit.rows[:, first : first + count]) for limit in limits]
            solution = minimax(window, least=-1)
            if solution and solution[1] <= (-WANTED_MARGIN if roomy else -0.1):
                return mother.band(middle, int(first), solution[0])
    return None

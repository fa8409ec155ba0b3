"""Each band's shape in frequency."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from ..core import loop, response
from ..core.arrays import Complexes, Reals, decibels
from ..core.bank import Bank, Stage
from ..core.multirate import locate_band
from ..design.windows import stopband

_HALF_POWER = 0.5**0.5


@dataclass(frozen=True)
class Shape:
    """The shape of each band's magnitude response. Each array has one value for each band.

    A value that does not exist is NaN, such as the last band's crossover.

    Attributes
    ----------
    peak_db : array of float
        The highest gain. Above 0 dB, the band peaks away from its centre.
    bandwidth_hz : array of float
        The distance between the half-power points either side of the centre.
    crossover_db : array of float
        The gain at the frequency where this band and the next are equal.
    sidelobe_db : array of float
        The highest gain outside the main lobe, at positive or negative frequencies. On each side
        the main lobe ends at its first null, or where the stopband of eq. 4.5 starts, if that is
        sooner. In a multirate bank, whatever aliases into the band counts too.
    """

    peak_db: Reals
    bandwidth_hz: Reals
    crossover_db: Reals
    sidelobe_db: Reals


def band_shapes(bank: Bank) -> Shape:
    """Measures each band's peak, width, crossover and highest sidelobe.

    The grid has 48 points between two resonators, and fewer in a large bank.

    Parameters
    ----------
    bank : Bank
        The bank to measure.

    Returns
    -------
    Shape
        The figures that `fifb design` and `fifb inspect` print.

    Examples
    --------
    Evenly spaced resonators have the shape of a DFT's bins:

    >>> from fifb import design
    >>> shape = band_shapes(design.even_bank(range(0, 4001, 100), 8000))
    >>> [round(float(each[20])) for each in (shape.bandwidth_hz, shape.sidelobe_db)]
    [89, -13]
    """
    stages = bank.stages[::-1]
    parts = map(_stage_shapes, stages, [*stages[1:], None])
    return Shape(*np.hstack(list(parts)))


def _stage_shapes(stage: Stage, faster: Stage | None) -> Reals:
    """The fields of `Shape` as rows. The last band crosses the first of the `faster` stage."""
    bank, input_rate = stage.bank, stage.bank.sample_rate * stage.factor
    density = int(np.clip(4_000_000 // (bank.centers.size * len(bank.bands)), 6, 48))
    centers = np.append(bank.band_centers, faster.bank.band_centers[:1] if faster else [])
    positive = response.stage_grid(stage, density)
    hertz = np.union1d(np.concatenate([-positive[1:-1], positive]), centers)
    omega, at = loop.to_angles(hertz, bank.sample_rate), np.searchsorted(hertz, centers)
    gains = abs(response.stage_response(stage, hertz)).T
    measured = np.full((3, len(bank.bands)), np.nan)
    for i, band in enumerate(bank.bands):
        taps = slice(band.first, band.first + len(band.weights))
        beyond = stopband(loop.angles(bank), taps, omega)
        beyond &= beyond.sum() > 1
        if stage.halfbands:
            beyond |= abs(hertz - band.center) > bank.sample_rate / 2
        measured[0, i] = 0
        for direction in (-1, 1):  # once round the unit circle from the centre, each way
            path = (at[i] + direction * np.arange(omega.size)) % omega.size
            distances = direction * (hertz[path] - hertz[at[i]]) % input_rate
            measured[0, i] += _falls_to(gains[i, path], _HALF_POWER, distances)
            half = path[distances < input_rate / 2]
            beyond[half] |= _past_the_main_lobe(gains[i, half])
        if i + 1 < centers.size and at[i + 1] > at[i]:
            between = slice(at[i], at[i + 1] + 1)
            if faster and i + 1 == len(bank.bands):
                following = abs(response.stage_response(faster, hertz[between])[:, 0])
            else:
                following = gains[i + 1, between]
            own = gains[i, between]
            measured[1, i] = decibels(_falls_to(own - following, 0, own))
        if beyond.any():
            measured[2, i] = decibels(gains[i, beyond].max())
    return np.vstack([decibels(gains.max(axis=1)), measured])


def _past_the_main_lobe(gains: Reals) -> NDArray[np.bool_]:
    """Marks which gains, listed outwards from a band's centre, lie beyond its first null.

    On a grid, a null shows as a dip below half power from which the gain rises again by 6 dB.
    Shallower dips are ripple on the main lobe.
    """
    lowest = np.minimum.accumulate(gains)
    return np.logical_or.accumulate((lowest < _HALF_POWER) & (gains > 2 * lowest))


def _falls_to(curve: Reals, level: float, values: Reals) -> float:
    """Interpolates `values` to where `curve` first falls below `level`; NaN if it never does."""
    at = int(np.argmax(curve < level))
    return float(np.interp(level, curve[[at, at - 1]], values[[at, at - 1]])) if at else np.nan


def group_delay(bank: Bank, frequencies: ArrayLike) -> Reals:
    """Computes each band's group delay: how late it follows a change in a tone's amplitude.

    Parameters
    ----------
    bank : Bank
        The bank to analyse.
    frequencies : float or array of float
        In Hz.

    Returns
    -------
    array of float, frequencies × bands
        In seconds. It has no meaning at a band's nulls. In a multirate bank it includes the
        decimators.
    """
    hertz = response.check_frequencies(frequencies)
    return np.hstack([stage_delay(stage, hertz) for stage in reversed(bank.stages)])


def stage_delay(stage: Stage, hertz: Reals) -> Reals:
    """As `group_delay`, for one stage's bands."""
    bank, rate = stage.bank, stage.bank.sample_rate
    folded = abs(hertz - rate * np.round(hertz / rate))
    nearest = abs(folded[:, None] - bank.centers).argmin(axis=1)
    step = 1e-4 * rate * np.minimum(abs(loop.loop_gains(bank)), 0.01)[nearest]
    above, below = (response.stage_response(stage, hertz + s) for s in (step, -step))
    turn = np.angle((above * below.conj()) ** 2) / 2  # squared, since the sign flips at a null
    return -turn / (4 * np.pi * step[:, None])


def band_delays(bank: Bank) -> Reals:
    """Each band's group delay at its own centre, in seconds."""
    stages = reversed(bank.stages)
    return np.concatenate([stage_delay(s, s.bank.band_centers).diagonal() for s in stages])


def band_zeros(bank: Bank, band: int) -> Complexes:
    """Finds the zeros of one band's transfer function.

    Parameters
    ----------
    bank : Bank
        A single-rate bank. Each stage of a multirate one has a z-plane of its own, so give that
        stage's `bank`.
    band : int
        The band's index, counting from 0.

    Returns
    -------
    array of complex
        In the z-plane: first every resonator and mirror image that the band does not use, and
        then the zeros that its weights place.
    """
    locate_band(bank, band)
    omega, window = loop.angles(bank), bank.bands[band]
    taps = np.arange(len(window.weights)) + window.first
    z = loop.mirror(loop.phasors(omega), omega)
    residues = window.weights * (loop.loop_gains(bank) * z[: omega.size])[taps]
    # The roots of Σ r_i/(z − z_i), as the finite eigenvalues of its system pencil.
    pencil = np.diag(np.append(z[taps], 0))
    pencil[-1, :-1], pencil[:-1, -1] = residues / abs(residues).max(), 1
    placed = scipy.linalg.eigvals(pencil, np.diag([1] * taps.size + [0]))
    return np.concatenate([np.delete(z, taps), placed[abs(placed) < 1e9]])

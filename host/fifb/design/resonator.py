"""Chapter III: banks of lossless resonators. Any positive gains give a stable bank."""

from dataclasses import replace
from typing import Literal

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..core import loop
from ..core.arrays import Reals
from ..core.bank import MAX_RESONATORS, Bank, check_centers, check_sample_rate
from ..core.errors import InputError
from .spacing import shares

Mean = Literal["geometric", "harmonic", "arithmetic"]

_MEANS = {
    "geometric": lambda low, high: np.sqrt(low) * np.sqrt(high),
    "harmonic": lambda low, high: 2 * low * (high / (low + high)),  # eq. 3.20 lacks the 2
    "arithmetic": lambda low, high: (low + high) / 2,
}
_NEPERS = np.log(10) / 20
_CROSSOVER_TOLERANCE_DB = 0.25


def _bank(centers: Reals, sample_rate: float, gains: Reals) -> Bank:
    return Bank(sample_rate, centers, gains.astype(complex), "resonator")


def mean_zeros(centers: ArrayLike, sample_rate: float, mean: Mean = "geometric") -> Reals:
    """Places a zero of the loop's impedance Z(z) between each two centres (section 3.4).

    There is a zero at 0 and one at fs/2 as well, unless a resonator is there. So the centres
    decide which of Fig. 3.3's four structures results.

    Parameters
    ----------
    centers : array of float
        The resonators' frequencies in Hz, ascending, from 0 to half the sample rate.
    sample_rate : float
        In Hz.
    mean : {"geometric", "harmonic", "arithmetic"}
        Which mean of two neighbouring centres gives the zero between them.

    Returns
    -------
    array of float
        The zeros in Hz, ascending, as `bank_from_zeros` takes them.

    Examples
    --------
    >>> mean_zeros([100, 400, 1600], 8000)
    array([   0.,  200.,  800., 4000.])
    """
    hertz = check_centers(centers, sample_rate)
    if mean not in _MEANS:
        raise InputError(f"the mean must be one of {list(_MEANS)}, not {mean!r}")
    lower = hertz[:-1].copy()
    if hertz[0] == 0 and hertz.size > 1 and mean != "arithmetic":
        lower[0] = hertz[1] * (hertz[1] / hertz[2] if hertz.size > 2 else 0.25)  # as in eq. 3.20
    ends = [end for end in (0, sample_rate / 2) if end not in hertz]
    return np.sort(np.concatenate([_MEANS[mean](lower, hertz[1:]), ends]))


def bank_from_zeros(
    centers: ArrayLike, sample_rate: float, zeros: ArrayLike, scale: float = 1.0
) -> Bank:
    """Designs a resonator bank from the zeros of its impedance Z(z) (eq. 3.14).

    Neighbouring bands cross near the zero between them.

    Parameters
    ----------
    centers : array of float
        The resonators' frequencies in Hz, ascending, from 0 to half the sample rate.
    sample_rate : float
        In Hz.
    zeros : array of float
        In Hz, ascending, usually from `mean_zeros`. They must alternate with the centres, and
        either a zero or a centre must lie at 0 and at fs/2.
    scale : float
        The thesis's G, which multiplies every gain. At 1, neighbours cross about 3.9 dB down.

    Returns
    -------
    Bank
        With the method "resonator".
    """
    hertz = check_centers(centers, sample_rate)
    omega = loop.to_angles(hertz, sample_rate)
    poles = loop.mirror_angles(omega)
    nulls = loop.mirror_angles(loop.to_angles(check_centers(zeros, sample_rate), sample_rate))
    kinds = np.argsort(np.concatenate([poles, nulls])) < poles.size
    if nulls.size != poles.size or (kinds[1:] == kinds[:-1]).any() or np.isin(nulls, poles).any():
        raise InputError("zeros and centres must alternate, with one or the other at 0 and at fs/2")
    above, below = (abs(np.sin((omega[:, None] - angles) / 2)) for angles in (nulls, poles))
    np.fill_diagonal(below, 1)
    return _bank(hertz, sample_rate, scale * np.exp(np.log(above / below).sum(axis=1)))


def scale_for_crossover(bank: Bank, zeros: ArrayLike, crossover_db: float) -> Bank:
    """Scales a bank's gains so that typical neighbours cross at a given level (eq. 3.24).

    One pair of neighbours sets the scale, so bands near the ends may cross at other levels.
    `even_bank` sets every crossover.

    Parameters
    ----------
    bank : Bank
        A bank from `bank_from_zeros`, with at least two centres.
    zeros : array of float
        The zeros that it was designed from, in Hz.
    crossover_db : float
        How many dB down the bands are to be at the zero between them. Its sign is ignored.

    Returns
    -------
    Bank
        The same bank, with all its gains multiplied by one factor.
    """
    omega = loop.angles(bank)
    nulls = loop.to_angles(np.asarray(zeros, dtype=float), bank.sample_rate)
    inner = nulls[(nulls > omega[0]) & (nulls < omega[-1])]
    if not inner.size:
        raise InputError("a crossover needs at least two centres")
    # A pair a sixth of the way down from the top is typical, by the thesis, for either mean.
    at = inner.size - 1 - inner.size // 6
    sides = slice(at, at + 2)
    typical = np.sqrt(np.prod(bank.gains.real[sides] / np.tan(abs(inner[at] - omega[sides]) / 2)))
    return replace(bank, gains=bank.gains * 10 ** (-abs(crossover_db) / 20) / typical)


def proportional_bank(centers: ArrayLike, sample_rate: float, *, unit_sum: bool = False) -> Bank:
    """Designs a resonator bank by one of the thesis's two simple rules.

    Parameters
    ----------
    centers : array of float
        The resonators' frequencies in Hz, ascending, from 0 to half the sample rate.
    sample_rate : float
        In Hz.
    unit_sum : bool
        If false, the gains are in proportion to the spacing, for a crossover of about 3 dB
        (eq. 3.27). If true, they are in proportion to frequency, and add up to 1 over the
        resonators and their mirror images (eq. 3.30).

    Returns
    -------
    Bank
        With the method "resonator".
    """
    hertz = check_centers(centers, sample_rate)
    widths = shares(hertz, sample_rate)
    if not unit_sum:
        return _bank(hertz, sample_rate, np.pi / np.sqrt(8) * widths / sample_rate)
    weights = np.where(hertz > 0, hertz, np.append(hertz, sample_rate)[1])
    omega = loop.to_angles(hertz, sample_rate)
    return _bank(hertz, sample_rate, weights / loop.mirror(weights, omega).sum())


def bank_from_denominator(poles: ArrayLike, sample_rate: float, *, dc: bool = False) -> Bank:
    """Designs a resonator bank, centres included, from its closed-loop poles (section 3.3).

    This is the thesis's third approach. With D(z) the polynomial that has these roots and D* its
    reverse, the resonators lie where the allpass D*/D is −1. Each gain is the reciprocal of that
    allpass's group delay there.

    Parameters
    ----------
    poles : array of complex
        Inside the unit circle. The conjugate of a complex pole is implied.
    sample_rate : float
        In Hz.
    dc : bool
        Whether to put the resonators where D*/D is +1 instead, so that one lies at 0 Hz.

    Returns
    -------
    Bank
        With the method "resonator".

    Examples
    --------
    Poles at the origin give evenly spaced centres, as in a DFT:

    >>> bank_from_denominator([0, 0, 0, 0], 8000, dc=True).centers.round(6)
    array([   0., 2000., 4000.])
    """
    given = np.atleast_1d(np.asarray(poles, dtype=complex))
    if not (1 <= given.size <= MAX_RESONATORS and (abs(given) < 1).all()):
        raise InputError(f"give 1 to {MAX_RESONATORS} poles, all inside the unit circle")
    roots = np.concatenate([given, given[given.imag != 0].conj()])

    def lag_past(omega: float, lag: float) -> float:
        return float((omega + 2 * np.angle(1 - roots * np.exp(-1j * omega))).sum() - lag)

    ends = {0: 0.0, roots.size: 1.0}
    fractions = [
        ends[n]
        if n in ends
        else scipy.optimize.brentq(lag_past, 0, np.pi, args=(n * np.pi,), xtol=1e-300) / np.pi
        for n in range(0 if dc else 1, roots.size + 1, 2)
    ]
    z = np.exp(1j * np.pi * np.array(fractions))
    delays = ((1 - abs(roots) ** 2) / abs(z[:, None] - roots) ** 2).sum(axis=1)
    return _bank(np.array(fractions) * check_sample_rate(sample_rate) / 2, sample_rate, 1 / delays)


def even_bank(centers: ArrayLike, sample_rate: float, crossover_db: float | None = None) -> Bank:
    """Designs a resonator bank whose neighbours all cross equally far down, even at its ends.

    This is a spec's default rule, and suits any spacing. Away from the ends its gains are those of
    eq. 3.14, which would stretch the end bands over any part of the spectrum with no resonators.
    Two centres that are much further apart than their other neighbours are left to cross lower.

    Parameters
    ----------
    centers : array of float
        The resonators' frequencies in Hz, ascending, from 0 to half the sample rate.
    sample_rate : float
        In Hz.
    crossover_db : float or None
        How many dB down neighbours cross. Its sign is ignored. The default is about 3.9 dB, as
        eq. 3.14 gives with G = 1.

    Returns
    -------
    Bank
        With the method "resonator", and one band for each centre.

    Raises
    ------
    InputError
        If no gains come within 0.25 dB of the crossover asked for.

    Examples
    --------
    >>> from fifb import analysis, design
    >>> centers = design.spaced_centers("musical", 220, 880)
    >>> bank = design.even_bank(centers, 16000, crossover_db=3)
    >>> analysis.band_shapes(bank).crossover_db[10:13].round(1)
    array([-3., -3., -3.])
    """
    hertz = check_centers(centers, sample_rate)
    omega, start = loop.to_angles(hertz, sample_rate), shares(hertz, sample_rate) / sample_rate
    gaps = np.diff(omega)
    wanted = np.log(gaps / (2 * np.pi) / np.sin(gaps / 4))
    if crossover_db is not None:
        wanted[:] = -abs(crossover_db) * _NEPERS
        start *= np.pi / 2 * 10 ** (-abs(crossover_db) / 20)
    close = gaps < 2 * (2 * np.pi) * np.minimum(start[:-1], start[1:]) * 2 / np.pi / np.exp(wanted)

    # Gauss-Newton on the gains' logarithms. Alternate gains can trade against each other at no
    # cost in crossover, so a little weight on smoothness picks the regular answer.
    smoothing = np.diff(np.eye(omega.size), axis=0)[close]
    penalty = 0.1 * smoothing.T @ smoothing + 1e-4 * np.eye(omega.size)
    change = np.zeros(omega.size)
    for _ in range(30):
        levels, slopes = _crossovers(omega, start * np.exp(change))
        misses, slopes = (levels - wanted)[close] / _NEPERS, slopes[close] / _NEPERS
        step = np.linalg.solve(slopes.T @ slopes + penalty, slopes.T @ misses + penalty @ change)
        change = np.clip(change - step / max(1, 4 * abs(step).max()), -2, 2)
        if abs(step).max() < 1e-4:
            break
    if crossover_db is not None and abs(misses).max(initial=0) > _CROSSOVER_TOLERANCE_DB:
        worst = hertz[:-1][close][abs(misses).argmax()]
        raise InputError(
            f"no gains give a crossover of {abs(crossover_db):g} dB above {worst:g} Hz: ask for "
            "one nearer 4 dB, or space the centres more regularly"
        )
    return _bank(hertz, sample_rate, start * np.exp(change))


def _crossovers(omega: Reals, gains: Reals) -> tuple[Reals, Reals]:
    """Returns ln |H| where each two neighbours cross, and its derivatives by each ln K."""
    half, low, high = np.diff(omega) / 2, gains[:-1], gains[1:]
    past = np.arctan2(low * np.sin(half), high + low * np.cos(half))
    where = (omega[:-1] + 2 * past)[:, None]
    own, image = 1 / np.tan((where - omega) / 2), 1 / np.tan((where + omega) / 2)
    paired = loop.has_image(omega)
    terms = gains * (own + paired * image)
    reactance = terms.sum(axis=1)
    pull = reactance / (1 + reactance**2)
    levels = np.log(low / np.sin(past) / np.hypot(1, reactance))

    # A gain acts directly, and by moving the crossing point.
    along = pull * (gains * (1 + own**2 + paired * (1 + image**2))).sum(axis=1) - 1 / np.tan(past)
    moved = along / (1 / np.tan(past) + 1 / np.tan(half - past))
    slopes, rows = -pull[:, None] * terms, np.arange(half.size)
    slopes[rows, rows] += 1 + moved
    slopes[rows, rows + 1] -= moved
    return levels, slopes

"""Splits a single-rate bank of resonators into stages that keep its bands' shapes."""

import warnings
from dataclasses import replace

import numpy as np
import scipy

from ..core import loop
from ..core.arrays import Complexes, Integers, Reals
from ..core.bank import Band, Bank, Stage
from ..core.choices import HOP
from ..core.errors import Notice
from ..core.halfband import Halfband
from ..core.multirate import MAX_TIERS, STAGE_BLOCK, MultirateBank
from ..core.response import frequency_response, grid, stage_response
from .rates import RESONATOR_CYCLES, STAGE_CYCLES, Needs, Placement, plan_rates

ALIAS_DB = 72.0
"""How far down the decimators put whatever would fold into a band's passband."""

SHAPE_CHANGE = 0.15
"""The fraction by which a band's width or peak may change before its stage gets more guards."""

# The neighbours that are kept on each side, and whether guards lie at 0 and fs/2, as tried.
_GUARD_CHOICES = ((1, False), (1, True), (2, True), (4, True), (8, True))
_END_GAINS = (0.01, 1000.0)  # the least and most at 0 or fs/2, over that of the next resonator
_HIGHEST_GUARD = 0.95  # of a stage's fs/2
_MOST_GUARD_GAIN = 8.0  # over that of the resonator which it stands in for
# A stage's top bands lie near their images, which would lift their skirts by 2 dB at a lone guard.
_LEAST_UPPER_GUARD_GAIN = 2.7
_GUARD_ROUNDS = 8
_PLANNING_ROUNDS = 4
_TURNING_CYCLES = 45.0  # for a band whose frame falls inside a block, unless the table foresees it
_FORESEEN_LAGS = 8


def restage(bank: Bank, tolerance: float = SHAPE_CHANGE) -> MultirateBank:
    """The bank's bands, each at the lowest rate that serves it.

    A stage has the resonators of its own bands, and the next one on each side. Those two keep the
    nulls at the neighbouring centres, and their gains make up for all that are left out. A band
    whose width or peak changes by over `tolerance` gets more guards, and then a higher rate. If
    neither helps, the cheapest plan stands, with a notice.
    """
    most_halvings, plans = np.full(len(bank.bands), MAX_TIERS), []
    for _ in range(_PLANNING_ROUNDS):
        stages, changes = [], np.empty(len(bank.bands))
        for placement in plan_rates(_needs(bank, most_halvings)):
            stage, changes[placement.bands] = _closest_stage(bank, placement, tolerance)
            stages.append(stage)
            failed = [n for n in placement.bands if changes[n] > tolerance]
            most_halvings[failed] = len(placement.halfbands) - 1
        if changes.max() <= tolerance:
            return MultirateBank(stages)
        plans.append((stages, changes))
        if most_halvings.min() < 0:
            break
    stages, changes = plans[0]
    warnings.warn(
        f"multirate changes the width or the peak of the {bank.band_centers[changes.argmax()]:.5g} "
        f"Hz band by {changes.max():.0%}; `fifb inspect` gives the shapes that result",
        Notice,
        stacklevel=2,
    )
    return MultirateBank(stages)


def _needs(bank: Bank, most_halvings: Integers) -> Needs:
    lasts = np.array([band.first + len(band.weights) - 1 for band in bank.bands])
    tops = bank.centers[lasts] + np.arctan(bank.gains.real[lasts]) * bank.sample_rate / 2

    def cycles(tier: int, bands: range) -> float:
        resonators = lasts[bands[-1]] - bank.bands[bands[0]].first + 3
        turning = _TURNING_CYCLES / HOP * (STAGE_BLOCK << tier > _FORESEEN_LAGS * HOP)
        return (resonators * RESONATOR_CYCLES + STAGE_CYCLES) / 2**tier + turning * len(bands)

    def may_pass(tier: int, _: Halfband, passband: float) -> np.ndarray:
        return (tops <= passband * bank.sample_rate / 2 ** (tier - 1)) & (tier <= most_halvings)

    return Needs(len(bank.bands), ALIAS_DB, may_pass, cycles)


def _closest_stage(bank: Bank, placement: Placement, tolerance: float) -> tuple[Stage, Reals]:
    """The stage with the fewest guards that will do, and how much its bands have changed."""
    bands = tuple(bank.bands[n] for n in placement.bands)
    part, tried = replace(bank, bands=bands), []
    for neighbours, ends in _GUARD_CHOICES:
        stage = _stage(part, placement.halfbands, neighbours, ends)
        tried.append((stage, _lobe_changes(part, stage)))
        if tried[-1][1].max() <= tolerance:
            break
    return min(tried, key=lambda each: each[1].max())


def _lobe_changes(bank: Bank, stage: Stage) -> Reals:
    """For each band, the fraction by which its width has changed or its peak has risen."""
    hertz = np.union1d(grid(stage.bank) / np.pi * stage.bank.sample_rate / 2, bank.band_centers)
    centers = np.searchsorted(hertz, bank.band_centers)
    wanted, found = abs(frequency_response(bank, hertz)), abs(stage_response(stage, hertz))
    widths = _widths(hertz, found, centers) / _widths(hertz, wanted, centers)
    return np.asarray(np.maximum(abs(widths - 1), found.max(axis=0) / wanted.max(axis=0) - 1))


def _widths(hertz: Reals, gains: Reals, centers: Integers) -> Reals:
    """The Hz around each centre, an index, over which its column of `gains` keeps half power."""
    excess = gains - 0.5**0.5 * gains[centers].diagonal()
    dips = np.cumsum(excess < 0, axis=0)
    within = (dips == dips[centers].diagonal()) & (excess >= 0)
    above = np.where(within, excess, 0)
    shares = (above[1:] + above[:-1]) / (abs(excess[1:]) + abs(excess[:-1]) + 1e-300)
    return np.asarray(np.diff(hertz) @ shares)


def _stage(bank: Bank, halfbands: tuple[Halfband, ...], neighbours: int, ends: bool) -> Stage:
    """All the bank's bands at one rate, with so many `neighbours` on each side as guards.

    With `ends`, guards at 0 and at the stage's fs/2 stand in for the resonators further away.
    """
    bands, factor, size = bank.bands, 1 << len(halfbands), bank.centers.size
    rate = bank.sample_rate / factor
    own = range(min(b.first for b in bands), max(b.first + len(b.weights) for b in bands))
    fitting = int(np.searchsorted(bank.centers, _HIGHEST_GUARD * rate / 2))
    kept = np.arange(
        max(own.start - neighbours, 0), max(min(own.stop + neighbours, fitting), own.stop)
    )
    added = int(ends and kept[0] > 0), int(ends and kept[-1] + 1 < size)
    centers = np.concatenate([[0.0] * added[0], bank.centers[kept], [rate / 2] * added[1]])
    gains = np.tan(np.minimum(factor * np.arctan(bank.gains.real[kept]), 1.4))
    mother = Bank(rate, centers, np.pad(gains, added, "edge").astype(complex), "resonator")
    limits = np.array(
        [_END_GAINS] * added[0]
        + [(1, 1 if n in own else _MOST_GUARD_GAIN) for n in kept.tolist()]
        + [_END_GAINS] * added[1]
    ).T
    if not ends and kept[-1] == own.stop:
        limits[0, -1] = _LEAST_UPPER_GUARD_GAIN
    mother = _with_guards(mother, bank, limits)

    moved = tuple(_moved(band, bank, mother, int(kept[0]) - added[0]) for band in bands)
    stage = Stage(replace(mother, bands=moved), halfbands)
    centers = stage.bank.band_centers
    wanted = frequency_response(bank, centers).diagonal()
    return scaled_bands(stage, wanted / stage_response(stage, centers).diagonal())


def scaled_bands(stage: Stage, factors: Complexes) -> Stage:
    """The stage with each band's weights multiplied by its factor."""
    bands = tuple(
        replace(band, weights=tuple((factor * np.array(band.weights)).tolist()))
        for band, factor in zip(stage.bank.bands, factors, strict=True)
    )
    return replace(stage, bank=replace(stage.bank, bands=bands))


def _moved(band: Band, old: Bank, new: Bank, first: int) -> Band:
    """A band on the new mother, whose resonator 0 is the old one's `first`.

    Each filter's phase has half its angle in it, and that changes with the rate.
    """
    taps = np.arange(len(band.weights)) + band.first
    turns = np.exp(0.5j * (loop.angles(old)[taps] - loop.angles(new)[taps - first]))
    return Band(band.center, band.first - first, tuple((band.weights * turns).tolist()))


def _reactances(bank: Bank, hertz: Reals) -> Reals:
    """Each resonator's part of X, as frequencies × resonators. The loop divides by 1 + jX."""
    omega, own = loop.to_angles(hertz, bank.sample_rate)[:, None], loop.angles(bank)
    images = loop.has_image(own) / np.tan((omega + own) / 2)
    return np.asarray(bank.gains.real * (1 / np.tan((omega - own) / 2) + images))


def _with_guards(mother: Bank, whole: Bank, limits: Reals) -> Bank:
    """Raises the guards' gains until X beside each other resonator is that of the whole bank.

    `limits` has the least and the most factor on each gain. They differ only for a guard.
    """
    guards = limits[0] < limits[1]
    inner = ~guards & ~mother.is_real
    if not (guards.any() and inner.any()):
        return mother
    gaps = np.diff(np.concatenate([[0], mother.centers, [mother.sample_rate / 2]]))
    steps = np.minimum(np.minimum(gaps[:-1], gaps[1:]), mother.gains.real * mother.sample_rate) / 8
    hertz = np.concatenate([(mother.centers + side * steps)[inner] for side in (-1, 1)])
    parts = _reactances(mother, hertz)
    missing = _reactances(whole, hertz).sum(axis=1) - parts[:, ~guards].sum(axis=1)
    gains, weights = mother.gains.copy(), np.ones(hertz.size)
    for _ in range(_GUARD_ROUNDS):  # Lawson's reweighting, towards the smallest worst error
        rows = parts[:, guards] * weights[:, None]
        factors = scipy.optimize.lsq_linear(rows, missing * weights, tuple(limits[:, guards])).x
        weights *= np.sqrt(abs(parts[:, guards] @ factors - missing)) + 1e-9
        weights /= weights.max()
    gains[guards] *= factors
    return replace(mother, gains=gains)

"""Fractional-octave banks that meet a tolerance mask in stages, aliases included.

Each stage's loop is designed from its poles (section 3.3). A band's own poles lie at its centre and
its edges, much as a third-order Butterworth filter's do, and neighbours share those at the edges.
So n bands take 2n + 1 resonators, with no guards. A linear program then finds each band's weights.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..core import loop, masks
from ..core.arrays import Reals, decibels
from ..core.bank import Bank, Stage
from ..core.errors import InputError
from ..core.halfband import Halfband, halfband_response
from ..core.masks import Mask
from ..core.multirate import STAGE_BLOCK, MultirateBank
from ..core.response import stage_response
from .octaves import checked_centers
from .rates import RESONATOR_CYCLES, STAGE_CYCLES, Needs, plan_rates
from .resonator import bank_from_denominator, even_bank
from .restage import scaled_bands
from .stage_weights import MaskFitter, Window

MAX_BANDS = 248
OVERSAMPLING = 1.28
"""A meter probes a band this much more often than it is wide, so that two tones cannot beat."""

_ALIAS_ROOM_DB = 6.0  # beyond the mask
_HIGHEST_EDGE = 0.8  # of a decimated stage's fs/2, so that a tone's image stays well down
_LOWEST_CENTER = 0.105  # of a stage's rate
_WEAKENING_CYCLES = 10.0
_PROBE_CYCLES = 80.0  # for one probe
# A pole's distance from the unit circle, in steps from one pole to the next.
_EDGE_DAMPING, _INNER_DAMPING, _OUTER_DAMPING = 0.6, 1.1, 0.7


@dataclass(frozen=True)
class _Layout:
    """Where a stage's poles go."""

    density: int
    """Poles for each band."""
    below: int
    """Further poles below the lowest band, for its skirt."""
    above: int


def _layouts() -> Iterator[_Layout]:
    """From the fewest poles up."""
    for below, above in ((0, 0), (1, 0), (0, 1), (1, 1), (2, 1), (2, 2)):
        yield _Layout(2, below, above)
    for density in (3, 4, 6):
        yield _Layout(density, density, density // 2)
        yield _Layout(density, 2 * density, density + 1)


@functools.lru_cache(maxsize=8)
def _design(centers: tuple[float, ...], sample_rate: float, mask: Mask) -> MultirateBank:
    hertz = np.array(centers)
    placements = plan_rates(_needs(hertz, sample_rate, mask))
    designer = _Designer(sample_rate, mask)
    return MultirateBank(
        [designer.stage(hertz[each.bands], each.halfbands) for each in placements], mask
    )


def staged_octave_bank(centers: ArrayLike, sample_rate: float, mask: Mask) -> MultirateBank:
    """As `octave_bank`, but with each band at the lowest rate that serves it."""
    hertz = checked_centers(centers, sample_rate, mask, MAX_BANDS)
    return _design(tuple(hertz.tolist()), float(sample_rate), mask)


def mask_outline(centers: ArrayLike, sample_rate: float, mask: Mask) -> Bank:
    """A bank that only carries centres and their mask to a meter. Its filters do not meet that."""
    hertz = checked_centers(centers, sample_rate, mask, MAX_BANDS)
    return replace(even_bank(hertz, sample_rate), mask=mask)


def _needs(centers: Reals, sample_rate: float, mask: Mask) -> Needs:
    passbands = np.outer(centers, [1 / mask.edge, 1, mask.edge])

    def may_pass(tier: int, halfband: Halfband, _: float) -> np.ndarray:
        """An alias need only lie under the mask at its true frequency."""
        rate = sample_rate / 2**tier
        hertz = np.minimum(np.outer(centers, mask.corners()), rate / 2)
        hertz = np.hstack([hertz, np.tile(np.linspace(0, rate / 2, 64), (centers.size, 1))])
        own, alias = (
            decibels(halfband_response(halfband, loop.to_angles(f, 2 * rate)))
            for f in (hertz, rate - hertz)
        )
        reached = mask.limits(hertz / centers[:, None])[0] + own - alias
        needed = mask.limits((rate - hertz) / centers[:, None])[0]
        room = np.minimum((own - alias) / 10, _ALIAS_ROOM_DB - 1)
        deep = (reached >= needed + room - 1e-6).all(axis=1)
        return np.asarray(deep & (passbands[:, -1] <= _HIGHEST_EDGE * rate / 2))

    def cycles(tier: int, bands: range) -> float:
        span = math.log(centers[bands[-1]] / centers[bands[0]]) / math.log(mask.edge)
        resonators = min(span, 5 * (len(bands) - 1)) + 3
        probed = OVERSAMPLING * np.ptp(passbands[bands], axis=1) * 2**tier / sample_rate
        probes = _PROBE_CYCLES * 2 ** np.ceil(np.log2(probed)) * (1 + (probed > 1 / STAGE_BLOCK))
        work = float(resonators * RESONATOR_CYCLES + STAGE_CYCLES + probes.sum()) / 2**tier
        # The difference weakens a band far below its stage's rate, which costs that band range.
        weakening = _LOWEST_CENTER * sample_rate / 2**tier / centers[bands[0]]
        return work + _WEAKENING_CYCLES * max(weakening - 1, 0)

    return Needs(centers.size, max(mask.least) + _ALIAS_ROOM_DB, may_pass, cycles)


class _Designer:
    """Designs stages one after another. They are much alike, so it tries what worked before."""

    def __init__(self, sample_rate: float, mask: Mask) -> None:
        self._sample_rate, self._mask = sample_rate, mask
        self._windows: list[Window] = []
        self._layouts: dict[tuple[int, int], _Layout] = {}

    def stage(self, centers: Reals, halfbands: tuple[Halfband, ...]) -> Stage:
        rate = self._sample_rate / 2 ** len(halfbands)
        likeness = centers.size, round(20 * math.log(centers[-1] / rate))
        layouts = dict.fromkeys([*filter(None, [self._layouts.get(likeness)]), *_layouts()])
        # The end bands are the hardest, so a layout that will not do fails at once.
        order = dict.fromkeys([centers[0], centers[-1], *centers])
        for roomy, layout in itertools.product((True, False), layouts):
            mother = _mother(centers, rate, self._mask, layout)
            fitter = MaskFitter(mother, halfbands, self._mask, roomy, self._windows)
            bands = {}
            for center in order:
                if (band := fitter.fit(center, layout.density)) is None:
                    break
                bands[center] = band
            else:
                self._layouts[likeness] = layout
                bank = replace(mother, bands=tuple(bands[center] for center in centers))
                stage = Stage(bank, halfbands, difference=True)
                return scaled_bands(stage, 1 / stage_response(stage, centers).diagonal())
        raise InputError(
            f"no bank meets this mask, since the {masks.nominal(center):g} Hz band cannot meet "
            "it: loosen its limits"
        )


def _mother(centers: Reals, sample_rate: float, mask: Mask, layout: _Layout) -> Bank:
    step = 2 * math.log(mask.edge) / layout.density
    # Each band's poles as (log frequency, damping). Where two nearly meet, the sharper is kept.
    steps = np.arange(-layout.below, layout.density + layout.above + 1)
    own = np.where(steps % layout.density == 0, _EDGE_DAMPING, _INNER_DAMPING)
    outer = (steps < 0) | (steps > layout.density)
    lower_edges = np.log(loop.to_angles(centers, sample_rate) / mask.edge)
    poles: dict[float, float] = {}
    for chosen, dampings in ((~outer, own), (outer, np.full(steps.size, _OUTER_DAMPING))):
        for edge, number in itertools.product(lower_edges, np.flatnonzero(chosen)):
            place = edge + step * steps[number]
            if all(abs(place - other) > 0.5 * step for other in poles):
                poles[place] = dampings[number]
    omega, damping = np.exp(list(poles)), np.array(list(poles.values()))
    fitting = omega < np.pi
    omega, distance = omega[fitting], (damping * omega * step)[fitting]
    distance /= np.hypot(1, distance / (1.2 * (np.pi - omega)))  # clear of its image beyond fs/2
    roots = np.exp(1j * omega - distance)
    if not fitting.all():  # the skirt must fall before fs/2, so one more pole goes in the gap
        gap = np.pi - omega.max()
        roots = np.append(roots, np.exp(1j * (np.pi - gap / 3) - 0.4 * gap))
    return bank_from_denominator(roots, sample_rate)

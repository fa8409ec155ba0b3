"""When a meter probes each band, steps its time weightings, and reports."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from ...analysis.shape import band_delays, band_shapes
from ...core.arrays import Integers, Reals
from ...core.bank import Bank
from ...core.choices import Weighting
from ...core.clock import Clock, samples_in
from ...core.errors import InputError
from ...core.multirate import STAGE_BLOCK, band_columns
from ...core.sections import Tree
from ...core.weightings import weighting_db
from ...design.staged_octaves import OVERSAMPLING

TIMING_FRACTION_BITS = 20
LONGEST_INTERVAL_S = 86400.0

_LONGEST_STEP = 256
_LONGEST_TICK_S = 0.012
_SHORTEST_INTERVAL_S = 0.011  # or less, down to a half of this, by the sample rate
_MOST_TICKS_UNSEEN = 2  # a narrow band is probed this often, so that Fast follows it smoothly


@dataclass(frozen=True)
class Schedule:
    """Times are in samples of the input."""

    bank: Bank
    bandwidths: Reals
    periods: Integers
    """For each band, from one probe or sample of it to the next: a power of two."""
    spans: Integers
    """For each band, the time over which its probes are averaged: a tick, or more if it is slow."""
    tick: int
    step: int
    """The broadband time weightings move on this often, and the bands' every tick."""
    clock: Clock
    weighting: Weighting
    tree: Tree | None
    """The bands' own sections. Without them the bank's stages run."""
    room: int = 0
    """A longer interval than the clock's, if the table must have room for that too."""

    @cached_property
    def shares(self) -> Reals:
        """Of each band's power in the weighted total.

        A tone at a Butterworth band's centre is 18 dB down in each neighbour. The total must not
        count that again.
        """
        centers = self.bank.band_centers
        overlaps = (abs(self.tree.response(centers)) ** 2).sum(axis=1) if self.tree else 1.0
        return np.asarray(10 ** (weighting_db(centers, self.weighting) / 10) / overlaps)

    def delays_s(self) -> Reals:
        """Of each band's filter."""
        return self.tree.delays_s() if self.tree else band_delays(self.bank)

    def rate(self, seconds: float, samples: int) -> float:
        """How far a time weighting moves towards the present power in so many samples."""
        return -math.expm1(-samples / self.bank.sample_rate / seconds)

    @property
    def most_steps(self) -> int:
        """No interval has more, so no count in the histogram of Fast can be higher."""
        return max(math.ceil(self.clock.interval), self.clock.lead, self.room) // self.step + 1


def plan(bank: Bank, interval_s: float, weighting: Weighting, tree: Tree | None) -> Schedule:
    """An interval is never shorter than a tick."""
    rate = bank.sample_rate
    tick, shortest = (
        1 << int(np.clip(math.log2(seconds * rate), math.log2(STAGE_BLOCK), 16))
        for seconds in (_LONGEST_TICK_S, _SHORTEST_INTERVAL_S)
    )
    if not 0 < interval_s <= LONGEST_INTERVAL_S:
        raise InputError(
            f"a meter's interval must be above 0 and at most {LONGEST_INTERVAL_S:g} s, a day, not "
            f"{interval_s:g}"
        )
    interval = max(samples_in(interval_s, rate, TIMING_FRACTION_BITS), Fraction(shortest))
    tick = tick if tick <= interval else shortest
    times = tick, min(shortest // 2, _LONGEST_STEP), Clock(interval)
    if bank.mask:
        bandwidths = bank.band_centers * (bank.mask.edge - 1 / bank.mask.edge)
    else:  # with no mask to bound its skirts, a band counts as twice as wide
        bandwidths = 2 * np.nan_to_num(band_shapes(bank).bandwidth_hz, nan=rate)
    if tree:
        periods = np.array([band.factor for band in tree.bands])
        spans = np.maximum(STAGE_BLOCK * periods, tick)
        return Schedule(bank, bandwidths, periods, spans, *times, weighting, tree)
    factors = np.empty(bandwidths.size, int)
    for stage, columns in zip(bank.stages, band_columns(bank), strict=True):
        factors[columns] = stage.factor
    longest = np.maximum(_MOST_TICKS_UNSEEN * tick, STAGE_BLOCK * factors)
    periods = (
        (2 ** np.floor(np.log2(rate / (OVERSAMPLING * bandwidths))))
        .clip(factors, longest)
        .astype(int)
    )
    spans = np.maximum(np.maximum(periods, STAGE_BLOCK * factors), tick)
    return Schedule(bank, bandwidths, periods, spans, *times, weighting, None)

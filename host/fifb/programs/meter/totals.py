"""Joins a meter's short frames into the levels of an interval or of a whole recording."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Integers, Reals
from ...core.weightings import FAST_S, SLOW_S
from ...fixed.table import Frames
from .frames import PERCENTILES
from .schedule import Schedule

START_S = 2.0
"""Fast and Slow start from the quietest frame of this much of a recording."""

_SETTLING = 5  # time constants
_WEIGHTINGS = {"LAF": FAST_S, "LAS": SLOW_S}
_MEANS = ("LAeq", "LCeq", "LZeq")
_MAXIMA = ("LAFmax", "LASmax", "LCpeak", "LZpeak")
_BIN_DB, _LOWEST_DB, _BINS = 0.02, -300.0, 20000


@dataclass(frozen=True, eq=False)
class Stretch:
    """Frames that follow each other, with powers in place of amplitudes."""

    powers: Frames
    edges: Integers
    """Where each starts, and where the last ends, in samples from the recording's start."""
    lead: int = 0
    """The samples that the meter ran before that."""

    def __getitem__(self, frames: slice) -> "Stretch":
        first, stop, _ = frames.indices(len(self.powers))
        return Stretch(self.powers[first:stop], self.edges[first : max(stop, first) + 1], self.lead)

    def whole(self, samples: int) -> Integers:
        """The edges of the ticks or steps of this length that ended within each frame."""
        return self.edges - (self.edges + self.lead) % samples


def start_from(power: float, stretch: Stretch, schedule: Schedule) -> None:
    """Changes LAF and LAS to what they would be had they started from `power`, not from silence."""
    frames, rate, step = stretch.powers, schedule.bank.sample_rate, schedule.step
    steps = stretch.whole(step)
    for name, seconds in _WEIGHTINGS.items():
        left = power * np.exp(-steps / rate / seconds)
        frames[name] += left[1:]
        frames[f"{name}max"] += left[1:]
        frames[f"{name}min"] = np.minimum(frames[f"{name}min"] + left[:-1], frames[name])
    times = steps[:-1, None] + step * (1 + np.arange(frames["trace"].shape[1]))
    frames["trace"] += power * np.exp(-times / rate / FAST_S)


class BroadbandTotals:
    """Takes frames that lie within the recording."""

    def __init__(self, schedule: Schedule) -> None:
        self._rate, self._step = schedule.bank.sample_rate, schedule.step
        self._samples = 0
        self._powers = dict.fromkeys((*_MEANS, *_MAXIMA), 0.0)
        self._minima = {name: np.full(2, np.inf) for name in _WEIGHTINGS}  # settled, and any
        self._counts = np.zeros(_BINS, int)

    def add(self, stretch: Stretch) -> None:
        frames, sizes = stretch.powers, np.diff(stretch.edges)
        self._samples += int(sizes.sum())
        for name in _MEANS:
            self._powers[name] += float(frames[name] @ sizes)
        for name in _MAXIMA:
            self._powers[name] = frames[name].max(initial=self._powers[name])
        for name, seconds in _WEIGHTINGS.items():
            settled = stretch.edges[:-1] >= _SETTLING * seconds * self._rate
            for at, counted in enumerate((settled, np.ones_like(settled))):
                lowest = self._minima[name]
                lowest[at] = frames[f"{name}min"].min(initial=lowest[at], where=counted)
        steps = np.diff(stretch.whole(self._step)) // self._step
        trace = frames["trace"][np.arange(frames["trace"].shape[1]) < steps[:, None]]
        bins = (10 * np.log10(np.maximum(trace, 1e-99)) - _LOWEST_DB) / _BIN_DB
        np.add.at(self._counts, np.rint(bins).clip(0, _BINS - 1).astype(int), 1)

    def powers(self) -> dict[str, float]:
        """A minimum is from after its time weighting had settled, if any of the frames are."""
        found = {**self._powers, "LAE": self._powers["LAeq"] / self._rate}
        found |= {name: self._powers[name] / self._samples for name in _MEANS}
        for name, (settled, unsettled) in self._minima.items():
            found[f"{name}min"] = settled if settled < np.inf else unsettled
        above = np.cumsum(self._counts[::-1])
        for percent in PERCENTILES:
            bin_ = _BINS - 1 - np.searchsorted(above, percent / 100 * above[-1])
            power = 10 ** ((_LOWEST_DB + bin_ * _BIN_DB) / 10)
            found[f"LAF{percent}"] = min(power, found["LAFmax"])
        found["LAFmin"] = min(found["LAFmin"], found["LAF90"])  # which counts the start as well
        return found


class BandTotals:
    """Each band's levels over the part of its output that comes from the recording."""

    def __init__(self, schedule: Schedule, starts: Reals, stops: Reals, settled: Reals) -> None:
        """Each array has a time for each band, in samples from the recording's start."""
        self._schedule, self._starts, self._stops = schedule, starts, stops
        self._settled = np.append(settled, settled.max())
        self.energies = np.zeros(starts.size)
        self.extremes = {
            f"{name}_{end}": np.full(starts.size + 1, np.nan)
            for name in ("fast", "slow")
            for end in ("max", "min")
        }
        """For each band, and then for their total. A minimum is NaN until it has settled."""

    def add(self, stretch: Stretch, inside: bool) -> None:
        """`inside` is false for the frames that follow the recording."""
        frames, ticks = stretch.powers, stretch.whole(self._schedule.tick)[:, None]
        counted = np.diff(ticks.clip(self._starts, self._stops), axis=0)
        # In order, so that the last bit does not depend on how a target groups its frames.
        self.energies = np.vstack([self.energies, counted * frames["leq"][:, :-1]]).cumsum(0)[-1]
        mostly = inside | (2 * counted > np.diff(ticks, axis=0))
        mostly = np.column_stack([mostly, mostly.all(axis=1)])
        for name, seconds in (("fast", FAST_S), ("slow", SLOW_S)):
            wait = _SETTLING * seconds * self._schedule.bank.sample_rate
            settled = inside & (stretch.edges[:-1, None] >= self._settled + wait)
            for key, pick, where in (
                (f"{name}_max", np.fmax, mostly),
                (f"{name}_min", np.fmin, settled),
            ):
                found = pick.reduce(frames[key], axis=0, where=where, initial=np.nan)
                self.extremes[key] = pick(self.extremes[key], found)

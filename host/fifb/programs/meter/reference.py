"""Levels in double precision: the reference for the firmware's meter."""

import numpy as np
import scipy

from ...core.arrays import Reals
from ...core.bank import Stage
from ...core.choices import Weighting
from ...core.float_kernel import Grouper, LoopRunner
from ...core.float_stages import StageInputs
from ...core.multirate import band_columns
from ...core.sections import Tree
from ...core.weightings import FAST_S, SLOW_S
from ...fixed.table import Frames
from .design import MeterDesign
from .frames import PERCENTILES, frame_type
from .schedule import Schedule
from .tree_reference import TreeRunner
from .weighting import OVERLOAD_MARGIN, offset_of, starting_z_rate

_PIECE = 1 << 15


class _Probes:
    """The bands of one stage that share a period: their mean power in each tick."""

    def __init__(self, schedule: Schedule, bands: np.ndarray, hop: int) -> None:
        period, span = int(schedule.periods[bands[0]]), int(schedule.spans[bands[0]])
        self.bands, self._every, self._repeats = bands, period // hop, span // schedule.tick
        self._spans = Grouper(span // hop)
        self._waiting = np.zeros((self._repeats - 1, bands.size))  # before its first probe

    def process(self, powers: Reals, ticks: int) -> Reals:
        means = self._spans.take(powers)[:, self._every - 1 :: self._every].mean(axis=1)
        known = np.concatenate([self._waiting, np.repeat(means, self._repeats, axis=0)])
        self._waiting = known[ticks:]
        return known[:ticks]


class _StagePowers:
    def __init__(self, schedule: Schedule, stage: Stage, columns: slice) -> None:
        periods, self._first = schedule.periods[columns], columns.start
        self._runner = LoopRunner(stage.bank, int(periods.min()) // stage.factor)
        self._probes = [
            _Probes(schedule, self._first + np.flatnonzero(periods == period), int(periods.min()))
            for period in np.unique(periods)
        ]

    def process(self, samples: Reals, powers: Reals) -> None:
        """Fills in its own columns of `powers`, which is ticks × bands."""
        output = self._runner.process(samples)
        squares = output.real**2 + output.imag**2
        for probes in self._probes:
            powers[:, probes.bands] = probes.process(
                squares[:, probes.bands - self._first], len(powers)
            )


class _LoopPowers:
    """It starts from silence, whatever the input's offset."""

    def __init__(self, schedule: Schedule) -> None:
        bank = schedule.bank
        self._inputs = StageInputs(bank)
        self._stages = [
            _StagePowers(schedule, stage, columns)
            for stage, columns in zip(bank.stages, band_columns(bank), strict=True)
        ]

    def process(self, samples: Reals, _: float, powers: Reals) -> None:
        for stage, own in zip(self._stages, self._inputs.process(samples), strict=True):
            stage.process(own, powers)


class _TreePowers:
    def __init__(self, schedule: Schedule, tree: Tree) -> None:
        self._runner = TreeRunner(tree)
        self._means = [
            _Probes(schedule, np.array([number]), band.factor)
            for number, band in enumerate(tree.bands)
        ]

    def process(self, samples: Reals, offset: float, powers: Reals) -> None:
        for means, output in zip(self._means, self._runner.process(samples - offset), strict=True):
            powers[:, means.bands] = means.process(2 * output[:, None] ** 2, len(powers))


class _TimeWeightings:
    """Fast and Slow, for powers that come every `period` samples."""

    def __init__(self, schedule: Schedule, period: int, channels: int) -> None:
        self._rates = [schedule.rate(seconds, period) for seconds in (FAST_S, SLOW_S)]
        self.now = np.zeros((2, channels))
        self._highest, self._lowest = -np.inf + self.now, np.inf + self.now

    def add(self, powers: Reals) -> Reals:
        """Takes periods × channels, and returns Fast after each."""
        if not len(powers):
            return powers
        values = np.array(
            [
                scipy.signal.lfilter(
                    [rate], [1, rate - 1], powers, axis=0, zi=(1 - rate) * now[None]
                )[0]
                for rate, now in zip(self._rates, self.now, strict=True)
            ]
        )
        self.now = values[:, -1].copy()
        np.maximum(self._highest, values.max(axis=1), out=self._highest)
        np.minimum(self._lowest, values.min(axis=1), out=self._lowest)
        return np.asarray(values[0])

    def finish(self) -> Reals:
        """(Now, highest, lowest) × (Fast, Slow) × channels. It starts the next interval."""
        found = np.array([self.now, self._highest, self._lowest])
        self._highest, self._lowest = -np.inf + self.now, np.inf + self.now
        return np.where(np.isfinite(found), found, self.now)


class _Bands:
    def __init__(self, design: MeterDesign) -> None:
        schedule, bank = design.schedule, design.schedule.bank
        self._tick, self._shares, self._gains = schedule.tick, schedule.shares, design.band_gains**2
        tree = schedule.tree
        self._powers = _TreePowers(schedule, tree) if tree else _LoopPowers(schedule)
        self.weightings = _TimeWeightings(schedule, schedule.tick, len(bank.bands) + 1)
        self._energy, self._ticks, self._samples = np.zeros(len(bank.bands) + 1), 0, 0

    def add(self, samples: Reals, offset: float) -> None:
        before, self._samples = self._samples, self._samples + samples.size
        bands = np.empty((self._samples // self._tick - before // self._tick, self._shares.size))
        self._powers.process(samples, offset, bands)
        bands *= self._gains
        powers = np.column_stack([bands, bands @ self._shares])
        self.weightings.add(powers)
        self._energy, self._ticks = self._energy + powers.sum(axis=0), self._ticks + len(powers)

    def finish(self, powers: Frames) -> None:
        powers["leq"] = self._energy / max(self._ticks, 1)
        for end, both in zip(("", "_max", "_min"), self.weightings.finish(), strict=True):
            powers[f"fast{end}"], powers[f"slow{end}"] = both
        self._energy, self._ticks = 0 * self._energy, 0


class _Broadband:
    def __init__(self, design: MeterDesign) -> None:
        own = design.broadband
        self._sections = dict(own.weighting.sections)
        self._sections[Weighting.Z] = np.vstack([own.correction, self._sections[Weighting.Z]])
        self._memory = {w: np.zeros((len(sections), 2)) for w, sections in self._sections.items()}
        self._gains, self._steps = own.gains, Grouper(design.schedule.step)
        self.weightings = _TimeWeightings(design.schedule, design.schedule.step, 1)
        self._step, self._elapsed = design.schedule.step, 0
        self._z_rate = own.weighting.rates[0] / 2**32
        self._start_interval()

    def _start_interval(self) -> None:
        self._energies, self._peaks = dict.fromkeys(Weighting, 0.0), dict.fromkeys(Weighting, 0.0)
        self._samples, self._overload = 0, False
        self._trace: list[Reals] = [np.zeros(0)]

    def add(self, samples: Reals, offset: float) -> None:
        if self._elapsed == 0:
            self._memory[Weighting.Z] = (
                scipy.signal.sosfilt_zi(self._sections[Weighting.Z]) * offset
            )
        while samples.size:
            samples = samples[self._run(samples, offset != 0) :]

    def _run(self, samples: Reals, unsettled: bool) -> int:
        """Takes as many samples as have the same rate for Z, and returns their number."""
        step_end = (self._elapsed // self._step + 1) * self._step
        rate = max(self._z_rate, starting_z_rate(step_end) if unsettled else 0)
        if rate > self._z_rate:
            samples = samples[: step_end - self._elapsed]
        self._sections[Weighting.Z][-1, 4] = rate - 1
        self._elapsed += samples.size
        self._samples += samples.size
        self._overload |= bool(abs(samples).max() * (1 + OVERLOAD_MARGIN / 2**16) >= 1)
        for weighting, sections in self._sections.items():  # Z, C and then A
            samples, self._memory[weighting] = scipy.signal.sosfilt(
                sections, samples, zi=self._memory[weighting]
            )
            self._memory[weighting][abs(self._memory[weighting]) < 1e-100] = 0  # denormals are slow
            powers = 2 * (self._gains[weighting] * samples) ** 2
            self._energies[weighting] += powers.sum()
            self._peaks[weighting] = max(self._peaks[weighting], powers.max())
        self._trace.append(
            self.weightings.add(self._steps.take(powers).mean(axis=1, keepdims=True))[:, 0]
        )
        return samples.size

    def finish(self, powers: Frames) -> None:
        for weighting in Weighting:
            powers[f"L{weighting}eq"] = self._energies[weighting] / self._samples
        powers["LCpeak"], powers["LZpeak"] = self._peaks[Weighting.C], self._peaks[Weighting.Z]
        for end, both in zip(("", "max", "min"), self.weightings.finish(), strict=True):
            powers[f"LAF{end}"], powers[f"LAS{end}"] = both[:, 0]
        trace = np.concatenate(self._trace)
        falling = np.sort(trace)[::-1] if trace.size else [powers["LAF"]]
        for percent in PERCENTILES:
            powers[f"LAF{percent}"] = falling[-(-percent * len(falling) // 100) - 1]
        powers["overload"] = self._overload
        powers["trace"][: trace.size] = trace[: powers["trace"].size]
        self._start_interval()


class Meter:
    """Gives the frames that frames.py describes."""

    def __init__(self, design: MeterDesign) -> None:
        self._clock, self._parts = design.schedule.clock, (_Bands(design), _Broadband(design))
        self._type = frame_type(len(design.schedule.bank.bands), design.trace)
        self._samples, self._step = 0, design.schedule.step
        self._held: Reals | None = np.zeros(0)
        self._offset = 0.0

    def _released(self, piece: Reals, ends: bool) -> Reals:
        """The first step is held back until it shows the offset, unless an interval ends in it."""
        if self._held is None:
            return piece
        self._held = held = np.concatenate([self._held, piece])
        if held.size >= self._step:
            self._offset = offset_of(held[: self._step])
        elif not ends:
            return held[:0]
        self._held = None
        return held

    def process(self, samples: Reals) -> Frames:
        first = self._clock.frames_after(self._samples)
        powers = np.zeros(
            self._clock.frames_after(self._samples + samples.size) - first, self._type
        )
        while samples.size:
            number = self._clock.frames_after(self._samples)
            end = self._clock.samples_for(number + 1)
            piece, samples = np.split(samples, [min(end - self._samples, _PIECE)])
            self._samples += piece.size
            piece = self._released(piece, self._samples == end)
            for part in self._parts if piece.size else ():
                part.add(piece, self._offset)
                if self._samples == end:
                    part.finish(powers[number - first])
                if self._samples == self._clock.lead:
                    part.weightings.now[:] = 0
        return np.sqrt(powers.view(float)).view(self._type)

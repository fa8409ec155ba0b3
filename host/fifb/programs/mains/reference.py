"""The mains monitor in double precision."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from ...core.arrays import Reals
from ...fixed.table import Frames
from .design import OVERLOAD, REPORTED_MARGIN, RUNNING_MARGIN, STARTING_MARGIN, MainsDesign
from .frames import blank_unknowns, frame_type
from .steering import Steering

_BINOMIAL = np.array([1, 4, 6, 4, 1]) / 16


class _Halver:
    """Halves the rate. Its gain is cos⁴(ω/2), and its phase is a plain delay."""

    def __init__(self) -> None:
        self._held: Reals = np.zeros(_BINOMIAL.size - 2)

    def process(self, samples: Reals) -> Reals:
        joined = np.append(self._held, samples)
        count = (joined.size - _BINOMIAL.size + 2) // 2
        self._held = joined[2 * count :]
        return np.convolve(joined, _BINOMIAL, "valid")[: 2 * count : 2]


class _Totals(NamedTuple):
    """Of the input and of the line's phase, over some stretch."""

    samples: int = 0
    sum: float = 0.0
    squares: float = 0.0
    ticks: int = 0
    turns: float = 0.0

    def plus(self, other: "_Totals") -> "_Totals":
        return _Totals._make(a + b for a, b in zip(self, other, strict=True))

    @property
    def variance(self) -> float:
        return max(self.squares / self.samples - (self.sum / self.samples) ** 2, 0.0)


class Monitor:
    """Keeps its state from one call to the next."""

    def __init__(self, design: MainsDesign) -> None:
        self._design, self._steering = design, Steering(design)
        self._halvers = [_Halver() for _ in range(design.halvings)]
        self._orders = np.arange(design.orders + 1)
        self._angles = 2j * np.pi * np.outer(np.arange(design.tick + 1), self._orders)
        self._states = np.zeros(design.orders + 1, complex)  # the offset, and then each order
        self._held: Reals = np.zeros(0)
        self._samples = self._frames = self._running = 0
        self._cycle = self._since_mark = _Totals()
        self._start_window()

    def _start_window(self) -> None:
        self._window = self._whole_cycles = _Totals()
        self._sums = np.zeros(self._design.orders + 1, complex)
        self._locked, self._disturbed, self._overload = True, False, False
        self._calm_ticks, self._covered = 0, self._design.orders

    def process(self, samples: Reals) -> Frames:
        design, frames, done = self._design, [], 0
        period, slow = design.tick << design.halvings, samples
        for halver in self._halvers:
            slow = halver.process(slow)
        slow = np.append(self._held, slow)
        end = design.clock.samples_for(self._frames + 1)
        while done < samples.size:
            piece = samples[done : done + min(period - self._samples % period, end - self._samples)]
            done, self._samples = done + piece.size, self._samples + piece.size
            self._overload |= bool(abs(piece).max() >= OVERLOAD)
            self._count(_Totals(piece.size, float(piece.sum()), float(piece @ piece)))
            if self._samples % period == 0:
                self._run_bank(slow[: design.tick])
                self._end_tick()
                slow = slow[design.tick :]
            if self._samples == end:
                frames.append(self._end_window())
                self._frames += 1
                end = design.clock.samples_for(self._frames + 1)
        self._held = slow
        return blank_unknowns(np.array(frames, frame_type(design.orders)))

    def _count(self, more: _Totals) -> None:
        self._cycle, self._since_mark, self._window = (
            totals.plus(more) for totals in (self._cycle, self._since_mark, self._window)
        )

    def _orders_under(self, margin: float) -> int:
        return min(int(self._design.tick / 2 / self._steering.step - margin), self._design.orders)

    def _run_bank(self, samples: Reals) -> None:
        """e = x − Σ Re h, h ← z·(h + g·e) (eqs. 2.23, 2.24), solved for a whole tick at once."""
        least, most = map(self._orders_under, (STARTING_MARGIN, RUNNING_MARGIN))
        self._running = max(least, min(self._running, most))
        turns, count = self._steering.advance / samples.size, self._running + 1
        powers = np.exp(turns * self._angles[:, :count])
        gains = np.full(count, 2 * turns)
        gains[0] = turns
        states, response = self._states[:count], powers[:-1].real @ gains
        band = np.repeat(response[:, None], samples.size, axis=1)
        unexplained = samples - (powers[:-1] @ states).real
        errors = scipy.linalg.blas.dtbsv(samples.size - 1, band, unexplained, lower=1, diag=1)
        self._states[:count] = powers[-1] * states + gains * (errors @ powers[:0:-1])
        self._states[count:] = 0

    def _end_tick(self) -> None:
        steering = self._steering
        before = (steering.phase - self._design.mark) % 1
        if steering.follow(complex(self._states[1])):
            steering.judge_cycle(self._cycle.variance, complex(self._states[2:3].sum()))
            self._cycle = _Totals()
        self._count(_Totals(ticks=1, turns=steering.advance))
        if (steering.phase - self._design.mark) % 1 < before:
            self._whole_cycles = self._whole_cycles.plus(self._since_mark)
            self._since_mark = _Totals()
        self._locked &= steering.locked
        self._disturbed |= steering.unsettled > 0
        self._calm_ticks += steering.seems_a_line
        self._covered = min(self._covered, self._orders_under(REPORTED_MARGIN))
        if steering.locked:
            self._sums += self._states * np.exp(-2j * np.pi * steering.phase * self._orders)

    def _end_window(self) -> tuple[object, ...]:
        design, window, cycles = self._design, self._window, self._whole_cycles
        locked, ticks = self._locked and self._calm_ticks > 0, max(window.ticks, 1)
        step = window.turns / ticks if locked else design.start
        halved = 2.0 ** np.arange(1, design.halvings + 1)
        droop = np.cos(np.pi * step / design.tick * self._orders[1:, None] / halved) ** 4
        amplitudes = abs(self._sums[1:]) / ticks / droop.prod(axis=1)
        turns = np.angle(self._sums[1:]) - self._orders[1:] * np.angle(self._sums[1])
        orders, power, offset = self._covered * locked, window.variance, window.sum / window.samples
        if locked and not self._disturbed and cycles.turns > 0.5:
            power = cycles.variance * cycles.turns / round(cycles.turns)
            offset = self._sums[0].real / ticks
        frame = (
            *(locked, locked and self._disturbed, self._overload, orders),
            *(step * design.tick_rate, math.sqrt(power), offset),
            np.linalg.norm(amplitudes[1:orders]) / amplitudes[0] if locked else 0,
            *(amplitudes, np.angle(np.exp(1j * turns), deg=True)),
        )
        self._start_window()
        return frame

"""Runs the mains monitor over a recording, from its first sample to its last."""

import itertools
import math
import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...core.arrays import Reals
from ...core.bank import Bank
from ...core.errors import InputError, Notice
from ...core.progress import Progress
from ...fixed.table import Frames
from ...io.signals import Signal
from ...programs.mains import FEWEST_CYCLES, Excerpt, MainsProgram
from ...programs.mains.design import MAINS_MAX_WINDOW, nominal_of
from ...programs.mains.frames import joined
from ...report.mains import Windows
from ...targets.target import Target
from .start import Start

_LONGEST_WINDOW_S = 3600
_LAST_STOP = 2**31 - 1  # in a longer input, the window that it ends in is left out
_PIECE_FRAMES = 256


class Survey:
    """How one recording is cut into windows. One that is too long for a device is run in parts.

    A last window that is less than half full is left out, unless it is the only one.
    """

    def __init__(self, bank: Bank, signal: Signal, seconds: float, progress: Progress) -> None:
        nominal, rate = nominal_of(bank), signal.sample_rate
        if not 0.999 * FEWEST_CYCLES / nominal <= seconds <= _LONGEST_WINDOW_S:
            raise InputError(f"a window must last from {FEWEST_CYCLES / nominal:g} s to an hour")
        self._signal, self._parts = signal, math.ceil(seconds * rate / MAINS_MAX_WINDOW)
        plain = MainsProgram(bank, seconds / self._parts)
        tracking, clock = plain.design.tracking, plain.design.clock
        self._start = Start.scan(signal, tracking, progress)
        self.length = length = self._start.length
        if length < 0.95 * FEWEST_CYCLES * rate / nominal:
            raise InputError(
                f"{signal.name} is too short: it has {length / rate * nominal:.2g} cycles of "
                f"{nominal:g} Hz, and needs {FEWEST_CYCLES}"
            )
        self._line = line = self._start.line_within(tracking.low, tracking.high)
        lead = line.lead_samples(rate) if line else 0
        last_part = length - clock.samples_for(clock.frames_after(length))
        stops = last_part >= rate / nominal and lead + length <= _LAST_STOP
        excerpt = Excerpt(lead, length * stops, line.hertz if line else None)
        self.program = replace(plain, excerpt=excerpt)

    def _pieces(self, progress: Progress) -> Iterator[Reals]:
        size = _PIECE_FRAMES * self.program.hop
        for block in self._signal.blocks():
            yield from (block[at : at + size, 0] for at in range(0, len(block), size))
            progress(len(block))

    def _frames(self, target: Target, progress: Progress) -> Iterator[Frames]:
        """All but the lead's."""
        target.start(self.program)
        for piece in self._line.lead(self._signal.sample_rate) if self._line else ():
            list(target.process(piece))
        for piece in self._pieces(progress):
            yield from itertools.chain.from_iterable(target.process(piece))

    def measure(self, target: Target, windows: Windows, progress: Progress) -> None:
        """Adds each window to `windows`, as it ends."""
        clock, rate = self.program.design.clock, self._signal.sample_rate
        frames, done = self._frames(target, progress), int(clock.lead > 0)
        while parts := list(itertools.islice(frames, self._parts)):
            edges = [
                max(clock.samples_for(done + n) - clock.lead, 0) for n in range(len(parts) + 1)
            ]
            done += len(parts)
            if 2 * (edges[-1] - edges[0]) >= self._parts * clock.interval or not windows.count:
                frame = parts[0] if len(parts) == 1 else joined(np.array(parts), np.diff(edges))
                start_s = round(windows.count * self._parts * self.program.window_s, 9)
                windows.add(start_s, (edges[-1] - edges[0]) / rate, frame)

    def warn_of_another_line(self) -> None:
        """For when none was found: says so if the recording starts with one outside the range."""
        nominal, tracking = nominal_of(self.program.bank), self.program.design.tracking
        line = self._start.line_within(tracking.low / 3, 10 * tracking.high)
        if not line or tracking.low <= line.hertz <= tracking.high:
            return
        if abs(line.phasors[1]) ** 2 > self._start.samples.var():  # half of all the power
            warnings.warn(
                f"the fundamental is at {line.hertz:.1f} Hz, too far from this bank's {nominal:g} "
                "Hz to measure its harmonics: choose another --bank, such as mains-50, mains-60 or "
                "a spec with a [mains] table",
                Notice,
                stacklevel=2,
            )

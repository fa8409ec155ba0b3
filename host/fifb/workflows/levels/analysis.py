"""Runs a meter over a recording and what is added at its ends."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...core.arrays import Reals
from ...core.bank import Bank
from ...core.choices import Weighting
from ...core.errors import InputError, Notice
from ...core.progress import Progress, no_progress
from ...core.response import frequency_response
from ...core.weightings import weighting_db
from ...fixed.table import Frames
from ...programs.meter import UNCALIBRATED, Excerpt, MeterProgram, Microphone
from ...programs.meter.broadband import BROAD_MAX_TRACE
from ...programs.meter.frames import BAND_FIELDS
from ...programs.meter.totals import START_S, BandTotals, BroadbandTotals, Stretch, start_from
from ...report.levels import BROADBAND, History, Levels
from ...targets.target import Target
from .ends import continuation
from .history import Intervals
from .outside import warn_of_what_is_outside
from .recording import Recording

_FRAME_S = 0.125
_MOST_PLOTTED = 240  # intervals in a history that was not asked for
_RINGING = 6  # a band has rung out, or settled, after this over its bandwidth
_LEAST_END_S = 1.0  # for the weighting filters to settle in
_LONGEST_END = 1 << 22
_PIECE = 1 << 16
_HIGHEST_SAMPLE = 0.999
_MOST_OVERLAP_DB = 0.3


class Analysis:
    """One bank, for any number of recordings."""

    def __init__(
        self,
        bank: Bank,
        weighting: Weighting = Weighting.Z,
        interval_s: float | None = None,
        microphone: Microphone = UNCALIBRATED,
    ) -> None:
        """The meter's frames are short for any interval, as the percentiles need their trace."""
        program = MeterProgram(
            bank, _FRAME_S if interval_s is None else interval_s, weighting, microphone
        )
        schedule, rate = program.schedule, bank.sample_rate
        interval = schedule.clock.interval
        longest = min(_FRAME_S * rate, (BROAD_MAX_TRACE - 1) * schedule.step)
        self._frames = min(math.ceil(interval / longest - 1e-9), interval // schedule.tick)
        self._program = replace(program, interval_s=float(interval / self._frames / rate))
        self._asked = interval_s is not None
        if interval_s and interval / rate > interval_s * (1 + 1e-9):
            warnings.warn(
                f"at {rate:g} Hz the shortest interval is {float(interval / rate):.4g} s, so that "
                "is used",
                Notice,
                stacklevel=2,
            )
        self._ringing = np.minimum(_RINGING * rate / schedule.bandwidths, _LONGEST_END // 2)
        # A band's power lags by its filter's delay, and by the time for which the meter holds it.
        delays = schedule.delays_s() * rate
        held = schedule.spans - schedule.tick - schedule.periods / 2
        self._delays = (np.nan_to_num(delays) + held).clip(0, self._ringing)
        self._overlaps = _overlaps(program.bank)

    def measure(
        self, target: Target, recording: Recording, progress: Progress = no_progress
    ) -> Levels:
        schedule, length, room = self._program.schedule, recording.length, recording.signal.room
        before, after = self._ends(recording)
        program = replace(self._program, excerpt=Excerpt(before.size, length))
        peak = max(recording.peak, abs(before).max(), abs(after).max())
        gain = _HIGHEST_SAMPLE / max(peak, _HIGHEST_SAMPLE)
        # Where the sound goes on, the recording is all that a band gives between its ends, delayed.
        # Where there is silence beyond it, all that the band gives is the recording's.
        bands = BandTotals(
            schedule,
            np.where(before.any(), self._delays, -np.inf),
            np.where(after.any(), length + self._delays, np.inf),
            self._ringing,
        )
        frames = self._frames
        if not self._asked:
            frames *= math.ceil(length / schedule.clock.interval / frames / _MOST_PLOTTED)
        broadband, intervals = BroadbandTotals(schedule), Intervals(schedule, frames)

        def samples() -> Iterator[Reals]:
            yield from np.array_split(before, 1 + before.size // _PIECE)
            count = 0
            for piece, clipped in recording.pieces():
                intervals.add_samples(piece, clipped)
                count += piece.size
                yield piece
                progress(piece.size)
            if count < length:
                raise InputError(f"{recording.signal.name} was cut short while it was being read")
            yield from np.array_split(after, 1 + after.size // _PIECE)

        target.start(program)
        outputs = (frames for piece in samples() for frames in target.process(piece * gain))
        for stretch in _stretches(outputs, program, gain / room):
            inside = int((stretch.edges[1:] <= length).sum())
            bands.add(stretch[:inside], inside=True)
            bands.add(stretch[inside:], inside=False)
            broadband.add(stretch[:inside])
            intervals.add(stretch[:inside])
        intervals.finish()
        found = self._levels(recording, bands, broadband, intervals)
        if not target.fixed_point:
            return found
        floors = {
            name: program.to_db(noise * room / gain) for name, noise in program.noise().items()
        }
        for name in BAND_FIELDS:
            floors[name] += self._weighting_db
        return replace(found, floors=floors, saturations=target.counts().saturations)

    def _ends(self, recording: Recording) -> tuple[Reals, Reals]:
        """What goes before the recording, so that it ends with a tick, and what follows it."""
        schedule, (head, tail) = self._program.schedule, (recording.head, recording.tail)
        needed = max(
            self._ringing.max(), min(_LEAST_END_S * schedule.bank.sample_rate, _LONGEST_END // 2)
        )
        needed += schedule.spans.max() + self._program.hop
        count = math.ceil(2 * needed / schedule.tick + 1) * schedule.tick
        count -= recording.length % schedule.tick
        return (
            continuation(recording.without_offset(head, 0)[::-1], count)[::-1],
            continuation(recording.without_offset(tail, recording.length - tail.size), count),
        )

    @property
    def _weighting_db(self) -> Reals:
        """For each band, and then 0 for their total, which the meter has weighted."""
        program = self._program
        return np.append(weighting_db(program.bank.band_centers, program.weighting), 0)

    def _adds_up(self, name: str, bands: Reals, whole: float) -> bool:
        """Whether the sum of these powers is a true total. It warns if not."""
        with np.errstate(divide="ignore", invalid="ignore"):
            excess_db, beyond_db = 10 * np.log10(
                bands.sum() / [bands @ (1 / self._overlaps), whole]
            )
        if not (excess_db > _MOST_OVERLAP_DB and abs(beyond_db) > _MOST_OVERLAP_DB):
            return True
        warnings.warn(
            f"{name}: the bands overlap, so their total could be {excess_db:.1f} dB high and is "
            "left out; LZeq is the level of the whole signal",
            Notice,
            stacklevel=2,
        )
        return False

    def _levels(
        self,
        recording: Recording,
        bands: BandTotals,
        broadband: BroadbandTotals,
        intervals: Intervals,
    ) -> Levels:
        program, signal, length = self._program, recording.signal, recording.length
        rate, shares, units = signal.sample_rate, program.schedule.shares, signal.own_units()
        leq, totals, rows = bands.energies / length, broadband.powers(), np.array(intervals.rows)
        warn_of_what_is_outside(recording, program.bank, leq.sum(), totals["LZeq"])
        has_total = self._adds_up(signal.name, leq, totals["LZeq"])

        def band_db(powers: Reals) -> Reals:
            levels = program.to_db(np.sqrt(powers)) + self._weighting_db
            levels[..., -1] += 0 if has_total else np.nan
            return levels

        edges = np.array([intervals.start_of(number) for number in range(len(rows) + 1)])
        sizes = np.diff(edges.clip(max=length))
        squares, clipped = (
            np.array([each[number] for number in range(len(rows))])
            for each in (intervals.squares, intervals.clipped)
        )
        history = History(
            interval_s=float(program.interval_s * intervals.frames),
            starts_s=edges[:-1] / rate,
            seconds=sizes / rate,
            partial=edges[1:] > length,
            overload=clipped > 0,
            rms=np.sqrt(squares / sizes) * units.size,
            broadband=dict(zip(BROADBAND, program.to_db(np.sqrt(rows.T)), strict=False)),
            bands=band_db(rows[:, len(BROADBAND) :]),
        )
        powers = {"leq": np.append(leq, leq @ shares), **bands.extremes}
        return Levels(
            name=signal.name,
            title=signal.title,
            channel=signal.channel,
            units=units,
            level_unit=program.unit,
            seconds=length / rate,
            centers=program.bank.band_centers,
            broadband={name: float(program.to_db(np.sqrt(totals[name]))) for name in BROADBAND},
            bands={name: band_db(values) for name, values in powers.items()},
            rms=math.sqrt(squares.sum() / length) * units.size,
            band_rms=np.sqrt(leq / 2) * units.size / signal.room,
            clipped=int(clipped.sum()),
            history=history,
        )


def _stretches(outputs: Iterator[Frames], program: MeterProgram, gain: float) -> Iterator[Stretch]:
    """The frames after the lead. The first are held back to find where Fast and Slow start."""
    schedule, clock = program.schedule, program.schedule.clock
    early = min(START_S * schedule.bank.sample_rate, clock.stop - clock.lead)
    held: list[Frames] = []
    done, start = 0, None
    for frames in outputs:
        held.append(((frames.view(float) / gain) ** 2).view(frames.dtype))
        count = done + sum(map(len, held))
        if not frames.size or clock.samples_for(count) - clock.lead < early:
            continue
        first = max(done, 1)
        edges = np.array([clock.samples_for(n) for n in range(first, count + 1)]) - clock.lead
        stretch = Stretch(np.concatenate(held)[first - done :], edges, clock.lead)
        if start is None:
            start = stretch.powers["LAeq"][: max((edges[1:] < early).sum(), 1)].min()
        start_from(start, stretch, schedule)
        yield stretch
        held, done = [], count


def _overlaps(bank: Bank) -> Reals:
    """For each band, the most by which the sum of all of them can overstate a tone within it.

    A mask bounds that already, and its standard takes the sum as the total.
    """
    centers = bank.band_centers
    if bank.mask:
        return np.ones(centers.size)
    places = np.arange(centers.size)[:, None] + np.linspace(-0.5, 0.5, 5)
    hertz = np.interp(places, np.arange(centers.size), centers)
    sums = (abs(frequency_response(bank, hertz.ravel())) ** 2).sum(axis=1)
    return np.asarray(sums.reshape(hertz.shape).max(axis=1))

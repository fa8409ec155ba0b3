"""The sample rate that a time column gives, and whether the samples really are evenly spaced."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Reals
from ..core.choices import Reading
from ..core.errors import InputError
from .clocks import DAY, SECONDS_IN, named_unit

# Where counters and clocks start again.
_WRAPS = (*(2.0**bits for bits in (8, 15, 16, 24, 31, 32)), 1, 60, 1e3, 3600, 1e6, DAY / 2, DAY)
_STAMP_WRAPS = (DAY, DAY / 2, 3600, 24 * 60)
_MOST_DRIFT = 0.02  # of the rate, in any eighth of the table
_MOST_ODD_STEPS = 10_000
_NEIGHBOURS = 8
_FEWEST_LONG_STEPS = 4
# Long steps may also be a logger's that loses a sample at fixed intervals. So they have a notice,
# unless they are many and the times are a clock's, which are known to come in whole milliseconds.
_LIKELY_ROUNDED, _SURELY_ROUNDED = 0.02, 0.09
# The years 2000 to 2060, as a spreadsheet and MATLAB number their days.
_DAY_NUMBERS = ((36526, 58441), (730486, 752401))


@dataclass(frozen=True)
class Clock:
    """A table's time column."""

    times: Reals
    name: str
    is_stamped: bool
    """Whether it holds clock times, which have been made into seconds."""
    place: Callable[[int], str]
    """Names a row, as in "line 12"."""


@dataclass(frozen=True)
class Timing:
    sample_rate: float
    notices: tuple[str, ...] = ()
    is_checked: bool = False
    """Whether the times show that no row is missing."""


def given_rate(name: str, reading: Reading) -> float:
    if reading.sample_rate is None:
        raise InputError(f"{name} does not say what its sample rate is: give --sample-rate")
    return reading.sample_rate


def _unwrapped(clock: Clock) -> tuple[Reals, list[str]]:
    """Carries the times on where a counter overflows, or a clock passes midnight."""
    times, gaps = clock.times, np.diff(clock.times)
    falls = np.flatnonzero(gaps < 0)
    if not 0 < falls.size <= gaps.size / 4:
        return times, []
    longest = gaps.max()
    for period in _STAMP_WRAPS if clock.is_stamped else _WRAPS:
        steps = gaps[falls] + period
        # A counter that starts again after any whole number of steps has not overflowed.
        if steps.min() >= 0 and steps.max() <= 1.5 * longest < period / 2:
            turns = np.concatenate([[0], np.cumsum(gaps < 0)])
            notice = (
                f"its times start again at {clock.place(falls[0] + 1)}, which is taken as a clock "
                f"that wraps at {period:.10g}, with no sample missing"
            )
            return times + period * turns, [] if clock.is_stamped else [notice]
    return times, []


def _unit(clock: Clock, times: Reals, step: float, reading: Reading) -> float | None:
    """In seconds. With no unit named, steps of less than 1 are taken to be in seconds."""
    if clock.is_stamped:
        return 1.0
    if reading.time_unit:
        return SECONDS_IN[reading.time_unit]
    if named := named_unit(clock.name):
        return named
    may_be_days = step < 2 / DAY and any(low < times[0] < high for low, high in _DAY_NUMBERS)
    return 1.0 if np.ptp(times) < times.size - 1.5 and not may_be_days else None


def _fit(times: Reals) -> tuple[float, float]:
    """The step of the best straight line, and how far the furthest time lies from it."""
    if times.size < 2:
        return 0.0, 0.0
    counts, misses = np.arange(times.size, dtype=float), times - times[0]
    counts -= counts.mean()
    misses -= misses.mean()
    step = float(counts @ misses / (counts @ counts))
    counts *= step
    misses -= counts
    return step, float(max(misses.max(), -misses.min()))


def _rounding(gaps: Reals) -> float:
    """Times may be rounded more coarsely than the step, so that they repeat and then jump."""
    if (gaps == 0).sum() <= gaps.size / 20 or gaps.min() < 0:
        return 0.0
    return float(min(gaps.max(), 1.5 * gaps[gaps > 0].min(initial=np.inf)))


def _share_rounded_up(times: Reals, gaps: Reals, step: float) -> float:
    """The share of long steps, if even times were rounded to a digit a little under their step.

    At 800 Hz, times in whole milliseconds rise by 1, 1, 1 and 2. Each is still within half a digit
    of a straight line, as it would not be after a lost sample. The share is 0 for any other times.
    """
    if not step > 0:
        return 0.0
    digit = 10.0 ** np.floor(np.log10(step))
    if gaps.max() > 2.05 * digit or (is_long := gaps > 1.5 * digit).sum() < _FEWEST_LONG_STEPS:
        return 0.0
    is_rounded = abs(gaps / digit - 1 - is_long).max() < 0.05
    spread = np.ptp(times - times[0] - step * np.arange(times.size))
    return float(is_long.mean()) if is_rounded and spread < 1.15 * digit else 0.0


def _first_break(times: Reals, gaps: Reals) -> int | None:
    """The first row after lost, repeated or misplaced samples, or None if the times only wander.

    A sample that is stamped late leaves those after it in their places. One that is lost does not.
    """
    usual = float(np.median(gaps))
    odd = np.flatnonzero(abs(gaps - usual) >= usual / 2) + 1
    if usual <= 0 or odd.size > _MOST_ODD_STEPS:
        return int(abs(gaps - usual).argmax()) + 1
    if odd.size:
        rows = np.clip(odd[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS), 0, times.size - 1)
        lateness = (times[rows] - times[0]) / usual - rows
        before, after = np.median(lateness.reshape(-1, 2, _NEIGHBOURS), axis=2).T
        for row in odd[(abs(after - before) > 0.6) | (gaps[odd - 1] <= 0)][:1]:
            return int(row)
    ends = np.linspace(0, gaps.size, min(max(gaps.size // 64, 2), 8, gaps.size) + 1).astype(int)
    steps = np.diff(times[ends]) / np.diff(ends)
    if np.ptp(steps) > 2 * _MOST_DRIFT * usual:
        return int(abs(times - np.linspace(times[0], times[-1], times.size)).argmax())
    return None


def _is_steady(gaps: Reals, step: float) -> bool:
    """Whether the steps differ by no more than the rounding of the times' last digit."""
    low, high = float(gaps.min()), float(gaps.max())
    if high - low <= 1e-3 * step:
        return True
    digit = 10.0 ** round(np.log10(high - low))
    misses = abs(gaps[:1000] / digit - np.rint(gaps[:1000] / digit))
    return bool(high < 1.9 * low and high - low < 1.3 * digit and misses.max() < 0.25)


def rate_from_times(clock: Clock, reading: Reading) -> Timing:
    """A --sample-rate stands in for times that are uneven or have no unit."""
    (times, notices), given = _unwrapped(clock), reading.sample_rate
    if times.size < 2:
        return Timing(given_rate("a table of one row", reading))
    step, miss = _fit(times)
    gaps, unit = np.diff(times), _unit(clock, times, step, reading)
    long_share = _share_rounded_up(times, gaps, step)
    is_even = long_share > _LIKELY_ROUNDED or (step > 0 and miss <= 0.45 * step + _rounding(gaps))
    if not is_even and (row := _first_break(times, gaps)) is not None:
        fault = f"its times do not rise evenly, as at {clock.place(row)}, so samples may be missing"
        if not given:
            raise InputError(f"{fault}; to take the rows as evenly spaced, give --sample-rate")
        return Timing(given, (f"{fault}; the rows are taken as evenly spaced at {given:g} Hz",))
    if unit is None and not given:
        raise InputError(
            f"its times rise by {step:g}, in no stated unit: give --time-unit or --sample-rate"
        )
    if given and not (is_even and unit):
        rate = given
        if unit and abs(given * step * unit - 1) > 1e-3:
            notices.append(f"its times give {1 / (step * unit):.6g} Hz, but {given:g} Hz is used")
    else:
        assert unit
        rate = _rounded(1 / (step * unit), 3 * miss / (times[-1] - times[0]), given)
    is_rounded = clock.is_stamped and step < 2e-3 and long_share > _SURELY_ROUNDED
    if not (is_steady := is_rounded or (is_even and _is_steady(gaps, step))):
        notices.append(
            f"its time steps vary from {gaps.min() / step:.1%} to {gaps.max() / step:.1%} of "
            f"their mean, most at {clock.place(int(abs(gaps - step).argmax()) + 1)}; the rows are "
            f"taken as evenly spaced at {rate:.7g} Hz, which moves them by up to "
            f"{miss / step:.2g} samples"
        )
    if not (given or reading.time_unit or clock.is_stamped or named_unit(clock.name)):
        for other in re.findall(r"[(\[](\D.*?)[)\]]", clock.name)[:1]:
            notices.append(f"its times in {other!r} are taken as seconds; --time-unit changes that")
    return Timing(rate, tuple(notices), is_steady)


def rate_of_record(times: Reals, tick: float, reading: Reading) -> Timing:
    """From an instrument's own times in seconds, which must be even but for rounding to a tick."""
    given = reading.sample_rate
    step, miss = _fit(times) if np.isfinite(times).all() else (0.0, 0.0)
    if step > 0 and miss <= 0.6 * tick + _MOST_DRIFT * step:
        return Timing(_rounded(1 / step, 3 * miss / (times[-1] - times[0]), given))
    if not given:
        raise InputError(
            "its times are uneven, and fifb does not resample; to take them as even, give "
            "--sample-rate"
        )
    return Timing(given, (f"its times are uneven, and are taken as even at {given:g} Hz",))


def rate_of_step(step: float, digits: int, reading: Reading) -> Timing:
    """From a step in seconds that is rounded to some significant digits."""
    if not 1e-300 < step < np.inf:
        return Timing(given_rate("it", reading))
    doubt = 0.51 * 10.0 ** (np.floor(np.log10(step)) + 1 - digits) / step
    return Timing(_rounded(1 / step, doubt, reading.sample_rate))


def _rounded(rate: float, doubt: float, given: float | None) -> float:
    """The given rate, or else the roundest, that lies within a share `doubt` of this one."""
    candidates = [given or np.inf, *(float(f"{rate:.{n}g}") for n in range(2, 10))]
    return next((each for each in candidates if abs(each / rate - 1) <= max(doubt, 1e-9)), rate)

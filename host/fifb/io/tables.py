"""Gathers a table's rows of numbers, and makes a signal of its columns."""

import re
import warnings
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Reals
from ..core.choices import Reading
from ..core.errors import InputError, Notice
from . import cells
from .cells import Row
from .clocks import is_time_name
from .instruments import StatedRate, stated_rate
from .layout import Layout, kind_of, quoted
from .signals import Signal
from .timing import Clock, Timing, rate_from_times

_OVERLOAD = 9.9e37  # what an instrument that speaks SCPI gives when it has no reading
_INDEX_NAME = re.compile(
    r"\W*(index|idx|i|n|no|nr|id|row|samples?(?:[ _]?(?:no|number|index))?|count|unnamed.*"
    r"|(?:x )?sequence)?\W*"
)


class Table:
    """Takes rows in order. Text may end the table, but not interrupt it."""

    def __init__(self, layout: Layout, word: str = "line") -> None:
        """`word` is what a message calls a row."""
        self.layout, self.notices, self._word = layout, list(layout.notices), word
        self._values, self._lines = array("d"), array("i")
        self._above = [row for _, row in layout.above]
        self._problem: str | None = None
        self._is_cut = False

    def add_rows(self, rows: Iterable[Row]) -> None:
        readers = [(column.read, column.position) for column in self.layout.columns]
        width = self.layout.width
        for number, row in rows:
            try:
                parsed = [read(row[position]) for read, position in readers]
                if len(row) > width and cells.NUMBER.fullmatch(row[width]):
                    raise ValueError(row)
            except (ValueError, IndexError):
                self._add_other(number, row)
                continue
            if self._problem:
                raise InputError(self._problem)
            self._values.extend(parsed)
            self._lines.append(number)

    def _add_other(self, number: int, row: list[str]) -> None:
        if cells.is_comment(row) or row in self._above:
            return
        self._problem = self._problem or (
            f"{self._word} {number} is not a row of numbers like the others: {quoted(row)}"
        )
        if kind_of(row[0]) != "text" and len(row) > 1:
            if self._is_cut:  # only the last row can be one that a logger did not finish
                raise InputError(self._problem)
            self._is_cut = True
        elif self.layout.width == 1 and kind_of(row[0]) != "text":
            raise InputError(self._problem)

    def add_block(self, values: Reals, first_line: int) -> None:
        """Takes rows × columns from lines that follow one another."""
        if self._problem:
            raise InputError(self._problem)
        self._values.frombytes(values.tobytes())
        self._lines.frombytes((first_line + np.arange(len(values))).astype(np.intc).tobytes())

    def _place(self, row: int) -> str:
        return f"{self._word} {self._lines[row]}"

    def signal(self, name: str, reading: Reading) -> Signal:
        if not self._lines:
            raise InputError(f"{self._problem}; check --decimal")
        if self._problem:
            self.notices.append(f"the table ends where {self._problem}")
        columns = self.layout.columns
        values = np.frombuffer(self._values).reshape(-1, len(columns))
        for row in np.flatnonzero(~((values < _OVERLOAD) & (values > -_OVERLOAD)).all(axis=1))[:1]:
            raise InputError(f"{self._place(row)} holds NaN, an infinite value or an overload mark")
        if len(columns) == 1 < len(values) and _rises(values[:, 0]):
            self._check_not_only_times()
        stamped = [column.is_stamped for column in columns]
        found = Columns(list(values.T), [column.name for column in columns], stamped, self._place)
        kept, timing = found.split(reading, stated_rate(self.layout.above))
        self.notices += timing.notices
        if not timing.is_checked:
            self.notices += self._skipped_lines()
        for notice in self.notices:
            warnings.warn(f"{name}: {notice}", Notice, stacklevel=2)
        units = tuple(columns[at].unit for at in kept)
        return replace(found.signal(name, kept, timing.sample_rate), units=units)

    def _check_not_only_times(self) -> None:
        """For a table whose one column of numbers only rises."""
        if self.layout.unread:
            raise InputError(f"it has times, but no column of values: {self.layout.unread}")
        if self._above and len(self._above[-1]) > 1 and is_time_name(self._above[-1][0]):
            raise InputError(f"it has times, but no column of values, as at {self._place(0)}")

    def _skipped_lines(self) -> list[str]:
        """With no times to show otherwise, an empty row may stand for a sample."""
        steps = np.diff(np.frombuffer(self._lines, np.intc))
        stride = int(steps.min()) if steps.size else 1  # the lines that each row takes
        skips = [self._lines[at] + stride for at in np.flatnonzero(steps > stride)[:1]]
        count = int(np.maximum(steps - stride, 0).sum())
        if self.layout.width == 1 and self.layout.above:
            (header, row), first = self.layout.above[-1], self._lines[0]
            if first - header > stride and not cells.is_comment(row):
                skips, count = [header + stride], count + first - header - stride
        return [
            f"{self._word} {line}{f' and {count - 1} more' * (count > 1)} had no number and "
            "went unread; if that was a missing sample, all that follow are early"
            for line in skips
        ]


def _rises(values: Reals) -> bool:
    rising = values[1:] >= values[:-1]
    # One fall is let through however short the table is, since a clock may wrap.
    falls = rising.size - int(rising.sum())
    is_clock = falls < rising.size / 100 or (falls == 1 and _is_ramp(values))
    return bool(is_clock and (values[1:] > values[:-1]).any())


def _is_ramp(values: Reals) -> bool:
    steps = np.sort(np.diff(values))[1:]
    return bool(steps.size > 8 and steps[-1] < 1.01 * steps[0])


@dataclass(frozen=True)
class Columns:
    """Columns of one length, of which some may be clocks or may only count the rows."""

    values: Sequence[Reals]
    names: Sequence[str]
    stamped: Sequence[bool]
    place: Callable[[int], str]
    """Names a row, as in "line 12"."""

    def split(self, reading: Reading, stated: StatedRate | None) -> tuple[list[int], Timing]:
        """The columns that are channels, and their rate."""
        kept, clocks, is_counted = list[int](), list[Clock](), False
        for at, (values, name) in enumerate(zip(self.values, self.names, strict=True)):
            leading = not kept and at < len(self.names) - 1 and len(values) > 2
            clock = Clock(values, name, self.stamped[at], self.place)
            if self.stamped[at] or (len(self.names) > 1 and is_time_name(name)):
                clocks.append(clock)
            elif (
                leading
                and _INDEX_NAME.fullmatch(name.lower())
                and not reading.time_unit
                and (np.diff(values) == 1).all()
            ):
                is_counted = True
            elif leading and not clocks and _rises(values):
                clocks.append(clock)
            else:
                kept.append(at)
        if not kept:
            raise InputError("it has times, but no column of values")
        if clocks:
            return kept, _best_timing(clocks, reading)
        return kept, replace(_stated_timing(stated, reading), is_checked=is_counted)

    def signal(self, name: str, kept: list[int], sample_rate: float) -> Signal:
        channels = [Signal.of(name, self.values[at], sample_rate) for at in kept]

        def blocks() -> Iterator[Reals]:
            for parts in zip(*(channel.source() for channel in channels), strict=True):
                yield np.hstack(parts)

        names = tuple(self.names[at] or str(number) for number, at in enumerate(kept))
        units = ("",) * len(kept)
        return replace(channels[0], channels=len(kept), source=blocks, columns=names, units=units)


def _best_timing(clocks: list[Clock], reading: Reading) -> Timing:
    """From the last clock that rises. A name such as "T (°C)" only looks like a clock's."""
    rising = [clock for clock in clocks if len(clocks) == 1 or _rises(clock.times)]
    return rate_from_times((rising or clocks)[-1], reading)


def _stated_timing(stated: StatedRate | None, reading: Reading) -> Timing:
    given = reading.sample_rate
    if given and stated and abs(given / stated.hertz - 1) > 1e-4:
        return Timing(given, (f"its header gives {stated.hertz:g} Hz, but {given:g} Hz is used",))
    if given:
        return Timing(given)
    if not stated:
        raise InputError("it has no time column to give its sample rate: give --sample-rate")
    notice = (
        f"its rate of {stated.hertz:.7g} Hz is from line {stated.line}; --sample-rate overrides it"
    )
    return Timing(stated.hertz, () if stated.is_sure else (notice,))

"""COMTRADE records (IEEE C37.111) from relays and fault recorders, through `comtrade`."""

import itertools
import math
import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..core.arrays import Reals
from ..core.bank import check_sample_rate
from ..core.choices import Reading
from ..core.errors import InputError, Notice
from .comtrade_files import Parts, find_parts
from .signals import BLOCK_VALUES, Signal
from .source import Source
from .timing import Timing, rate_of_record

_VALUE_BYTES = {"BINARY": 2, "BINARY32": 4, "FLOAT32": 4}
_MOMENT = re.compile(r"^ *\d+[-/.]\d+[-/.]\d+ *, *\d+:\d+:\d+(\.\d{7,})?.*")
_LONGEST_LINE = 1 << 20


def read_comtrade(source: Source, reading: Reading) -> Signal:
    """The analogue channels, as primary values in their own units. A missing value is NaN."""
    try:
        record = _Record(find_parts(source))
        with source.progress(None):
            length, timing = record.survey(reading)
    except InputError as error:
        raise InputError(f"{source.name}, a COMTRADE record: {error}") from None
    for notice in (*record.notices, *timing.notices):
        warnings.warn(f"{source.name}: {notice}", Notice, stacklevel=2)
    return Signal(
        source.name,
        timing.sample_rate,
        len(record.names),
        length,
        lambda: (values for _, values in record.blocks()),
        columns=record.names,
        units=tuple(channel.uu for channel in record.settings.analog_channels),
    )


def _tidied(settings: str) -> list[str]:
    """Its lines, without the slips that recorders make in fields that do not touch the samples."""
    lines = [
        _MOMENT.sub(lambda found: f"01/01/2000,00:00:00{found[1] or '.0'}", line)
        for line in re.split(r"\r*\n|\r", settings.replace("\x1a", "").strip("\r\n "))
    ]
    year = re.search(r",.*,\s*(1999|2001|2013)[\s,]*$", lines[0])
    lines[0] = f",,{year[1] if year else 1991}"
    analog, status = (int(count.strip()[:-1]) for count in lines[1].split(",")[1:3])
    if min(analog, status) < 0 or analog + status > len(lines):
        raise ValueError(f"they do not list the channels that line 2 counts, {lines[1]}")
    for at in range(2, 2 + analog):
        fields = lines[at].split(",")
        lines[at] = ",".join(fields[:6] + [field.strip() or "0" for field in fields[6:]])
    return lines


class _Record:
    def __init__(self, parts: Parts) -> None:
        import comtrade

        self.parts, self.notices = parts, list[str]()
        self.settings = comtrade.Cfg(ignore_warnings=True)
        try:
            self._lines = _tidied(parts.settings)
            # The lines after the time multiplier are only about time zones.
            self.settings.read(
                "\n".join([self._lines[0].replace("2013", "1999"), *self._lines[1:]])
            )
        except (ValueError, IndexError, TypeError, OverflowError) as error:
            raise InputError(f"its settings cannot be read ({error})") from error
        channels, self._kind = self.settings.analog_channels, self.settings.ft.upper()
        if not channels:
            raise InputError("it has no analogue channel")
        if self._kind != "ASCII" and self._kind not in _VALUE_BYTES:
            raise InputError(f"its samples are of the unknown type {self._kind!r}")
        rates = list(dict.fromkeys(rate for rate, _ in self.settings.sample_rates))
        if len(rates) != 1:
            raise InputError(
                f"it has several sample rates ({', '.join(f'{rate:g}' for rate in rates)} Hz), "
                "and fifb does not resample: export a part that has one"
            )
        self._rate = 0.0 if self.settings.timestamp_critical else rates[0]
        self._stated = max(self.settings.sample_rates[-1][1], 0)
        given = [channel.name for channel in channels]
        self.names = tuple(
            name if name and given.count(name) == 1 else f"{name} {each.ph or at}".strip()
            for at, (name, each) in enumerate(zip(given, channels, strict=True))
        )
        self._ratios = np.array([self._ratio(channel) for channel in channels])

    def _ratio(self, channel: Any) -> float:
        """That of its transformer, if its values are those on the secondary side."""
        if channel.pors.upper() != "S":
            return 1.0
        if channel.primary and channel.secondary:
            return channel.primary / channel.secondary
        self.notices.append(f"{channel.name} has no transformer ratio, so its values are secondary")
        return 1.0

    def _pieces(self) -> Iterator[tuple[bytes, int]]:
        """All the whole rows, some at a time, with their number."""
        analog, status = self.settings.analog_count, self.settings.status_count
        rows = max(BLOCK_VALUES // (analog + status), 1)
        with self.parts.samples.path.open("rb") as file:
            file.seek(self.parts.start)
            if self._kind == "ASCII":
                whole = iter(lambda: file.readline(_LONGEST_LINE), b"")
                bare = (line.translate(None, b" \t\r\n\x1a\0\xef\xbb\xbf") for line in whole)
                lines = (line.rstrip(b",") if status else line for line in bare if line)
                while some := list(itertools.islice(lines, rows)):
                    commas = (line.count(b",") for line in some)
                    if any(count != analog + status + 1 for count in commas):
                        raise InputError(
                            f"its samples are damaged or cut short: a row lacks the "
                            f"{analog + status + 2} fields that its settings give"
                        )
                    yield b"\n".join(some), len(some)
            else:
                size = 8 + analog * _VALUE_BYTES[self._kind] + 2 * math.ceil(status / 16)
                while count := len(data := file.read(rows * size)) // size:
                    yield data, count

    def _settings_for(self, rows: int) -> str:
        """Those of a record of just some rows, as the library reads a whole record at once.

        At 1 Hz its times are the rows' own numbers. The year is that whose mark for a missing value
        cannot be a true one: an empty field in text, and the most negative integer in binary.
        """
        channels = self.settings.analog_count + self.settings.status_count
        year, moment = 1991 if self._kind == "ASCII" else 1999, "01/01/2000,00:00:00.0"
        rate = f"1\n1,{rows}" if self._rate else f"0\n0,{rows}"
        return "\n".join(
            [f",,{year}", *self._lines[1 : 3 + channels], rate, moment, moment, self._kind, "1"]
        )

    def _missing_marks(self) -> Reals:
        """What each channel's value comes to where text has a row of nines in its place."""
        year = self._lines[0][-4:]
        nines = 999999 if year == "1991" else 99999
        return np.array(
            [
                each.a * nines + each.b
                if self._kind == "ASCII" and each.a and (year != "2013" or each.cmax < nines)
                else np.nan
                for each in self.settings.analog_channels
            ]
        )

    def blocks(self) -> Iterator[tuple[Reals, Reals]]:
        """Rows × channels. With them are the rows' numbers, or their times if there is no rate."""
        import comtrade

        left, marks = self._stated or math.inf, self._missing_marks()
        for data, rows in self._pieces():
            count = int(min(rows, left))
            part = comtrade.Comtrade(
                ignore_warnings=True, use_numpy_arrays=True, use_double_precision=True
            )
            try:
                with np.errstate(invalid="ignore", over="ignore"):  # Signal.blocks reports it
                    part.read(self._settings_for(count), data)
            except (ValueError, OverflowError, comtrade.ComtradeError) as error:
                raise InputError(f"its samples cannot be read ({error})") from error
            values = np.column_stack(part.analog)
            values[values == marks] = np.nan
            yield part.time, values * self._ratios
            if not (left := left - count):
                return

    def survey(self, reading: Reading) -> tuple[int, Timing]:
        """Reads it through, for its length, its rate and its faults."""
        held, length = sum(rows for _, rows in self._pieces()), 0
        stamps, gaps, first, jump = list[Reals](), dict[str, int](), None, None
        for times, values in self.blocks():
            first = times[0] if first is None else first
            if not self._rate:
                stamps.append(times)
            elif jump is None and (odd := times - first != length + np.arange(len(times))).any():
                jump = length + int(odd.argmax())
            for at in np.flatnonzero(np.isnan(values).any(axis=0)):
                gaps.setdefault(self.names[at], length + int(np.isnan(values[:, at]).argmax()))
            length += len(values)
        if not length:
            raise InputError("it holds no samples")
        if held != self._stated > 0:
            self.notices.append(
                f"it holds {held} samples, where its settings give {self._stated}; "
                f"{length} are read"
            )
        self.notices += [f"{name} has no value at sample {row}" for name, row in gaps.items()]
        if not self._rate:
            tick = self.settings.time_base * self.settings.timemult
            return length, rate_of_record(np.concatenate(stamps) * (tick / 1e-6), tick, reading)
        if jump is None:
            return length, Timing(check_sample_rate(self._rate))
        fault = f"its rows' numbers jump at sample {jump}, so samples may be missing"
        if not reading.sample_rate:
            raise InputError(f"{fault}; to take the rows as evenly spaced, give --sample-rate")
        return length, Timing(self._rate, (fault,))

"""Reads a time column: its name, its unit, and times of day."""

import datetime
import functools
import re

from ..core.choices import TimeUnit

STAMP = re.compile(
    r"(?:(\d[-./\d]{5,}|\d\d?[- ][^\W\d]{3}[- ]\d{2,4})[T ]+)?(?:(\d+):)?(\d\d?):(\d\d(?:[.,]\d+)?)"
    r" ?([AP]M)?(?:Z| ?UTC| ?([-+])(\d\d):?(\d\d))?",
    re.IGNORECASE,
)
DAY = 86400
SECONDS_IN = {
    TimeUnit.MS: 1e-3,
    TimeUnit.US: 1e-6,
    TimeUnit.NS: 1e-9,
    TimeUnit.S: 1.0,
    TimeUnit.MIN: 60.0,
    TimeUnit.H: 3600.0,
    TimeUnit.D: float(DAY),
}
_SPELLINGS = {
    TimeUnit.MS: r"ms|msecs?|mill?is\w*",
    TimeUnit.US: r"[uµμæ\ufffd](?:s|secs?)|mi[ck]ros\w*",  # the last two are µ in old code pages
    TimeUnit.NS: r"ns|nsecs?|nanos\w*",
    TimeUnit.S: r"s|secs?|seconde?s?|sek|sekunden?|segundos?",
    TimeUnit.MIN: r"mins?|minut[eio][ns]?",
    TimeUnit.H: r"h|hrs?|hours?|std|stunden?|heures|horas",
    TimeUnit.D: r"d|days?(?! *\w)|tage|jours|d[ií]as",
}
_TIME_NAME = re.compile(
    r"time|zeit|temps|tiempo|elapsed|millis|micros|^\W*(?:t|s|ms|us|sec|secs|seconds)(?![a-z])"
)


def is_time_name(name: str) -> bool:
    return bool(_TIME_NAME.search(name.lower()))


def named_unit(name: str) -> float | None:
    """The seconds in the unit that a header names. One in brackets counts first."""
    words = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower().replace("of day", "")
    for part in (*re.findall(r"[(\[](.*?)[)\]]", words), words):
        for unit, spelling in _SPELLINGS.items():
            if re.search(rf"(?<![a-z])(?:{spelling})(?![a-z])", part):
                return SECONDS_IN[unit]
    return None


class Stamps:
    """Reads a column of clock times as seconds, since the midnight before the first."""

    def __init__(self) -> None:
        self._first_day: int | None = None
        self._minute = functools.lru_cache(4)(self._read)

    def __call__(self, cell: str) -> float:
        minute, _, seconds = cell.strip().rpartition(":")
        if seconds[2:3] == "." and seconds[:2].isdecimal() and seconds[3:].isdecimal():
            return self._minute(f"{minute}:00.0") + float(seconds)  # the usual form, and quicker
        return self._read(cell.strip())

    def _read(self, cell: str) -> float:
        if not (parts := STAMP.fullmatch(cell)):
            raise ValueError(cell)
        date, hours, minutes, seconds, half, sign, zone_hours, zone_minutes = parts.groups()
        if hours is None and (date or half) and seconds.isdecimal():
            hours, minutes, seconds = minutes, seconds, "0"
        hour = int(hours or 0) % 12 + 12 * (half.upper() == "PM") if half else int(hours or 0)
        zone = 60 * int(sign + zone_hours) + int(sign + zone_minutes) if sign else 0
        whole = DAY * self._days(date) + 3600 * hour + 60 * (int(minutes) - zone)
        return whole + float(seconds.replace(",", "."))

    def _days(self, date: str | None) -> int:
        """Only a date that starts with its year counts, since 01/02 can be read either way."""
        if (day := _day_number(date)) is None:
            return 0
        self._first_day = self._first_day or day
        return day - self._first_day


@functools.lru_cache(4)
def _day_number(date: str | None) -> int | None:
    parts = re.fullmatch(r"(\d{4})[-./](\d\d?)[-./](\d\d?)", date or "")
    try:
        return datetime.date(*map(int, parts.groups())).toordinal() if parts else None
    except ValueError:  # a clock that was never set
        return None

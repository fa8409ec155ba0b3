"""Finds, from a table's first rows, where its data start and what its columns hold."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from ..core.choices import Decimal
from ..core.errors import InputError
from . import cells, clocks
from .cells import Row
from .headers import UNIT, ends_in_remarks, read_header
from .units import is_unit

SAMPLE_ROWS = 1000
MOST_NUMBERS = 2048
"""In one row."""
_MOST_TURNS = 8


@dataclass(frozen=True)
class Column:
    position: int
    name: str
    read: Callable[[str], float]
    unit: str

    @property
    def is_stamped(self) -> bool:
        return isinstance(self.read, clocks.Stamps)


@dataclass(frozen=True)
class Layout:
    above: list[Row]
    """The titles and the header."""
    columns: list[Column]
    """Those that hold numbers or times."""
    width: int
    """The cells in a row."""
    notices: list[str]
    unread: str | None
    """Describes a cell that seems to be meant as a value, in a column that is left out."""


def kind_of(cell: str) -> str:
    if cells.NUMBER.fullmatch(cell):
        return "number"
    return "time" if clocks.STAMP.fullmatch(cell) else "text"


def too_wide(place: str) -> InputError:
    return InputError(
        f"{place} is too long for a table, whose limit is {MOST_NUMBERS} numbers in a row: give "
        "each sample a row and each channel a column, or save them as .npy"
    )


def quoted(row: list[str]) -> str:
    return repr(" ".join(row).strip("'")[:60])


def find_layout(sample: list[Row], decimal: Decimal | None, is_delimited: bool = True) -> Layout:
    """A table is not delimited if only blanks divide its cells, as they also do a name's words."""
    patterns = [tuple(map(kind_of, row)) for _, row in sample]
    with_numbers = Counter(pattern for pattern in patterns if "number" in pattern)
    if not with_numbers:
        raise InputError("it holds no rows of numbers")
    kinds = with_numbers.most_common(1)[0][0]
    start, notices = _find_start(sample, patterns, kinds)
    data = [row for row, pattern in zip(sample, patterns, strict=True) if pattern == kinds]
    numeric = [row[at] for _, row in data for at, kind in enumerate(kinds) if kind == "number"]
    read = cells.number_reader(numeric, decimal)
    names, units = read_header(
        [row for _, row in sample[max(start - 2, 0) : start]], kinds, is_delimited
    )
    while len(kinds) > 1 and patterns[start] == kinds[:1] and sample[start] != data[0]:
        start += 1  # a scope leaves the values empty until its record starts
        notices[:] = [f"it has no values until line {sample[start][0]}, and starts there"]
    columns, unread = [], None
    for at, kind in enumerate(kinds):
        line, cell = data[0][0], data[0][1][at]
        if kind != "text":
            reader = read if kind == "number" else clocks.Stamps()
            columns.append(Column(at, names[at], reader, units[at]))
            if all(re.fullmatch(r"\d\d?:\d\d", row[at]) for _, row in data):
                notices.append(f"times such as {cell!r} are taken as minutes and seconds")
            continue
        _check_turns([(line, row[at]) for line, row in data])
        has_numbers = any(pattern[at : at + 1] == ("number",) for pattern in patterns[start:])
        is_filled = all(row[at] for _, row in data)
        has_units = all(_has_unit(row[at]) for _, row in data)
        if cells.MISSING.fullmatch(cell) or has_units or (has_numbers and (is_filled or names[at])):
            notices.append(
                f"column {names[at] or at + 1} is left out: line {line} has {cell!r} there"
            )
            unread = f"line {line} has {cell!r} in place of a number"
        elif re.search(r"\d", cell) and len({row[at] for _, row in data}) > 2:
            unread = unread or f"line {line} has {cell!r} in place of a number"
    return Layout(sample[:start], columns, len(kinds), notices, unread)


def _has_unit(cell: str) -> bool:
    """As "230.1 V" does."""
    found = re.fullmatch(r"[-+]?\d[\d.,]* ?(\D.*)", cell)
    return bool(found and is_unit(found[1]))


def _find_start(
    sample: list[Row], patterns: list[tuple[str, ...]], kinds: tuple[str, ...]
) -> tuple[int, list[str]]:
    """The first row of data, and a notice if the row above it might have been one too."""
    start = next((at for at, (_, row) in enumerate(sample) if not _is_text(row, kinds)), None)
    if start is None:
        raise InputError("it holds no rows of numbers")
    if not start:
        return 0, []
    (line, row), pattern = sample[start - 1], patterns[start - 1]
    under_header = (
        start > 1
        and set(patterns[start - 2]) == {"text"}
        and (
            len(patterns[start - 2]) == len(kinds)
            or ends_in_remarks(sample[start - 2][1], len(kinds))
        )
    )
    if len(pattern) == len(kinds) and "number" in pattern and not _is_setting(row):
        if under_header and not cells.is_comment(row):
            return start - 1, []  # it is damaged data, and is refused as such
        is_doubtful = under_header or not cells.is_comment(row)
    elif len(kinds) == 1 and "number" in pattern:  # as in "about 0.5"
        is_doubtful = (
            under_header and not cells.is_comment(row) and not _is_setting([" ".join(row)])
        )
    else:
        is_doubtful = len(kinds) == len(row) == 1 and (
            bool(re.fullmatch(r"[-+.]?\d[\d.,]*\S{0,3}|[-?*]{1,4}|#{3,}", row[0]))
            or (under_header and not UNIT.fullmatch(row[0]) and _is_word(sample[start - 2][1][0]))
        )
    return start, [f"took line {line} for a title: {quoted(row)}"] * is_doubtful


def _is_word(cell: str) -> bool:
    return not cell.startswith(("#", "//", "%"))


def _is_setting(row: list[str]) -> bool:
    return bool(re.match(r"(?i)\W*sampl(e|ing)[ _]?(rate|freq|interval|period)", row[0]))


def _is_text(row: list[str], kinds: tuple[str, ...]) -> bool:
    """Whether a row is a title or header, rather than data, even damaged data."""
    found = [cell for cell, kind in zip(row, kinds, strict=False) if cell and kind != "text"]
    return (
        cells.is_comment(row)
        or _is_setting(row[:1] if len(row) <= 3 else [""])
        or not found
        or (kind_of(found[0]) == "text" and not cells.MISSING.fullmatch(found[0]))
        or (len(kinds) == 1 and len(row) > 1)
    )


def _check_turns(labels: list[tuple[int, str]]) -> None:
    """Refuses rows that belong to several signals in turn, as a column of their names shows."""
    names = [name for _, name in labels]
    turns = len(set(names))
    if 1 < turns <= min(_MOST_TURNS, len(names) / 4) and names[turns:] == names[:-turns]:
        raise InputError(
            f"from line {labels[0][0]} its rows take turns between {' and '.join(names[:turns])}: "
            "give each of those a column or a file of its own"
        )

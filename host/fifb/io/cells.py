"""Splits a text table into cells, and reads their numbers, however it was punctuated."""

import csv
import itertools
import re
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator

from ..core.choices import Decimal
from ..core.errors import InputError

_DIGITS = r"(?:\d[\d.,' ]*|[.,]\d+)(?:[eEdD][-+]?\d+)?"
NUMBER = re.compile(rf"[-+]?(?:{_DIGITS}|nan|inf(?:inity)?)", re.IGNORECASE)
_COMMA_NUMBER = re.compile(r"[-+]?\d+(?:,\d+)?(?:[eE][-+]?\d+)?")
_TIDY = str.maketrans(
    {"−": "-", "\u00a0": " ", "\u202f": " ", "\ufeff": None, "\x1a": None, "\0": None}
)
_MOST_LINES_IN_A_CELL = 8
_COMMENT = ("#", "//", "%")
MISSING = re.compile(
    r"#(?:[^\W\d]/[^\W\d]{1,2}|NV|NA|[¡¿]?[^\W\d][\w/]+[!?])|#GETTING_DATA|Err:\d+"
    r"|(?i:n/?a|null|none|missing|err(?:or)?|ovf|overflow|over|-?1\.#\w+)"
)
"""What spreadsheets, in any language, and loggers write in place of a value."""

Row = tuple[int, list[str]]
"""A line's number and its cells."""


def content_lines(lines: Iterable[str], first: int = 1) -> Iterator[tuple[int, str]]:
    """Those that are not blank. A comment is kept, since it may be the header."""
    for number, line in enumerate(lines, first):
        is_plain = line.isascii() and "\0" not in line and "\x1a" not in line
        text = (line if is_plain else line.translate(_TIDY)).strip(" \r\n")
        if text.strip(',;|\t" '):
            yield number, text


def is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(_COMMENT) and not MISSING.fullmatch(cells[0])


def find_delimiter(sample: list[str], decimal: Decimal | None) -> str | None:
    """From the first lines of a file. None stands for blanks."""
    data = [line for line in sample if re.match(r'[\s";,|]*[-+.]?\d', line)] or sample
    bare = [re.sub(r'"[^"]*"', "quoted", line) for line in data]
    for delimiter in "\t;|":
        if sum(delimiter in line.strip() for line in bare) > len(bare) / 2:
            return delimiter
    if sum("," in line for line in bare) <= len(bare) / 2 or decimal is Decimal.COMMA:
        return ";" if any(";" in line for line in bare) else None
    if decimal is Decimal.POINT or not all(
        _COMMA_NUMBER.fullmatch(w) for line in bare[-200:] for w in line.split()
    ):
        return ","
    # Every line reads either way: 0,25 is one number or two.
    above = sample[: sample.index(data[0])]
    if " " in bare[-1].strip() or any("," not in line for line in bare):
        return None
    if above and re.fullmatch(r"[^,]+,[^,]+", above[-1]):
        return ","
    if above or any(re.search(r",0\d", line) for line in bare):
        return None
    raise InputError(
        f"{data[0]!r} may be one number or two: give --decimal comma or --decimal point"
    )


def _with_cells_joined(
    lines: Iterable[tuple[int, str]], delimiter: str
) -> Iterator[tuple[int, str]]:
    """A quoted remark may run over some lines. A quote that is not closed soon joins none."""
    mark, rest = re.escape(delimiter), iter(lines)
    opens = re.compile(rf'{mark}"(?:[^"]|"")*$')
    closes = re.compile(rf'(?:[^"]|"")*"(?:{mark}|$)')
    waiting = deque[tuple[int, str]]()
    while entry := waiting.popleft() if waiting else next(rest, None):
        number, line = entry
        if line.count('"') % 2 and opens.search(line):
            waiting.extend(itertools.islice(rest, _MOST_LINES_IN_A_CELL - len(waiting)))
            last = next((at for at, (_, text) in enumerate(waiting) if text.count('"') % 2), None)
            if last is not None and closes.match(waiting[last][1]):
                line = " ".join([line, *(waiting.popleft()[1] for _ in range(last + 1))])
        yield number, line


def split_rows(lines: Iterable[tuple[int, str]], delimiter: str | None) -> Iterator[Row]:
    for number, line in _with_cells_joined(lines, delimiter) if delimiter else lines:
        if '"' in line:
            cells = next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
        else:
            cells = line.split(delimiter)
        cells = [cell.strip().removeprefix("'") for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def number_reader(cells: list[str], decimal: Decimal | None) -> Callable[[str], float]:
    """Reads numbers that are punctuated like these. It raises ValueError for any other."""
    marks = Counter(mark for cell in cells if (mark := _decimal_mark(cell)))
    unsure = [cell for cell in cells if re.search("[.,]", cell) and not _decimal_mark(cell)]
    if decimal is not None:
        mark = "," if decimal is Decimal.COMMA else "."
    elif marks or not unsure:
        mark = marks.most_common(1)[0][0] if marks else "."
    elif any(re.fullmatch(r"[-+]?\d{3}", cell) for cell in cells):
        raise InputError(
            f"{unsure[0]!r} may have decimals or thousands: give --decimal comma or --decimal point"
        )
    else:
        mark = "," if "," in unsure[0] else "."
    groups = "' " + ("." if mark == "," else ",")
    grouped = re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{groups}]\d{{3}})+(?:[{mark}]\d*)?")
    separator, ungroup = re.compile(f"[{groups}]"), str.maketrans("", "", groups)

    def read(cell: str) -> float:
        if separator.search(cell):
            if not grouped.fullmatch(cell):
                raise ValueError(cell)
            cell = cell.translate(ungroup)
        return float(cell.replace(mark, ".").replace("D", "e").replace("d", "e"))

    return read


def _decimal_mark(cell: str) -> str | None:
    """The decimal mark that a number shows its file to have, if it does."""
    marks = re.findall("[.,]", cell)
    if not marks or re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", cell):
        return None
    return marks[-1] if marks.count(marks[-1]) == 1 else ",."[marks[-1] == ","]

"""A microphone's correction, or its response, as a text file of hertz and dB."""

import re
import warnings
from pathlib import Path

import numpy as np

from ..core.choices import Decimal
from ..core.errors import InputError, Notice
from ..design.correction import MOST_DB, Correction
from . import cells
from .files import read_text
from .layout import quoted

_LARGEST_FILE = 1 << 20
_RESPONSE, _CORRECTION = "response", "correction"
_REFERENCE_HZ = 1000.0
# Makers and measuring programs write the microphone's own response, under these suffixes and words.
_RESPONSE_SUFFIXES = (".frd", ".cal", ".mic")
_RESPONSE_WORDS = re.compile(
    r"sens factor|sensitivity|^\W*\*\s*1000\s*hz|response|frequenzgang|transfer function"
    r"|calibration (?:data|file)|(?<![a-z])(?:rew|room eq wizard|arta|minidsp|umik|dayton"
    r"|earthworks|spl|mag|magn|magnitude|ampl|amplitude|phase)(?![a-z])",
    re.IGNORECASE,
)
_CORRECTION_WORDS = re.compile(r"correction|\bto (?:add|be added)\b", re.IGNORECASE)
_HERTZ = r"(?i)\W*(?:freq|hertz|k?hz)"
_NO_NUMBER = re.compile(rf"{cells.MISSING.pattern}|(?i:[-+]?(?:nan|inf(?:inity)?))")
_WITH_UNIT = re.compile(r"(.*\d)\s*(k?)(?:hz|db)?", re.IGNORECASE)

_Points = list[tuple[float, float]]


def read_correction(path: Path, kind: str | None = None) -> Correction:
    """The first two columns. Lines above the numbers are titles, and a third column is ignored.

    The dB are subtracted if `kind` is "response", and added if it is "correction". With None, the
    file's titles and suffix decide. A notice always says which it was.
    """
    if kind not in (None, _RESPONSE, _CORRECTION):
        raise InputError(f"--correction-kind must be {_RESPONSE} or {_CORRECTION}, not {kind!r}")
    text = read_text(path, _LARGEST_FILE)
    try:
        above, rows = _titles_and_rows(text)
        titles = [" ".join(row) for _, row in above]
        if above:
            _check_last_title(path, *above[-1])
        points = sorted(_points(rows, titles))
        kind, reason = (kind, "as asked") if kind else _apparent_kind(path, titles)
        if kind == _RESPONSE:
            level = _absolute_level(points)
            gains = tuple(level - gain for _, gain in points)
            notice = f"the microphone's response, {reason}, so its dB are subtracted"
            notice += f", relative to its {level:.1f} dB at 1 kHz" * bool(level)
            notice += f"; --correction-kind {_CORRECTION} adds them"
        else:
            gains = tuple(gain for _, gain in points)
            notice = (
                f"a correction, {reason}, so its dB are added; --correction-kind {_RESPONSE} "
                "subtracts them"
            )
        correction = Correction(tuple(hertz for hertz, _ in points), gains)
    except InputError as error:
        cause = str(error).partition(": give --decimal")[0]  # that option is the signal's
        raise InputError(f"{path}: {cause}") from None
    warnings.warn(f"{path} is taken as {notice}", Notice, stacklevel=2)
    return correction


def _apparent_kind(path: Path, titles: list[str]) -> tuple[str, str]:
    """And the reason. The columns' own header counts first, and then the suffix."""
    last = titles[-1] if titles else ""
    stated = _CORRECTION_WORDS.search(last)
    is_header = re.search(r"(?i)hz|hertz|freq", last)
    if path.suffix.lower() in _RESPONSE_SUFFIXES and not (stated and is_header):
        return _RESPONSE, f"as it is a {path.suffix} file"
    if stated:
        return _CORRECTION, f"as it says {stated[0]!r}"
    if found := next(filter(None, map(_RESPONSE_WORDS.search, titles)), None):
        return _RESPONSE, f"as it says {found[0]!r}"
    return _CORRECTION, "as nothing marks it as a response"


def _absolute_level(points: _Points) -> float:
    """The level at 1 kHz, if that shows a response to be in dB SPL or dBV. Otherwise 0."""
    if not points or not 0 < points[0][0] <= _REFERENCE_HZ <= points[-1][0]:
        return 0.0
    hertz, gains = np.transpose(points)
    level = float(np.interp(np.log(_REFERENCE_HZ), np.log(hertz), gains))
    return level if abs(level) > MOST_DB else 0.0


def _titles_and_rows(text: str) -> tuple[list[cells.Row], list[cells.Row]]:
    lines = list(cells.content_lines(text.splitlines()))
    numeric = [line for _, line in lines if re.match(r"\W?\s*\d", line)]
    if any(re.search(r"\d,\d", line) and re.search(r"\d, +[-+\d]", line) for line in numeric):
        # Decimal commas between cells that a comma and a blank divide, as in "31,5, -0,25".
        lines = [(number, re.sub(", +", "\t", line)) for number, line in lines]
    texts = [line for _, line in lines]
    last_rows = texts[-max(len(numeric) // 2, 1) :]
    only_commas = not any(re.search(r"\d[^\d,]*[\s;|]", line) for line in last_rows)
    delimiter = cells.find_delimiter(texts, Decimal.POINT if only_commas else None)
    above, rows = list[cells.Row](), list[cells.Row]()
    for number, whole in cells.split_rows(lines, delimiter):
        row = [cell for cell in whole if cell.lower() not in ("hz", "db")]
        first = next(filter(None, row), "")
        if _split(first):
            rows.append((number, row))
        elif not rows and not _NO_NUMBER.fullmatch(first):
            above.append((number, [cell for cell in whole if cell]))
        elif first and not _is_comment(first):
            raise InputError(f"line {number} does not start with a frequency: {first!r}")
    # Columns that are empty throughout do not count. One empty cell must not shift its row.
    width = max((len(row) for _, row in rows), default=0)
    used = [at for at in range(width) if any(any(row[at : at + 1]) for _, row in rows)]
    return above, [(number, [row[at] for at in used if at < len(row)]) for number, row in rows]


def _is_comment(cell: str) -> bool:
    return cells.is_comment([cell]) or cell.startswith(("*", ";"))


def _check_last_title(path: Path, line: int, title: list[str]) -> None:
    """It may be a damaged row, or may show that the columns are not hertz and then dB."""
    names = [cell for cell in title if re.search(r"\w", cell)]
    if len(names) > 1 and (
        (re.match(_HERTZ, names[0]) and re.match("(?i)phase", names[1]))
        or (re.search(r"dB\b", names[0]) and re.match(_HERTZ, names[1]))
    ):
        raise InputError(f"its columns must be hertz and then dB, not {names[0]} and {names[1]}")
    if len(title) > 1 and not _is_comment(title[0]) and _split(title[1]):
        warnings.warn(
            f"{path}: took line {line} for a title: {quoted(title)}", Notice, stacklevel=3
        )


def _split(cell: str) -> tuple[str, float] | None:
    """A cell's digits, and the factor that its unit stands for."""
    found = _WITH_UNIT.fullmatch(cell)
    return (
        (found[1], 1e3 if found[2] else 1) if found and cells.NUMBER.fullmatch(found[1]) else None
    )


def _points(rows: list[cells.Row], titles: list[str]) -> _Points:
    """A point at 0 Hz is left out, since no level has any sound there."""
    digits = [parts[0] for _, row in rows for parts in map(_split, row[:2]) if parts]
    read, points = cells.number_reader(digits, None), []
    unit = 1e3 if titles and re.search(r"(?i)\bkhz", titles[-1]) else 1
    for number, row in rows:
        try:
            (hertz, factor), (gain, _) = (_split(cell) or ("", 1) for cell in row[:2])
            points.append((read(hertz) * max(factor, unit), read(gain)))
        except ValueError:
            raise InputError(f"line {number} is not a frequency and a number of dB") from None
    return [point for point in points if point[0] != 0]

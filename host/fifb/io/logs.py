"""Text tables from data loggers, oscilloscopes and spreadsheets."""

import codecs
import csv
import io
import itertools
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import TextIO

import numpy as np

from ..core.arrays import Reals
from ..core.choices import Reading
from ..core.errors import InputError
from ..core.progress import Progress
from . import cells, plotter
from .files import text_encoding
from .instruments import LabView
from .layout import MOST_NUMBERS, SAMPLE_ROWS, Layout, find_layout, too_wide
from .signals import Signal
from .source import Source
from .tables import Table

MAX_BYTES = 1 << 30
_BATCH_CHARACTERS = 1 << 18
_LONGEST_BATCH = 1 << 20
_LEAST_ROWS = 20  # with fewer, a short last line is no sign of anything

_Batch = tuple[int, list[str]]
"""Lines, and the number of the first."""


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("fifb-cp1252", _as_windows_text)


def read_log(source: Source, reading: Reading) -> Signal:
    if source.size > MAX_BYTES:
        raise InputError(
            f"{source.name} has {source.size} bytes, more than the limit of {MAX_BYTES >> 20} MiB "
            "for text: convert it to .npy or WAV"
        )
    try:
        with (
            source.path.open(encoding=text_encoding(source.path), errors="fifb-cp1252") as file,
            source.progress(source.size) as progress,
        ):
            notices: list[str] = []
            table = _read_table(_batches(file, progress, notices), reading)
            table.notices += notices
            return table.signal(source.name, reading)
    except (InputError, csv.Error) as error:
        raise InputError(f"{source.name}: {error}") from None


def _next_lines(file: TextIO, number: int) -> list[str]:
    """Some whole lines, from that with this number. One that is too long is not read to its end."""
    text = file.read(_BATCH_CHARACTERS)
    while text[-1:] != "\n" and (more := file.readline(_BATCH_CHARACTERS)):
        # A logger may pad its file with any number of zeros.
        text += re.sub("\0{3,}", "\0\0", more)
        if len(text) > _LONGEST_BATCH:
            break
    lines = io.StringIO(text, newline="\n").readlines()
    if max(map(len, lines), default=0) > 2 * MOST_NUMBERS:
        for at, line in enumerate(lines, number):
            numbers = itertools.islice(re.finditer(r"\d[^\s,;|]*", line), MOST_NUMBERS, None)
            if not cells.is_comment([line]) and any(numbers):
                raise too_wide(f"line {at}")
    if len(text) > _LONGEST_BATCH:
        raise too_wide(f"line {number + len(lines) - 1}")
    return lines


def _batches(file: TextIO, progress: Progress, notices: list[str]) -> Iterator[_Batch]:
    """It adds a notice for each mark that a power cut leaves."""
    number, done, last, has_hole = 1, 0, list[str](), False
    while lines := _next_lines(file, number):
        if not has_hole and "\0" in (text := "".join(lines)):
            for hole in itertools.islice(re.finditer(r"\0\0\s*[^\0\s]", text), 1):
                line, has_hole = number + text.count("\n", 0, hole.start()), True
                notices.append(f"line {line} has a run of zero bytes, where rows may be lost")
        yield number, lines
        number, last = number + len(lines), [*last, *lines[-100:]][-100:]
        progress(file.buffer.tell() - done)
        done = file.buffer.tell()
    if len(last) > _LEAST_ROWS and re.search(r"[\d.]\0*\Z", last[-1]):
        ends = [len(re.split(r"[\s,;|:]", line.strip("\0\n "))[-1].lstrip("-")) for line in last]
        if ends[-1] < min(ends[-_LEAST_ROWS:-1]) == max(ends[-_LEAST_ROWS:-1]):
            notices.append(f"line {number - 1} seems cut short, so the last sample may be wrong")


def _read_table(batches: Iterator[_Batch], reading: Reading) -> Table:
    start: list[tuple[int, str]] = []
    for number, lines in batches:
        start += cells.content_lines(lines, number)
        if len(start) >= SAMPLE_ROWS:
            break
    texts = [text for _, text in start[:SAMPLE_ROWS]]
    labview = LabView.of("\n".join(texts[:20]))
    if not labview and (labels := plotter.find_labels(texts)):
        rest = (line for number, lines in batches for line in cells.content_lines(lines, number))
        rows = plotter.labelled_rows(itertools.chain(start, rest), labels)
        sample = list(itertools.islice(rows, SAMPLE_ROWS))
        table = Table(_plotter_layout(sample, reading))
        table.add_rows(itertools.chain(sample[len(table.layout.above) :], rows))
        return table
    delimiter = labview.delimiter if labview else cells.find_delimiter(texts, reading.decimal)

    def split(lines: Iterable[tuple[int, str]]) -> list[cells.Row]:
        kept = (line for line in lines if not (labview and LabView.HEADER_LINE.match(line[1])))
        return list(cells.split_rows(kept, delimiter))

    sample = split(start)
    if labview:
        table = Table(_labview_layout(start, sample, labview, reading))
        table.add_rows(sample)
    else:
        table = Table(find_layout(sample[:SAMPLE_ROWS], reading.decimal, bool(delimiter)))
        table.add_rows(sample[len(table.layout.above) :])
    for number, lines in batches:
        has_header = labview and LabView.HEADER_LINE.search("".join(lines))
        if not has_header and (block := _parse_block(lines, delimiter, table.layout)) is not None:
            table.add_block(block, number)
        else:
            table.add_rows(split(cells.content_lines(lines, number)))
    return table


def _plotter_layout(sample: list[cells.Row], reading: Reading) -> Layout:
    """The header is the first row that is not a line of other text."""
    header = next(at for at, (_, row) in enumerate(sample) if row[0][0] not in "'#/")
    layout = find_layout(sample[header:], reading.decimal)
    notices = [
        f"took line {line} for a title: {row[0][:60]}"
        for line, row in sample[:header][-1:]
        if row[0][0] == "'" and re.search(r"\d|ovf|nan|inf", row[0])
    ]
    above = sample[: header + len(layout.above)]
    return replace(layout, above=above, notices=layout.notices + notices)


def _labview_layout(
    start: list[tuple[int, str]], sample: list[cells.Row], labview: LabView, reading: Reading
) -> Layout:
    first = sample[0][0] if sample else 0
    above = list(cells.split_rows((line for line in start if line[0] < first), labview.delimiter))
    header = [
        (line, ["time (s)" if cell == "X_Value" else cell for cell in row])
        for line, row in above[-1:]
    ]
    layout = find_layout(header + sample[:SAMPLE_ROWS], reading.decimal or labview.decimal)
    return replace(layout, above=above)


def _parse_block(lines: list[str], delimiter: str | None, layout: Layout) -> Reals | None:
    """Rows × columns by numpy's parser, which is quicker, or None unless all are plain rows."""
    text, count = "".join(lines), len(lines)
    if delimiter is None:
        is_regular = len(text.split()) == count * layout.width
    else:
        spare = lines[0].count(delimiter) + 1 - layout.width  # delimiters after the last cell
        is_regular = spare >= 0 and text.count(delimiter) == count * lines[0].count(delimiter)
        is_regular = is_regular and (not spare or text.count(delimiter * spare + "\n") == count)
    if not is_regular:
        return None
    if any(_has_decimal_comma(each.read) for each in layout.columns if not each.is_stamped):
        if "." in text or delimiter == ",":
            return None
        lines = text.replace(",", ".").split("\n")
    try:
        with warnings.catch_warnings(action="ignore"):
            block = np.loadtxt(
                lines,
                delimiter=delimiter,
                comments=None,
                quotechar='"',
                usecols=[column.position for column in layout.columns],
                converters={each.position: each.read for each in layout.columns if each.is_stamped},
                ndmin=2,
            )
    except ValueError:
        return None
    return block if len(block) == count else None


def _has_decimal_comma(read: Callable[[str], float]) -> bool:
    return read("1,500") == 1.5

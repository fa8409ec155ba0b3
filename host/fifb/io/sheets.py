"""Workbooks (.xlsx, .xls, .xlsb and .ods), through calamine."""

import datetime
import functools
import itertools
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..core.choices import Decimal, Reading
from ..core.errors import InputError, Notice
from ..core.progress import Progress
from .cells import Row
from .layout import MOST_NUMBERS, SAMPLE_ROWS, find_layout, too_wide
from .signals import Signal
from .source import Source
from .tables import Table
from .waiting import interruptibly

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_NOTHING = "an empty cell, or an error such as #N/A"  # calamine does not tell them apart
_PROGRESS_ROWS = 4096


def read_workbook(source: Source, reading: Reading) -> Signal:
    from python_calamine import CalamineError

    try:
        with source.progress(None):
            sheet = _choose_sheet(source, reading.sheet)
    except InputError:
        raise
    except (CalamineError, ValueError) as error:
        raise InputError(
            f"cannot read {source.name} as a workbook ({error}): save it as .xlsx or CSV"
        ) from error
    try:
        with source.progress(sheet.total_height) as progress:
            return _read_table(sheet, reading, progress).signal(source.name, reading)
    except InputError as error:
        raise InputError(f"{source.name}, sheet {sheet.name}: {error}") from None


def _choose_sheet(source: Source, wanted: str | None) -> "CalamineSheet":
    """That which is wanted, or else the first of those that are mostly numbers."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with source.path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    sheets.sort(key=lambda each: each.visible != SheetVisibleEnum.Visible)
    names = [each.name for each in sheets]
    chosen = [name for name in names if wanted is None or name.casefold() == wanted.casefold()]
    if not chosen:
        raise InputError(f"{source.name} has no sheet {wanted or ''}: it has {', '.join(names)}")
    loaded = (interruptibly(functools.partial(book.get_sheet_by_name, name)) for name in chosen)
    filled = [sheet for sheet in loaded if sheet.height]
    if not filled:
        raise InputError(f"{source.name} is empty: it holds no samples")
    sheet = next(filter(_is_mostly_numbers, filled), filled[0])
    if others := [each.name for each in filled if each is not sheet]:
        warnings.warn(
            f"{source.name}: sheet {sheet.name} is read; --sheet can name {' or '.join(others)}",
            Notice,
            stacklevel=2,
        )
    return sheet


def _is_mostly_numbers(sheet: "CalamineSheet") -> bool:
    rows = itertools.islice(sheet.iter_rows(), SAMPLE_ROWS)
    return sum(any(isinstance(cell, int | float) for cell in row) for row in rows) > 16


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if type(cell) is datetime.date:  # calamine leaves out a time of midnight
        return f"{cell} 00:00:00"
    return str(cell).replace("\u00a0", " ").replace("−", "-").strip().removeprefix("'")


def _rows(sheet: "CalamineSheet", progress: Progress) -> Iterator[Row]:
    """A row that is empty has no cells."""
    assert sheet.start
    for number, values in enumerate(sheet.iter_rows(), 1):
        row = [_text(cell) for cell in values[len(values) - sheet.width :]]
        while row and not row[-1]:
            row.pop()
        if len(row) > MOST_NUMBERS < sum(isinstance(cell, int | float) for cell in values):
            raise too_wide(f"row {number}")
        if number > sheet.start[0]:
            yield number, row
        if not number % _PROGRESS_ROWS:
            progress(_PROGRESS_ROWS)


def _read_table(sheet: "CalamineSheet", reading: Reading, progress: Progress) -> Table:
    assert sheet.start
    assert sheet.end
    rows = _rows(sheet, progress)
    sample = list(itertools.islice((each for each in rows if each[1]), SAMPLE_ROWS))
    # A cell that is a number has no decimal mark of its own, but one that is text may have.
    start = itertools.islice(sheet.iter_rows(), SAMPLE_ROWS)
    has_fractions = any(isinstance(cell, float) and cell % 1 for row in start for cell in row)
    layout = find_layout(sample, Decimal.POINT if has_fractions else reading.decimal)
    table, data = Table(layout, "row"), sample[len(layout.above) :]
    if sample[0][0] > sheet.start[0] + 1 and not layout.above:
        table.notices.append(f"row {sheet.start[0] + 1} is left out: it has {_NOTHING}")
    last = data[0][0] - 1

    def filled() -> Iterator[Row]:
        nonlocal last
        for number, row in itertools.chain(data, rows):
            if row and layout.width == 1 and number > last + 1:
                raise InputError(f"row {last + 1} has {_NOTHING}, in place of a sample")
            if row:
                last = number
                yield number, row

    table.add_rows(filled())
    if last <= sheet.end[0]:
        table.notices.append(f"the table ends where row {last + 1} has {_NOTHING}")
    return table

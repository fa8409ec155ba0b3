"""The names and units of a table's columns, from the rows above them."""

import re

from . import cells
from .instruments import without_settings
from .units import is_unit, units_in

UNIT = re.compile(
    r"[(\[].*[)\]]|[pnuµμmk]?(?:v|a|g|s|w|n|m|pa|hz|volts?|amps?|amperes?)|m/s.{0,2}|°?[cf]|%|db\w*"
    r"|seconds?|sequence|counts?|lsb|value",
    re.IGNORECASE,
)
_REMARKS = re.compile(r"(?i)\W*(comm?ent|kommentar|note|remark|bemerk|event|mark|label|annot).*")


def ends_in_remarks(row: list[str], width: int) -> bool:
    """Whether a header names a column of remarks, beyond the cells that most rows have."""
    return len(row) > width and bool(_REMARKS.fullmatch(row[width]))


def read_header(
    rows: list[list[str]], kinds: tuple[str, ...], is_delimited: bool
) -> tuple[list[str], list[str]]:
    """From a header, and perhaps a line of units below it. A comment mark may precede either."""
    width = len(kinds)
    rows = [row[row[0] in ("#", "%") and len(row) > width :] for row in rows]
    rows = _fitted(without_settings(rows, width), kinds, is_delimited)
    if len(rows) == 2:
        are_units = all(len(cell) <= 6 or UNIT.fullmatch(cell) for cell in rows[1])
        # A scope numbers its channels, but any other number makes the row a setting.
        is_setting = any(cells.NUMBER.fullmatch(cell) and len(cell) > 1 for cell in rows[0])
        rows = rows if are_units and not is_setting else rows[1:]
    names = [" ".join(row[at] for row in rows).strip("#% ") for at in range(width)]
    units = units_in(names)
    if len(rows) == 2 and "B" not in rows[1]:  # A, B and C are phases
        units = [cell if is_unit(cell) else unit for cell, unit in zip(rows[1], units, strict=True)]
    return names, units


def _fitted(rows: list[list[str]], kinds: tuple[str, ...], is_delimited: bool) -> list[list[str]]:
    """Those that may head the columns, at their width.

    A last column of remarks may be named and left empty, or be filled and have no name.
    """
    width = len(kinds)
    needed = max(at for at, kind in enumerate(kinds) if kind != "text") + 1

    def may_head(row: list[str]) -> bool:
        if ends_in_remarks(row, width):
            return True
        is_title = any(re.search("[:=]", cell) or cells.NUMBER.fullmatch(cell) for cell in row)
        return len(row) == width or (is_delimited and len(row) >= needed and not is_title)

    def has_units(row: list[str]) -> bool:
        return all(UNIT.fullmatch(cell) or is_unit(cell) for cell in row[:width] if cell.strip("-"))

    heads = [row for row in rows if may_head(row)]
    if len(heads) == 2 and any(len(row) != width for row in heads) and not has_units(heads[1]):
        heads = [heads[0] if len(heads[0]) == width and cells.is_comment(heads[1]) else heads[1]]
    return [(row + [""] * width)[:width] for row in heads]

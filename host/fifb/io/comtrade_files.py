"""Finds the two parts of a COMTRADE record: a .cfg and a .dat file, or the sections of a .cff."""

import re
from dataclasses import dataclass
from pathlib import Path

from ..core.errors import InputError
from .files import text_encoding
from .source import Source, open_source

SIGNATURE = rb"(\xef\xbb\xbf)?(?i:--- ?file type: ?CFG|[^\n]*\n *\d+ *, *\d+A *, *\d+D\b)"
_HEAD_BYTES = 1 << 22
_SECTION = re.compile(rb"(?i)--- ?file type: ?([a-z]+)[^\n]*?--- *\r?\n")


@dataclass(frozen=True)
class Parts:
    settings: str
    samples: Source
    start: int = 0
    """The byte at which the samples begin."""


def _beside(source: Source, suffix: str) -> Path | None:
    paths = () if source.is_piped else map(source.path.with_suffix, (suffix, suffix.upper()))
    return next((path for path in paths if path.is_file()), None)


def has_settings_beside(source: Source) -> bool:
    """Whether it is the .dat file of a record."""
    if source.suffix != ".dat" or not (settings := _beside(source, ".cfg")):
        return False
    with settings.open(encoding=text_encoding(settings), errors="replace") as file:
        return bool(re.match(SIGNATURE, file.read(4096).encode()))


def _decoded(data: bytes, path: Path) -> str:
    try:
        return data.decode(text_encoding(path))
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def find_parts(source: Source) -> Parts:
    """From any one of a record's files."""
    if has_settings_beside(source) and (path := _beside(source, ".cfg")):
        return Parts(_decoded(open_source(path).read(0, _HEAD_BYTES), path), source)
    head = source.read(0, _HEAD_BYTES)
    if not (sections := list(_SECTION.finditer(head))):
        if not (path := _beside(source, ".dat")) or path == source.path:
            raise InputError("its .cfg and its .dat file must lie side by side, under one name")
        return Parts(_decoded(head, source.path), open_source(path))
    names = [each[1].upper() for each in sections]
    if b"DAT" not in names or b"CFG" not in names[: names.index(b"DAT")]:
        raise InputError("it lacks a CFG section with a DAT section after it")
    at = names.index(b"CFG")
    settings = head[sections[at].end() : sections[at + 1].start()]
    return Parts(_decoded(settings, source.path), source, sections[names.index(b"DAT")].end())

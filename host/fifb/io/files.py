"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import contextlib
import os
import re
import secrets
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import IO

from ..core.errors import DeviceError, InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
STANDARD_INPUT = Path("-")
PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def printable(name: str | Path) -> str:
    r"""A file's name as valid text. A byte that is not UTF-8 is spelled out, as in caf\xe9.wav."""
    return re.sub("[\ud800-\udfff]", lambda odd: f"\\x{ord(odd[0]) & 0xFF:02x}", str(name))


def check_readable(path: Path) -> int:
    """The file's size, if it is a file with something in it that we may read."""
    if path.is_dir():
        raise InputError(f"{path} is a folder, not a file")
    if not path.exists():
        raise InputError(f"{path} does not exist")
    if not path.is_file() or not os.access(path, os.R_OK):
        raise InputError(f"{path} is not a regular file that you may read")
    if not (size := path.stat().st_size):
        raise InputError(f"{path} is empty")
    return size


def text_encoding(path: Path) -> str:
    """What a byte-order mark says, or else what the zeros of UTF-16 show, or else UTF-8."""
    with path.open("rb") as file:
        start = file.read(256)
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    more_odd_zeros = start[1::2].count(0) - start[::2].count(0)
    if abs(more_odd_zeros) > len(start) / 4:
        return "utf-16-le" if more_odd_zeros > 0 else "utf-16-be"
    return "utf-8"


def check_size(path: Path, limit: int) -> None:
    if (size := check_readable(path)) > limit:
        raise InputError(f"{path} has {size} bytes, more than the limit of {limit >> 20} MiB")


def read_text(path: Path, limit: int) -> str:
    """Only keys and numbers matter in our files, so bytes of a legacy code page are let through."""
    check_size(path, limit)
    return path.read_text(encoding=text_encoding(path), errors="replace")


def check_output(path: Path, suffixes: Iterable[str], inputs: Iterable[str | Path] = ()) -> None:
    """Refuses, before any work is done, an output that could not or should not be written."""
    if path.suffix.lower() not in (allowed := tuple(suffixes)):
        raise InputError(f"{path} must end in {' or '.join(allowed)}")
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"cannot write {path}: it is a folder, or its folder does not exist")
    for source in map(Path, inputs):
        if _is_same_file(path, source):
            raise InputError(f"the output {path} would overwrite its own input")


def _is_same_file(path: Path, source: Path) -> bool:
    try:
        status = os.fstat(sys.stdin.fileno()) if source == STANDARD_INPUT else source.stat()
        return os.path.samestat(path.stat(), status)
    except (OSError, ValueError, AttributeError):  # one is not there
        return False


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file that becomes `path` if the block ends well, and disappears if not."""
    target = path.resolve()
    scratch = target.with_name(f".{secrets.token_hex(4)}.part{path.suffix}")
    try:
        scratch.touch(exist_ok=False)
        yield scratch
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


@contextlib.contextmanager
def spooled(
    path: Path, finish: Callable[[Path, list[IO[bytes]], bool], None], count: int = 1
) -> Iterator[list[IO[bytes]]]:
    """Scratch streams, which `finish(file, streams, partial)` makes into `path` at the end.

    If the device fails first, what it had sent is kept under another name, and marked as partial.
    """
    with replacing(path) as scratch, contextlib.ExitStack() as stack:
        spools: list[IO[bytes]] = [
            stack.enter_context(tempfile.TemporaryFile(dir=scratch.parent)) for _ in range(count)
        ]
        try:
            yield spools
        except DeviceError as error:
            if not spools[0].tell():
                raise
            kept = path.with_suffix(f".partial{path.suffix}")
            with replacing(kept) as file:
                finish(file, spools, True)
            raise DeviceError(
                f"{error}; what was received is in {kept}, marked as partial"
            ) from error
        finish(scratch, spools, False)

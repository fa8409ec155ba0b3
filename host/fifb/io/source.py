"""An input as a file that can be read again and again, even if it came through a pipe."""

import contextlib
import os
import sys
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from ..core.errors import InputError
from ..core.progress import Progress, no_progress
from .files import STANDARD_INPUT, check_readable, printable

Bar = Callable[[str, int | None], contextlib.AbstractContextManager[Progress]]
"""Makes a progress bar from a label and a total."""

_bar: ContextVar[Bar | None] = ContextVar("bar", default=None)
_QUICK_BYTES = 1 << 20
_OPEN_FILES = Path("/proc/self/fd")


@contextlib.contextmanager
def progress_shown(bar: Bar) -> Iterator[None]:
    """Within this block, slow work shows its progress."""
    token = _bar.set(bar)
    try:
        yield
    finally:
        _bar.reset(token)


def progress_bar(label: str, total: int | None) -> contextlib.AbstractContextManager[Progress]:
    bar = _bar.get()
    return bar(label, total) if bar else contextlib.nullcontext(no_progress)


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    """For messages and reports."""
    suffix: str
    """In lower case."""
    path: Path
    """Where the bytes are. A pipe's copy lasts as long as this object does."""
    size: int
    is_piped: bool = False

    def read(self, start: int, count: int) -> bytes:
        with self.path.open("rb") as file:
            file.seek(start)
            return file.read(count)

    def progress(self, total: int | None) -> contextlib.AbstractContextManager[Progress]:
        """A bar for opening it, unless it is small."""
        if self.size < _QUICK_BYTES:
            return contextlib.nullcontext(no_progress)
        return progress_bar(f"Loading {self.name}", total)


def open_source(path: Path) -> Source:
    """`-` is standard input. A pipe is first read to its end, into a scratch file."""
    if path == STANDARD_INPUT:
        if not sys.stdin or sys.stdin.isatty():
            raise InputError("- stands for standard input, but nothing is piped into it")
        return _copied("standard input", "", sys.stdin.buffer)
    if path.is_fifo():
        with path.open("rb") as pipe:
            return _copied(printable(path), path.suffix.lower(), pipe)
    return Source(printable(path), path.suffix.lower(), path, check_readable(path))


def _copied(name: str, suffix: str, pipe: IO[bytes]) -> Source:
    with progress_bar(f"Loading {name}", None) as progress:
        return scratch_copy(name, suffix, iter(lambda: pipe.read(1 << 16), b""), progress)


def scratch_copy(
    name: str, suffix: str, parts: Iterable[bytes], progress: Progress = no_progress
) -> Source:
    """A file of these bytes, which lasts as long as the source does."""
    with contextlib.ExitStack() as stack:
        try:
            path = _scratch_file(stack)
            with path.open("wb") as copy:
                for data in parts:
                    progress(copy.write(data))
        except OSError as error:
            raise InputError(
                f"cannot keep a copy of {name}: {error.strerror}; TMPDIR can name another folder"
            ) from error
        if not (size := path.stat().st_size):
            raise InputError(f"{name} is empty")
        source = Source(name, suffix, path, size, is_piped=True)
        weakref.finalize(source, stack.pop_all().close)
    return source


def _scratch_file(stack: contextlib.ExitStack) -> Path:
    """On Linux it is in no folder, so that it goes even if the process is killed."""
    if _OPEN_FILES.is_dir():
        return _OPEN_FILES / str(stack.enter_context(tempfile.TemporaryFile()).fileno())
    descriptor, name = tempfile.mkstemp(prefix="fifb-")
    stack.callback(Path(name).unlink)
    os.close(descriptor)
    return Path(name)

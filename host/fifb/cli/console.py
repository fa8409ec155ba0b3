"""Results go to standard output; notices and progress go to standard error."""

import contextlib
import json
import math
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.errors import Notice
from ..core.progress import no_progress
from ..io.files import PLOT_SUFFIXES, check_output
from ..report.text import plain, wrapped

if TYPE_CHECKING:
    from ..jobs.result import Result


def show(as_json: bool, result: Mapping[str, object], lines: Iterable[str]) -> None:
    print(json.dumps(plain(result), allow_nan=False) if as_json else "\n".join(lines))


def show_result(result: "Result", as_json: bool) -> None:
    result._print(as_json)


def check_plot(path: Path | None) -> None:
    if path:
        check_output(path, PLOT_SUFFIXES)


def notice(message: str) -> None:
    """A terminal gets it wrapped. A log or a script gets one line."""
    line = f"fifb: {message}"
    print("\n".join(wrapped(line)) if sys.stderr.isatty() else line, file=sys.stderr)


@contextlib.contextmanager
def warnings_as_notices() -> Iterator[None]:
    """Shows the library's warnings once each, but keeps a failure to its one line."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield
    for message in dict.fromkeys(
        str(each.message) for each in caught if each.category in (UserWarning, Notice)
    ):
        notice(message)


def span(values: Iterable[float] | None, style: str = "z.1f") -> str:
    """As in `-3.9 to -3.1`."""
    known = [] if values is None else [value for value in values if math.isfinite(value)]
    ends = dict.fromkeys(format(end(known), style) for end in (min, max) if known)
    return " to ".join(ends) or "none"


@contextlib.contextmanager
def progress(label: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """A bar that shows only on a terminal, and leaves nothing behind."""
    if not sys.stderr.isatty():
        yield no_progress
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(
        console=console, transient=True, redirect_stdout=False, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task(escape(label), total=total)
        yield lambda done: bar.advance(task, done)

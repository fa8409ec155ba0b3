"""Results go to standard output; notices and progress go to standard error."""

import contextlib
import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

_MARKS = {True: "pass", False: "FAIL", None: "skip"}


def show(as_json: bool, result: Mapping[str, object], lines: Iterable[str]) -> None:
    print(json.dumps(result, allow_nan=False) if as_json else "\n".join(lines))


def notice(message: str) -> None:
    print(f"fifb: {message}", file=sys.stderr)


def check_lines(checks: Iterable[tuple[str, bool | None, str]]) -> list[str]:
    return [f"  {_MARKS[passed]}  {name:<10} {evidence}" for name, passed, evidence in checks]


def table(rows: Sequence[Sequence[str]], left: int = 0) -> list[str]:
    """Columns set to the right, but for the first `left`."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if at < left else cell.rjust(width)
            for at, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]


@contextlib.contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """A bar that shows only on a terminal, and leaves nothing behind."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(
        console=console, transient=True, redirect_stdout=False, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task(label, total=total)
        yield lambda done: bar.advance(task, done)

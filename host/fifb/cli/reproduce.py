"""`fifb reproduce`."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from ..report import text
from . import console
from .options import (
    Json,
)


def reproduce(
    output: Annotated[Path, Option("--output", "-o", help="The folder for the figures.")] = Path(
        "build/reproduce"
    ),
    chapter: Annotated[
        list[int] | None, Option(min=2, max=6, help="Only this chapter; may be repeated.")
    ] = None,
    figures: Annotated[bool, Option(help="Whether to draw the figures.")] = True,
    as_json: Json = False,
) -> None:
    """Recompute the thesis's tables, results and figures."""
    from ..reproduce import CHAPTERS, run_chapters
    from ..reproduce.record import describe

    chosen = sorted(set(chapter or CHAPTERS))
    with console.progress("Reproducing", len(chosen)) as progress:
        record = run_chapters(chosen, output if figures else None, progress)
    console.show(as_json, record.as_dict(), describe(record, text.table))
    raise Exit(0 if record.passed else 1)

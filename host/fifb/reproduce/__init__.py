"""Recomputes the thesis's tables, results and figures with the library."""

from collections.abc import Callable, Iterable
from pathlib import Path

from . import chapter2, chapter3, chapter4, chapter5, chapter6
from .record import Record

CHAPTERS = {2: chapter2, 3: chapter3, 4: chapter4, 5: chapter5, 6: chapter6}


def run_chapters(
    chapters: Iterable[int], folder: Path | None = None, progress: Callable[[int], object] = int
) -> Record:
    """Draws the figures too, if there is a `folder` for them."""
    record = Record(folder)
    for chapter in chapters:
        CHAPTERS[chapter].reproduce(record)
        progress(1)
    return record

"""Joins a live run's frames into rows, and records them."""

import contextlib
import datetime
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..core.arrays import Complexes
from ..core.errors import Notice
from ..io.live_log import live_log
from ..io.results import result_file
from ..programs.program import Program
from ..programs.view import View
from .live import Batch

_FIRST_COLUMNS = ("time", "start_s", "seconds")
_LAST_COLUMNS = ("dropped_s", "overruns", "partial")


@dataclass
class _Row:
    """What has come of the row that is being filled. Its frames include those that were dropped."""

    frames: int = 0
    dropped: int = 0
    overruns: int = 0
    band_powers: Complexes | float = 0.0


class Recorder:
    """Passes frames to the program's view, and each finished row to the file, if there is one."""

    def __init__(self, program: Program, view: View) -> None:
        self.rows = 0
        """Those that are whole."""
        self.spoilt = 0
        """The rows that lack a frame."""
        self.frame_samples = float(program.table.clock.interval)
        self._program, self._view, self._row = program, view, _Row()
        self._frame_s = self.frame_samples / program.bank.sample_rate
        self._started: datetime.datetime | None = None
        self._write_bands: Callable[[Complexes], object] = len
        self._write_log: Callable[[list[list[str]]], object] = len

    @property
    def hop(self) -> float:
        """The samples in a row, as an int if that is a whole number."""
        samples = self.frame_samples * self._view.row_frames
        return round(samples) if abs(samples - round(samples)) < 1e-3 else samples

    @contextlib.contextmanager
    def writing(self, path: Path | None) -> Iterator[None]:
        """However the block ends, a log gets the row that was being filled, marked as partial."""
        with contextlib.ExitStack() as stack:
            if path and self._view.columns and path.suffix.lower() == ".csv":
                columns = (*_FIRST_COLUMNS, *self._view.columns, *_LAST_COLUMNS)
                self._write_log = stack.enter_context(live_log(path, columns))
            elif path:
                file = result_file(path, self._program.bank, self.hop)
                self._write_bands = stack.enter_context(file)
            try:
                yield
            finally:
                if self._row.frames and self._write_bands is not len:
                    warnings.warn(
                        f"{path} lacks the last {self._row.frames * self._frame_s:.1f} s, which "
                        "are no whole interval; a .csv would keep them",
                        Notice,
                        stacklevel=2,
                    )
                if self._row.frames:
                    self._write_log([self._end_row()])

    def add(self, batch: Batch) -> None:
        self._row.overruns += batch.overruns
        if not len(batch.frames):
            return
        if self._started is None:
            elapsed = datetime.timedelta(seconds=len(batch.frames) * self._frame_s)
            self._started = datetime.datetime.now(datetime.UTC) - elapsed
        bands = self._program.band_values(batch.frames)
        if self._view.columns:
            self._write_log(list(self._fill_rows(batch, bands)))
            return
        if batch.received.any():
            self._view.add(batch.frames[batch.received], self.rows + int(batch.received.argmax()))
        self.rows += len(bands)
        self.spoilt += int((~batch.received).sum())
        self._write_bands(bands)

    def _fill_rows(self, batch: Batch, bands: Complexes) -> Iterator[list[str]]:
        for at, received in enumerate(batch.received):
            row = self._row
            row.frames += 1
            row.dropped += not received
            row.band_powers += abs(bands[at]) ** 2  # NaN from a dropped frame on
            if received:
                number = self.rows * self._view.row_frames + row.frames - 1
                self._view.add(batch.frames[at : at + 1], number)
            if row.frames == self._view.row_frames:
                self._write_bands(np.sqrt(np.atleast_2d(row.band_powers) / row.frames))
                yield self._end_row()
                self.rows += 1

    def _end_row(self) -> list[str]:
        assert self._started
        row, self._row = self._row, _Row()
        self.spoilt += row.dropped > 0
        start = self.rows * self._view.row_frames * self._frame_s
        clock = (self._started + datetime.timedelta(seconds=start)).astimezone()
        return [
            clock.isoformat(timespec="milliseconds"),
            *(f"{seconds:.3f}" for seconds in (start, row.frames * self._frame_s)),
            *self._view.end_row(),
            f"{row.dropped * self._frame_s:.3f}",
            str(row.overruns),
            str(int(row.frames < self._view.row_frames)),
        ]

"""Joins a tuner's frames into the notes that were played."""

import math
from dataclasses import dataclass

import numpy as np

from ...core.arrays import decibels
from ...core.notes import note_name, to_notes
from ...fixed.table import Frames
from .hum import is_hum
from .runs import GAP_S, find_runs
from .scale import Scale

RANGE_DB = 30.0
"""What is this far under the loudest note is background, such as a sympathetic string."""

_THUMP_S = 1.0
_FAINT_THUMP_S = 1.5  # a ring may take this long to show,
_FAINT_THUMP_DB = 12.0  # if it is this far under its note
_THUMP_HZ = 130.0
_TREBLE_HZ = 1000.0
_END_S = 0.15
_STEADY_DB = 1.5  # between the quartiles of a hum's level
_HUM_END = 0.1  # of its frequency


@dataclass(frozen=True)
class Note:
    note: str
    """As in "E2" or "F#3"."""
    frequency_hz: float
    """The median over its frames, weighted by their amplitudes."""
    cents: float
    start_s: float
    """The end of the first frame that named it."""
    seconds: float
    """The length of the frames that named it."""
    level_dbfs: float
    """That of its main partial, at its loudest."""
    end_note: str
    end_frequency_hz: float
    """The same median over its last frames, which shows where a peg has taken it."""
    end_cents: float


def join_notes(
    frames: Frames, frame_s: float, reference_hz: float, scale: Scale | None = None
) -> list[Note]:
    """In order of time. Hum does not count, nor do frames `RANGE_DB` under the loudest."""
    loudest = frames["amplitude"].max(initial=0)
    audible = frames["amplitude"] > loudest * 10 ** (-RANGE_DB / 20)

    def pitch_of(own: Frames) -> tuple[str, float, float]:
        hertz = median_hz(own)
        note, cents = (scale or Scale()).nearest(float(to_notes(hertz, reference_hz)))
        return note_name(note), hertz, cents

    notes: list[Note] = []
    hum_hz = math.nan  # that of the last run, if it was hum
    for run in find_runs(frames, frame_s):
        held = frames[[at for at in run.held if audible[at]]]
        if not held.size:
            continue
        hertz = median_hz(held)
        # The end of a hum is cut off from it by the note that interrupts it.
        if abs(hertz / hum_hz - 1) < _HUM_END and held.size * frame_s < GAP_S:
            continue
        hum_hz = hertz if _is_hum(held, frame_s, loudest) else math.nan
        if not math.isnan(hum_hz):
            continue
        whole = [at for at in run.held + run.swings if audible[at]]
        level = float(decibels(frames["amplitude"][whole].max()))
        ending = pitch_of(held[-round(_END_S / frame_s) :])
        note = Note(
            *pitch_of(held), (min(whole) + 1) * frame_s, len(whole) * frame_s, level, *ending
        )
        if not (notes and _is_thump(note, notes[-1])):
            notes.append(note)
    return notes


def median_hz(frames: Frames) -> float:
    """Weighted by amplitude, so that a faint tail counts for little."""
    readings, amplitudes = frames["frequency_hz"], frames["amplitude"]
    return float(np.quantile(readings, 0.5, weights=amplitudes, method="inverted_cdf"))


def _is_hum(frames: Frames, frame_s: float, loudest: float) -> bool:
    """The device cannot know hum until it has heard a note, but a recording shows what follows.

    A note's start disturbs a few frames of the hum before it, so the loudest few do not count.
    """
    sizes = np.sort(frames["amplitude"])
    top = sizes[max(sizes.size - 1 - round(_END_S / frame_s), 0)]
    low, high = np.quantile(sizes, [0.25, 0.75])
    steady = sizes.size * frame_s < GAP_S or decibels(high / low) < _STEADY_DB
    return bool(steady and top < loudest / 2) and is_hum(median_hz(frames), low, loudest)


def _is_thump(note: Note, before: Note) -> bool:
    """The frame of a piano can ring for longer than its highest strings do."""
    faint = note.level_dbfs < before.level_dbfs - _FAINT_THUMP_DB
    soon = note.start_s - before.start_s < (_FAINT_THUMP_S if faint else _THUMP_S)
    brief = soon and note.seconds < _THUMP_S
    return brief and before.frequency_hz > _TREBLE_HZ and note.frequency_hz < _THUMP_HZ


def longest(notes: list[Note]) -> Note | None:
    """The earliest, if several are as long."""
    return max(notes, key=lambda note: note.seconds, default=None)

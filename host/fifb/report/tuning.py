"""The notes in a recording, as values, JSON and text."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from ..core.notes import note_name
from ..fixed.table import Frames
from ..programs.tuner.notes import Note, longest
from .text import columns


@dataclass(frozen=True)
class Tuning:
    frames: Frames
    """As the tuner gave them."""
    frame_s: float
    notes: list[Note]

    @property
    def longest(self) -> Note | None:
        return longest(self.notes)


def frame_dicts(found: Tuning) -> Iterator[dict[str, object]]:
    return (
        {
            "time_s": number * found.frame_s,
            "note": None if math.isnan(note) else note_name(note),
            "frequency_hz": hertz,
            "cents": cents,
            "level_dbfs": 20 * math.log10(amplitude) if amplitude else None,
        }
        for number, (note, cents, hertz, amplitude) in enumerate(found.frames.tolist(), 1)
    )


def text_lines(found: Tuning) -> list[str]:
    if not (note := found.longest):
        return ["no note"]
    line = f"{note.note}, {note.frequency_hz:.2f} Hz, {note.cents:+z.1f} cents"
    if len(found.notes) == 1:
        return [line]
    styles = {
        "from s": ("start_s", ".2f"),
        "seconds": ("seconds", ".2f"),
        "note": ("note", ""),
        "Hz": ("frequency_hz", ".2f"),
        "cents": ("cents", "+z.1f"),
        "dBFS": ("level_dbfs", "z.0f"),
    }
    named = {
        heading: ([getattr(each, name) for each in found.notes], style)
        for heading, (name, style) in styles.items()
    }
    return [*columns(named), f"longest: {line}"]

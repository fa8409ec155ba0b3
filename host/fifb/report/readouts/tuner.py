"""A tuner's readout: its notes and their cents."""

import numpy as np
from matplotlib.axes import Axes

from ...core.arrays import Reals
from ...core.notes import note_name
from ...fixed.table import Frames
from ...programs.tuner.notes import median_hz
from .readout import Readout, time_axis

_MOST_NOTES = 12


def readout(frames: Frames, edges_s: Reals) -> Readout:
    """The headline is the note that was held longest."""
    notes, counts = np.unique(frames["note"][~np.isnan(frames["note"])], return_counts=True)
    if not notes.size:
        return Readout("No note")
    longest = notes[np.argsort(-counts, kind="stable")[:_MOST_NOTES]]

    def pitch(note: float) -> str:
        own = frames[frames["note"] == note]
        middle = own[own["frequency_hz"] == median_hz(own)][0]
        return f"{middle['cents']:+z.1f} cents, {middle['frequency_hz']:.2f} Hz"

    def draw(upper: Axes, lower: Axes) -> None:
        for axes, name in ((upper, "note"), (lower, "cents")):
            axes.plot(edges_s[1:], frames[name], ".", markersize=4)
            time_axis(axes, edges_s, name.title())
        marked = notes[:: -(-notes.size // _MOST_NOTES)]
        upper.set_yticks(marked, [note_name(note) for note in marked])
        upper.set_ylim(notes[0] - 1, notes[-1] + 1)
        lower.axhline(0, color="grey", linewidth=1)
        reach = max(1.2 * np.nanmax(abs(frames["cents"])), 5)
        lower.set_ylim(-reach, reach)

    details = {note_name(note): pitch(note) for note in sorted(longest) if notes.size > 1}
    return Readout(f"{note_name(longest[0])}, {pitch(longest[0])}", draw, details)

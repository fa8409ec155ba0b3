"""The third-octave meter's levels beside PyOctaveBand's, for the files in `FIFB_RECORDINGS`."""

from pathlib import Path

import numpy as np
from scipy import signal

from fifb.core import masks
from fifb.core.arrays import Reals, decibels
from fifb.core.choices import Reading
from fifb.io.inputs import open_signal
from fifb.targets.target import ModelTarget
from fifb.workflows.levels.analysis import Analysis
from fifb.workflows.levels.recording import scan

from .claims.common import meter
from .common import print_table, recordings

MASK = masks.iec_mask(3, 1)


def _butterworth(center: float, rate: float, order: int) -> Reals:
    """With the gain shared out so that each section has 1 at the centre."""
    sections = signal.butter(
        order, [center / MASK.edge, center * MASK.edge], "bandpass", fs=rate, output="sos"
    )
    for section in sections:
        section[:3] /= abs(signal.sosfreqz(section, [center], fs=rate)[1][0])
    return sections


def _levels_row(path: Path, sections: int) -> list[object]:
    """Where the two differ, their filters' shapes on the spectrum should say by how much."""
    from pyoctaveband import OctaveFilterBank

    sound = open_signal(path, Reading())
    samples, rate = np.concatenate(list(sound.blocks()))[:, 0], sound.sample_rate
    program = meter(rate)
    assert program.tree
    centers = program.tree.band_centers
    ours = Analysis(program.bank).measure(ModelTarget(), scan(sound)).bands["leq"][:-1]
    # Its decimators cut a band's upper skirt, which the shapes would not explain.
    bank = OctaveFilterBank(int(rate), 3, sections, [19, centers[-1]], resample=False)
    levels, hertz = bank.filter(samples)[:2]
    theirs = np.array(levels)[abs(np.subtract.outer(centers, hertz)).argmin(axis=1)] + decibels(
        2e-5 * 2**0.5
    )
    spectrum, bins = abs(np.fft.rfft(samples)) ** 2, np.fft.rfftfreq(samples.size, 1 / rate)
    shapes = np.array(
        [signal.sosfreqz(_butterworth(c, rate, sections), bins, fs=rate)[1] for c in centers]
    )
    predicted = 10 * np.log10(
        (spectrum @ abs(program.tree.response(bins)) ** 2) / (abs(shapes) ** 2 @ spectrum)
    )
    loud = theirs > theirs.max() - 30
    apart = (ours - theirs)[loud]
    worst = abs(apart).argmax()
    largest = f"{apart[worst]:+.2f} at {masks.nominal(centers[loud][worst]):g} Hz"
    return [
        path.name,
        sections,
        f"{(abs(apart) <= 0.5).sum()} of {loud.sum()}",
        largest,
        f"{abs(apart - predicted[loud]).max():.2f}",
    ]


def main() -> None:
    if recordings():
        head = [
            "Recording",
            "Its sections",
            "Bands within 0.5 dB",
            "Largest difference (dB)",
            "Not explained by the shapes",
        ]
        rows = (_levels_row(path, sections) for path in recordings() for sections in (3, 6))
        print_table("Levels beside PyOctaveBand's", head, rows)

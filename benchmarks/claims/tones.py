"""What the third-octave meter makes of tones. Each is read by its Leq."""

from collections.abc import Sequence

import numpy as np

from fifb.core.arrays import Reals, decibels
from fifb.core.masks import iec_mask
from fifb.targets.target import Target

from .common import Claim, meter, rms, run, steady_tone

MASK = iec_mask(3, 1)
RANGE_DBFS = (-1, -20, -40, -60, -80, -100, -110, -120)
EVERY_BAND = slice(None)


def _gains_db(
    target: Target, rate: float, hertz: float, center: float, levels: Sequence[float], bits: int
) -> Reals:
    """Levels × bands. The tone is long enough for the band at `center`, and for its own."""
    program = meter(rate)
    lowest = min(center, max(hertz, program.bank.band_centers[0]))
    samples, frames = steady_tone(program, hertz, lowest * (MASK.edge - 1 / MASK.edge))
    amplitudes = 10 ** (np.array(levels) / 20)
    read = [rms(run(target, program, a * samples, bits)["leq"][-frames:]) / a for a in amplitudes]
    return decibels(read)[:, :-1]


def mask(
    target: Target, rate: float, bands: slice = EVERY_BAND, levels: Sequence[float] = (-6, -66)
) -> list[Claim]:
    """Tones lie at each band's corners, and wherever a halving would fold one onto its centre or
    an edge. Each is judged in all the bands."""
    centers, ratios = meter(rate).bank.band_centers, np.unique(MASK.ratios)
    beyond = np.full(len(levels), -np.inf)
    for center in centers[bands]:
        lower = rate / 2.0 ** np.arange(1, 16)
        folded = lower[lower > 2 * center, None] - center * MASK.edge ** np.array([-1, 0, 1])
        for hertz in (*center * ratios, *center / ratios[1:], *folded.ravel()):
            if hertz < rate / 2:
                loss = -_gains_db(target, rate, hertz, center, levels, 24)
                for side in (1 - 1e-9, 1 + 1e-9):  # the limits jump at a band's edge
                    least, most = MASK.limits(side * hertz / centers)
                    beyond = np.maximum(beyond, np.maximum(least - loss, loss - most).max(axis=1))
    return [
        Claim(f"Beyond the class 1 mask at {rate / 1000:g} kHz and {level} dBFS (dB)", found, 0)
        for level, found in zip(levels, beyond, strict=True)
    ]


def linearity(
    target: Target, rate: float, bands: slice = EVERY_BAND, levels: Sequence[float] = RANGE_DBFS
) -> list[Claim]:
    centers = meter(rate).bank.band_centers
    worst = max(
        abs(_gains_db(target, rate, centers[band], centers[band], levels, 32)[:, band]).max()
        for band in range(centers.size)[bands]
    )
    span = f"from {levels[0]} to {levels[-1]} dBFS"
    return [Claim(f"A band's error for its tone at {rate / 1000:g} kHz, {span} (dB)", worst, 0.2)]

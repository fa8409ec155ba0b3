"""The float reference's first step: peaks among the bands, and the notes that would explain them.

A "place" is a frequency in semitones above the lowest band.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import Reals

MOST_HARMONICS = 8
MOST_PEAKS = 10
ANCHOR_HARMONICS = 6
"""An anchor is a peak that is tried as each harmonic in turn, up to this one."""

_MOST_ANCHORS = 3
_REACH = 3  # the bands on each side among which a peak's valleys are sought
_VALLEYS = 2  # a peak must be this many times their mean
_MOST_LEAN = 0.75
_TOLERANCE = 0.4  # semitones, between a peak and a harmonic
_HELD_FAVOUR = 1.3
_GAP_FAVOUR = 0.85


class Peak(NamedTuple):
    place: float
    salience: float
    """The square root of its emphasised height over the valleys beside it."""


class Candidate(NamedTuple):
    place: float
    score: float
    harmonics: dict[int, Peak]
    """By number."""


def distance_of(number: int) -> float:
    """The semitones from a note up to that harmonic."""
    return 12 * math.log2(number)


def same_place(place: float, held: float | None) -> bool:
    return held is not None and abs(place - held) < 0.5


def _lean(below: float | None, own: float, above: float | None) -> float:
    """The semitones from a band up to its peak, by the shape of a Hann window's main lobe."""
    if below is not None and above is not None:
        return 2 * (above - below) / (below + 2 * own + above)
    inner = below or above or 0.0
    outward = min((own - 2 * inner) / (own + inner), _MOST_LEAN)
    return outward if above is None else -outward


def find_peaks(magnitudes: Reals, emphases: Reals) -> list[Peak]:
    """The most salient, with the best first."""
    padded, sizes, peaks = np.pad(magnitudes, 1), magnitudes.tolist(), []
    for band in np.flatnonzero((magnitudes > padded[:-2]) & (magnitudes >= padded[2:])).tolist():
        lower, upper = sizes[max(band - _REACH, 0) : band], sizes[band + 1 : band + 1 + _REACH]
        valleys = [min(side) for side in (lower, upper) if side]
        if (height := sizes[band] - _VALLEYS * sum(valleys) / len(valleys)) > 0:
            lean = _lean(lower[-1] if lower else None, sizes[band], upper[0] if upper else None)
            peaks.append(Peak(band + lean, math.sqrt(height * emphases[band])))
    return sorted(peaks, key=lambda peak: -peak.salience)[:MOST_PEAKS]


def nearest_band(place: float, bands: int) -> int:
    return min(max(math.floor(place + 0.5), 0), bands - 1)


def _anchors(peaks: list[Peak]) -> list[Peak]:
    """The two best, and the lowest of the other strong ones, which a bright note needs."""
    best, others = peaks[: _MOST_ANCHORS - 1], peaks[_MOST_ANCHORS - 1 :]
    strong = [peak for peak in others if peak.salience >= peaks[0].salience / 2]
    return best + (sorted(strong) or others)[:1]


def _harmonics(place: float, peaks: list[Peak]) -> dict[int, Peak]:
    numbered = ((round(2 ** ((peak.place - place) / 12)), peak) for peak in peaks)
    return {
        number: peak
        for number, peak in numbered
        if 1 <= number <= MOST_HARMONICS
        and abs(peak.place - place - distance_of(number)) <= _TOLERANCE
    }


def propose(peaks: list[Peak], favours: Reals, held: float | None) -> list[Candidate]:
    """The best comes first. `held` is the place of the note that is being reported."""
    found = []
    for anchor in _anchors(peaks):
        for number in range(1, ANCHOR_HARMONICS + 1):
            if (place := anchor.place - distance_of(number)) < 0:
                break
            harmonics = _harmonics(place, peaks)
            score = sum(peak.salience for peak in harmonics.values())
            score *= favours[nearest_band(place, favours.size)]
            if same_place(place, held):
                score *= _HELD_FAVOUR
            elif math.gcd(*harmonics) > 1 or len(harmonics) + 1 < min(harmonics):
                # A higher note explains the same peaks, or they are too few to rule out chance.
                continue
            # A string may lack its lowest harmonics, but seldom those from there to its strongest.
            main = max(harmonics, key=lambda each: harmonics[each].salience)
            gaps = sum(each not in harmonics for each in range(min(harmonics), main))
            found.append(Candidate(place, score * _GAP_FAVOUR**gaps, harmonics))
    return sorted(found, key=lambda candidate: -candidate.score)

"""What a tuner's table and its float reference are both made from."""

import functools
import math
import warnings
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Reals
from ...core.bank import Band, Bank
from ...core.errors import InputError, Notice
from ...core.notes import HIGHEST_KEY, LOWEST_KEY, note_name, to_hertz, to_notes
from ...design.build import build
from ...design.restage import restage
from ...design.spec import Spec
from .scale import Scale

REFERENCE_RANGE_HZ = (390.0, 490.0)
RATE_RANGE_HZ = (1000.0, 384000.0)
WINDOW_S = 0.17
"""Long enough to part the harmonics of E2, and short enough to name it within 0.3 s."""
TUNER_LEAST_HISTORY_BITS = 8
TUNER_MOST_HISTORY_BITS = 10
TUNER_MOST_BENDS = 48
TUNER_STATE_WORDS = 73

_HANN = (-0.5, 1.0, -0.5)
_FRAME_S = 0.021
_VIBRATO_S = 0.7  # nearly three cycles of the slowest
_OFFSET_CORNER_HZ = 5.0
_HIGHEST_CENTER = 0.425  # of the sample rate
_HISTORY_PERIODS = 9  # of the lowest band
_HARMONIC_KEYS = 31  # up to the sixth harmonic, which a bass note needs for its name
_TREBLE = 68  # the note from which a string's own first partial can be counted on
_RICHEST = 84  # so no harmonic above this is needed
_FAVOUR = 0.1  # the power of its frequency by which a note's score is raised
_EMPHASIS = 0.6  # the same for a peak in the treble, where a hammer's thump may be the louder


@dataclass(frozen=True)
class TunerDesign:
    bank: Bank
    """Multirate, with a band for each key from G#0 up."""
    reference_hz: float
    lowest: int
    """The lowest note that it is made for, as a MIDI number. It also reports the one below."""
    highest: int
    """The highest. It also reports the one above."""
    scale: Scale

    @property
    def first_note(self) -> int:
        """That of the lowest band."""
        return round(float(to_notes(self.bank.band_centers[0], self.reference_hz)))

    @property
    def notes(self) -> Reals:
        return self.first_note + np.arange(len(self.bank.bands), dtype=float)

    @property
    def hop(self) -> int:
        """A power of two, so that most stages end a block with each frame."""
        return 1 << round(math.log2(_FRAME_S * self.bank.sample_rate))

    @property
    def window(self) -> int:
        """The usual length of a partial's window, in input samples."""
        return round(WINDOW_S * self.bank.sample_rate)

    @property
    def vibrato_frames(self) -> int:
        """The frames over which the mean pitch of a vibrato is taken."""
        return min(round(_VIBRATO_S * self.bank.sample_rate / self.hop), TUNER_MOST_BENDS)

    @property
    def offset_shift(self) -> int:
        """The input's mean is taken over 2 to this power of samples."""
        return math.ceil(math.log2(self.bank.sample_rate / (2 * math.pi * _OFFSET_CORNER_HZ)))

    @property
    def history_bits(self) -> int:
        """Each stage keeps 2 to this power of its latest samples."""
        period = self.bank.stages[-1].bank.sample_rate / self.bank.band_centers[0]
        bits = math.ceil(math.log2(_HISTORY_PERIODS * period))
        return min(max(bits, TUNER_LEAST_HISTORY_BITS), TUNER_MOST_HISTORY_BITS)

    @property
    def favours(self) -> Reals:
        """For each band, the factor for the score of a note there."""
        return np.asarray(2 ** (_FAVOUR * (self.notes - LOWEST_KEY) / 12))

    @property
    def emphases(self) -> Reals:
        """For each band, the factor for the height of a peak there."""
        return np.asarray(2 ** (_EMPHASIS * np.maximum(self.notes - _TREBLE, 0) / 12))

    @property
    def stiffnesses(self) -> Reals:
        """For each band, the most that a string's f(n)/n may rise for each unit of n²."""
        return 2e-4 + 2e-6 * self.bank.band_centers

    def describe_pitch(self) -> str:
        return ", ".join([f"A4 = {self.reference_hz:g} Hz", *self.scale.describe()])


@functools.lru_cache(maxsize=16)
def _keys(top: int, reference_hz: float, sample_rate: float) -> Bank:
    """Each band is a Hann window over three resonators (eq. 4.2).

    A plain band would let in every other partial at about −30 dB, and so hide a weak one.
    """
    ends = to_hertz([LOWEST_KEY - 2, top + 1], reference_hz).tolist()
    spec = Spec(spacing="musical", range=ends, reference=reference_hz, guards=True)
    mother = build(spec, sample_rate)
    bands = tuple(Band(band.center, band.first - 1, _HANN) for band in mother.bands[1:-1])
    return restage(replace(mother, bands=bands))


def design_tuner(
    sample_rate: float,
    reference_hz: float,
    lowest: int = LOWEST_KEY,
    highest: int = HIGHEST_KEY,
    scale: Scale | None = None,
) -> TunerDesign:
    """A tuner for the notes from `lowest` to `highest`, less any that it warns of."""
    if not REFERENCE_RANGE_HZ[0] <= reference_hz <= REFERENCE_RANGE_HZ[1]:
        low, high = REFERENCE_RANGE_HZ
        raise InputError(
            f"--reference is the pitch of A4, from {low:g} to {high:g} Hz, and not {reference_hz:g}"
        )
    if not RATE_RANGE_HZ[0] <= sample_rate <= RATE_RANGE_HZ[1]:
        low, high = RATE_RANGE_HZ
        raise InputError(
            f"a tuner needs a sample rate from {low:g} to {high:g} Hz, not {sample_rate:g}"
        )
    fits = math.floor(to_notes(_HIGHEST_CENTER * sample_rate, reference_hz))
    low, high = max(lowest, LOWEST_KEY), min(highest, HIGHEST_KEY, fits)
    reach = f"at {sample_rate:g} Hz a tuner names notes from {note_name(LOWEST_KEY)} to "
    reach += note_name(min(HIGHEST_KEY, fits))
    if low > high:
        raise InputError(f"{reach}, and the range has none of those")
    if (low, high) != (lowest, highest):
        warnings.warn(f"{reach} only", Notice, stacklevel=2)
    top = min(max(high + 1, min(high + _HARMONIC_KEYS, _RICHEST)), HIGHEST_KEY, fits)
    return TunerDesign(
        _keys(top, float(reference_hz), sample_rate), reference_hz, low, high, scale or Scale()
    )

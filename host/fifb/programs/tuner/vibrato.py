"""The float reference's last step: the mean pitch of a note with vibrato.

A "bend" is the natural logarithm of a frequency over the root's, to the second order. "Flutter" is
the mean share by which the amplitude changes from one frame to the next.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from .partials import Partial
from .proposals import MOST_HARMONICS, distance_of

_REACH = 0.14  # the most that a reading may bend from the mean: a whole swing, and a little more
_MOST_BEND = 0.5  # a glide that goes further than this starts a new note
_LEAST_SWING = 0.007  # 12 cents, from one turn to the next
_LIKE = 3  # each swing of a vibrato is within this factor of the last, as a melody's steps are not
_LEAST_TURNS = 4
_FEWEST_TURNS = 2  # enough for a frame that would otherwise have no note
_MOST_MULTIPLE = 4  # a reading may be any harmonic of the note up to this one
_MOST_GAP = 5  # frames in a row with no reading of the note
_LEAST_CREDIT = 96
_LOWER_SHARE = 0.75  # of the followed partial's amplitude, for a lower one to take its place,
_HIGHER_SHARE = 1.5  # and for a higher one
_GLIMPSE_CLEAN = 4.0  # these two are contrasts
_GLIMPSE_SURE = 32.0
_GLIMPSE_CREDIT = 16
_NULL_DEPTH = 3  # beats and noise waver too, but fall from their crests by this factor
_CREST_FALL = 1 / 32  # in each frame
_MOST_FLUTTER = 7 / 32  # noise has about 0.3, and a vibrato that swells by 4 dB each way 0.15
_FLUTTER_FRAMES = 32
_PLACES = 12 / math.log(2)  # in a bend of 1

Glimpse: TypeAlias = Callable[[float, float, int], Partial]


class Reading(NamedTuple):
    """What one frame shows. Its weight is 0 if that is nothing."""

    place: float = 0.0
    hertz: float = 0.0
    amplitude: float = 0.0
    weight: float = 0.0
    credit: int = 0
    """Towards establishing a new note."""
    main_number: int = 0
    """The harmonic whose amplitude that is."""


class Vibrato:
    """Keeps the latest pitches of one note, and counts their turns."""

    def __init__(self, frames: int) -> None:
        """The mean is taken over so many `frames`, at most."""
        self._frames = frames
        self._flutter = 0.0  # it outlasts a note, since noise keeps starting new ones
        self._restart(Reading())

    def _restart(self, now: Reading) -> None:
        self._root, self._place = now.hertz, now.place
        self._harmonic, self._amplitude = now.main_number, now.amplitude
        self._strength = now.amplitude  # the most that readings have lately made of that partial
        self._bends = [0.0]
        self._votes = dict.fromkeys(range(1, _MOST_MULTIPLE + 1), 0)
        self._gap = self._credit = self._direction = self._turns = self._since_turn = 0
        self._extreme = self._mean = self._swing = self._last_swing = self._crest = 0.0
        self._glimpsed = 0.0  # the partial's amplitude in the last frame, if it was measured

    def follow(self, now: Reading, glimpse: Glimpse, steady: bool) -> tuple[float, float] | None:
        """Takes a frame. Returns the mean frequency and the amplitude, if there is vibrato.

        `steady` is whether the frame has a note without that.
        """
        multiple = self._multiple_of(now.hertz) if now.weight and self._root else 0
        self._gap = 0 if multiple else self._gap + 1
        patience = 1 if now.weight and self._turns < _LEAST_TURNS else _MOST_GAP
        if not self._root or self._gap > patience or abs(self._mean) > _MOST_BEND:
            self._restart(now)
            return None
        for each, votes in self._votes.items():
            self._votes[each] = (votes << 1 | (each == multiple)) % (1 << self._frames // 2)
        self._since_turn += 1
        if self._since_turn > self._frames // 4:
            self._turns = self._direction = 0
            self._swing = 0.0
        bend = self._bends[-1]
        if multiple:
            bend = self._bend(now.hertz / multiple)
            self._note(now, multiple)
        heard = self._glimpse(glimpse) if self._direction else None
        bend = bend if heard is None else heard
        self._count_turns(bend)
        kept = self._bends[1 - self._frames :] if self._direction else []
        self._bends = [*kept, bend]
        if (
            self._turns < (_LEAST_TURNS if steady else _FEWEST_TURNS)
            or self._credit < _LEAST_CREDIT
            or self._flutter > _MOST_FLUTTER
        ):
            self._mean = bend
            return None
        across = (2 * np.arange(len(self._bends)) + 1) / len(self._bends) - 1
        self._mean = float(np.average(self._bends, weights=(1 - across**2) ** 2))
        # Only one vote may be a mistake. Votes for 2 and 3 are for the note that has them both.
        note = math.gcd(*(each for each, votes in self._votes.items() if votes.bit_count() > 1))
        if not note or (heard is None and not multiple):
            return None
        return note * self._unbend(self._mean), self._amplitude

    def _bend(self, hertz: float) -> float:
        return 2 * (hertz - self._root) / (hertz + self._root)

    def _unbend(self, bend: float) -> float:
        return self._root * (2 + bend) / (2 - bend)

    def _multiple_of(self, hertz: float) -> int:
        """Which harmonic of the root this is, or 0. The root moves down if it was a harmonic."""
        for multiple in self._votes:
            if abs(self._bend(hertz / multiple) - self._mean) <= _REACH:
                return multiple
        for factor in range(2, min(_MOST_MULTIPLE, MOST_HARMONICS // self._harmonic) + 1):
            if abs(self._bend(hertz * factor) - self._mean) <= _REACH:
                self._root /= factor
                self._place -= distance_of(factor)
                self._harmonic *= factor
                old = self._votes
                self._votes = {each: 0 if each % factor else old[each // factor] for each in old}
                return 1
        return 0

    def _note(self, now: Reading, multiple: int) -> None:
        """Takes a reading's credit, and its main partial if that has become the strongest."""
        self._credit = min(self._credit + now.credit, _LEAST_CREDIT)
        harmonic = multiple * now.main_number
        share = _LOWER_SHARE if harmonic < self._harmonic else _HIGHER_SHARE
        self._strength *= 1 - _CREST_FALL
        if harmonic == self._harmonic and self._direction:
            self._strength = max(self._strength, now.amplitude)
        elif harmonic <= MOST_HARMONICS and (
            not self._direction or now.amplitude > share * self._strength
        ):
            self._harmonic, self._glimpsed = harmonic, 0.0
            self._amplitude = self._strength = now.amplitude

    def _count_turns(self, bend: float) -> None:
        move = bend - self._extreme
        if move * self._direction > 0:
            self._extreme, self._swing = bend, self._swing + abs(move)
        elif abs(move) > max(_LEAST_SWING, self._swing / _LIKE):
            self._last_swing, self._swing = self._swing, abs(move)
            self._turns = min(self._turns + (self._direction != 0), _LEAST_TURNS)
            self._direction, self._extreme, self._since_turn = 1 if move > 0 else -1, bend, 0
        if self._turns > 1 and self._swing > _LIKE * self._last_swing:
            self._turns, self._bends = 0, self._bends[-1:]

    def _glimpse(self, glimpse: Glimpse) -> float | None:
        """The bend of the strongest partial alone.

        Readings come from different partials, each with its own delay, so their mean is biased.
        """
        place = self._place + distance_of(self._harmonic) + _PLACES * self._mean
        found = glimpse(place, self._harmonic * self._unbend(self._bends[-1]), self._harmonic)
        if self._glimpsed:
            change = abs(found.amplitude - self._glimpsed) / max(found.amplitude, self._glimpsed)
            self._flutter += (change - self._flutter) / _FLUTTER_FRAMES
        self._glimpsed = found.amplitude
        self._crest = max(self._crest * (1 - _CREST_FALL), found.amplitude)
        if found.amplitude < self._crest / _NULL_DEPTH:
            self._turns = self._credit = 0
        bend = self._bend(found.hertz / self._harmonic)
        if found.contrast <= _GLIMPSE_CLEAN or abs(bend - self._mean) > _REACH:
            return None
        self._amplitude = found.amplitude
        if found.contrast > _GLIMPSE_SURE:
            self._credit = min(self._credit + _GLIMPSE_CREDIT, _LEAST_CREDIT)
        return bend

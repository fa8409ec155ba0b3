"""The keys peers in fixed point: damped Goertzels, alone or combined. c/fixed/keys.c runs them."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from fifb.core.arrays import Complexes, Reals

from .. import halfband
from ..halfband import STAGES
from ..keys import SEMITONE, Keys, stages_for
from . import words

_KEYS, _FIRST_STAGE = 88, 2
_WIDTHS = (1, 0.35, 0.44)
"""A resonator's, in semitones, for each reach. With nulls, they hold other keys as `piano` does."""
_INPUT_SHIFTS = (8, 10, 9)
_CHAIN = (halfband.coefficients(2, halfband.PASSBAND / 2), *halfband.USUAL[1:])


@dataclass(frozen=True)
class _Resonator:
    stage: int
    denominator: Reals
    """With its coefficients rounded."""

    @property
    def numerators(self) -> Reals:
        """From its input to each of its two states."""
        a1, a2 = -self.denominator[1:]
        return np.array([[a1, a2], [a2, 0]]) / 4

    def responses(self, cycles_per_sample: Reals) -> Complexes:
        """States × tones at the input."""
        delays = np.exp(-2j * np.pi * np.outer(np.arange(3), cycles_per_sample * 2**self.stage))
        own = self.numerators @ delays[:2] / (self.denominator @ delays)
        return np.asarray(own * halfband.response(cycles_per_sample, self.stage, _CHAIN))

    def states(self, streams: list[Reals]) -> Reals:
        """States × frames, in double precision."""
        step, stream = Keys.block >> self.stage, streams[self.stage]
        found = [signal.lfilter(each, self.denominator, stream) for each in self.numerators]
        return np.array(found)[:, step - 1 :: step]

    def feedback(self, full_scale: float) -> NDArray[np.int16]:
        """For a table. It raises ValueError if any input could make the resonator overflow."""
        ringing = signal.lfilter([1], self.denominator, signal.unit_impulse(2000))
        largest = sum(halfband.largest_output(h, self.stage, _CHAIN) for h in (ringing, np.ones(1)))
        if largest * full_scale >= 2**31:
            raise ValueError("a resonator could overflow")
        return words.feedback(self.denominator)


class FixedKeys:
    """The float peer's filters. For 88 centres that ascend, the highest near 0.09 of the rate."""

    fixed_point: ClassVar = True
    block: ClassVar = Keys.block
    reach = 0
    """How many keys on each side lend a key their resonators."""

    def __init__(self, centers: Reals, sample_rate: float) -> None:
        self.centers, self.stages = centers, stages_for(centers, sample_rate)
        if centers.size != _KEYS or self.stages.min() != _FIRST_STAGE:
            raise ValueError(f"there must be {_KEYS} keys, the highest at a quarter of the rate")
        self.hop, self.frame_words = self.block, 2 * _KEYS
        self._cycles = centers / sample_rate
        self._full_scale = 2.0 ** (32 - _INPUT_SHIFTS[self.reach])  # the first halving doubles
        self._weights = [self._weights_of(key) for key in range(_KEYS)]
        largest = max(abs(weights.view(float)).max() for weights in self._weights)
        self._output_gain = float(2 ** np.floor(np.log2(0.499 / largest)))

    def _resonator(self, key: int, stage: int) -> _Resonator:
        pole = np.exp(
            2 * np.pi * self._cycles[key] * 2.0**stage * (1j - _WIDTHS[self.reach] * SEMITONE / 2)
        )
        return _Resonator(stage, words.rounded(np.array([1, -2 * pole.real, abs(pole) ** 2])))

    def _near(self, key: int) -> dict[int, _Resonator]:
        """None is at a higher rate than the key, or it would pass the key's aliases."""
        keys = range(max(key - self.reach, 0), min(key + self.reach + 1, _KEYS))
        return {n: self._resonator(n, max(self.stages[n], self.stages[key])) for n in keys}

    def _weights_of(self, key: int) -> Complexes:
        """Of each state of each resonator in reach. These give one complex pole's output."""
        pole = max(np.roots(self._near(key)[key].denominator), key=np.imag)
        return np.asarray(8 * (1 / abs(pole) - 1) * np.array([[1, 1 / pole]]))

    def sources(self) -> tuple[list[str], list[str]]:
        options = [f"-DREACH={self.reach}", f"-DINPUT_SHIFT={_INPUT_SHIFTS[self.reach]}"]
        return [*words.FILES, "fixed/keys.c"], options

    def table(self) -> bytes:
        reach = self.reach
        layout = [
            ("stages", "<u4"),
            ("keys_in", "<u4", STAGES),
            ("guards", "<u4", STAGES),
            ("halfbands", words.BRANCH, (STAGES, 2)),
            ("resonators", words.SECTION, (_KEYS + 2 * reach * STAGES,)),
            ("weights", "<i2", (_KEYS, 2 * reach + 1, 2, 2)),
        ]
        table = np.zeros((), layout)
        table["stages"] = self.stages.max() + 1
        table["keys_in"] = np.bincount(self.stages, minlength=STAGES)
        table["guards"][_FIRST_STAGE + 1 :] = reach
        table["halfbands"]["coefficients"][:-1] = [words.branches(each) for each in _CHAIN]
        for stage in np.unique(self.stages):
            keys = np.flatnonzero(self.stages == stage)
            for key in range(keys[0], keys[-1] + 1 + int(table["guards"][stage])):
                place = _KEYS - 1 - key + reach * (1 + 2 * (stage - _FIRST_STAGE))
                feedback = self._resonator(key, stage).feedback(self._full_scale)
                table["resonators"]["feedback"][place] = feedback
        for key, weights in enumerate(self._weights):
            parts = np.stack([weights.real, weights.imag], axis=-1) * self._output_gain
            places = [key + reach - other for other in self._near(key)]
            table["weights"][_KEYS - 1 - key, places] = words.coefficients(parts)
        return table.tobytes()

    def decode(self, frames: Reals) -> Complexes:
        """Frames × keys."""
        return (
            (frames[:, ::2] + 1j * frames[:, 1::2])[:, ::-1] / self._full_scale / self._output_gain
        )

    def exact(self, samples: Reals) -> Complexes:
        """The same in double precision, with weights that are not rounded."""
        streams = halfband.streams(samples, _CHAIN)
        states = ([r.states(streams) for r in self._near(key).values()] for key in range(_KEYS))
        return np.column_stack(list(map(np.tensordot, self._weights, states)))


class NulledKeys(FixedKeys):
    """Each key has nulls at the one or two keys on each side.

    The nulls cost nothing between frames, since only a frame's weights make them. Far from its key
    a band falls as one pole does, so the resonators are narrower, to hold the other keys down.
    """

    def __init__(self, centers: Reals, sample_rate: float, reach: int) -> None:
        self.reach = reach
        super().__init__(centers, sample_rate)

    def _weights_of(self, key: int) -> Complexes:
        """Both phasors of each key in reach give 0, but for the key's own positive one."""
        near = self._near(key)
        tones = np.outer([1, -1], self._cycles[list(near)]).ravel()
        responses = np.vstack([resonator.responses(tones) for resonator in near.values()])
        weights = np.linalg.solve(responses.T, 2.0 * (tones == self._cycles[key]))
        return np.asarray(weights, complex).reshape(-1, 2)

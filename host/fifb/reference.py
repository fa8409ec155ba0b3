"""The float reference: the recursion of `loop`, taken a hop at a time as matrix products."""

import functools
import math

import numpy as np
from numpy.typing import ArrayLike

from . import loop
from .arrays import Complexes, Reals, as_samples, check_hop
from .bank import Bank
from .defaults import HOP

_LONGEST_STEP = 1024
_BATCH_VALUES = 1 << 20


class Leap:
    """`hop` steps of s ← A·s + b·x at once. States are rows, so the matrices are transposed."""

    def __init__(self, transition: Reals, gain: Reals, hop: int) -> None:
        self.hop = hop
        self._steps = math.ceil(hop / _LONGEST_STEP)
        length = math.ceil(hop / self._steps)
        squares = [np.ascontiguousarray(transition.T)]
        while len(squares) < hop.bit_length():
            squares.append(squares[-1] @ squares[-1])
        responses = gain[None, :]
        for square in squares[: (length - 1).bit_length()]:
            responses = np.concatenate([responses, responses @ square])
        self._input = np.ascontiguousarray(responses[:length][::-1])
        self._over_step, self._over_hop = (_power(squares, n) for n in (length, hop))

    def _inputs(self, hops: Reals) -> Reals:
        """What each row of samples adds to the state. A long hop goes in steps, to save memory."""
        length = len(self._input)
        if self._steps == 1:
            return hops @ self._input
        padded = np.pad(hops, ((0, 0), (self._steps * length - self.hop, 0)))
        added = padded[:, :length] @ self._input
        for start in range(length, padded.shape[1], length):
            added = added @ self._over_step + padded[:, start : start + length] @ self._input
        return added

    def states(self, start: Reals, hops: Reals) -> Reals:
        """The state after each row of `hops`."""
        states = self._inputs(hops)
        states[0] += start @ self._over_hop
        self._scan(states, 0)
        return states

    def _scan(self, rows: Reals, level: int) -> None:
        """rows[k] += rows[k − 1]·A for each k in turn, as a few large products by halving."""
        if len(rows) <= rows.shape[1] // 2 + 1:
            for k in range(1, len(rows)):
                rows[k] += rows[k - 1] @ self._squared(level)
            return
        even, odd = rows[::2], rows[1::2]
        odd += even[: len(odd)] @ self._squared(level)
        self._scan(odd, level + 1)
        even[1:] += odd[: len(even) - 1] @ self._squared(level)

    def _squared(self, level: int) -> Reals:
        while len(self._levels) <= level:
            square = self._levels[-1] @ self._levels[-1]
            self._levels.append(np.where(abs(square) < 1e-100, 0, square))  # denormals are slow
        return self._levels[level]

    @functools.cached_property
    def _levels(self) -> list[Reals]:
        return [self._over_hop]


def _power(squares: list[Reals], exponent: int) -> Reals:
    return functools.reduce(np.matmul, (s for bit, s in enumerate(squares) if exponent >> bit & 1))


class Analyzer:
    """Runs a bank in double precision over a signal that comes in pieces.

    Frame k is taken after sample (k + 1)·hop − 1, however the signal is split.
    """

    def __init__(self, bank: Bank, *, hop: int = HOP) -> None:
        gains = loop.error_gains(bank)
        transition = loop.transition(loop.phasors(loop.angles(bank)), gains)
        self._leap = Leap(transition, loop.stacked(gains), check_hop(hop))
        weights = loop.weight_matrix(bank)
        self._bands = len(weights)
        self._weights = None if np.array_equal(weights, np.eye(gains.size)) else weights.T
        self._state = np.zeros(2 * gains.size)
        self._held: Reals = np.zeros(0)

    def process(self, samples: ArrayLike) -> Complexes:
        """The frames that these samples complete, as frames × bands."""
        signal, hop = as_samples(samples), self._leap.hop
        if self._held.size:
            signal = np.concatenate([self._held, signal])
        count, half = signal.size // hop, self._state.size // 2
        hops, self._held = signal[: count * hop].reshape(count, hop), signal[count * hop :].copy()
        output = np.empty((count, self._bands), dtype=complex)
        batch = max(_BATCH_VALUES // max(self._state.size, hop), 1)
        for start in range(0, count, batch):
            states = self._leap.states(self._state, hops[start : start + batch])
            self._state = states[-1].copy()
            frames = output[start : start + batch]
            if self._weights is None:
                frames.real, frames.imag = states[:, :half], states[:, half:]
            else:
                frames[:] = (states[:, :half] + 1j * states[:, half:]) @ self._weights
        return output


def analyze(bank: Bank, samples: ArrayLike, hop: int = HOP) -> Complexes:
    """Runs `bank` over one channel, and returns complex frames × bands.

    Full scale is 1, and arrays of int8, int16 or int32 are taken as PCM. A tone of amplitude A at a
    band's centre reads |output| = A. Frame k is taken after sample (k + 1)·hop − 1.
    """
    return Analyzer(bank, hop=hop).process(samples)

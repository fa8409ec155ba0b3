"""A linear system taken a hop at a time, as matrix products: the block kernel's algebra, in float.

States are rows. In modal form they are complex, and the transition is a vector of poles that acts
element by element; otherwise they are real, and it is a matrix that acts from the right.
"""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import loop
from .arrays import Complexes, Reals
from .bank import Bank

Rows = NDArray[Any]

_BATCH_VALUES = 1 << 16  # small enough to stay in the processor's cache
_NEGLIGIBLE = 1e-12  # its square is lost in a double's rounding
_LONGEST_STEP = 1024
_MOST_MODAL_RESONATORS = 256
_MOST_CANCELLATION = 1e3
_GROUP = 8  # rows of a recurrence that are taken together
_FEWEST_GROUPS = 32  # that are worth interleaving
_FEW_VALUES = 1 << 13  # that take less time than the calls to numpy which work on them


def _apply(rows: Rows, transition: Rows) -> Rows:
    return rows * transition if transition.ndim == 1 else rows @ transition


class Grouper:
    """Cuts a stream into whole groups, and keeps what is left for the next call."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._held: Rows = np.zeros(0)

    def take(self, values: Rows) -> Rows:
        """One row for each group that these values complete."""
        if len(self._held):
            values = np.concatenate([self._held, values])
        count = len(values) // self._size
        self._held = values[count * self._size :].copy()
        return values[: count * self._size].reshape(count, self._size, *values.shape[1:])


class Recurrence:
    """s[n] = s[n − 1]·transition + added[n], for many n in a few large steps."""

    def __init__(self, transition: Rows) -> None:
        self._squares = {0: transition}
        self._forgotten = math.inf  # the depth from which a row leaves nothing to the next

    def run(self, start: Rows, added: Rows) -> None:
        """Replaces each row of `added` by its s. `start` is the s before the first."""
        added[0] += _apply(start, self._squares[0])
        self._scan(added, 0)

    def _over(self, depth: int) -> Rows:
        """The transition over 2^depth rows."""
        if depth not in self._squares:
            self._squares[depth] = _square(self._squares[depth - 1])
            if abs(self._squares[depth]).max() < _NEGLIGIBLE:
                self._forgotten = depth + 1
        return self._squares[depth]

    def _scan(self, rows: Rows, depth: int) -> None:
        """Joins the rows in pairs, solves that shorter recurrence, and then fills in the others."""
        if len(rows) <= 1 or depth >= self._forgotten:
            return
        if len(rows) * self._squares[0].size <= _FEW_VALUES:
            self._double(rows, depth)
            return
        even, odd = rows[::2], rows[1::2]
        odd += _apply(even[: len(odd)], self._over(depth))
        self._scan(odd, depth + 1)
        even[1:] += _apply(odd[: len(even) - 1], self._over(depth))

    def _double(self, rows: Rows, depth: int) -> None:
        """Each row takes in the one before, then the two before that, then four, and so on."""
        reach = 1
        while reach < len(rows) and depth < self._forgotten:
            rows[reach:] += _apply(rows[:-reach], self._over(depth))
            reach, depth = 2 * reach, depth + 1


class Leap:
    """`hop` steps of s ← s·transition + gain·x at once, then y = s·output on s as real numbers."""

    def __init__(self, transition: Rows, gain: Rows, output: Reals, hop: int) -> None:
        self.hop, self.output = hop, np.ascontiguousarray(output)
        self._steps = math.ceil(hop / _LONGEST_STEP)
        length = math.ceil(hop / self._steps)
        squares = [transition]
        while len(squares) < hop.bit_length():
            squares.append(_square(squares[-1]))
        responses = gain[None, :]
        for square in squares[: (length - 1).bit_length()]:
            responses = np.concatenate([responses, _apply(responses, square)])
        self._input = _flushed(responses[:length][::-1]).view(float)
        self._over_step = _power(squares, length)
        self._transition = _power(squares, hop)
        self._over_hop = Recurrence(self._transition)
        self._type = responses.dtype

    def silence(self) -> Rows:
        return np.zeros(self._input.shape[1]).view(self._type)

    def run(self, start: Rows, hops: Reals, output: Reals) -> Rows:
        """Fills a row of `output` for each row of `hops`, and returns the last state."""
        groups = len(hops) // _GROUP
        if groups >= _FEWEST_GROUPS and self._transition.ndim == self._steps == 1:
            done = groups * _GROUP
            start = self._run_interleaved(start, hops[:done], output[:done])
            hops, output = hops[done:], output[done:]
        if not len(hops):
            return start
        states = self._states(start, hops)
        np.matmul(states.view(float), self.output, out=output)
        return np.array(states[-1])

    @functools.cached_property
    def _over_group(self) -> Recurrence:
        return Recurrence(_flushed(self._transition**_GROUP))

    def _run_interleaved(self, start: Rows, hops: Reals, output: Reals) -> Rows:
        """Takes the first hop of every group at once, then the second, and so on.

        Each step then works on one unbroken array, where numpy is several times as fast.
        """
        by_place = hops.reshape(-1, _GROUP, self.hop).swapaxes(0, 1)
        states = (by_place @ self._input).view(self._type)
        poles, ends = self._transition[None].repeat(states.shape[1], axis=0), states[0].copy()
        for added in states[1:]:
            ends *= poles
            ends += added
        self._over_group.run(start, ends)
        before, states[-1] = np.vstack([start, ends[:-1]]), ends
        for added in states[:-1]:
            added += np.multiply(before, poles, out=ends)
            before = added
        outputs = output.reshape(-1, _GROUP, output.shape[1]).swapaxes(0, 1)
        np.matmul(states.view(float), self.output, out=outputs)
        return np.array(states[-1, -1])

    def _states(self, start: Rows, hops: Reals) -> Rows:
        """The state after each row of `hops`."""
        length = len(self._input)
        if self._steps > 1:  # a long hop goes in steps, to save memory
            hops = np.pad(hops, ((0, 0), (self._steps * length - self.hop, 0)))
        states = (hops[:, :length] @ self._input).view(self._type)
        for at in range(length, hops.shape[1], length):
            added = (hops[:, at : at + length] @ self._input).view(self._type)
            states = _apply(states, self._over_step) + added
        self._over_hop.run(start, states)
        return states


class LoopRunner:
    """One loop's band outputs, once a hop, over a signal that comes in pieces."""

    def __init__(self, bank: Bank, hop: int) -> None:
        self._leap = bank_leap(bank, hop)
        self._state = self._leap.silence()
        self._hops = Grouper(hop)

    def process(self, samples: Reals, into: Complexes | None = None) -> Complexes:
        """The frames that are due go `into` a given array, or a new one."""
        hops, weights = self._hops.take(samples), self._leap.output
        output = np.empty((len(hops), weights.shape[1])) if into is None else into.view(float)
        batch = max(_BATCH_VALUES // len(weights) // _GROUP, _FEWEST_GROUPS) * _GROUP
        for start in range(0, len(hops), batch):
            part = slice(start, start + batch)
            self._state = self._leap.run(self._state, hops[part], output[part])
        return output.view(complex)


def _flushed(values: Rows) -> Rows:
    """Arithmetic on denormal numbers is very slow."""
    return np.ascontiguousarray(np.where(abs(values) < 1e-100, 0, values))


def _square(transition: Rows) -> Rows:
    return _flushed(_apply(transition, transition))


def _power(squares: list[Rows], exponent: int) -> Rows:
    return functools.reduce(_apply, (s for bit, s in enumerate(squares) if exponent >> bit & 1))


@functools.lru_cache(maxsize=32)
def bank_leap(bank: Bank, hop: int) -> Leap:
    """Its output is each band's (re, im) in turn."""
    gains, weights = loop.error_gains(bank), loop.weight_matrix(bank).T
    modes = _modes(bank) if gains.size <= _MOST_MODAL_RESONATORS else None
    if modes is None:
        transition = loop.transition(loop.phasors(loop.angles(bank)), gains).T
        output = np.ascontiguousarray(np.vstack([weights, 1j * weights])).view(float)
        return Leap(transition, loop.stacked(gains), output, hop)
    poles, residues = modes
    output = np.ascontiguousarray(residues @ weights).view(float)
    return Leap(poles, np.ones_like(poles), output, hop)


def _modes(bank: Bank) -> tuple[Rows, Rows] | None:
    """The poles above the real axis, and what the (re, im) of each one's mode gives each resonator.

    These are partial fractions of eq. 2.11. They halve the work, but poles that nearly coincide
    make them cancel, and then the answer is None.
    """
    omega, gains = loop.angles(bank), loop.error_gains(bank)
    z = loop.phasors(omega)
    poles = bank.poles[bank.poles.imag >= 0]
    loop_gains = loop.mirror(loop.loop_gains(bank) * z, omega)

    def residues(at: Rows) -> Rows:
        slopes = -(loop_gains / (at[:, None] - loop.mirror(z, omega)) ** 2).sum(axis=1)
        return gains / (at[:, None] - z) / slopes[:, None]

    with np.errstate(all="ignore"):
        own, image = residues(poles), residues(poles.conj()) * (poles.imag > 0)[:, None]
        peaks = ((abs(own) + abs(image)) / (1 - abs(poles))[:, None]).sum(axis=0)
        first_sample = (own + image).sum(axis=0)
    if not (abs(peaks).max() < _MOST_CANCELLATION and np.allclose(first_sample, gains, 1e-9, 0)):
        return None
    return poles, np.stack([own + image, 1j * (own - image)], axis=1).reshape(2 * poles.size, -1)

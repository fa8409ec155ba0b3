"""A multirate bank in double precision: its decimators, and its stages' outputs at each frame."""

import functools
import math
from collections.abc import Iterator

import numpy as np

from . import loop
from .arrays import Complexes, Integers, Reals
from .bank import Bank, Stage
from .float_kernel import Grouper, LoopRunner
from .halfband import Halfband, halfband_step
from .multirate import STAGE_BLOCK, band_columns

_MOST_AT_ONCE = 2  # half-bands in one matrix, whose work for each sample grows with its size
_SPAN = 24  # blocks, over which the designer's decimators forget their state
_BATCH_BLOCKS = 160 * _SPAN - 1  # with the state after them, whole spans that stay in the cache
_FORGOTTEN = 1e-15


class _Modes:
    """s[n + 1] = pole·s[n] + added[n] for a few real poles, a span of n in one matrix product."""

    def __init__(self, poles: Reals) -> None:
        lags = np.arange(_SPAN + 1) - np.arange(1, _SPAN + 1)[:, None]
        lags = np.vstack([lags, np.arange(_SPAN + 1)])
        powers = poles[:, None, None] ** abs(lags) * (lags >= 0)
        powers[abs(powers) < _FORGOTTEN**2] = 0  # arithmetic on denormal numbers is very slow
        self._onward = powers[:, :-1, -1:].copy()
        # A span's last addition reaches only the next span, so its first state takes that place.
        self._within = np.delete(powers, -2, axis=1)[..., :-1].copy()
        self._spans = _Modes(poles**_SPAN) if abs(poles).max() ** _SPAN > _FORGOTTEN else None

    def run(self, start: Reals, added: Reals, states: Reals) -> None:
        """Fills `states` and spoils `added`. Both have a row for each pole, of whole spans."""
        spans = added.reshape(len(added), -1, _SPAN)
        count, ends = spans.shape[1], (spans @ self._onward)[..., 0]
        if self._spans and count > 1:
            ends = np.pad(ends, ((0, 0), (0, -count % _SPAN)))
            self._spans.run(start, ends, firsts := np.empty_like(ends))
            spans[..., -1] = firsts[:, :count]
        else:
            spans[:, 0, -1], spans[:, 1:, -1] = start, ends[:, :-1]
        np.matmul(spans, self._within, out=states.reshape(spans.shape))


def _unit_responses(halfbands: tuple[Halfband, ...], outputs: int) -> tuple[Reals, Reals]:
    """The outputs and the next state, with a column for each unit input, then each unit state."""
    length, order, at = outputs << len(halfbands), sum(map(len, halfbands)), 0
    values, states = np.split(np.eye(length + order), [length])
    for halfband in halfbands:
        own, at = states[at : at + len(halfband)], at + len(halfband)
        pairs = values.reshape(-1, 2, length + order)
        values = np.array([halfband_step(halfband, own, pair) for pair in pairs])
    return values, states


@functools.lru_cache(maxsize=32)
def block_form(halfbands: tuple[Halfband, ...]) -> tuple[Reals, Reals, _Modes]:
    """One or two half-bands as matrices over the samples that give one block of output.

    The first matrix takes those samples to their share of the next modes, and then of the outputs.
    The second joins that share of the outputs with the modes before the block. Modes exist because
    the poles differ: over one output they are −a for the last half-band, and a² for the one before.
    """
    order = sum(map(len, halfbands))
    poles, vectors = np.linalg.eig(_unit_responses(halfbands, 1)[1][:, -order:])
    outputs, states = _unit_responses(halfbands, STAGE_BLOCK)
    into = np.vstack([np.linalg.solve(vectors.real, states[:, :-order]), outputs[:, :-order]])
    joining = np.vstack([np.eye(STAGE_BLOCK), (outputs[:, -order:] @ vectors.real).T])
    return into, joining, _Modes(poles.real**STAGE_BLOCK)


class Decimator:
    """One or two half-bands. It gives whole blocks of the lower rate."""

    def __init__(self, halfbands: tuple[Halfband, ...]) -> None:
        self._into, self._joining, self._modes = block_form(halfbands)
        self._blocks = Grouper(self._into.shape[1])
        self._state = np.zeros(len(self._into) - STAGE_BLOCK)

    def process(self, samples: Reals) -> Reals:
        blocks = self._blocks.take(samples)
        output = np.empty((len(blocks), STAGE_BLOCK))
        for start in range(0, len(blocks), _BATCH_BLOCKS):
            part = slice(start, start + _BATCH_BLOCKS)
            self._run(blocks[part], output[part])
        return output.ravel()

    def _run(self, blocks: Reals, output: Reals) -> None:
        """Blocks are columns here, since numpy is quick only along a long row."""
        count, order = len(blocks), len(self._state)
        columns = np.empty((len(self._into) + order, count + 1 + -(count + 1) % _SPAN))
        added, modes = columns[:order], columns[-order:]  # the outputs' share lies between them
        np.matmul(self._into, blocks.T, out=columns[:-order, :count])
        added[:, count:] = 0
        self._modes.run(self._state, added, modes)
        np.matmul(columns[order:, :count].T, self._joining, out=output)
        self._state = modes[:, count].copy()


def decimators(halfbands: tuple[Halfband, ...]) -> list[Decimator]:
    starts = range(0, len(halfbands), _MOST_AT_ONCE)
    return [Decimator(halfbands[start : start + _MOST_AT_ONCE]) for start in starts]


class StageInputs:
    """Makes each stage's input from the bank's, over a signal that comes in pieces."""

    def __init__(self, bank: Bank) -> None:
        self._stages = bank.stages
        done = [0, *(len(stage.halfbands) for stage in bank.stages)]
        self._decimators = [
            decimators(s.halfbands[n:]) for s, n in zip(bank.stages, done, strict=False)
        ]
        self._previous = np.zeros(len(bank.stages))

    def process(self, samples: Reals) -> Iterator[Reals]:
        """Yields the samples for each stage's loop, the fastest first."""
        for number, stage in enumerate(self._stages):
            for decimator in self._decimators[number]:
                samples = decimator.process(samples)
            if stage.difference and samples.size:
                differences = np.diff(samples, prepend=self._previous[number])
                self._previous[number] = samples[-1]
                yield differences
            else:
                yield samples


class _StageFrames:
    """A stage's outputs at the frames' times.

    A frame that falls inside one of the stage's blocks takes the outputs at the end of the block
    before, with each band's phase turned on as a tone at its centre would turn it.
    """

    def __init__(self, stage: Stage, hop: int) -> None:
        self._period = STAGE_BLOCK * stage.factor
        self._cycle = self._period // math.gcd(hop, self._period)  # frames, until the lags repeat
        step = hop // stage.factor if self._cycle == 1 else STAGE_BLOCK
        self._runner = LoopRunner(stage.bank, step)
        self._omega = loop.to_angles(stage.bank.band_centers, stage.bank.sample_rate * stage.factor)
        self._latest, self._blocks = np.zeros((1, self._omega.size), complex), 0

    def process(self, samples: Reals, times: Integers, into: Complexes) -> None:
        """`times` counts the input samples up to each frame that is due."""
        if self._cycle == 1:
            self._runner.process(samples, into)
            return
        known = np.concatenate([self._latest, self._runner.process(samples)])
        turns = np.exp(1j * np.outer(times[: self._cycle] % self._period, self._omega)).ravel()
        frames = known.take(times // self._period - self._blocks, axis=0).ravel()
        repeats, rest = divmod(times.size, self._cycle)
        frames[: repeats * turns.size].reshape(repeats, turns.size)[:] *= turns
        frames[repeats * turns.size :] *= turns[: rest * self._omega.size]
        into[:] = frames.reshape(into.shape)
        self._latest, self._blocks = known[-1:].copy(), self._blocks + len(known) - 1


class StagedRunner:
    """A multirate bank's band outputs, once a hop, over a signal that comes in pieces."""

    def __init__(self, bank: Bank, hop: int) -> None:
        self._inputs, self._columns = StageInputs(bank), band_columns(bank)
        self._stages = [_StageFrames(stage, hop) for stage in bank.stages]
        self._hop, self._bands, self._done = hop, len(bank.bands), 0

    def process(self, samples: Reals) -> Complexes:
        before, self._done = self._done, self._done + samples.size
        times = self._hop * np.arange(before // self._hop + 1, self._done // self._hop + 1)
        output = np.empty((times.size, self._bands), complex)
        inputs = self._inputs.process(samples)
        for stage, columns, own in zip(self._stages, self._columns, inputs, strict=True):
            stage.process(own, times, output[:, columns])
        return output

"""The most that any input up to full scale can make of each value in a stage (section 2.4.4).

That is the L1 norm of the value's impulse response from the bank's input, through the decimators.
"""

import functools
from dataclasses import dataclass, replace

import numpy as np

from ..core import loop
from ..core.arrays import Complexes, Reals
from ..core.bank import Bank, Stage
from ..core.filtering import convolve_columns
from ..core.float_kernel import LoopRunner
from ..core.float_stages import decimators
from ..core.halfband import Halfband
from ..core.multirate import STAGE_BLOCK

_MARGIN = 1.05  # for the rounded coefficients, and for the two short cuts below
_MOST_HALFBANDS = 5  # the last ones; those before hardly touch what these let through
_MOST_PHASES = 8  # of a decimated impulse, whose response changes smoothly with its timing
_DECIMATED_LENGTH = 96
_LONGEST = 1024  # samples of a loop's response that are simulated; the rest is bounded
_MOST_DOUBLINGS = 40


@dataclass(frozen=True)
class Bounds:
    """In full scales."""

    input: float
    """A sample, or the difference of two, as the loop takes it."""
    states: Reals
    residual: float
    """What is left of a sample once the open loop's prediction is taken off."""
    folded: float
    """The sum or difference of two errors in a block."""
    bands: Reals


@functools.lru_cache(maxsize=64)
def _decimated_impulses(halfbands: tuple[Halfband, ...]) -> Reals:
    """Timings × samples, scaled so that the sum of all their magnitudes is the L1 norm."""
    factor = 1 << len(halfbands)
    timings = range(0, factor, max(factor // _MOST_PHASES, 1))
    responses = []
    for timing in timings:
        samples = np.eye(1, _DECIMATED_LENGTH * factor, timing)[0]
        for decimator in decimators(halfbands):
            samples = decimator.process(samples)
        responses.append(samples * factor / len(timings))
    return np.array(responses)


def decimator_bound(halfbands: tuple[Halfband, ...]) -> float:
    """Of the differences inside any of these half-bands. A section's norm is 1 + 2a."""
    largest = 1.0
    for number, halfband in enumerate(halfbands):
        incoming = abs(_decimated_impulses(halfbands[:number][-_MOST_HALFBANDS:])).sum()
        for branch in (halfband[::2], halfband[1::2]):
            norms = np.cumprod([1, *(1 + 2 * a for a in branch)])
            largest = max(largest, incoming * (norms[-1] + norms[-2]))
    return _MARGIN * largest


def stage_bounds(stage: Stage) -> Bounds:
    bank, count = stage.bank, stage.bank.centers.size
    inputs = _decimated_impulses(stage.halfbands[-_MOST_HALFBANDS:])
    inputs = np.diff(inputs, prepend=0) if stage.difference else inputs
    slowest = -np.log(np.clip(abs(bank.poles).max(), 0.5, 1 - 1e-15))
    length = int(min(2 ** np.ceil(np.log2(10 / slowest + 2 * count)), _LONGEST))
    states = LoopRunner(replace(bank, bands=()), 1).process(np.eye(1, length)[0])
    errors = np.concatenate([[1], -states.real.sum(axis=1)])[:length]

    # Each residual and folded error is a short filter on the errors.
    open_loop = np.linalg.inv(loop.error_solver(bank, STAGE_BLOCK))
    unit = np.eye(STAGE_BLOCK)
    folds = [unit[0] + sign * unit[apart] for apart in (1, 3, 5, 7) for sign in (1, -1)]
    filters = np.vstack([open_loop[:, 0] * np.tri(STAGE_BLOCK), folds])
    by_error = convolve_columns(errors[:, None], filters.T)
    outputs = np.vstack([np.eye(count), loop.weight_matrix(bank)])

    def norms(responses: Complexes) -> Reals:
        return np.sum(
            [abs(convolve_columns(responses, x[:, None])).sum(axis=0) for x in inputs],
            axis=0,
        )

    tails = abs(inputs).sum() * _tails(bank, outputs, length)
    own = _MARGIN * (norms(states @ outputs.T) + tails[:-1])
    filtered = _MARGIN * (norms(by_error) + tails[-1] * abs(filters).sum(axis=1))
    return Bounds(
        _MARGIN * abs(inputs).sum(),
        own[:count],
        filtered[:STAGE_BLOCK].max(),
        filtered[STAGE_BLOCK:].max(),
        own[count:],
    )


def _tails(bank: Bank, outputs: Complexes, start: int) -> Reals:
    """Bounds the sum of each output's magnitude, and then the error's, from sample `start` on.

    Over each doubling of the time, that sum is at most the root of the length times the energy.
    """
    gains = loop.error_gains(bank)
    live = loop.live_states(bank)
    rows = np.vstack([np.hstack([outputs, 1j * outputs]), np.repeat([1, 0], gains.size)])[:, live]
    leap = loop.transition(loop.phasors(loop.angles(bank)), gains)[np.ix_(live, live)]
    energy, total = np.outer(*[loop.stacked(gains)[live]] * 2), np.zeros(len(rows))
    for doublings in range(_MOST_DOUBLINGS):
        later = leap @ energy @ leap.T
        if 1 << doublings >= start:
            added = np.sqrt(2.0**doublings * abs(((rows @ later) * rows.conj()).sum(axis=1)))
            total += added
            if added.max() < 1e-3:
                break
        energy, leap = energy + later, leap @ leap
        leap[abs(leap) < 1e-100] = 0  # denormals are slow
    return total

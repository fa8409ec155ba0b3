"""Coefficients for the block kernel. docs/block-kernel.md derives its formulas."""

import functools
import math
from dataclasses import dataclass

import numpy as np
import scipy

from ..core import loop
from ..core.arrays import Complexes, Integers, Reals
from ..core.bank import Bank
from . import table
from .headroom import Ranges
from .resonators import ROUNDING, Core, OutOfRange, Step
from .table import BLOCK, Q15, rounded

_HALF = BLOCK // 2
_DISTANCES = np.arange(_HALF) + 0.5
_STATE_LIMIT = 2.0 ** (table.BLOCK_STATE_BITS - 1)
_COARSE_STEP = 2.0**table.BLOCK_COARSE_SHIFT
_SUM_STEP = 2.0**table.BLOCK_PREDICT_SHIFT
_SOLVER_STEP = 2.0 ** (16 - table.BLOCK_RESIDUAL_SHIFT + table.BLOCK_ERROR_SHIFT)
_MODELLED_BLOCKS = 7  # before a short one; more would hardly change the checks

# Takes a block to its even and odd parts, by distance from the middle.
_LATE, _EARLY = np.eye(BLOCK)[_HALF:], np.eye(BLOCK)[_HALF - 1 :: -1]
FOLD = np.vstack([_LATE + _EARLY, _LATE - _EARLY])


@dataclass(frozen=True)
class _Integers:
    """Waves are resonators × distances, with cosines as real parts and sines as imaginary."""

    input_gain: int
    solver: Reals
    predict: Complexes
    update: Complexes
    gains: Complexes
    state_scales: Reals
    fold_scale: float


def _scale(bank: Bank, ranges: Ranges) -> _Integers:
    omega = loop.angles(bank)
    waves = np.exp(-1j * np.outer(omega, _DISTANCES))
    gains = np.where(bank.is_real, 1, 2) * loop.loop_gains(bank)
    solver = loop.error_solver(bank, BLOCK)[:, 0]
    totals = np.maximum(abs(waves.real).sum(axis=1), abs(waves.imag).sum(axis=1))
    wave_scales = np.minimum((0xFFFF - _HALF) / totals, Q15 - 1)

    # Each resonator has its own headroom, and the largest sets the scale of the sums. A large gain
    # needs more headroom than its signal does, which can in turn change that scale.
    needed = ranges.states
    while True:
        sum_scale = (Q15 - 1) * _STATE_LIMIT / _COARSE_STEP / _SUM_STEP / needed.max()
        input_gain = math.floor(sum_scale / Q15)
        if input_gain < 1:
            raise OutOfRange(int(needed.argmax()), needed.max())
        solver_scale = min(
            _SOLVER_STEP / (2 * ranges.error * input_gain),
            (Q15 - 1) / abs(solver).max(),
            (0x40000 - BLOCK) / abs(solver).sum(),
        )
        fold_scale = input_gain * Q15 * round(solver_scale) / _SOLVER_STEP
        per_range = gains * _STATE_LIMIT * 2.0**32 / (fold_scale * wave_scales)
        least = (abs(per_range.real) + abs(per_range.imag)) / (2.0**31 - 2)
        if (least <= needed).all():
            break
        needed = np.maximum(needed, 1.01 * least)

    state_scales = _STATE_LIMIT / needed
    predict_scales = input_gain * Q15 * _SUM_STEP * _COARSE_STEP / state_scales
    return _Integers(
        input_gain,
        rounded(solver * round(solver_scale), 16),
        rounded(-waves * predict_scales[:, None], 16),
        rounded(waves * wave_scales[:, None], 16),
        rounded(per_range / needed, 32),
        state_scales,
        fold_scale,
    )


def _rotations(bank: Bank, length: int) -> Complexes:
    return rounded(np.exp(1j * length * loop.angles(bank)) * 2.0**31, 32)


def _step(numbers: _Integers, rotations: Complexes, length: int) -> Step:
    """The kernel's arithmetic without its rounding, and the noise that the rounding adds."""
    scales = np.tile(numbers.state_scales, 2)
    by_wave = scipy.linalg.block_diag(numbers.predict.real.T, numbers.predict.imag.T)
    coarse_to_sums = FOLD.T @ by_wave / _SUM_STEP
    solve = np.tril(scipy.linalg.toeplitz(numbers.solver)) * (np.arange(BLOCK) < length)[:, None]
    sums_to_folded = FOLD @ solve / _SOLVER_STEP
    turn = loop.multiplication(rotations / 2.0**31)
    correlate = scipy.linalg.block_diag(numbers.update.real, numbers.update.imag)
    from_folded = turn @ loop.multiplication(numbers.gains / 2.0**32) @ correlate / scales[:, None]
    from_sums = from_folded @ sums_to_folded
    from_coarse = from_sums @ coarse_to_sums
    own = np.diag(10 / scales**2)  # two roundings in adding the input, two doubled in rotating
    return Step(
        turn + from_coarse * scales / _COARSE_STEP,
        from_sums[:, :length] * numbers.input_gain * Q15,
        ROUNDING * (from_coarse @ from_coarse.T + from_folded @ from_folded.T + own),
    )


def _records(numbers: _Integers, rotations: list[Complexes]) -> Integers:
    def even(values: Complexes) -> Complexes:
        return np.pad(values, ((0, len(values) % 2), (0, 0)))

    # Each pair of resonators has its cosines in the first record and its sines in the second.
    predict = table.parts(even(numbers.predict)).reshape(-1, 2, _HALF, 2).transpose(0, 3, 2, 1)
    update = even(numbers.update)
    words = even(np.stack([numbers.gains, 0 * numbers.gains, *rotations], axis=1))
    return np.hstack(
        [
            np.zeros((len(words), 1), dtype=np.int64),
            table.pairs(predict).reshape(-1, _HALF),
            table.pairs(update.real),
            table.pairs(update.imag),
            table.parts(words).reshape(len(words), -1),
        ]
    )


def quantize(bank: Bank, ranges: Ranges, hop: int) -> Core:
    numbers = _scale(bank, ranges)
    blocks, short = divmod(hop, BLOCK)
    rotations = [_rotations(bank, BLOCK), _rotations(bank, short)]
    steps = [_step(numbers, rotations[0], BLOCK)]
    if short:
        steps = steps * min(blocks, _MODELLED_BLOCKS) + [_step(numbers, rotations[1], short)]
    return Core(
        head={
            "input_gain": numbers.input_gain,
            "real_gains": int(not numbers.gains.imag.any()),
            "solver": table.pairs(numbers.solver),
        },
        records=_records(numbers, rotations),
        state_scales=numbers.state_scales,
        to_outputs=np.exp(-1j * (_HALF - 0.5) * loop.angles(bank)),
        step=functools.reduce(Step.then, steps),
        folded_scale=numbers.fold_scale,
    )

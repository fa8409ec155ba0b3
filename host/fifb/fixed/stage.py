"""Coefficients for one stage. firmware/dsp/bank/fifb_stage.S gives its formulas."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import scipy

from ..core import loop, response
from ..core.arrays import Complexes, Integers, Reals, decibels
from ..core.bank import Bank, Stage
from ..core.multirate import STAGE_BLOCK
from . import table
from .bounds import Bounds
from .quality import Quality, judge
from .resonators import ROUNDING, Step

RECORD_STATE = 4
RECORD_WORDS = 12
GENERAL_WORDS = 15

LARGEST = 0.4999
"""The largest coefficient that half of a pair can hold."""
_HALF = STAGE_BLOCK // 2
_DISTANCES = np.arange(_HALF) + 0.5
_WORD = 2.0**31
_TRIALS = np.geomspace(1, 0.7, 2048)  # factors on a state's scale
_INPUT_NOISE = 1.5  # squared steps of the buffer, from the decimators and the difference

_LATE, _EARLY = np.eye(STAGE_BLOCK)[_HALF:], np.eye(STAGE_BLOCK)[_HALF - 1 :: -1]
FOLD = np.vstack([_LATE + _EARLY, _LATE - _EARLY])
"""Takes a block to its even and odd parts, by distance from the middle."""


class Variant(IntEnum):
    """From the quickest."""

    LEAN = 0
    QUICK = 1
    EXACT = 2
    GENERAL = 3

    @property
    def boost(self) -> int:
        """The factor on the folded errors."""
        return 2 if self in (Variant.QUICK, Variant.EXACT) else 1

    @property
    def record_words(self) -> int:
        return GENERAL_WORDS if self is Variant.GENERAL else RECORD_WORDS


@dataclass(frozen=True)
class StageCode:
    variant: Variant
    gain: int
    """From the buffers' scale to the stage's, in 2^-32. The lean variant has none."""
    solver: Integers
    records: Integers
    state_scales: Reals
    """The integer for a state of 1."""
    folded_scale: float
    """The integer for a folded error of 1."""
    weights: Complexes
    """Bands × resonators, from the states to the outputs. They mend each gain at its centre."""
    quality: Quality
    error_db: float
    """The most that the rounded coefficients change any band's response, at any frequency."""


def pack_pairs(values: Reals) -> tuple[Integers, Reals]:
    """Packs the last axis two to a word. Returns the words, and the values that they multiply by.

    A high half multiplies as the whole word, so it is rounded with the low half's share in mind.
    """
    low = table.rounded(values[..., ::2] * 2.0**16, 16)
    high = table.rounded(values[..., 1::2] * 2.0**16 - low % 2**16 / 2**16, 16)
    words = (high * 2**16 + low % 2**16).astype(np.int64)
    return words, np.stack([low / 2**16, words / 2**32], axis=-1).reshape(values.shape)


def _gains(bank: Bank) -> Complexes:
    return np.asarray(np.where(bank.is_real, 1, 2) * loop.loop_gains(bank))


def can_run(stage: Stage, variant: Variant) -> bool:
    """Whether the stage's coefficients fit the variant's formats."""
    gains = _gains(stage.bank)
    return variant is Variant.GENERAL or bool(
        not gains.imag.any()
        and abs(gains).max() <= variant.boost * LARGEST**2
        and abs(loop.error_solver(stage.bank, STAGE_BLOCK)[1:, 0]).max() <= LARGEST
        and not (stage.difference and variant is Variant.LEAN)
    )


def largest_input_scale(bounds: Bounds, variant: Variant) -> float:
    """The integer for a full-scale sample at which the first value would wrap."""
    largest = max(bounds.residual, variant.boost * bounds.folded, bounds.states.max() / LARGEST)
    return float(_WORD / (2 * largest))


@dataclass(frozen=True)
class _Rounded:
    """What the coefficients really multiply by. Waves are resonators × (cosines, then sines)."""

    predict: Reals
    solver: Reals
    update: Reals
    gains: Complexes
    rotations: Complexes


def quantize_stage(
    stage: Stage, bounds: Bounds, buffer_scale: float, variant: Variant, search: bool = False
) -> StageCode:
    """`buffer_scale` is the integer for a full-scale sample in the stage's buffer.

    With `search`, each state takes the scale at which its coefficients round best. That makes the
    response about 6 dB truer, and the noise 2 dB higher.
    """
    room = min(largest_input_scale(bounds, variant) / buffer_scale, LARGEST)
    gain = 0 if variant is Variant.LEAN else int(room * 2**32)
    input_scale = buffer_scale * (gain / 2**32 or 1)
    bank, general = stage.bank, variant is Variant.GENERAL
    omega, gains = loop.angles(bank), _gains(bank)
    turns = np.outer(omega, _DISTANCES)
    waves, residual_scale = np.hstack([np.cos(turns), -np.sin(turns)]), 2 * input_scale

    taps = loop.error_solver(bank, STAGE_BLOCK)[:, 0]
    first_tap = np.floor(LARGEST / abs(taps).max() * 2**16) / 2**16 if general else 1.0
    solver, real_taps = pack_pairs(taps * first_tap * np.append(general, np.ones(STAGE_BLOCK - 1)))
    real_taps[0] = first_tap
    folded_scale = residual_scale * first_tap * variant.boost

    # A larger state has less round-off, but leaves the predicting coefficients fewer bits. Unless
    # the gain is applied apart, the updating ones must make up for it, so the two share the loss.
    least, most = residual_scale / LARGEST, _WORD / bounds.states
    if general:
        state_scales = np.minimum(most, 2 * least)
        wave_scales = np.minimum(LARGEST / abs(waves).max(axis=1), 0.999 / _largest_sum(waves))
        needed = gains * state_scales / (folded_scale * wave_scales)
        shifts = np.ceil(np.log2((abs(needed.real) + abs(needed.imag)) / LARGEST)).clip(0, 31)
        factors = table.rounded(needed * 2.0 ** (32 - shifts), 32)
        extra, real_gains = [table.parts(factors), shifts[:, None]], factors * 2.0 ** (shifts - 32)
    else:
        shared = 1.4 * np.sqrt(residual_scale * folded_scale / abs(gains))
        state_scales = np.minimum(most, shared.clip(least, LARGEST * folded_scale / abs(gains)))
        if search:
            trials = np.maximum(state_scales * _TRIALS[:, None], np.minimum(least, state_scales))
            sizes = (-residual_scale / trials, gains.real * trials / folded_scale)
            best = np.add(*(_rounding_errors(waves, size) for size in sizes)).argmin(axis=0)
            state_scales = trials[best, np.arange(omega.size)]
        wave_scales = gains.real * state_scales / folded_scale
        extra, real_gains = [], np.ones(omega.size)
    predict, real_predict = pack_pairs(-waves * (residual_scale / state_scales)[:, None])
    update, real_update = pack_pairs(waves * wave_scales[:, None])

    rotations = np.exp(1j * STAGE_BLOCK * omega)
    if variant <= Variant.QUICK:
        rotation, halves = pack_pairs(np.column_stack([rotations.real, rotations.imag]) / 2)
        rotation, real_rotations = np.pad(rotation, ((0, 0), (0, 1))), 2 * halves @ [1, 1j]
    else:
        real_rotations = table.rounded(rotations * _WORD, 32) / _WORD
        rotation = table.parts(real_rotations * _WORD)

    real = _Rounded(real_predict, real_taps, real_update, real_gains, real_rotations)
    step, offsets = _step(real, variant, input_scale, buffer_scale, np.tile(state_scales, 2))
    weights = loop.weight_matrix(bank) * np.exp(-1j * (_HALF - 0.5) * omega)
    quality = judge(bank, step, weights)
    weights = weights / quality.gains[:, None]
    live = np.tile(~bank.is_real, 2) | step.inputs.any(axis=1)
    steady = np.linalg.solve(
        (np.eye(live.size) - step.transition)[np.ix_(live, live)], offsets[live]
    )
    noise = np.hypot(
        10 ** (quality.noise_dbfs / 20), abs(np.hstack([weights, 1j * weights])[:, live] @ steady)
    )
    return StageCode(
        variant,
        gain,
        solver,
        np.hstack([predict, np.zeros((omega.size, 2)), update, rotation, *extra]).astype(np.int64),
        state_scales,
        folded_scale,
        weights,
        Quality(quality.gains, decibels(noise)),
        -np.inf if general else _response_error_db(stage, step, weights),
    )


def _rounding_errors(waves: Reals, sizes: Reals) -> Reals:
    """The squared errors of each resonator's waves at each trial's size, relative to that size."""
    wanted = waves * sizes[..., None]
    return np.asarray(((pack_pairs(wanted)[1] - wanted) ** 2).sum(axis=-1) / sizes**2)


def _largest_sum(waves: Reals) -> Reals:
    return np.asarray(abs(waves).reshape(len(waves), 2, _HALF).sum(axis=2).max(axis=1))


def _step(
    real: _Rounded, variant: Variant, input_scale: float, buffer_scale: float, scales: Reals
) -> tuple[Step, Reals]:
    """The kernel as a linear system, and what rounding down adds to the states at each block."""
    count = real.gains.size

    def by_part(waves: Reals) -> Reals:
        return scipy.linalg.block_diag(waves[:, :_HALF], waves[:, _HALF:])

    turn = loop.multiplication(real.rotations)
    from_sums = turn @ loop.multiplication(real.gains) / scales[:, None]
    from_errors = from_sums @ by_part(real.update) @ FOLD * variant.boost
    from_folded = from_errors @ np.tril(scipy.linalg.toeplitz(real.solver)) @ FOLD.T
    from_input = from_folded @ FOLD
    terms, general = np.arange(STAGE_BLOCK), variant is Variant.GENERAL
    own = (8 + 2 * general * np.tile(np.maximum(2 * abs(real.gains), 1), 2) ** 2) / scales**2
    noise = ROUNDING * (
        (count + (variant is not Variant.LEAN)) * from_folded @ from_folded.T
        + from_errors * (terms + general) @ from_errors.T
        + _HALF * from_sums @ from_sums.T
        + np.diag(own)
    )
    offsets = -0.5 * (
        from_folded @ ((count if variant is Variant.LEAN else count % 2) * (terms % 2 == 0))
        + from_errors @ (terms // 2 + general)
        + 2 * from_sums.sum(axis=1)
    )
    transition = turn + from_folded @ by_part(real.predict).T * scales
    noise += _INPUT_NOISE * (input_scale / buffer_scale) ** 2 * from_input @ from_input.T
    return Step(transition, from_input * input_scale, noise), offsets


def _response_error_db(stage: Stage, step: Step, weights: Complexes) -> float:
    """Looks at the resonators and between them, and at all that a block cannot tell from those."""
    bank, own = stage.bank, loop.angles(stage.bank)
    live = np.tile(~bank.is_real, 2) | step.inputs.any(axis=1)
    triangle, basis = scipy.linalg.rsf2csf(*scipy.linalg.schur(step.transition[np.ix_(live, live)]))
    drives, poles = basis.conj().T @ step.inputs[live], triangle.diagonal().copy()
    probes = np.concatenate([own, (own[1:] + own[:-1]) / 2])
    omega = probes[:, None] + 2 * np.pi * np.arange(STAGE_BLOCK) / STAGE_BLOCK
    states = []
    for alike in omega:
        turn = np.exp(1j * STAGE_BLOCK * alike[0])
        np.fill_diagonal(triangle, poles - turn)
        inputs = drives @ np.exp(1j * np.outer(np.arange(-STAGE_BLOCK, 0), alike))
        states.append(-turn * scipy.linalg.solve_triangular(triangle, inputs, check_finite=False))
    found, outputs = basis @ np.hstack(states), np.hstack([weights, 1j * weights])[:, live]
    angles = np.concatenate([omega.ravel(), -omega.ravel()])
    doubled = loop.weight_matrix(bank) * np.where(bank.is_real, 1, 2)
    ideal = doubled @ response.loop_responses(bank, angles)[0].T
    errors = abs(outputs @ np.hstack([found, found.conj()]) - ideal) / 2
    return float(
        decibels(errors * abs(response.prefilter_response((), stage.difference, angles))).max()
    )

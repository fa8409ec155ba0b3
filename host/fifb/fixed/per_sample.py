"""Coefficients for the direct and wide kernels, which differ in little but their word length."""

import math

import numpy as np

from .. import loop
from ..bank import Bank
from ..defaults import Kernel
from . import table
from .core import ROUNDING, Core, OutOfRange, Step
from .headroom import Ranges

_MOST_HEADROOM = 64
_SPARE = 2  # the wide kernel has bits to spend on signals that are worse than usual


def quantize(bank: Bank, ranges: Ranges, kernel: Kernel) -> Core:
    wide = kernel is Kernel.WIDE
    bits, spare = (32, _SPARE) if wide else (16, 1)
    one = 2.0 ** (bits - 1)
    rotations = table.rounded(loop.phasors(loop.angles(bank)) * one, bits)
    gains = loop.error_gains(bank)

    # The error's range is its accumulator's over the input gain.
    accumulator = 2 ** (table.WIDE_ERROR_BITS - 16 if wide else table.DIRECT_ERROR_SHIFT)
    input_gain = max(math.floor(accumulator / (spare * ranges.error)), 1)
    error_range = accumulator / input_gain

    # The states get more room if they need it, or else z·h + g·e could wrap.
    room = np.minimum(2 - (abs(rotations.real) + abs(rotations.imag)) / one, 1) * 0.999
    largest = np.maximum(abs(gains.real), abs(gains.imag))
    needed = np.maximum(spare * ranges.states, largest * error_range / room)
    feedback_gain = math.ceil(input_gain * needed.max())
    if needed.max() > _MOST_HEADROOM or feedback_gain * (gains.size + 1) + input_gain > 0xFFFE:
        raise OutOfRange(int(needed.argmax()), needed.max())
    state_range = feedback_gain / input_gain
    gain_scale = one * error_range / state_range
    gains = table.rounded(gains * gain_scale, bits)

    records = table.parts(np.stack([0 * gains, rotations, gains], axis=1)).reshape(gains.size, -1)
    inputs = loop.stacked(gains / gain_scale)[:, None]
    if wide:  # two rounded products and a dithered one; each state rounded on its way to the sum
        state_noise = 4 * (2 * state_range / one) ** 2
        error_noise = gains.size / (input_gain * table.Q15) ** 2
    else:
        state_noise, error_noise = (state_range / one) ** 2, (error_range / one) ** 2
    return Core(
        head={
            table.HEAD_INPUT_GAIN: input_gain,
            table.HEAD_FEEDBACK_GAIN: feedback_gain << 16 * wide,
        },
        records=records if wide else table.pairs(records),
        state_scales=np.full(gains.size, 2.0**31 / state_range),
        to_outputs=np.ones(gains.size, dtype=complex),
        step=Step(
            loop.transition(rotations / one, gains / gain_scale),
            inputs,
            ROUNDING * (state_noise * np.eye(inputs.size) + error_noise * inputs @ inputs.T),
        ),
    )

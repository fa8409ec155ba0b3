"""The A, C and Z filters for one sample rate, as the kernels in fifb_weighting.S run them."""

import functools
import math
from dataclasses import dataclass

import numpy as np
import scipy

from ...core.arrays import Integers, Reals, decibels
from ...core.choices import Weighting
from ...core.filtering import sections_response, through_sections
from ...core.weightings import POLES_HZ, weighting_db
from ...fixed.stage import LARGEST, pack_pairs

OVERLOAD_MARGIN = 33
"""A sample is an overload if it lies within this many 65,536ths of full scale."""
Z_CORNER_HZ = 2.0
"""Where Z is 3 dB down, unless the bank has bands near it."""

_HIGHEST_HZ = 20000.0
_TRUE_DB = 0.5
_SHORT_RATE_ERROR = 0.003  # 0.04 dB at 10 Hz. A rate of 16 bits is quicker on a Cortex-M0
_LARGEST_A = 3.9  # times full scale
_LONGEST_IMPULSE = 1 << 15


@dataclass(frozen=True, eq=False)
class WeightingFilter:
    """Sections are rows as scipy has them, with the values of the rounded coefficients."""

    rates: tuple[int, int]
    """Of the high-pass sections for Z and for C, in 2^-32."""
    pairs: Integers
    sections: dict[Weighting, Reals]
    """Those from the input to Z, from Z to C, and from C to A."""
    gains: dict[Weighting, float]
    """What each output must be multiplied by."""
    untrue: tuple[Weighting, ...]
    """Those that cannot be followed at so low or so high a sample rate."""


def offset_of(first_step: Reals) -> float:
    """The offset that a meter starts from. It is 0 only after digital silence."""
    ramp = np.arange(first_step.size)
    window = 2 * np.minimum(ramp, ramp[::-1]) + 1
    mean = float(np.average(first_step, weights=window)) or 2.0**-31
    return mean if abs(first_step[0]) > 2**-32 else 0.0


def starting_z_rate(samples: int) -> float:
    """The rate with which Z's high-pass section takes off the mean of a meter's first samples."""
    return (2**16 // samples * 2**16 + OVERLOAD_MARGIN) / 2**32


def _high_pass(rate: float) -> list[float]:
    return [1, -1, 0, 1, rate - 1, 0]


def _rate_for(hertz: float, sample_rate: float) -> float:
    """The k of the high-pass section that has this corner."""
    warped = math.tan(min(math.pi * hertz / sample_rate, 1.4))
    return 2 * warped / (1 + warped)


def _sections(z_rate: float, c_rate: float, values: Reals) -> dict[Weighting, Reals]:
    """`values` are the halves of the kernel's three pairs."""
    b0, b1, a1, a2, k2, k3 = values
    low_pass = [4 * b0, 4 * b1, 0, 1, -4 * a1, -4 * a2]
    return {
        Weighting.Z: np.array([_high_pass(z_rate)]),
        Weighting.C: np.array([_high_pass(c_rate), _high_pass(c_rate), low_pass]),
        Weighting.A: np.array([_high_pass(k2), _high_pass(4 * k3)]),
    }


def _values(parameters: Reals) -> Reals:
    """From a zero and two reflection coefficients, which keep the low-pass section stable."""
    zero, first, second, k2, k3 = parameters
    a1, a2 = first * (1 + second), -second
    b0 = min((1 - a1 - a2) / (1 + zero), 1.9)  # a gain of 1 at 0 Hz
    return np.array([b0, b0 * zero, a1, a2, 4 * k2, k3]) / 4


def _room(sections: dict[Weighting, Reals]) -> float:
    """What the low-pass section's gain must be multiplied by, so that no input can wrap."""
    to_c = through_sections(sections[Weighting.C], np.eye(1, _LONGEST_IMPULSE)[0])
    to_c = through_sections(sections[Weighting.Z], to_c)
    to_a = through_sections(sections[Weighting.A], to_c)
    return float(min(1, _LARGEST_A / abs(to_a).sum(), 2 * _LARGEST_A / abs(to_c).sum()))


@functools.lru_cache(maxsize=8)
def weighting_filter(sample_rate: float, z_corner_hz: float) -> WeightingFilter:
    """The low-pass section is fitted, as the bilinear transform would be 15 dB out at 20 kHz."""
    top = min(_HIGHEST_HZ, 0.46 * sample_rate)
    hertz = np.append(np.geomspace(min(10, top / 10), top / 3, 40), np.linspace(top / 3, top, 30))
    z_word = round(min(_rate_for(z_corner_hz, sample_rate), 0.4) * 2**16) * 2**16 + OVERLOAD_MARGIN
    z_word = max(z_word, 2**16 + OVERLOAD_MARGIN)

    def errors(c_rate: float, values: Reals) -> dict[Weighting, Reals]:
        gain_db = np.zeros(hertz.size)
        found: dict[Weighting, Reals] = {}
        for weighting, sections in _sections(z_word / 2**32, c_rate, values).items():
            gain_db = gain_db + decibels(sections_response(sections, hertz, sample_rate))
            found[weighting] = gain_db - weighting_db(hertz, weighting)
        return found

    def misses(parameters: Reals) -> Reals:
        found = errors(parameters[0], _values(parameters[1:]))
        return np.concatenate([found[w] - np.median(found[w]) for w in (Weighting.A, Weighting.C)])

    f1, f2, f3, f4 = POLES_HZ
    pole = math.exp(-2 * math.pi * f4 / sample_rate)
    guess = [_rate_for(f1, sample_rate), 0.2, 2 * pole / (1 + pole**2), pole**2]
    guess += [_rate_for(f, sample_rate) for f in (f2, f3)]
    bounds = np.array([[0, -0.9, -0.999, -0.98, 0, 0], [LARGEST, 0.99, 0.999, 0.98, LARGEST, 1.9]])
    start = np.clip(guess, bounds[0] + 1e-6, bounds[1] - 1e-6)
    scale = [start[0], 1, 1, 1, *start[4:]]
    found = scipy.optimize.least_squares(misses, start, bounds=bounds, x_scale=scale, ftol=1e-4).x

    c_word, short = round(found[0] * 2**32), round(found[0] * 2**16) * 2**16
    c_word = short if abs(short - c_word) <= _SHORT_RATE_ERROR * c_word else c_word
    values = _values(found[1:])
    values[:2] *= _room(_sections(z_word / 2**32, c_word / 2**32, values))
    pairs, values = pack_pairs(values)
    final, middle = errors(c_word / 2**32, values), abs(hertz - min(1000, top / 2)).argmin()
    untrue = [
        w for w in (Weighting.A, Weighting.C) if abs(final[w] - final[w][middle]).max() > _TRUE_DB
    ]
    if z_word / 2**32 > _rate_for(2 * Z_CORNER_HZ, sample_rate):  # its least rate is too quick
        untrue.append(Weighting.Z)
    return WeightingFilter(
        (z_word, c_word),
        pairs,
        _sections(z_word / 2**32, c_word / 2**32, values),
        {weighting: float(10 ** (-error[middle] / 20)) for weighting, error in final.items()},
        tuple(untrue),
    )

"""The frequency and time weightings of the meter peers, in float and in fixed point alike."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import optimize, signal

from fifb.core.arrays import Reals, decibels
from fifb.core.choices import Weighting
from fifb.core.weightings import FAST_S, POLES_HZ, SLOW_S, weighting_db

STEP = 256
"""The samples between two moves of the broadband Fast and Slow."""
ORDER = (Weighting.A, Weighting.C, Weighting.Z)

_Z_CORNER_HZ = 2.0


def time_rates(seconds: float) -> Reals:
    """How far Fast and Slow move towards a new power in this time."""
    return -np.expm1(-seconds / np.array([FAST_S, SLOW_S]))


@dataclass(frozen=True)
class Weightings:
    """A rate is that of a first-order high-pass section, whose pole is 1 less the rate."""

    sample_rate: float
    z_rate: float
    c_rate: float
    """Of two sections, which a low-pass section follows."""
    a_rates: tuple[float, float]
    """Of two more, after C."""
    zero: float
    feedback: tuple[float, float]
    """The low-pass section is y[n] = x[n] + zero x[n − 1] + feedback · (y[n − 1], y[n − 2])."""

    def sections(self, weighting: Weighting) -> Reals:
        """From the input, as scipy has them."""
        rates = [self.z_rate, self.c_rate, self.c_rate, *self.a_rates]
        z, *high = ([1, -1, 0, 1, rate - 1, 0] for rate in rates)
        low = [1, self.zero, 0, 1, -self.feedback[0], -self.feedback[1]]
        rows = {Weighting.A: [*high, low], Weighting.C: [*high[:2], low], Weighting.Z: [z]}
        return np.array(rows[weighting])

    def errors_db(self, hertz: Reals, weighting: Weighting) -> Reals:
        response = signal.sosfreqz(self.sections(weighting), hertz, fs=self.sample_rate)[1]
        return decibels(response) - weighting_db(hertz, weighting)

    def gains(self) -> Reals:
        """What A, C and Z must be multiplied by, to be true at 1 kHz."""
        return 10 ** (-np.concatenate([self.errors_db(np.array([1e3]), w) for w in ORDER]) / 20)


@functools.cache
def weightings(sample_rate: float) -> Weightings:
    """The low-pass section is fitted, as the bilinear transform would be 15 dB out at 20 kHz."""
    z, c, lower, upper = -np.expm1(
        -2 * np.pi * np.array([_Z_CORNER_HZ, *POLES_HZ[:3]]) / sample_rate
    )
    hertz = np.linspace(1000, min(20000, 0.46 * sample_rate), 40)

    def filters(values: Reals) -> Weightings:
        return Weightings(sample_rate, z, c, (lower, upper), values[0], (values[1], values[2]))

    def misses(values: Reals) -> Reals:
        errors = filters(values).errors_db(hertz, Weighting.C)
        return np.asarray(errors - errors[0])

    return filters(optimize.least_squares(misses, [0.2, 0.4, -0.04], bounds=(-0.49, 0.49)).x)

"""The peers' decimators: elliptic half-bands made of first-order allpasses."""

from collections.abc import Sequence

import numpy as np
from scipy import signal, special

from fifb.core.arrays import Complexes, Reals

STAGES = 9
PASSBAND = 0.38
"""The part of each lower rate that is flat. Whatever would alias into it is 76 dB down."""

LAYOUT = np.dtype([("coefficients", "<f4", (2, 2)), ("past", "<f4", (2, 3))])

Chain = Sequence[Reals]
"""The coefficients of each halving, the first first."""


def coefficients(count: int, passband: float) -> Reals:
    """A row for each branch, in 16 bits. Valenzuela and Constantinides' closed form."""
    k = np.tan(np.pi * passband / 2) ** 2
    places = 2 * np.arange(1, count + 1) * special.ellipk(k**2) / (2 * count + 1)
    omega = np.sqrt(k) * special.ellipj(places, k**2)[0]
    damping = np.sqrt((1 - k * omega**2) * (1 - omega**2 / k)) / (1 + omega**2)
    return np.rint(np.sort((1 - damping) / (1 + damping)) * 2**16).reshape(-1, 2).T / 2**16


COEFFICIENTS = coefficients(4, PASSBAND)
USUAL: Chain = (COEFFICIENTS,) * (STAGES - 1)


def _allpasses(branch: Reals, samples: Reals) -> Reals:
    return np.asarray(signal.sosfilt([[a, 1, 0, 1, a, 0] for a in branch], samples))


def streams(samples: Reals, chain: Chain = USUAL) -> list[Reals]:
    """The signal at each stage's rate, in double precision and with a gain of 1."""
    found = [samples]
    for first, second in chain:
        later, earlier = found[-1][1::2], found[-1][::2]
        found.append((_allpasses(first, later) + _allpasses(second, earlier)) / 2)
    return found


def response(cycles_per_sample: Reals, stage: int, chain: Chain = USUAL) -> Complexes:
    """The gain on the way down to a stage, whether a tone aliases or not."""
    gain = np.ones(cycles_per_sample.shape, complex)
    for halving, branches in enumerate(chain[:stage]):
        delay = np.exp(-2j * np.pi * cycles_per_sample * 2**halving)
        first, second = (
            np.prod([(a + delay**2) / (1 + a * delay**2) for a in branch], axis=0)
            for branch in branches
        )
        gain *= (first + delay * second) / 2
    return gain


def largest_output(impulse_response: Reals, stage: int, chain: Chain = USUAL) -> float:
    """The most that any input within full scale can get out of a filter at this stage."""
    for branches in chain[:stage][::-1]:
        padded = np.append(impulse_response, np.zeros(64))
        impulse_response = np.column_stack([_allpasses(b, padded) for b in branches]).ravel() / 2
    return float(abs(impulse_response).sum())

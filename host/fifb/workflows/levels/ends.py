"""What came before a recording and what came after it, so that its ends are not steps.

A step spreads over every band. Linear prediction carries on whatever was steady, such as hum.
"""

import numpy as np

from ...core.arrays import Reals
from ...core.filtering import all_pole

_ORDER = 512
_SAMPLES_A_COEFFICIENT = 4
_DITHER = 1e-7  # keeps the predictor of a pure tone from being ill-conditioned
_SILENT_SHARE = 1e-4
_MOST_GROWTH = 2.0


def _burg(samples: Reals, order: int) -> Reals:
    """The prediction error filter, by Burg's method. It is stable, and keeps a tone's level."""
    forward, backward, polynomial = samples[1:], samples[:-1], np.ones(1)
    for _ in range(order):
        reflection = -2 * (forward @ backward) / (forward @ forward + backward @ backward)
        polynomial = np.append(polynomial, 0)
        polynomial = polynomial + reflection * polynomial[::-1]
        forward, backward = (
            (forward + reflection * backward)[1:],
            (backward + reflection * forward)[:-1],
        )
    return polynomial


def continuation(known: Reals, count: int) -> Reals:
    """`count` samples to follow these, of which the second half fade out.

    They are all zero if next to nothing of the signal would have gone on.
    """
    peak, order = abs(known).max(), min(_ORDER, known.size // _SAMPLES_A_COEFFICIENT)
    while order and peak > 1e-100:
        dither = np.random.default_rng(0).normal(0, _DITHER, known.size)
        polynomial = _burg(known / peak + dither, order)
        # The tiny input keeps a dying prediction from becoming denormal, which is slow.
        found = all_pole(polynomial, np.full(count, 1e-100 * peak), known)
        if abs(found).max() <= _MOST_GROWTH * peak:
            found *= np.sin(np.pi * np.minimum(1 - np.arange(count) / count, 0.5)) ** 4
            return np.asarray(found * (found @ found > _SILENT_SHARE * (known @ known)))
        order //= 2
    return np.zeros(count)

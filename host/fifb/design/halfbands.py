"""Elliptic half-band decimators with the widest passband for a given depth of stopband."""

import functools

import numpy as np
import scipy

from ..core.arrays import decibels
from ..core.halfband import Halfband, halfband_response

ORDERS = (2, 3, 4)
"""The numbers of coefficients that the firmware has code for."""
_STEP = 2.0**-15  # the firmware's, so that it runs the very filter that was designed


def _elliptic(order: int, passband: float) -> Halfband:
    """`passband` is a fraction of the input rate, and the stopband starts as far below one half.

    An elliptic filter whose two ripples are equal in power has its poles on the imaginary axis, at
    ±j√a. They follow from the Jacobi functions of its selectivity.
    """
    selectivity = np.tan(np.pi * passband) ** 2
    places = 2 * np.arange(1, order + 1) / (2 * order + 1) * scipy.special.ellipk(selectivity**2)
    sn, cn, dn, _ = scipy.special.ellipj(places, selectivity**2)
    damping = cn * dn / (1 + selectivity * sn**2)
    return tuple((np.round((1 - damping) / (1 + damping) / _STEP) * _STEP).tolist())


@functools.cache
def halfband(order: int, attenuation_db: float) -> tuple[Halfband, float] | None:
    """The coefficients, and the passband as a fraction of the input rate.

    Whatever folds onto that passband is `attenuation_db` down. None if the order is too low.
    """

    def spare_db(passband: float) -> float:
        stopband = 2 * np.pi * np.linspace(0.5 - passband, 0.5, 200)
        gains = halfband_response(_elliptic(order, passband), stopband)
        return float(-decibels(gains).max() - attenuation_db)

    if spare_db(0.02) < 0:
        return None
    passband = (
        scipy.optimize.brentq(spare_db, 0.02, 0.24 if order <= max(ORDERS) else 0.249, xtol=1e-4)
        - 2e-4
    )
    return _elliptic(order, passband), passband

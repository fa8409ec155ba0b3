"""A bank with its coefficients rounded to any word length (section 2.4.2)."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..core import loop, response
from ..core.arrays import Complexes, Reals
from ..core.bank import Bank, Stage
from ..core.errors import InputError


@dataclass(frozen=True)
class Rounded:
    """What a bank becomes when its coefficients are rounded.

    Attributes
    ----------
    poles : array of complex
        Where each of `Bank.poles` has moved to. One outside the unit circle means instability.
    response : complex array, frequencies × bands
        The rounded bank's gains, to compare with `fifb.frequency_response`.
    """

    poles: Complexes
    response: Complexes


def round_coefficients(bank: Bank, bits: int, frequencies: ArrayLike = ()) -> Rounded:
    """Shows what rounding the coefficients to a word length does to a bank (section 2.4.2).

    The real and imaginary parts of each z_i and K_i are rounded as plain fractions. The kernels
    scale their coefficients first, and do better: `roundoff_noise` tells how well. A multirate
    bank's decimators are left as they are.

    Parameters
    ----------
    bank : Bank
        The bank to round.
    bits : int
        The word length, sign included, from 2 to 53.
    frequencies : float or array of float
        Where to compute the rounded response, in Hz. By default nowhere.

    Returns
    -------
    Rounded
        The moved poles and the response.
    """
    if not 2 <= bits <= 53:
        raise InputError(f"a word length must be from 2 to 53 bits, not {bits}")
    hertz = response.check_frequencies(frequencies)
    parts = [round_stage(stage, bits, hertz) for stage in reversed(bank.stages)]
    return Rounded(
        np.concatenate([part.poles for part in parts]), np.hstack([part.response for part in parts])
    )


def round_stage(stage: Stage, bits: int, hertz: Reals) -> Rounded:
    """As `round_coefficients`, for one stage."""
    bank = stage.bank
    omega, live = loop.angles(bank), loop.live_states(bank)
    z, gains = (
        np.round(values * 2.0 ** (bits - 1)) / 2.0 ** (bits - 1)
        for values in (loop.phasors(omega), loop.loop_gains(bank))
    )
    transition = loop.transition(z, np.where(bank.is_real, 1, 2) * gains * z)
    moved = np.linalg.eigvals(transition[np.ix_(live, live)])
    _, partners = scipy.optimize.linear_sum_assignment(abs(bank.poles[:, None] - moved) ** 2)

    at = np.exp(2j * np.pi * hertz / bank.sample_rate)
    distances = at[:, None] - loop.mirror(z, omega)
    branches = loop.mirror(gains * z, omega) / np.where(distances == 0, 1e-100, distances)
    filters = branches[:, : omega.size] / (1 + branches.sum(axis=1, keepdims=True))
    filters *= response.input_response(stage, hertz)[:, None]
    return Rounded(moved[partners].astype(complex), filters @ loop.weight_matrix(bank).T)

"""Chapter V: the gains that make analysis followed by synthesis an allpass filter."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..core import loop
from ..core.bank import Bank, check_centers
from ..core.errors import InputError
from .spacing import shares

MAX_ALLPASS = 256


def allpass_bank(
    centers: ArrayLike, sample_rate: float, bandwidths: ArrayLike | None = None
) -> Bank:
    """Designs a bank whose analysis followed by synthesis is an allpass filter (section 5.2.4).

    Its bands peak at their centres, and their powers add up to 1 at every frequency (eq. 5.36).
    `fifb.synthesis.Equalizer` needs such a bank.

    Parameters
    ----------
    centers : array of float
        The resonators' frequencies in Hz, ascending, from 0 to half the sample rate.
        There may be up to 256.
    sample_rate : float
        In Hz.
    bandwidths : array of float or None
        One for each centre, in Hz. Only their ratios count: each |K| is in proportion to its
        entry, and the allpass condition sets the scale. By default they follow the spacing.

    Returns
    -------
    Bank
        With the method "allpass" and complex gains.

    Raises
    ------
    InputError
        If a band is too narrow for the design to converge.

    Notes
    -----
    The thesis factors N(z) by searching for its zeros. That is a spectral factorisation, so a
    Riccati equation gives the same K: the steady-state Kalman gain for observing the resonators
    without noise.

    Examples
    --------
    >>> bank = allpass_bank([125, 250, 500, 1000, 2000], 8000)
    >>> bank
    <Bank allpass: 5 resonators, 5 bands, 8000 Hz>
    """
    hertz = check_centers(centers, sample_rate)
    if hertz.size > MAX_ALLPASS:
        raise InputError(f"an allpass bank can have {MAX_ALLPASS} centres, not {hertz.size}")
    omega = loop.to_angles(hertz, sample_rate)
    widths, paired = shares(hertz, sample_rate, bandwidths), loop.has_image(omega)
    live = np.concatenate([np.ones(omega.size, dtype=bool), paired])

    # States scaled by the root of their width keep the equation well conditioned for low bands.
    scale = np.tile(np.sqrt(widths / widths.sum() * np.where(paired, np.sqrt(2), 1)), 2)
    observed = (scale * np.repeat([1, 0], omega.size))[live]
    rotation = loop.multiplication(loop.phasors(omega))[np.ix_(live, live)]
    state = np.zeros(live.size)
    try:
        covariance = scipy.linalg.solve_discrete_are(
            rotation.T, observed[:, None], np.diag(scale[live] ** 2), [[0.0]], balanced=False
        )
        state[live] = scale[live] * (covariance @ observed) / (observed @ covariance @ observed)
    except (scipy.linalg.LinAlgError, ValueError):
        state[:] = np.nan
    gains = (state[: omega.size] + 1j * state[omega.size :]) / np.where(paired, 2, 1)

    ratios = abs(gains) / widths  # step 4 of the thesis's procedure
    if not np.ptp(ratios) < 1e-5 * ratios.max():
        raise InputError(
            f"the allpass design does not converge with a band as narrow as {widths.min():.3g} Hz "
            f"at {sample_rate:g} Hz: widen or spread the narrowest bands, or lower the sample rate"
        )
    return Bank(sample_rate, hertz, gains, "allpass")

"""Second ways to results that the thesis has wrong, sharing no computation with the library.

Where the thesis's value cannot be the yardstick, these give the corrected value that the library's
result must match. They work straight from the equations, over both signs of frequency, for a bank
whose gains are the K of eq. 2.11 and which has no resonator at 0 or fs/2.
"""

import numpy as np
import scipy

from ..core.arrays import Complexes, Reals
from ..core.bank import Bank


def _both_signs(values: Complexes) -> Complexes:
    return np.concatenate([values, values.conj()])


def _resonators(bank: Bank) -> Complexes:
    return np.exp(2j * np.pi * bank.centers / bank.sample_rate)


def _state_space(bank: Bank) -> tuple[Complexes, Complexes]:
    """Returns the A and b of h ← A·h + b·x, from eqs. 2.23 and 2.24."""
    inputs = _both_signs(bank.gains * _resonators(bank))
    return np.diag(_both_signs(_resonators(bank))) - inputs[:, None], inputs


def peaks_and_sums(bank: Bank, samples: Reals) -> tuple[Reals, Reals]:
    """Returns the peak and the sum of the magnitudes of the largest state, and of the error.

    A state is the real or imaginary part of 2·h_i, as in Fig. 2.14.
    """
    matrix, inputs = _state_space(bank)
    state, rows = np.zeros(inputs.size, dtype=complex), []
    for sample in samples:
        error = sample - state.sum().real
        state = matrix @ state + inputs * sample
        rows.append(abs(np.append(2 * state.view(float), error)))
    peaks, sums = np.max(rows, axis=0), np.sum(rows, axis=0)
    return np.array([peaks[:-1].max(), peaks[-1]]), np.array([sums[:-1].max(), sums[-1]])


def noise_gains(bank: Bank, *, as_printed: bool) -> Reals:
    """Returns eq. 2.68's integral over 2π for each filter, as the energy of impulse responses.

    Eq. 2.66 is right for noise from another resonator. For a filter's own noise it has
    H_j/(K_j·z_j), which is what `as_printed` takes.
    """
    (matrix, inputs), count = _state_space(bank), bank.centers.size
    gains = []
    for j, output in enumerate(np.eye(inputs.size)[:count]):
        gramian = scipy.linalg.solve_discrete_lyapunov(matrix.conj().T, np.diag(output))
        energies = gramian.diagonal().real[:count].copy()
        if as_printed:
            energies[j] = (inputs.conj() @ gramian @ inputs).real / abs(inputs[j]) ** 2
        gains.append(energies.sum())
    return np.array(gains)


def rounded_poles(bank: Bank, bits: int, exact: Complexes) -> Complexes:
    """Finds the rounded bank's poles by Newton's method from the `exact` ones (section 2.4.2)."""
    z, gains = (
        _both_signs(np.round(values * 2 ** (bits - 1)) / 2 ** (bits - 1))
        for values in (_resonators(bank), bank.gains)
    )
    poles = exact
    for _ in range(20):
        distances = poles[:, None] - z
        denominator = 1 + (gains * z / distances).sum(axis=1)
        poles = poles + denominator / (gains * z / distances**2).sum(axis=1)
    return poles


def best_window(filters: Complexes, start: Reals) -> tuple[Reals, float]:
    """Searches directly for the first and last weights with the lowest sidelobes (eq. 4.5).

    `filters` holds the responses in the stopband, as frequencies × filters, with their signs. It
    returns the two weights and the sidelobes in dB down. The weights between them are 1.
    """

    def highest(ends: Reals) -> float:
        weights = np.concatenate([ends[:1], np.ones(filters.shape[1] - 2), ends[1:]])
        return float(20 * np.log10(abs(filters @ weights).max()))

    found = scipy.optimize.minimize(highest, start, method="Nelder-Mead", options={"xatol": 1e-6})
    return found.x, -float(found.fun)


def synthesis_noise_gain(centers: Reals, forgetting: float) -> float:
    """Returns the noise gain of eq. 6.38's filters for eq. 2.14a's bank, by Parseval's theorem.

    By eq. 2.13, the factor of eq. 6.37 is 1/Π(z_j − p_k), so only the poles are needed.
    """
    z = _both_signs(np.exp(2j * np.pi * centers))
    poles = z * _both_signs(forgetting ** (2 * centers))
    delays = np.exp(-2j * np.pi * np.arange(2 * z.size) / (2 * z.size))[:, None]
    sub_filters = ((delays * z)[..., None] ** np.arange(z.size)).sum(axis=2)
    post_filter = np.prod(1 - delays * poles, axis=1, keepdims=True)
    filters = sub_filters * post_filter / np.prod(z[:, None] - poles, axis=1)
    return float(np.sqrt((abs(filters) ** 2).mean()))

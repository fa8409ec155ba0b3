"""Judges a quantised bank from its linear model: its poles, its gains and its round-off noise."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..core import loop, response
from ..core.arrays import Complexes, Reals, decibels
from ..core.bank import Bank
from .resonators import Step

_SETTLED = 1e-6
_MOST_DOUBLINGS = 40


@dataclass(frozen=True)
class Quality:
    gains: Complexes
    """Each band's gain at its centre, over the ideal one."""
    noise_dbfs: Reals
    """Each band's round-off noise (section 2.4.3), while a signal keeps every rounding busy."""

    @property
    def gain_error_db(self) -> Reals:
        """Phase counts too."""
        return decibels(1 + abs(self.gains - 1))


class Unstable(Exception):
    def __init__(self, resonator: int, radius: float) -> None:
        super().__init__(f"rounding its coefficients puts a pole at radius {radius:.7f}")
        self.resonator = resonator


def judge(bank: Bank, step: Step, weights: Complexes) -> Quality:
    """`weights` (bands × resonators) take the step's states to the outputs."""
    # A resonator at 0 or fs/2 has a part that nothing ever drives.
    live = np.tile(~bank.is_real, 2) | step.inputs.any(axis=1)
    transition, inputs = step.transition[np.ix_(live, live)], step.inputs[live]
    outputs = np.hstack([weights, 1j * weights])[:, live]
    length = inputs.shape[1]

    triangle, basis = scipy.linalg.rsf2csf(*scipy.linalg.schur(transition))
    if (radius := abs(triangle.diagonal()).max()) >= 1:
        values, modes = np.linalg.eig(transition)
        state = np.flatnonzero(live)[abs(modes[:, abs(values).argmax()]).argmax()]
        raise Unstable(int(state % bank.centers.size), radius ** (1 / length))

    omega = loop.to_angles(bank.band_centers, bank.sample_rate)
    drives = basis.conj().T @ inputs @ np.exp(1j * np.outer(np.arange(-length, 0), omega))
    poles, gains = triangle.diagonal().copy(), []
    for row, drive, turn in zip(
        outputs @ basis, drives.T, np.exp(1j * length * omega), strict=True
    ):
        np.fill_diagonal(triangle, poles - turn)
        gains.append(
            -turn * row @ scipy.linalg.solve_triangular(triangle, drive, check_finite=False)
        )
    doubled = loop.weight_matrix(bank) * np.where(bank.is_real, 1, 2)
    ideal = (response.loop_responses(bank, omega)[0] * doubled).sum(axis=1)

    covariance = steady_covariance(transition, step.noise[np.ix_(live, live)])
    misses = (np.array(gains) - ideal) * ideal.conj() / np.maximum(abs(ideal), 1) ** 2
    return Quality(1 + misses, decibels(np.sqrt(output_power(outputs, covariance))))


def output_power(outputs: Complexes, covariance: Reals) -> Reals:
    return abs(((outputs @ covariance) * outputs.conj()).sum(axis=1))


def steady_covariance(transition: Reals, noise: Reals) -> Reals:
    """Σ Aⁿ·Q·Aⁿᵀ, doubling the number of terms at each turn."""
    for _ in range(_MOST_DOUBLINGS):
        noise = noise + transition @ noise @ transition.T
        transition = transition @ transition
        if abs(transition).max() < _SETTLED:
            break
        transition[abs(transition) < 1e-100] = 0  # denormals are slow
    return noise

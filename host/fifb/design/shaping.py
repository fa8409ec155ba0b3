"""The linear program that finds a band's weights, for windows and for masks alike."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..core import loop, response
from ..core.arrays import Complexes, Reals
from ..core.bank import Band, Bank

_FIRST_ROWS = 120
_TOLERANCE = 1e-8
# On these dense rows presolving takes nearly as long as the solving, for the same weights.
_SOLVER_OPTIONS = {"presolve": False}


class Mother:
    """A bank whose resonators are to be combined into bands: the thesis's mother bank.

    All its filters share a denominator, and their numerators K·z_i/(z − z_i) differ in phase only
    by constants. Without those phases each filter is a real amplitude, +1 at its own centre and 0
    at the others. A band's amplitude is then linear in real weights, as a linear program needs.
    Appendix D shows this for real gains, and it holds for complex ones too.
    """

    def __init__(self, bank: Bank, density: int = 16) -> None:
        self.bank = bank
        self.angles = loop.angles(bank)
        self._circle = np.sort(loop.mirror_angles(self.angles))
        self._turns = np.exp(-1j * (np.angle(loop.loop_gains(bank)) + self.angles / 2))
        self._turns *= (-1.0) ** np.arange(self.angles.size)
        self.grid = response.grid(bank, density, both_signs=True)
        self.on_grid = self.amplitudes(self.grid)

    def amplitudes(self, omega: Reals) -> Reals:
        """Returns each filter's real amplitude at angles from −π to π, as angles × resonators."""
        magnitudes = abs(response.loop_responses(self.bank, omega)[0])
        passed = np.searchsorted(self._circle, omega, side="right")[:, None]
        between = passed - np.searchsorted(self._circle, self.angles, side="right")
        crossed = np.where(between < 0, -between - 1, between)
        return np.asarray(magnitudes * (1 - 2 * (crossed % 2)))

    def band(self, center: float, first: int, weights: Reals, gain: float = 1.0) -> Band:
        """Turns real weights into a `Band` whose response is `gain` at the angle `center`."""
        taps = slice(first, first + weights.size)
        turned: Complexes = weights * self._turns[taps]
        turned *= gain / (
            response.loop_responses(self.bank, np.array([center]))[0][0, taps] @ turned
        )
        hertz = center / np.pi * self.bank.sample_rate / 2
        return Band(float(f"{hertz:.15g}"), first, tuple(turned.tolist()))


@dataclass(frozen=True)
class Limits:
    """Constraints of the form lower − slack·v ≤ rows·weights ≤ upper + slack·v.

    v is the variable that `minimax` minimises. With no slack the limits are hard.
    """

    rows: Reals
    lower: Reals | float
    upper: Reals | float
    slack: Reals | float = 0.0


def minimax(limits: list[Limits], least: float = 0.0) -> tuple[Reals, float] | None:
    """Returns the weights with the smallest v ≥ `least`, and that v (eqs. 4.17 to 4.22).

    It returns None if no weights meet the limits. Few of the thousands of constraints matter at the
    optimum, so it solves with some, adds those that the answer violates, and solves again.
    """
    blocks, bounds = [], []
    for limit in limits:
        slack = np.broadcast_to(limit.slack, len(limit.rows))[:, None]
        for sign, bound in ((1, limit.upper), (-1, limit.lower)):
            blocks.append(np.hstack([sign * limit.rows, -slack]))
            bounds.append(sign * np.broadcast_to(bound, len(limit.rows)))
    matrix, bound = np.concatenate(blocks), np.concatenate(bounds)
    active = np.concatenate([_largest(block[:, :-1]) for block in blocks]) & np.isfinite(bound)
    cost = np.eye(matrix.shape[1])[-1]
    ranges = [(-1e3, 1e3)] * (cost.size - 1) + [(least, np.inf)]
    while True:
        found = scipy.optimize.linprog(
            cost, A_ub=matrix[active], b_ub=bound[active], bounds=ranges, options=_SOLVER_OPTIONS
        )
        if not found.success:
            return None
        excess = np.where(active, 0, matrix @ found.x - bound)
        peaks = (
            (excess > _TOLERANCE) & (excess >= np.roll(excess, 1)) & (excess >= np.roll(excess, -1))
        )
        if not peaks.any():
            return found.x[:-1], float(found.x[-1])
        active |= peaks


def _largest(rows: Reals) -> np.ndarray:
    sizes = abs(rows).sum(axis=1)
    return np.asarray(sizes >= np.sort(sizes)[-_FIRST_ROWS:][:1].min(initial=np.inf))

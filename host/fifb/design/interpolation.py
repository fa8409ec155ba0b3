"""Chapter II: frequency interpolation filter banks, designed by placing their poles."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..core import loop, response
from ..core.arrays import Complexes, Reals
from ..core.bank import Bank, check_centers
from ..core.errors import InputError
from .spacing import shares

PoleFunction = Literal["2.14a", "2.14b", "rls"]

MAX_FLAT = 256
_EXPONENTS = {"2.14a": (0, 1), "2.14b": (0, 2), "rls": (1, 0)}  # radius λ^(a + b·φ/π)
_LARGEST_GAIN = 1e3
_SMALLEST_STEP = 1e-3


def bank_from_poles(centers: ArrayLike, sample_rate: float, poles: ArrayLike) -> Bank:
    """Designs the bank that has the given closed-loop poles (eq. 2.13).

    Parameters
    ----------
    centers : array of float
        The resonators' frequencies in Hz, ascending, from 0 to half the sample rate.
    sample_rate : float
        In Hz.
    poles : array of complex
        One for each centre, inside the unit circle; its conjugate is implied. The pole for a
        centre at 0 or fs/2 must be real. Poles nearer the circle give narrower, slower bands.

    Returns
    -------
    Bank
        With the method "fifb".

    Raises
    ------
    InputError
        If the poles would need a gain above 1,000.
    """
    hertz = check_centers(centers, sample_rate)
    omega, given = loop.to_angles(hertz, sample_rate), np.asarray(poles, dtype=complex)
    if given.shape != omega.shape or not (abs(given) < 1).all():
        raise InputError(f"{omega.size} centres need as many poles, all inside the unit circle")
    if given[~loop.has_image(omega)].imag.any():
        raise InputError("the pole of a resonator at 0 or fs/2 must be real")
    return _bank_from_steps(hertz, sample_rate, given - 1)


def _bank_from_steps(centers: Reals, sample_rate: float, steps: Complexes) -> Bank:
    """Applies eq. 2.13 to poles given as pole − 1, a form that keeps its precision near z = 1."""
    omega = loop.to_angles(centers, sample_rate)
    zeros = loop.mirror(np.expm1(1j * omega), omega)
    above = zeros[: omega.size, None] - loop.mirror(steps, omega)
    below = zeros[: omega.size, None] - zeros
    np.fill_diagonal(below, loop.phasors(omega))
    logarithms = np.log(above / below).sum(axis=1)
    worst = np.argmax(logarithms.real)
    if logarithms.real[worst] > np.log(_LARGEST_GAIN):
        raise InputError(
            f"these poles need a gain of 1e{logarithms.real[worst] / np.log(10):.0f} at "
            f"{centers[worst]:g} Hz, above the limit of {_LARGEST_GAIN:g}: bring them closer to "
            "the unit circle with a larger forgetting factor, or spread the centres"
        )
    gains = np.exp(logarithms)
    return Bank(sample_rate, centers, np.where(loop.has_image(omega), gains, gains.real), "fifb")


def _pole_steps(omega: Reals, phi: Reals, forgetting: float, function: PoleFunction) -> Complexes:
    """Returns pole − 1 for the poles at the angles `phi`, with the radii of eq. 2.14.

    At 0 Hz eq. 2.14 would put the pole on the unit circle, so that pole takes the radius that
    belongs to half the next resonator's angle.
    """
    if forgetting == 0:
        return np.full(omega.size, -1, dtype=complex)
    constant, slope = _EXPONENTS[function]
    reach = np.where(omega == 0, np.append(omega, np.pi)[1] / 2, phi)
    steps = np.expm1(np.log(forgetting) * (constant + slope * reach / np.pi) + 1j * phi)
    return np.where(loop.has_image(omega), steps, steps.real)


def fifb_bank(
    centers: ArrayLike,
    sample_rate: float,
    forgetting: float,
    *,
    function: PoleFunction = "2.14a",
    maximally_flat: bool = False,
) -> Bank:
    """Designs a frequency interpolation filter bank from a forgetting factor (section 2.2.2).

    Each pole lies at its centre's angle φ, in radians a sample, at a radius that `function` gives.

    Parameters
    ----------
    centers : array of float
        The resonators' frequencies in Hz, ascending, from 0 to half the sample rate.
    sample_rate : float
        In Hz.
    forgetting : float
        The thesis's λ, from 0 to below 1. Nearer 1 the bands are narrower and settle more slowly.
    function : {"2.14a", "2.14b", "rls"}
        The pole radius: λ^(φ/π), λ^(2φ/π), or λ for every pole, as in recursive least squares.
        The first two make the bands wider as the frequency rises.
    maximally_flat : bool
        Whether to move the poles' angles so that each band peaks at its centre (section 2.3).
        There may then be up to 256 centres.

    Returns
    -------
    Bank
        With the method "fifb".

    Raises
    ------
    InputError
        If `forgetting` is too small for centres that are this close together.

    Examples
    --------
    >>> bank = fifb_bank([500, 1500, 2500, 3500], 8000, 0.9, function="rls")
    >>> abs(bank.poles[:4]).round(6)
    array([0.9, 0.9, 0.9, 0.9])
    """
    hertz = check_centers(centers, sample_rate)
    omega = phi = loop.to_angles(hertz, sample_rate)
    _check_forgetting(forgetting, function)
    if maximally_flat and forgetting > 0:
        phi = _flat_angles(omega, forgetting, function, images=True)
    bank = _bank_from_steps(hertz, sample_rate, _pole_steps(omega, phi, forgetting, function))
    if maximally_flat:
        peaks = abs(response.loop_responses(bank, response.grid(bank))[0]).max(axis=0)
        if peaks.max() > 1 + 1e-6:
            raise InputError(
                f"forgetting = {forgetting:g} has only an abnormal maximally flat solution, in "
                f"which the {hertz[peaks.argmax()]:g} Hz band peaks at {peaks.max():.4g}: raise it"
            )
    return bank


def maximally_flat_poles(
    centers: ArrayLike, sample_rate: float, forgetting: float, *, images: bool = True
) -> Complexes:
    """Finds the poles for which every band peaks at its own centre (eq. 2.42).

    Parameters
    ----------
    centers : array of float
        The resonators' frequencies in Hz, ascending, from 0 to half the sample rate.
    sample_rate : float
        In Hz.
    forgetting : float
        The λ of eq. 2.14a, from 0 to below 1. A pole at the angle φ has the radius λ^(φ/π).
    images : bool
        Whether the resonators at negative frequencies count. Appendix A leaves them out.

    Returns
    -------
    array of complex
        One pole for each centre, as `bank_from_poles` takes them.

    Raises
    ------
    InputError
        If there is no solution. The message gives the least `forgetting` that has one.
    """
    omega = loop.to_angles(check_centers(centers, sample_rate), sample_rate)
    _check_forgetting(forgetting, "2.14a")
    phi = _flat_angles(omega, forgetting, "2.14a", images=images) if forgetting else omega
    return 1 + _pole_steps(omega, phi, forgetting, "2.14a")


def _check_forgetting(forgetting: float, function: str) -> None:
    if not 0 <= forgetting < 1:
        raise InputError(f"forgetting must be at least 0 and below 1, not {forgetting:g}")
    if function not in _EXPONENTS:
        raise InputError(f"the pole function must be one of {list(_EXPONENTS)}, not {function!r}")


def _flat_angles(omega: Reals, forgetting: float, function: PoleFunction, images: bool) -> Reals:
    """Solves eq. 2.42 for the poles' angles, lowering λ in steps from 1, where they equal ω.

    Starting each step from the last one's answer avoids the equation's other solutions, which the
    thesis calls abnormal.
    """
    if omega.size > MAX_FLAT:
        raise InputError(f"a maximally flat bank can have {MAX_FLAT} centres, not {omega.size}")
    free = loop.has_image(omega)
    gaps = shares(omega, 2 * np.pi)[free]
    offsets, reached, step = np.zeros(gaps.size), 0.0, 0.25

    def place(shifts: Reals) -> Reals:
        phi = omega.copy()
        phi[free] += gaps * shifts
        return phi

    while reached < 1 and gaps.size:
        trial = min(reached + step, 1)
        slopes = _slopes(omega, forgetting**trial, function, images, place, gaps)
        with np.errstate(all="ignore"):
            found = scipy.optimize.root(slopes, offsets, jac=True, tol=1e-13)
        near = abs(found.x - offsets).max() < 0.25 and (np.diff(place(found.x)) > 0).all()
        if near and abs(found.fun).max() < 1e-8:
            offsets, reached, step = found.x, trial, 2 * step
        elif (step := step / 2) < _SMALLEST_STEP:
            raise InputError(
                f"forgetting = {forgetting:g} has no maximally flat solution for these centres: "
                f"raise it to {np.ceil(1e4 * forgetting**reached) / 1e4:g} or more"
            )
    return place(offsets)


def _slopes(
    omega: Reals,
    forgetting: float,
    function: PoleFunction,
    images: bool,
    place: Callable[[Reals], Reals],
    gaps: Reals,
) -> Callable[[Reals], tuple[Reals, Reals]]:
    """Returns a function that gives eq. 2.41's left side and its Jacobian, for a root finder.

    Its argument is each pole's offset from its centre, as a fraction of `gaps`. The factor ½ is
    that of eq. 2.37, which the printed eq. 2.41 lacks.
    """
    free = loop.has_image(omega)
    apart = omega[free, None] - (loop.mirror_angles(omega) if images else omega)
    from_zeros = (0.5 / np.tan(np.where(apart == 0, np.pi, apart) / 2)).sum(axis=1)
    at = np.expm1(1j * omega[free, None])
    turn = 1j + np.log(forgetting) * _EXPONENTS[function][1] / np.pi  # d ln Γ / dφ

    def evaluate(shifts: Reals) -> tuple[Reals, Reals]:
        own = _pole_steps(omega, place(shifts), forgetting, function)
        sides: list[tuple[Complexes, complex, Any, Any]] = [(own, turn, slice(None), free)]
        if images:
            sides.append((own.conj(), np.conj(turn), free, slice(None)))
        value, jacobian = from_zeros.copy(), np.zeros((gaps.size, gaps.size))
        for steps, rate, present, moving in sides:
            distance = at - steps[present]
            value += ((1 + at) / distance).imag.sum(axis=1)
            jacobian += ((1 + at) * (1 + steps[present]) * rate / distance**2).imag[:, moving]
        return gaps * value, gaps[:, None] * jacobian * gaps

    return evaluate


def lms_bank(centers: ArrayLike, sample_rate: float, weights: ArrayLike | None = None) -> Bank:
    """Designs the bank that is equivalent to the normalised LMS algorithm (eq. 3.50).

    Its gains are real, and add up to 1 over the resonators and their mirror images.

    Parameters
    ----------
    centers : array of float
        The resonators' frequencies in Hz, ascending, from 0 to half the sample rate.
    sample_rate : float
        In Hz.
    weights : array of float or None
        One positive number for each centre, to which its gain is proportional. By default the
        gains are equal.

    Returns
    -------
    Bank
        With the method "fifb".
    """
    hertz = check_centers(centers, sample_rate)
    given = np.ones(hertz.size) if weights is None else np.asarray(weights, dtype=float)
    if given.shape != hertz.shape or not (given > 0).all():
        raise InputError(f"LMS weights must be {hertz.size} positive numbers")
    total = loop.mirror(given, loop.to_angles(hertz, sample_rate)).sum()
    return Bank(sample_rate, hertz, given / total, "fifb")

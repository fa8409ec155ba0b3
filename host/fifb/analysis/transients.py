"""What a bank's impulse response shows: how soon it settles, and how large it can get."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from ..core import loop
from ..core.arrays import Reals
from ..core.bank import Bank, Stage
from ..core.errors import InputError
from ..core.multirate import STAGE_BLOCK
from ..core.reference import Analyzer
from ..core.response import frequency_response, prefilter_response

_DECAY_NEPERS = 10
_MOST_WORK = 1.5e8  # samples × resonators
_CHUNK = 2048
_INPUT_LENGTH = 256  # of a stage's samples, within which its decimators have rung out
_MOST_HALFBANDS = 6  # the last ones; those before add only a few hundredths of a sample's delay
_MOST_TIMINGS = 8  # of an impulse among a stage's samples; the response changes smoothly with it


@dataclass(frozen=True)
class Transients:
    """How soon a bank settles, and how large its inner values can get.

    The bounds hold for any input within full scale, and are multiples of full scale.

    Attributes
    ----------
    settling_s : array of float
        For each band, the seconds from the start of a tone at its centre until the reading stays
        within 1%.
    state_bounds : array of float
        For each resonator, the most that the real or imaginary part of its state can reach
        (eq. 2.71).
    error_bound : float
        The most that the loop's error can reach, in any stage.
    """

    settling_s: Reals
    state_bounds: Reals
    error_bound: float


def decay_samples(bank: Bank) -> int:
    """Returns the samples in which the slowest pole falls by 87 dB, unless that is too many."""
    radius = max(abs(bank.poles).max(), 0.5)
    most = _MOST_WORK / max(bank.centers.size, 16) / max(bank.centers.size / 128, 1)
    if radius > np.exp(-_DECAY_NEPERS / most):
        raise InputError(
            f"the bank rings for more than {most:.2g} samples, too long to simulate: widen its "
            "narrowest bands, or lower the sample rate"
        )
    return int(-_DECAY_NEPERS / np.log(radius)) + 2 * bank.centers.size


def transients(bank: Bank) -> Transients:
    """Finds settling times and overflow bounds from a bank's impulse response (section 2.4.4).

    Parameters
    ----------
    bank : Bank
        The bank to simulate.

    Returns
    -------
    Transients
        The settling time of each band, and the bounds on the states and the error.

    Raises
    ------
    InputError
        If the bank rings for too long to simulate.

    Examples
    --------
    >>> import fifb
    >>> round(float(transients(fifb.load("thesis-16")).error_bound), 1)
    11.5
    """
    if bank.multirate:
        parts = [_stage_transients(stage) for stage in reversed(bank.stages)]
        return Transients(
            np.concatenate([part.settling_s for part in parts]),
            np.concatenate([part.state_bounds for part in parts]),
            max(part.error_bound for part in parts),
        )
    analyzer, weights = Analyzer(replace(bank, bands=()), hop=1), loop.weight_matrix(bank)
    windowed = not np.array_equal(weights, np.eye(bank.centers.size))
    omega = loop.to_angles(bank.band_centers, bank.sample_rate)
    turns = np.exp(-1j * np.outer(np.arange(1, _CHUNK + 1), omega))
    final = frequency_response(bank, bank.band_centers).diagonal()
    final = final * np.where(loop.has_image(omega), 2, 1)
    sums, error_sum = np.zeros(2 * bank.centers.size), 1.0
    reading, settled = np.zeros(omega.size, dtype=complex), np.zeros(omega.size)
    for start in range(0, decay_samples(bank), _CHUNK):
        states = analyzer.process(np.eye(1, _CHUNK)[0] * (start == 0))
        sums += abs(states.view(float)).sum(axis=0)
        error_sum += abs(states.real.sum(axis=1)).sum()
        outputs = states @ weights.T if windowed else states
        readings = reading + np.cumsum(outputs * turns, axis=0) * np.exp(-1j * start * omega)
        unsettled, reading = abs(readings - final) > 0.01 * abs(final), readings[-1]
        last = start + _CHUNK - unsettled[::-1].argmax(axis=0)
        settled = np.where(unsettled.any(axis=0), last, settled)
    return Transients((settled + 1) / bank.sample_rate, sums.reshape(-1, 2).max(axis=1), error_sum)


def _input_impulse(stage: Stage) -> Reals:
    """The impulse response from the bank's input to a stage's loop, a row for each of its samples.

    Each column is what the loop gets of an impulse at one timing.
    """
    halfbands = stage.halfbands[-_MOST_HALFBANDS:]
    factor = 1 << len(halfbands)
    omega = 2 * np.pi * factor * np.fft.rfftfreq(_INPUT_LENGTH * factor)
    causal = np.exp(-1j * omega * (1 - 1 / factor))  # takes out the lead of the loop's prediction
    gains = prefilter_response(halfbands, stage.difference, omega) * causal
    return np.fft.irfft(gains).reshape(_INPUT_LENGTH, factor)


def _stage_transients(stage: Stage) -> Transients:
    """Follows the loop's impulse response, and convolves each piece with that of its input."""
    bank, impulse = stage.bank, _input_impulse(stage)
    analyzer, weights = Analyzer(replace(bank, bands=()), hop=1), loop.weight_matrix(bank)
    omega, factor = loop.to_angles(bank.band_centers, bank.sample_rate), impulse.shape[1]
    # What a tone at each centre adds to the loop's input in each sample, less the tone's own turn.
    onsets = impulse @ np.exp(-1j * np.outer(np.arange(factor) / factor, omega))
    onsets *= np.exp(-1j * np.outer(np.arange(_INPUT_LENGTH), omega))
    final = frequency_response(bank, bank.band_centers).diagonal() * onsets.sum(axis=0)
    final *= np.where(loop.has_image(omega), 2, 1)
    timings = impulse[:, :: max(factor // _MOST_TIMINGS, 1)]
    timings = timings * factor / timings.shape[1]

    sums, settled = np.zeros(2 * bank.centers.size + 1), np.zeros(omega.size)
    reading = np.zeros(omega.size, dtype=complex)
    states = np.zeros((_INPUT_LENGTH, bank.centers.size), dtype=complex)
    for start in range(0, decay_samples(bank) + _INPUT_LENGTH, _CHUNK):
        unit = np.eye(1, _CHUNK)[0] * (start == 0)
        states = np.vstack([states[-_INPUT_LENGTH:], analyzer.process(unit)])
        times = np.arange(start - _INPUT_LENGTH + 1, start + _CHUNK)
        errors = (times == 0) - states[:-1].real.sum(axis=1)
        values = np.column_stack([states[1:].view(float), errors])
        for timing in timings.T:
            sums += abs(scipy.signal.fftconvolve(values, timing[:, None], "valid", 0)).sum(axis=0)
        turned = states[1:] @ weights.T * np.exp(-1j * np.outer(times + 1, omega))
        readings = reading + scipy.signal.fftconvolve(turned, onsets, "valid", 0).cumsum(axis=0)
        unsettled, reading = abs(readings - final) > 0.01 * abs(final), readings[-1]
        last = start + _CHUNK - unsettled[::-1].argmax(axis=0)
        settled = np.where(unsettled.any(axis=0), last, settled)
    refreshed = np.ceil((settled + 1) / STAGE_BLOCK) * STAGE_BLOCK
    return Transients(refreshed / bank.sample_rate, sums[:-1].reshape(-1, 2).max(axis=1), sums[-1])

"""What each kernel's rounding adds to the bands (sections 2.4.3 and 2.4.4)."""

import numpy as np
import scipy

from ..core import loop
from ..core.arrays import Reals, decibels
from ..core.bank import Bank
from ..core.choices import HOP, Kernel
from ..core.errors import InputError
from ..core.reference import Analyzer, analyze
from ..fixed.model import Model
from ..fixed.quality import output_power, steady_covariance
from ..fixed.quantize import Quantized, quantize
from ..fixed.resonators import ROUNDING, Step
from ..fixed.staged_bands import bands_cascade, bands_table
from ..fixed.table import Q15, Table, to_q15, to_q31
from .transients import decay_samples

_BURST = 8192
_NOISE_FRAMES = 2000
_FEWEST_FRAMES = 32
_MOST_SAMPLES = 1 << 23


def _quantized(bank: Bank, kernel: str, hop: int) -> Quantized:
    if bank.multirate:
        raise InputError(
            "these kernels run only single-rate banks; `fifb inspect` gives the error and the "
            "limit cycles of a multirate one"
        )
    if kernel not in list(Kernel):
        raise InputError(f"the kernel must be one of {', '.join(Kernel)}, not {kernel!r}")
    return quantize(bank, hop, Kernel(kernel), strict=False)


def roundoff_noise(bank: Bank, kernel: str, *, hop: int = HOP, input_rms: float = 0.0) -> Reals:
    """Predicts the error that a kernel's fixed-point arithmetic adds to each band.

    Every rounding in the kernel, and that of the input to 16 bits, is taken as white noise and
    followed through the closed loop.

    Parameters
    ----------
    bank : Bank
        The bank to quantise.
    kernel : {"direct", "wide", "block"}
        The fixed-point kernel: 16-bit states, 32-bit states, or 16 samples at a time.
    hop : int
        The number of samples from one frame to the next.
    input_rms : float
        The RMS of a white noise input, with full scale 1. Above 0, the result includes the error
        that the rounded coefficients cause for such an input.

    Returns
    -------
    array of float
        For each band, the RMS error against the float reference, in dBFS.

    Examples
    --------
    >>> import fifb
    >>> bank = fifb.load("thesis-16")
    >>> bool(roundoff_noise(bank, "wide").max() < roundoff_noise(bank, "direct").min())
    True
    """
    quantized = _quantized(bank, kernel, hop)
    step, turn = quantized.core.step, quantized.core.to_outputs
    gains = loop.error_gains(bank)
    transition = loop.transition(loop.phasors(loop.angles(bank)), gains)
    ideal = _repeated(transition, loop.stacked(gains), step.inputs.shape[1])

    # The state is the kernel's departure from the ideal state, followed by the ideal state.
    forth, back = loop.multiplication(turn), loop.multiplication(1 / turn)
    actual, inputs = forth @ step.transition @ back, forth @ step.inputs
    joint = np.block([[actual, actual - ideal.transition], [0 * actual, ideal.transition]])
    drive = np.vstack([inputs - ideal.inputs, ideal.inputs])
    rounding = forth @ step.noise @ forth.T + ROUNDING / Q15**2 * inputs @ inputs.T
    noise = scipy.linalg.block_diag(rounding, 0 * rounding) + input_rms**2 * drive @ drive.T

    weights = quantized.weights / turn
    excess = weights - loop.weight_matrix(bank)
    live = np.tile(loop.live_states(bank), 2)
    covariance = steady_covariance(joint[np.ix_(live, live)], noise[np.ix_(live, live)])
    outputs = np.hstack([weights, 1j * weights, excess, 1j * excess])[:, live]
    return decibels(np.sqrt(output_power(outputs, covariance)))


def _repeated(transition: Reals, gain: Reals, count: int) -> Step:
    columns = [gain]
    for _ in range(count - 1):
        columns.insert(0, transition @ columns[0])
    return Step(np.linalg.matrix_power(transition, count), np.column_stack(columns), 0 * transition)


def measured_noise(bank: Bank, kernel: str, input_rms: float) -> Reals:
    """Measures on the integer model what `roundoff_noise` predicts: each band's error in dBFS."""
    table = _quantized(bank, kernel, HOP).table
    samples = np.random.default_rng(0).normal(0, input_rms, _NOISE_FRAMES * HOP)
    errors = table.decode(Model(table).process(to_q15(samples))) - analyze(bank, samples, HOP)
    return decibels(np.sqrt((abs(errors) ** 2).mean(axis=0)))


def limit_cycles(bank: Bank, kernel: str, *, hop: int = HOP) -> Reals:
    """Measures what a kernel still puts out long after its input has fallen silent.

    Rounding inside a feedback loop can keep a small oscillation going for ever. This runs the
    integer model on a burst of noise, waits until the bank should have decayed, and looks.

    Parameters
    ----------
    bank : Bank
        The bank to quantise.
    kernel : {"direct", "wide", "block"}
        The fixed-point kernel: 16-bit states, 32-bit states, or 16 samples at a time.
    hop : int
        The number of samples from one frame to the next.

    Returns
    -------
    array of float
        For each band, the peak magnitude in dBFS. Exact silence reads −300.
    """
    return _after_silence(_quantized(bank, kernel, hop).table, decay_samples(bank))


def _after_silence(table: Table, decay: int) -> Reals:
    model, rng = Model(table), np.random.default_rng(0)
    model.process(to_q15(rng.uniform(-0.5, 0.5, _BURST)))
    silence = np.zeros(max(_BURST, 8 * table.hop), dtype=np.int16)
    for _ in range(decay * 3 // 2 // silence.size + 1):
        model.process(silence)
    return decibels(abs(table.decode(model.process(silence))).max(axis=0))


def staged_errors(bank: Bank, hop: int) -> tuple[Reals | None, Reals | None]:
    """Measures a multirate bank on the integer model, or gives None if it rings for too long.

    The results are each band's RMS error on uniform noise at half scale, and its limit cycles as
    `limit_cycles` gives them, in dBFS.
    """
    table = bands_table(bands_cascade(bank), hop)
    slowest = max(
        s.factor / -np.log(np.clip(abs(s.bank.poles).max(), 0.5, 1 - 1e-15)) for s in bank.stages
    )
    length = max(int(4 * slowest), _FEWEST_FRAMES * hop, _BURST)
    if length > _MOST_SAMPLES:
        return None, None
    rng, model, reference = np.random.default_rng(0), Model(table), Analyzer(bank, hop=hop)
    power, pieces = np.zeros(len(bank.bands)), -(-length // _BURST)
    for _ in range(pieces):
        samples = rng.uniform(-0.5, 0.5, _BURST)
        errors = table.decode(model.process(to_q31(samples))) - reference.process(samples)
        power += (abs(errors) ** 2).sum(axis=0)
    noise = decibels(np.sqrt(power / (pieces * _BURST // hop)))
    return noise, _after_silence(table, int(16 * slowest))

"""Chapter VI: decimated analysis, and the FIR synthesis that undoes it exactly.

A channel is a resonator or its mirror image, and N is the number of channels. For a real signal an
image's output is the conjugate of its resonator's, so frames hold only the resonators.
"""

from dataclasses import replace

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..core import loop, response
from ..core.arrays import Complexes, Reals, as_samples, check_frames
from ..core.bank import Bank
from ..core.errors import InputError
from ..core.reference import Analyzer

MOST_NOISE_GAIN = 1e10
"""With a larger noise gain, a reconstruction would have fewer than about five good digits."""


def _channels(bank: Bank) -> tuple[Complexes, Complexes]:
    """Each channel's z_i and K_i."""
    if bank.multirate:
        raise InputError("perfect reconstruction needs a single-rate bank: leave out multirate")
    if bank != replace(bank, bands=()):
        raise InputError("perfect reconstruction needs every resonator: use no window or guards")
    omega = loop.angles(bank)
    return loop.mirror(loop.phasors(omega), omega), loop.mirror(loop.loop_gains(bank), omega)


def _decimation(bank: Bank, decimation: int | None) -> int:
    count = _channels(bank)[0].size
    if decimation is not None and not 1 <= decimation <= count:
        raise InputError(f"the decimation must be from 1 to the {count} channels, not {decimation}")
    return decimation or count


def alias_matrix(bank: Bank, frequency: float, decimation: int | None = None) -> Complexes:
    """Computes the alias component matrix M of eq. 6.21 at one frequency.

    Parameters
    ----------
    bank : Bank
        A bank in which every resonator is a band: no window and no guards.
    frequency : float
        In Hz.
    decimation : int or None
        The thesis's R, the samples from one frame to the next. It may be from 1 to N, the number
        of resonators and mirror images, which is the default.

    Returns
    -------
    complex array, R × N
        Row k holds each channel's H_i(z·W^k), where W = exp(−2πj/R). Row 0 is the wanted signal,
        and the others are its aliases.
    """
    count = _decimation(bank, decimation)
    omega = 2 * np.pi * (frequency / bank.sample_rate - np.arange(count) / count)
    return response.channel_responses(bank, omega)


def _sub_filters(bank: Bank) -> Complexes:
    """Q_j of eq. 6.39, as taps × channels."""
    z, gains = _channels(bank)
    differences = z[:, None] - z
    np.fill_diagonal(differences, gains * z)
    logarithms = -np.log(differences).sum(axis=1)  # of 1/(g_j·K_j·z_j), eq. 6.37
    bounded = np.minimum(logarithms.real, 300) + 1j * logarithms.imag
    return np.exp(bounded) * z ** np.arange(z.size)[:, None]


def _post_filter(bank: Bank) -> Reals:
    """Returns the taps of P_N (eq. 6.40), the polynomial whose roots are the bank's poles.

    They come from its values on the unit circle, since multiplying it out would lose precision.
    """
    points = np.exp(-2j * np.pi * np.arange(bank.poles.size + 1) / (bank.poles.size + 1))
    return np.fft.ifft(np.prod(1 - np.outer(points, bank.poles), axis=1)).real


def _oversampled_filters(bank: Bank, decimation: int) -> Complexes:
    """Returns the synthesis filters for R < N, as 2·R taps × channels.

    Each resonator gives y[m] − z^R·y[m − 1] = K·Σ z^(R − k)·e[k]: eq. 6.30's Vandermonde matrix, no
    longer square. Its pseudo-inverse finds the errors, and the input is those plus the feedback.
    """
    z, gains = _channels(bank)
    steps = np.arange(decimation)[:, None]
    to_errors = np.linalg.pinv((z ** (decimation - steps)).T, rtol=1e-300) / gains
    newest = np.linalg.solve(loop.error_solver(bank, decimation), to_errors)
    return np.vstack([newest, z**steps - newest * z**decimation])


def stages(bank: Bank, decimation: int) -> tuple[Complexes, Reals]:
    """The sub-filters, as taps × channels, and the post-filter."""
    if decimation == _decimation(bank, None):
        return _sub_filters(bank), _post_filter(bank)
    return _oversampled_filters(bank, decimation), np.ones(1)


def synthesis_filters(bank: Bank, decimation: int | None = None) -> Complexes:
    """Computes the FIR synthesis filters G_j that reconstruct the input exactly (eq. 6.38).

    Parameters
    ----------
    bank : Bank
        A bank in which every resonator is a band: no window and no guards.
    decimation : int or None
        The thesis's R, the samples from one frame to the next. It may be from 1 to N, the number
        of resonators and mirror images, which is the default.

    Returns
    -------
    complex array, taps × N
        One impulse response of 2·R taps for each channel: the resonators, then their images.
    """
    taps, post_filter = stages(bank, _decimation(bank, decimation))
    return scipy.signal.convolve(taps, post_filter[:, None])


def noise_gain(bank: Bank, decimation: int | None = None) -> float:
    """Computes how much the synthesis amplifies errors in the frames.

    It is small for evenly spaced centres, and huge for many logarithmically spaced ones. Expect a
    reconstruction error of a few times 1e-15 times this figure.

    Parameters
    ----------
    bank : Bank
        A bank in which every resonator is a band: no window and no guards.
    decimation : int or None
        The thesis's R, the samples from one frame to the next. It may be from 1 to N, the number
        of resonators and mirror images, which is the default.

    Returns
    -------
    float
        The output's RMS when every channel carries independent white noise of RMS 1.
    """
    filters = synthesis_filters(bank, decimation)
    return float(scipy.linalg.norm(filters.ravel()) / np.sqrt(_decimation(bank, decimation)))


class MultirateAnalyzer:
    """Runs a bank and keeps one frame in R, for `MultirateSynthesizer` to reconstruct from.

    As in the thesis, frame m is taken before sample m·R, so the first frame is zero. The attribute
    `decimation` holds R.

    Parameters
    ----------
    bank : Bank
        A bank in which every resonator is a band: no window and no guards.
    decimation : int or None
        The thesis's R, the samples from one frame to the next. It may be from 1 to N, the number
        of resonators and mirror images, which is the default.
    """

    def __init__(self, bank: Bank, decimation: int | None = None) -> None:
        self.decimation = _decimation(bank, decimation)
        self._analyzer = Analyzer(bank, hop=self.decimation)
        self._first = np.zeros((1, bank.centers.size), dtype=complex)

    def process(self, samples: ArrayLike) -> Complexes:
        """Runs the next piece of the signal.

        Parameters
        ----------
        samples : 1-D array
            One channel at the bank's sample rate, scaled as for `fifb.analyze`.

        Returns
        -------
        complex array, frames × resonators
            The frames that these samples complete.
        """
        frames = np.vstack([self._first, self._analyzer.process(samples)])
        self._first = self._first[:0]
        return frames


class MultirateSynthesizer:
    """Turns the frames of a `MultirateAnalyzer` back into its input, delayed by R samples.

    At R = N it is Fig. 6.4: a sub-filter for each channel, and one post-filter P_N. The attribute
    `decimation` holds R.

    Parameters
    ----------
    bank : Bank
        A bank in which every resonator is a band: no window and no guards.
    decimation : int or None
        The thesis's R, the samples from one frame to the next. It may be from 1 to N, the number
        of resonators and mirror images, which is the default.
    post_filter : array of float or None
        The taps of an FIR filter to use in place of P_N. The system stays free of aliasing, and
        at R = N its response becomes z^−N·post_filter/P_N.

    Raises
    ------
    InputError
        If the bank's `noise_gain` is above 1e10, too much for double precision.

    Examples
    --------
    >>> import numpy as np
    >>> from fifb import design
    >>> bank = design.fifb_bank([500, 1500, 2500, 3500], 8000, 0.85, function="rls")  # N = 8
    >>> samples = np.random.default_rng(0).uniform(-1, 1, 800)
    >>> frames = MultirateAnalyzer(bank).process(samples)
    >>> np.allclose(MultirateSynthesizer(bank).process(frames)[8:], samples)
    True
    """

    def __init__(
        self, bank: Bank, decimation: int | None = None, *, post_filter: ArrayLike | None = None
    ) -> None:
        self.decimation = _decimation(bank, decimation)
        if not (gain := noise_gain(bank, decimation)) <= MOST_NOISE_GAIN:
            raise InputError(
                f"this bank cannot be reconstructed in double precision: its noise gain is "
                f"{gain:.2g}, above {MOST_NOISE_GAIN:.0e}; decimate less, or use the allpass "
                "system (fifb.synthesis.Equalizer, `fifb equalize`)"
            )
        taps, exact = stages(bank, self.decimation)
        self._taps = taps[:, : bank.centers.size].T
        self._post_filter = exact if post_filter is None else as_samples(post_filter)
        self._overlap = np.zeros(len(taps) - self.decimation)
        self._history = np.zeros(self._post_filter.size - 1)

    def process(self, frames: ArrayLike) -> Reals:
        """Reconstructs the next piece of the signal.

        Parameters
        ----------
        frames : complex array, frames × resonators
            From a `MultirateAnalyzer` with the same bank and decimation.

        Returns
        -------
        array of float
            R samples for each frame.
        """
        given = check_frames(frames, len(self._taps))
        if not len(given):
            return np.zeros(0)
        parts = (given @ self._taps).real
        summed = parts[:, : self.decimation].flatten()
        if self._overlap.size:
            late = np.append(self._overlap, parts[:, self.decimation :])
            summed, self._overlap = summed + late[: summed.size], late[summed.size :]
        joined = np.append(self._history, summed)
        self._history = joined[summed.size :]
        return np.convolve(joined, self._post_filter, mode="valid")

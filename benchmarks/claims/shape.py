"""The third-octave meter beside Butterworth bands of three sections, which many meters have."""

from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

from fifb.core.arrays import Reals, decibels
from fifb.core.choices import Weighting
from fifb.targets.target import Target

from .common import Claim, meter, rms, run, steady_tone
from .tones import EVERY_BAND, MASK

_RANGE_DB = 20
_RINGING_S = 2
_TONES_IN_A_BAND = 8
_PERIOD_S = 8


def _butterworth_powers(hertz: Reals, centers: Reals) -> Reals:
    """The analogue filters' power gains, as bands × frequencies."""
    shape = signal.butter(3, [1 / MASK.edge, MASK.edge], "bandpass", analog=True, output="zpk")
    return np.array([abs(signal.freqs_zpk(*shape, hertz / center)[1]) ** 2 for center in centers])


def _energies_db(target: Target, samples: Reals, rate: int) -> Reals:
    """All that each band gives, from silence until it has rung out."""
    padded = np.pad(samples, (1, (_RINGING_S + 1) * rate))
    leq = run(target, meter(rate, 1.0), padded)["leq"][:, :-1]
    return decibels(np.sqrt(rate / 2 * np.sum(leq**2, axis=0)))


def _expected_db(samples: Reals, rate: int) -> Reals:
    """The same from the spectrum, by Parseval's theorem."""
    size = samples.size + _RINGING_S * rate
    spectrum = 2 / size * abs(np.fft.rfft(samples, size)) ** 2
    gains = _butterworth_powers(np.fft.rfftfreq(size, 1 / rate), meter(rate).bank.band_centers)
    return decibels(np.sqrt(gains @ spectrum))


def recording(target: Target, path: Path) -> list[Claim]:
    """Only the bands within 20 dB of the loudest count."""
    channels, rate = soundfile.read(path, always_2d=True)
    samples = channels.mean(axis=1)
    expected = _expected_db(samples, rate)
    errors = (_energies_db(target, samples, rate) - expected)[expected > expected.max() - _RANGE_DB]
    return [
        Claim(f"{path.name}: a band against the Butterworth shape (dB)", abs(errors).max(), 0.5)
    ]


def click(target: Target, rate: int) -> list[Claim]:
    """One sample of half scale, at each phase of the slowest band's samples, over an interval."""
    phases = int(meter(rate).schedule.periods.max())
    times = np.arange(phases) * (rate // phases | 1)
    read = np.array([_energies_db(target, np.append(np.zeros(at), 0.5), rate) for at in times])
    errors = read - _expected_db(np.array([0.5]), rate)
    name = f"A click at {rate / 1000:g} kHz: a band's highest reading less its lowest (dB)"
    return [
        Claim(name, np.ptp(read, axis=0).max(), 0.1),
        Claim("Any of them against the Butterworth shape (dB)", abs(errors).max(), 0.1),
    ]


def total(target: Target, rate: int, bands: slice = EVERY_BAND) -> list[Claim]:
    """Tones lie from each band's centre to the next one's, and the noise spans all the centres."""
    program = meter(rate, weighting=Weighting.Z)
    centers = program.bank.band_centers

    def excess_db(samples: Reals, frames: int) -> float:
        read = run(target, program, samples)[-frames:]
        return float(decibels(rms(read["leq"])[-1] / rms(read["LZeq"])))

    tones = []
    steps = MASK.edge ** np.linspace(0, 2, _TONES_IN_A_BAND, endpoint=False)
    for hertz in np.outer(centers[:-1][bands], steps).ravel():
        samples, frames = steady_tone(program, hertz, hertz * (MASK.edge - 1 / MASK.edge) / 2)
        tones.append(excess_db(samples / 2, frames))

    bins = np.fft.rfftfreq(_PERIOD_S * rate, 1 / rate)
    powers = ((bins >= centers[0]) & (bins <= centers[-1])) / np.maximum(bins, 1)
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(bins.size))
    period = np.fft.irfft(np.sqrt(powers) * phases)
    pink = np.resize(period / abs(period).max() / 2, (_PERIOD_S + _RINGING_S) * rate)
    noise = excess_db(pink, _PERIOD_S * rate // program.hop)
    return [
        Claim(f"The bands' total over LZeq at {rate / 1000:g} kHz: a tone (dB)", max(tones), 0.5),
        Claim("Under it (dB)", -min(tones), 0.5),
        Claim("Either way, for pink noise (dB)", abs(noise), 0.5),
    ]

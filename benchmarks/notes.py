"""Seeded models of played notes and of noise, whose right reading is known by construction."""

import io
import math
from dataclasses import dataclass

import numpy as np
import soundfile
from scipy import signal

from fifb.core.arrays import Reals

RATES = (8000, 16000, 22050, 32000, 44100, 44100, 48000, 48000, 96000)
_TOP_HZ = 6000  # partials above this are left out, to save time
_NEPERS = math.log(1000)  # in a decay of 60 dB


@dataclass(frozen=True)
class Played:
    samples: Reals
    rate: int
    key: int
    """Its MIDI number."""
    hertz: float
    """Of the first partial. For several strings it is their mean."""


def hertz_of(key: float) -> float:
    return float(440 * 2 ** ((key - 69) / 12))


def steady(hertz: float, rate: int, seconds: float, amplitudes: list[float], seed: int) -> Reals:
    """Exact harmonics with random phases, and a peak of at most 1/2."""
    times, random = np.arange(round(seconds * rate)) / rate, np.random.default_rng(seed)
    samples = np.zeros(times.size)
    for number, amplitude in enumerate(amplitudes, 1):
        if number * hertz < rate / 2:
            samples += amplitude * np.cos(2 * np.pi * (number * hertz * times + random.random()))
    return samples / (2 * sum(amplitudes))


SAW = [1 / number for number in range(1, 7)]


def bent(keys: Reals, rate: int, amplitudes: list[float] = SAW, phase: float = 0.0) -> Reals:
    """Harmonics of a pitch that is given for each sample, as a MIDI number with its fraction."""
    hertz = 440 * 2 ** ((keys - 69) / 12)
    turn, samples = 2 * np.pi * np.cumsum(hertz) / rate + phase, np.zeros(keys.size)
    for number, amplitude in enumerate(amplitudes, 1):
        if number * hertz.max() < rate / 2:
            samples += amplitude * np.sin(number * turn)
    return samples


def coloured(slope_db: float, count: int, random: np.random.Generator) -> Reals:
    """Gaussian noise with an rms of 1, whose density changes by `slope_db` in each octave."""
    spectrum = np.fft.rfft(random.normal(size=count))
    spectrum[1:] *= np.arange(1, spectrum.size) ** (slope_db / 6.02)
    samples = np.fft.irfft(spectrum, count)
    return np.asarray((samples - samples.mean()) / samples.std())


def narrow(low_hz: float, high_hz: float, rate: int, seconds: int) -> Reals:
    """One band of Gaussian noise, whose rms was 1 before it was filtered."""
    band = signal.butter(4, [low_hz, high_hz], "bandpass", fs=rate, output="sos")
    return np.asarray(signal.sosfilt(band, np.random.default_rng(0).normal(size=seconds * rate)))


def _rings(hertz: Reals, amplitudes: Reals, decays_s: Reals, count: int, rate: int) -> Reals:
    """A sum of damped sines, each of which falls by 60 dB in its time."""
    poles = ((2j * np.pi * hertz - _NEPERS / decays_s) / rate)[hertz < min(_TOP_HZ, 0.48 * rate)]
    starts = amplitudes[hertz < min(_TOP_HZ, 0.48 * rate)]
    step = math.isqrt(count) + 1  # an outer product needs far fewer exponentials
    coarse, fine = (np.exp(np.outer(np.arange(step) * each, poles)) for each in (step, 1))
    return np.asarray(((coarse * starts) @ fine.T).imag.ravel()[:count])


def _stiff(first_hz: float, stiffness: float) -> tuple[Reals, Reals]:
    """The numbers and frequencies of a stiff string's partials."""
    numbers = np.arange(1.0, 61)
    return numbers, first_hz * numbers * np.sqrt((1 + stiffness * numbers**2) / (1 + stiffness))


def _radiated(hertz: Reals, corner_hz: float, order: float, random: np.random.Generator) -> Reals:
    """A soundboard's gain: it falls away below a corner, and is uneven above it."""
    uneven = 10 ** (random.normal(0, 4, hertz.size) / 20)
    return np.asarray(uneven / np.sqrt(1 + (corner_hz / hertz) ** (2 * order)))


def _unit(samples: Reals) -> Reals:
    return np.asarray(samples / abs(samples).max())


def _piano(key: int, first_hz: float, count: int, rate: int, random: np.random.Generator) -> Reals:
    height = (key - 21) / 87
    stiffness = (2.5e-4 * 2 ** (-(key - 21) / 12) + 3e-4 * 2 ** ((key - 60) / 8)) * 2 ** (
        random.uniform(-1, 1)
    )
    numbers, hertz = _stiff(first_hz, stiffness)
    hammer = 1 / (1 + (hertz / (random.uniform(0.5, 1.5) * (500 + first_hz))) ** 2.5)
    amplitudes = np.sin(np.pi * numbers / random.uniform(7, 9)) / numbers * hammer
    amplitudes *= _radiated(hertz, random.uniform(70, 160), random.uniform(2, 4), random)
    decay_s = 25 * (0.5 / 25) ** height * random.uniform(0.8, 1.5)
    decays = decay_s / (1 + (hertz - first_hz) / 1000) * random.uniform(0.6, 1.4, hertz.size)
    detunings = random.uniform(-1.5, 1.5, 1 if key < 29 else 2 if key < 46 else 3)
    strings = sum(
        _rings(hertz * 2 ** (cents / 1200), amplitudes, decays / (1 + number), count, rate)
        for number, cents in enumerate(detunings - detunings.mean())
    )
    modes = np.exp(random.uniform(math.log(45), math.log(1800), 60))
    sizes = random.normal(size=modes.size) / np.hypot(1, modes / 250)
    lives = random.uniform(0.5, 1.5, modes.size) * _NEPERS / (np.pi * modes * 0.025)
    thump = _unit(_rings(modes, sizes, lives, count, rate))
    thump_db = -25 + 33 * height**2 + random.uniform(-5, 5)
    return _unit(np.asarray(strings)) + thump * 10 ** (thump_db / 20)


def _guitar(key: int, first_hz: float, count: int, rate: int, random: np.random.Generator) -> Reals:
    numbers, hertz = _stiff(first_hz, 10 ** random.uniform(-5.3, -3.8))
    place = random.choice([1 / 2, 1 / 3, 1 / 4, 1 / 5, 1 / 7, 1 / 10])  # some harmonics are missed
    amplitudes = np.sin(np.pi * numbers * place) / numbers ** random.uniform(1, 2)
    amplitudes *= _radiated(hertz, random.uniform(90, 170), random.uniform(2, 4), random)
    decays = random.uniform(3, 9) / (1 + hertz / 700) * random.uniform(0.5, 1.5, hertz.size)
    string = _unit(_rings(hertz, amplitudes, decays, count, rate))
    modes = np.array([100, 200, 250, 400]) * random.uniform(0.9, 1.1, 4)
    body = _unit(_rings(modes, random.normal(size=4), 80 / modes, count, rate))
    others = np.array([hertz_of(open_key) for open_key in (40, 45, 50, 55, 59, 64)])
    ringing = _rings(others, random.normal(size=6), np.full(6, 6.0), count, rate)
    return np.asarray(
        string + body * random.uniform(0.1, 0.7) + ringing * 10 ** random.uniform(-3, -2.2)
    )


def _coded(samples: Reals, rate: int, kind: str) -> Reals:
    file = io.BytesIO()
    soundfile.write(file, samples, rate, format=kind)
    file.seek(0)
    return np.asarray(soundfile.read(file)[0])


def played(
    instrument: str, key: int, seed: int, seconds: float = 2.0, rates: tuple[int, ...] = RATES
) -> Played:
    """A note of a "piano" or a "guitar", as some microphone in some room might record it."""
    random = np.random.default_rng([seed, key, instrument == "piano"])
    rate = int(random.choice([rate for rate in rates if hertz_of(key + 3) < 0.45 * rate]))
    stretch = 30 * ((key - 66) / 44) ** 3 if instrument == "piano" else random.uniform(-30, 30)
    hertz = hertz_of(key + (stretch + random.uniform(-10, 10)) / 100)
    count, lead = round(seconds * rate), round(random.uniform(0, 0.2) * rate)
    make = _piano if instrument == "piano" else _guitar
    samples = np.append(np.zeros(lead), _unit(make(key, hertz, count - lead, rate, random)))
    samples += coloured(random.uniform(-5, 0), count, random) * 10 ** random.uniform(-4, -2.5)
    if random.random() < 0.5:
        hum = steady(random.choice([50, 60]), rate, seconds, [1, 0.3, 0.5], seed)
        samples += hum * 10 ** random.uniform(-3, -1.8)
    if random.random() < 0.3:  # a small microphone
        samples = signal.sosfilt(signal.butter(2, 100, "high", fs=rate, output="sos"), samples)
    samples = _unit(samples) / 2
    if rate <= 48000 and random.random() < 0.2:
        samples = _coded(samples, rate, str(random.choice(["MP3", "OGG"])))
    samples *= 10 ** (random.uniform(-74, 0) / 20)
    return Played(samples + random.choice([0, 0, 0.001, -0.2]), rate, key, hertz)

"""Signals, recordings and banks that many tests use."""

import functools
import os
from pathlib import Path

import numpy as np
import pytest

import fifb
from fifb import design

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("FIFB_TEST_DATA", ROOT.parent / "shared" / "data"))
SPEECH = "recordings/speech-198-209-0000.ogg"
TRUMPET = "recordings/trumpet.ogg"

preset = functools.cache(fifb.load)


def data_file(name):
    if not (DATA / name).exists():
        pytest.skip(f"{name} is not part of the repository; FIFB_TEST_DATA names its folder")
    return DATA / name


def tone(hertz, sample_rate, seconds, amplitude=0.5):
    return amplitude * np.cos(
        2 * np.pi * hertz * np.arange(int(seconds * sample_rate)) / sample_rate
    )


def noise(count, peak=0.5, seed=0):
    return np.random.default_rng(seed).uniform(-peak, peak, count)


def db(amplitude):
    return 20 * np.log10(np.maximum(np.abs(amplitude), 1e-300))


def rms_db(values):
    return db(np.sqrt(np.mean(np.abs(values) ** 2, axis=0)))


def octave_centers(count, per_octave, sample_rate=1.0):
    """Eq. 5.35, for any number of bands to the octave."""
    return sample_rate / 2 * 2 ** (-(np.arange(count, 0, -1) - 0.5) / per_octave)


@functools.cache
def windowed_bank():
    """A twelfth-octave mother over the top three octaves, with six weights."""
    mother = design.even_bank(octave_centers(36, 12, 16000), 16000)
    return design.apply_windows(mother, 6, unity=2, step=4)

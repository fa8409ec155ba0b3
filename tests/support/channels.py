"""The small programs of `exports.KINDS` on several channels, and unlike signals for those."""

import functools
import warnings
from dataclasses import replace

import numpy as np

from fifb.workflows.loading import load_program
from tests.support.exports import KINDS
from tests.support.signals import noise

# Enough for several frames, and for a mains monitor to lock and a tuner to name a note.
_SAMPLES = {"mains": 1500, "tuner": 5000}


@functools.cache
def on_channels(kind, channels):
    source, rate, choice = KINDS[kind]
    with warnings.catch_warnings(action="ignore"):  # of the bands that a low rate leaves out
        return load_program(source, rate, replace(choice, channels=channels))


def unlike_signals(kind, channels):
    """Samples × channels. Each has a tone, a level and a noise of its own."""
    count, rate = _SAMPLES.get(kind, 3100), on_channels(kind, 1).bank.sample_rate
    own = np.arange(channels)
    hertz = 49.7 + 0.1 * own if kind == "mains" else 220 * 2 ** (own / 4)
    tones = 0.3 / (1 + own) * np.sin(2 * np.pi * hertz / rate * np.arange(count)[:, None])
    hiss = 0.002 if kind in _SAMPLES else 0.1
    return tones + np.stack([noise(count, hiss, seed) for seed in own], axis=1)


def any_lengths(count):
    """Call lengths that add up to `count`: empty, tiny, and beyond the library's scratch."""
    rng = np.random.default_rng(1)
    ends = np.cumsum([0, 1, 700, *rng.choice([0, 1, 7, 16, 33, 255, 256, 257], count)])
    return np.diff([0, *ends[ends < count], count]).tolist()

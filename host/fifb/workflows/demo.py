"""A signal to try a bank on."""

import numpy as np
import scipy

from ..io.signals import Signal

SAMPLE_RATE = 48000
_NOTES = (110.0, 220.0, 277.18, 329.63, 440.0, 554.37, 659.26, 880.0)


def demo_signal() -> Signal:
    """Six seconds: a sweep up the piano's range, a plucked arpeggio, and a burst of noise."""
    t = np.arange(6 * SAMPLE_RATE) / SAMPLE_RATE
    sweep = scipy.signal.chirp(t, 25, 3, 4500, "logarithmic") * np.clip(20 * (3 - t), 0, 1)
    samples = 0.3 * sweep * np.clip(20 * t, 0, 1)
    for number, pitch in enumerate(_NOTES):
        age = np.maximum(t - 3.1 - 0.2 * number, 0)
        for partial in (1, 2, 3):
            samples += (
                0.2 / partial**2 * np.sin(2 * np.pi * partial * pitch * age) * np.exp(-3 * age)
            )
    samples += np.random.default_rng(0).uniform(-0.2, 0.2, t.size) * (abs(t - 5.5) < 0.1)
    return Signal.of("a synthetic sweep, arpeggio and noise burst", samples, SAMPLE_RATE)

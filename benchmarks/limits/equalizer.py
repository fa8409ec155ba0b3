"""The graphic equaliser with every slider at one end or the other."""

import warnings
from collections.abc import Iterator

import numpy as np

from fifb.targets.target import ModelTarget

from ..common import RATE
from ..equalizer import CENTERS, error_db, measured, snr_db, speech

_DRAWS = 20


def cases() -> Iterator[tuple[str, str]]:
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (_DRAWS, CENTERS.size))
    sound = speech(RATE)
    for size_db in (12, 24):
        with warnings.catch_warnings(action="ignore"):
            settings, model = size_db * signs, ModelTarget()
            error = max(error_db("random", own, measured(model, own, RATE)) for own in settings)
            round_off = min(
                snr_db(model, own, sound * gain, RATE) for own in settings for gain in (1, 0.01)
            )
        yield (
            f"Sliders at ±{size_db} dB, at random: the worst error; the worst round-off",
            f"{error:.1f} dB; {round_off:.0f} dB down",
        )

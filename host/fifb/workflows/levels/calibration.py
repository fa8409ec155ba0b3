"""A recording of a calibrator, as the level of full scale."""

import math

import numpy as np
import scipy

from ...core.errors import InputError
from ...design.correction import Correction
from ...programs.meter import Microphone
from .recording import Recording

_FRAME_S = 0.25
_LEAST_FRAMES = 3
_LONGEST_S = 300
_WIDTH = 0.1  # of the tone's frequency, either side: room for a pistonphone's wander
_LOBE_BINS = 4
_LEAST_SHARE = 0.8
_MOST_CLIPPED = 0.1


def calibrated(tone: Recording, level_db: float, correction: Correction | None) -> Microphone:
    """The microphone for which this recording's tone is at `level_db`.

    It takes the median over the time that the tone sounds, so the noise of fitting the calibrator,
    and silence before or after, do not count.
    """
    name, rate = tone.signal.name, tone.signal.sample_rate
    if not math.isfinite(level_db):
        raise InputError(f"the calibration level must be a number of dB, not {level_db}")
    half = max(round(_FRAME_S * rate / 2), 4 * _LOBE_BINS)
    if tone.length < (_LEAST_FRAMES + 1) * half:
        seconds = (_LEAST_FRAMES + 1) * half / rate
        raise InputError(f"the calibration tone {name} must last at least {seconds:.2g} s")
    if tone.length > _LONGEST_S * rate:
        raise InputError(f"the calibration tone {name} is over {_LONGEST_S} s long: trim it")
    samples, clipped = map(np.concatenate, zip(*tone.pieces(), strict=True))
    hertz, _, density = scipy.signal.spectrogram(samples, rate, "hann", 2 * half, half)
    powers = 2 * hertz[1] * density.T  # frames × bins; a full-scale sine adds up to 1
    center = hertz[np.sort(powers, axis=0)[: 1 + 3 * len(powers) // 4].sum(axis=0).argmax()]
    near = abs(hertz - center) <= max(_WIDTH * center, _LOBE_BINS * hertz[1])
    own = powers[:, near].sum(axis=1)
    sounding = own >= np.quantile(own, 0.75) / 4
    if clipped[: own.size * half].reshape(-1, half)[sounding].any(axis=1).mean() > _MOST_CLIPPED:
        raise InputError(
            f"the calibration recording {name} is clipped: that overload would make every level "
            "too high, so record it again with less gain"
        )
    power = np.median(own[sounding])
    if power < max(_LEAST_SHARE * np.median(powers[sounding].sum(axis=1)), 1e-20):
        raise InputError(f"the calibration recording {name} is not a steady tone in one band")
    corrected_db = 10 * math.log10(power * tone.signal.room**2) + (
        float(correction.at(center)) if correction else 0
    )
    return Microphone(level_db - corrected_db, correction)

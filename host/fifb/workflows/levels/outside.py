"""Says so if most of a recording's power lies where a meter has no band."""

import math
import warnings

import numpy as np

from ...core.bank import Bank
from ...core.errors import Notice
from .recording import Recording

_LEAST_SHARE = 0.5
_SILENT = 1e-12  # as a power


def warn_of_what_is_outside(recording: Recording, bank: Bank, bands: float, whole: float) -> None:
    """`bands` and `whole` are powers. Only bands with a mask claim to cover a range."""
    signal = recording.signal
    if not bank.mask or bands >= _LEAST_SHARE * whole or whole < _SILENT * signal.room**2:
        return
    low, high = bank.band_centers[[0, -1]] * bank.mask.edge ** np.array([-1.0, 1.0])
    ends = np.array([recording.head, recording.tail]) - recording.offset
    powers = (abs(np.fft.rfft(ends * np.hanning(ends.shape[1]))) ** 2).sum(axis=0)
    hertz = np.fft.rfftfreq(ends.shape[1], 1 / signal.sample_rate)
    places = {
        f"under the lowest band, which starts at {low:.3g} Hz": powers[hertz < low],
        f"above the highest band, which ends at {high:.5g} Hz": powers[hertz > high],
    }
    # Only the ends have been kept, and they may not be like the rest.
    found = (place for place, own in places.items() if own.sum() > _LEAST_SHARE * powers.sum())
    warnings.warn(
        f"{signal.name}: most of its power lies {next(found, 'outside the bands')}, so they add up "
        f"to {10 * math.log10(whole / max(bands, 1e-30)):.0f} dB under LZeq; --bank takes a spec "
        "with a wider range",
        Notice,
        stacklevel=2,
    )

"""Banks that have names."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..bank import Bank
from .allpass import allpass_bank
from .build import build
from .spec import Spec


@dataclass(frozen=True)
class Preset:
    design: Callable[[float], Bank]
    sample_rate: float
    """Used when neither an input nor the caller gives one."""


def _thesis_16(sample_rate: float) -> Bank:
    """Example II of section 5.3. Eq. 5.35 gives its centres as fractions of the sample rate."""
    centers = sample_rate / 2 * 2 ** (-(np.arange(16, 0, -1) - 0.5) / 3)
    return allpass_bank(centers, sample_rate, centers)


def _piano_88(sample_rate: float) -> Bank:
    return build(Spec(spacing="musical", range=[27.5, 4186.0]), sample_rate)


PRESETS = {
    "thesis-16": Preset(_thesis_16, 12800),
    "piano-88": Preset(_piano_88, 48000),
}

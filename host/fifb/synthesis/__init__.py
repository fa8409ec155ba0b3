"""Putting bands back together: the allpass system of chapter V, and chapter VI's exact one."""

from .allpass import AllpassSynthesizer, allpass_zeros, imaging, synthesis_response, system_response
from .equalizer import Equalizer
from .multirate import (
    MultirateAnalyzer,
    MultirateSynthesizer,
    alias_matrix,
    noise_gain,
    synthesis_filters,
)

__all__ = [
    "AllpassSynthesizer",
    "Equalizer",
    "MultirateAnalyzer",
    "MultirateSynthesizer",
    "alias_matrix",
    "allpass_zeros",
    "imaging",
    "noise_gain",
    "synthesis_filters",
    "synthesis_response",
    "system_response",
]

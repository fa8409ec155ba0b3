"""Opens whatever file a user hands in as a signal."""

import math
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from .audio import read_audio
from .files import check_readable
from .signals import Signal


def open_signal(path: Path, sample_rate: float | None = None, full_scale: float = 1.0) -> Signal:
    check_readable(path)
    if not 0 < full_scale < math.inf:
        raise InputError(f"--full-scale must be a positive number, not {full_scale:g}")
    signal = read_audio(path)
    if sample_rate is not None and not math.isclose(sample_rate, signal.sample_rate, rel_tol=1e-6):
        raise InputError(
            f"{path} has a sample rate of {signal.sample_rate:g} Hz, not {sample_rate:g} Hz; fifb "
            "does not resample, so leave out --sample-rate"
        )
    return replace(signal, full_scale=full_scale)

"""The mains monitor from a cold start, beside interharmonics, and with few samples a cycle."""

import warnings
from collections.abc import Iterator

import numpy as np

import fifb
from fifb.core.arrays import Reals
from fifb.fixed.table import Frames
from fifb.programs.mains import MainsProgram
from fifb.targets.target import ModelTarget

from ..claims.common import run
from ..lines import Line, spectrum
from ..mains.harmonics import RANGES, RATE

_HERTZ = np.linspace(*RANGES["mains-50"], 31)
_SHORT_S = 0.05


def _frames(samples: Reals, rate: float = RATE, seconds: float = 0.2) -> Frames:
    return run(ModelTarget(), MainsProgram(fifb.load("mains-50", rate), seconds), samples)


def _settling_seconds(hertz: float) -> float:
    """From a cold start to the first short window that is locked and undisturbed."""
    frames = _frames(Line.of(hertz, RATE, 3).samples, seconds=_SHORT_S)
    return _SHORT_S * float(np.flatnonzero(frames["locked"] <= frames["disturbed"])[-1] + 1)


def _with_tone(hertz: float, share: float) -> Reals:
    line = Line.of(50, RATE, 4, spectrum())
    times = np.arange(line.samples.size) / RATE
    return np.asarray(line.samples + line.amplitudes[0] * share * np.cos(2 * np.pi * hertz * times))


def _interharmonic_error(hertz: float) -> float:
    with warnings.catch_warnings(action="ignore"):  # that the windows are disturbed
        found = fifb.mains(_with_tone(hertz, 0.01), RATE, groups=True, window=0.2).windows[10:-1]
    return max(abs(100 * each.interharmonics_rms[0] / each.harmonics_rms[0] - 1) for each in found)


def _rms_error(rate: float) -> float:
    """Of a pure line, in the worst window after 2 s."""
    lines = (Line.of(hertz, rate, 6, spectrum()).samples for hertz in _HERTZ)
    return max(abs(_frames(line, rate)["rms"][10:] / 0.125**0.5 - 1).max() for line in lines)


def cases() -> Iterator[tuple[str, str]]:
    yield "The longest to settle from a cold start", f"{max(map(_settling_seconds, _HERTZ)):.2f} s"
    shares = np.arange(1, 21) / 1000
    least = next(each for each in shares if _frames(_with_tone(60, each))["disturbed"][10:].any())
    yield "The least interharmonic at 60 Hz that disturbs a window", f"{least:.1%}"
    yield "The error in reading one of 1% there", f"{_interharmonic_error(60):.1%}"
    for rate in (150, 200):
        yield f"The worst error in the rms, at {rate} samples a second", f"{_rms_error(rate):.1%}"

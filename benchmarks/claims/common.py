"""What the claims share: a figure beside its limit, and steady tones."""

import functools
import math
import warnings
from dataclasses import dataclass

import numpy as np

import fifb
from fifb.core.arrays import Reals
from fifb.core.choices import Weighting
from fifb.fixed.table import Frames
from fifb.io.banks import load_bank
from fifb.programs.bands import BandsProgram
from fifb.programs.meter import MeterProgram
from fifb.programs.program import Program
from fifb.targets.target import Target

from ..common import RATE

_SETTLING = 4
"""A tone rises, settles and is read, each for this many times one over the band's width."""
_SHORTEST_S = 0.05


@dataclass(frozen=True)
class Claim:
    """It holds if what was found is at most the limit."""

    name: str
    found: float
    limit: float

    @property
    def holds(self) -> bool:
        return bool(self.found <= self.limit)


@functools.cache
def piano() -> BandsProgram:
    return BandsProgram(fifb.load("piano", RATE), 256)


@functools.cache
def meter(
    sample_rate: float = RATE, interval_s: float = _SHORTEST_S, weighting: Weighting = Weighting.A
) -> MeterProgram:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "bands left out")  # at the lower rates
        outline = load_bank("third-octave", sample_rate, outline_masks=True)
    return MeterProgram(outline, interval_s, weighting)


def run(target: Target, program: Program, samples: Reals, bits: int = 24) -> Frames:
    """The frames from silence, for the samples rounded to so many bits."""
    steps = 2.0 ** (bits - 1)
    target.start(program)
    rounded = np.rint(samples * steps).clip(-steps, steps - 1) / steps
    return np.concatenate(list(target.process(rounded)))


def steady_tone(program: Program, hertz: float, width_hz: float) -> tuple[Reals, int]:
    """A full-scale tone that fades in, and how many of its last frames a band so wide may read."""
    rate = program.bank.sample_rate
    frames = math.ceil(max(_SETTLING / width_hz, _SHORTEST_S) * rate / program.hop)
    rise = frames * program.hop
    samples = np.sin(2 * np.pi * hertz / rate * np.arange(3 * rise))
    samples[:rise] *= np.sin(np.pi / 2 * np.arange(rise) / rise) ** 4
    return samples, frames


def rms(levels: Reals) -> Reals:
    """Over frames."""
    return np.asarray(np.sqrt(np.mean(levels**2, axis=0)))

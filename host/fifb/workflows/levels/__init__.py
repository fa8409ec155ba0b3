"""The levels of recordings, from the meter on any target."""

import functools
import os
from dataclasses import dataclass

from ...core.bank import Bank
from ...core.choices import Weighting
from ...core.progress import Progress, no_progress
from ...io.banks import load_bank
from ...programs.meter import UNCALIBRATED, Microphone
from ...report.levels import Levels
from ...targets.target import Target
from .analysis import Analysis
from .recording import Recording


@dataclass(frozen=True)
class Survey:
    """What to measure."""

    bank: str | os.PathLike[str] | Bank
    weighting: Weighting = Weighting.Z
    interval_s: float | None = None
    microphone: Microphone = UNCALIBRATED


def measure_all(
    target: Target, survey: Survey, recordings: list[Recording], progress: Progress = no_progress
) -> list[Levels]:
    """The bank is designed once for each sample rate."""

    @functools.cache
    def analysis_at(sample_rate: float) -> Analysis:
        bank = load_bank(survey.bank, sample_rate, outline_masks=True)
        return Analysis(bank, survey.weighting, survey.interval_s, survey.microphone)

    return [
        analysis_at(each.signal.sample_rate).measure(target, each, progress) for each in recordings
    ]

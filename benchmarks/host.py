"""`fifb.analyze` beside other ways to get 88 bands from 10 s at 48 kHz, on one thread."""

import sys
from collections.abc import Callable

import numpy as np
from scipy import signal

import fifb
from fifb.core.float_kernel import bank_leap
from fifb.core.float_stages import StageInputs, block_form
from fifb.core.multirate import at_rate
from fifb.fixed.model import Model
from fifb.fixed.table import to_q15
from fifb.programs.bands import BandsProgram

from .common import RATE, best_seconds, noise, print_table
from .peers.keys import SEMITONE

SAMPLES = noise(10)
BANK = fifb.load("piano", RATE)
Job = Callable[[], object]
LEAST_LEAD = 4
"""How many times as long `resonators` must take."""


def _first_call() -> Job:
    def job() -> object:
        bank_leap.cache_clear()
        block_form.cache_clear()
        return fifb.analyze(at_rate(BANK, RATE), SAMPLES, hop=256)  # a copy, with no poles cached

    return job


def _decimators() -> Job:
    return lambda: list(StageInputs(BANK).process(SAMPLES))


def _single_rate() -> Job:
    bank = fifb.load("piano-88", RATE)
    return lambda: fifb.analyze(bank, SAMPLES, hop=256)


def _resonators() -> Job:
    import resonators

    centers, samples = BANK.band_centers.astype(np.float32), SAMPLES.astype(np.float32)
    return lambda: resonators.ResonatorBank(centers, RATE).resonate(samples, 256)


def _librosa() -> Job:
    import librosa

    return lambda: librosa.cqt(SAMPLES, sr=RATE, hop_length=256, fmin=27.5, n_bins=88)


def _sosfilt() -> Job:
    sections = [np.hstack(signal.iirpeak(f, 1 / SEMITONE, fs=RATE)) for f in BANK.band_centers]
    return lambda: [signal.sosfilt(each, SAMPLES)[255::256] for each in sections]


def _model() -> Job:
    table, samples = BandsProgram(BANK, 256).table, to_q15(SAMPLES)
    return lambda: Model(table).process(samples)


def main() -> None:
    jobs: dict[str, Job] = {
        "`fifb.analyze` on `piano`": lambda: fifb.analyze(BANK, SAMPLES, hop=256)
    }
    missing = []
    for name, prepare in (
        ("Its decimators alone", _decimators),
        ("Its first call for a bank and hop", _first_call),
        ("`fifb.analyze` on the single-rate `piano-88`", _single_rate),
        ("`resonators`", _resonators),
        ("`librosa.cqt`", _librosa),
        ("`scipy.signal.sosfilt`, one biquad a band", _sosfilt),
        ("fifb's integer model, on `piano`", _model),
    ):
        try:
            jobs[name] = prepare()
        except ImportError:
            missing.append([name, "not installed: `pip install -e '.[peers]'`", ""])
    # They take turns, so that a busy spell of the computer does not fall on one alone.
    best = np.min([[best_seconds(job, 3) for job in jobs.values()] for _ in range(10)], axis=0)
    rows = [
        [name, f"{1e3 * s:.1f}", f"{s / best[0]:.1f}"] for name, s in zip(jobs, best, strict=True)
    ]
    print_table("The host", ["", "Milliseconds", "Times as long"], rows + missing)
    if dict(zip(jobs, best, strict=True)).get("`resonators`", np.inf) < LEAST_LEAD * best[0]:
        sys.exit(f"`fifb.analyze` is not {LEAST_LEAD} times as fast as `resonators`")

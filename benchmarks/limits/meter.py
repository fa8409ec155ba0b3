"""The meter on awkward starts, clicks and hum, and near its round-off."""

import itertools
import warnings
from collections.abc import Iterator

import numpy as np

import fifb
from fifb.core.arrays import Reals, decibels
from fifb.core.masks import iec_mask
from fifb.design.octaves import bands_between
from fifb.design.staged_octaves import mask_outline
from fifb.programs.meter import MeterProgram
from fifb.targets.target import ModelTarget

from ..claims.common import meter, piano, rms, run
from ..common import RATE, tone

_PHASES = np.arange(8) * np.pi / 4


def _cosine(hertz: float, rate: int, seconds: float, phase: float, dbfs: float) -> Reals:
    times = np.arange(round(seconds * rate)) / rate
    return np.asarray(10 ** (dbfs / 20) * np.cos(2 * np.pi * hertz * times + phase))


def _first_peaks_db() -> float:
    """The most by which a peak of the first interval exceeds that of the second."""
    excess = []
    for hertz, phase in itertools.product((20, 31.5, 50, 100, 200), _PHASES):
        frames = run(ModelTarget(), meter(RATE, 1.0), _cosine(hertz, RATE, 2.1, phase, -12))
        excess += [frames[name][0] / frames[name][1] for name in ("LZpeak", "LCpeak")]
    return float(decibels(max(excess)))


def _quiet_errors_db(rate: int, dbfs: float) -> Reals:
    """Of the 1 kHz band, for a tone with no noise at each phase."""
    program = meter(rate, 1.0)
    band = abs(program.bank.band_centers - 1000).argmin()
    tones = (_cosine(1000, rate, 2.1, phase, dbfs) for phase in _PHASES)
    return decibels([run(ModelTarget(), program, t, 32)["leq"][1, band] for t in tones]) - dbfs


def _click_spread_db(preset: str) -> float:
    """A band's highest reading less its lowest, for a click at 32 moments."""
    program = MeterProgram(fifb.load(preset, RATE), 4.0)
    moments = np.random.default_rng(0).integers(RATE // 10, RATE // 2, 32)
    clicks = (np.eye(1, 4 * RATE + 4096, at)[0] / 2 for at in moments)
    read = decibels([run(ModelTarget(), program, click)["leq"][0, :-1] for click in clicks])
    return float(np.ptp(read, axis=0).max())


def _hum_excess_db() -> float:
    found = fifb.levels(tone(50, 4), RATE, bank="octave", weighting="A")
    return float(found.total_db - found.broadband.LAeq)


def _fractional(per_octave: int) -> MeterProgram:
    mask = iec_mask(per_octave, 1)
    return MeterProgram(mask_outline(bands_between(20, 20000, RATE, mask), RATE, mask))


def _over_prediction_db(program: MeterProgram) -> float:
    """The most that a band reads over its true level and its predicted round-off together."""
    hiss, excess = np.random.default_rng(0).normal(size=8 * RATE), []
    for dbfs in (-160, -150, -140):
        samples = hiss * 10 ** (dbfs / 20)
        read, true = (
            rms(frames["leq"][2:, :-1])
            for frames in (
                run(ModelTarget(), program, samples, 32),
                program.reference().process(samples),
            )
        )
        excess.append(decibels(read / np.hypot(true, program.noise()["leq"][:-1])).max())
    return float(max(excess))


def cases() -> Iterator[tuple[str, str]]:
    yield "The first peaks, starting amid 20 to 200 Hz", f"{_first_peaks_db():+.1f} dB"
    yield "The octaves' A-weighted total less LAeq, for 50 Hz", f"{_hum_excess_db():+.1f} dB"
    with warnings.catch_warnings(action="ignore"):
        yield "A click's spread in `piano`'s bands", f"{_click_spread_db('piano'):.1f} dB"
    for rate, dbfs in itertools.product((RATE, 16000), (-110, -120)):
        errors = _quiet_errors_db(rate, dbfs)
        spread = f"{errors.min():+.2f} to {errors.max():+.2f} dB"
        yield f"1 kHz at {dbfs} dBFS and {rate // 1000} kHz, over eight phases", spread
    yield "LAeq's predicted round-off", f"{decibels(meter().noise()['LAeq'])[0]:.0f} dBFS"
    yield "`piano`'s highest predicted round-off", f"{piano().noise_dbfs.max():.0f} dBFS"
    for per_octave in (1, 3, 6, 12, 24):
        program = _fractional(per_octave)
        predicted, over = program.noise_dbfs.max(), _over_prediction_db(program)
        yield (
            f"{per_octave} to the octave: the highest predicted round-off; the most read over it",
            f"{predicted:.0f} dBFS; {over:+z.0f} dB",
        )

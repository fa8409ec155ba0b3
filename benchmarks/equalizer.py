"""The graphic equaliser beside a float cascade of peaking biquads: cycles, curves and round-off."""

import os
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import soundfile
from scipy import interpolate, signal

from fifb.core.arrays import Complexes, Reals, decibels
from fifb.core.choices import EMULATOR, Choice, Synthesis
from fifb.fixed.table import to_q15
from fifb.programs.program import Program
from fifb.targets.budget import measure
from fifb.targets.connection import connect
from fifb.targets.target import ModelTarget, Target, open_target
from fifb.workflows.loading import load_program
from fifb.workflows.response import impulse_spectrum

from .common import RATE, print_table, rms_db
from .contenders import rival
from .peers.peaks import Peaks, published
from .peers.running import Peer

CENTERS = 1000 * 10 ** (np.arange(-17, 14) / 10)
HERTZ = np.append(np.geomspace(20, 20000, 900), CENTERS)
LIMITS_DB = {"plateau": 0.5, "pairs": 0.5, "sliders": 0.5, "random": 1.0, "alternating": 1.0}
LEAST_SNR_DB, MOST_CYCLES = 70, 600

_DRAWS = 20
_AT_SLIDERS = np.isin(HERTZ, CENTERS)
_OWN_WIDTH = 0.232  # a third of an octave


def settings(kind: str, count: int) -> list[Reals]:
    """Gains in dB. "pairs" are random, but equal two by two; "sliders" are the random ones."""
    rng = np.random.default_rng(0)
    kinds: dict[str, list[Reals]] = {
        "plateau": [-12.0 * ((CENTERS > 190) & (CENTERS < 2100))],
        "pairs": [np.repeat(rng.uniform(-12, 12, 17), 2)[n % 2 :][:31] for n in range(count)],
        "random": [rng.uniform(-12, 12, 31) for _ in range(count)],
        "alternating": [sign * 12.0 * (-1) ** np.arange(31) for sign in (1, -1)],
    }
    return kinds["random" if kind == "sliders" else kind]


def curve_db(gains_db: Reals) -> Reals:
    return interpolate.pchip_interpolate(
        np.log(CENTERS), gains_db, np.log(HERTZ.clip(max=CENTERS[-1]))
    )


def error_db(kind: str, gains_db: Reals, response: Complexes) -> float:
    """The worst at `HERTZ`: between equal neighbours, anywhere, or at the centres, by its kind."""
    below = (np.searchsorted(CENTERS, HERTZ) - 1).clip(0, 29)
    judged = {"random": HERTZ > 0, "alternating": _AT_SLIDERS, "sliders": _AT_SLIDERS}.get(
        kind, gains_db[below] == gains_db[below + 1]
    )
    return float(abs(decibels(response) - curve_db(gains_db))[judged].max())


def graphic(gains_db: Reals, rate: float) -> Program:
    gains = [f"{hertz}={gain}" for hertz, gain in zip(CENTERS, gains_db, strict=True)]
    return load_program("third-octave", rate, Choice(synthesis=Synthesis.GRAPHIC, gain=gains))


def measured(target: Target, gains_db: Reals, rate: float) -> Complexes:
    """The response at `HERTZ`."""
    hertz, spectrum = impulse_spectrum(target, graphic(gains_db, rate))
    return np.asarray(interpolate.CubicSpline(hertz, spectrum)(HERTZ))


def snr_db(target: Target, gains_db: Reals, samples: Reals, rate: float) -> float:
    program = graphic(gains_db, rate)
    target.start(program)
    ideal = program.reference().process(samples)
    return float(rms_db(ideal) - rms_db(np.concatenate(list(target.process(samples))) - ideal))


def speech(rate: int) -> Reals:
    """The first of `FIFB_RECORDINGS`, or else noise with much the spectrum of speech."""
    if name := os.environ.get("FIFB_RECORDINGS", "").split(os.pathsep)[0]:
        samples, own = soundfile.read(Path(name), always_2d=True)
        samples = signal.resample_poly(samples.mean(axis=1)[: 3 * own], rate, own)
    else:
        band = signal.butter(1, [150, 800], "bandpass", fs=rate, output="sos")
        samples = signal.sosfilt(band, np.random.default_rng(0).laplace(size=3 * rate))
    return np.asarray(0.99 * samples / abs(samples).max())


def _errors(respond: Callable[[Reals, int], Complexes]) -> list[float]:
    return [
        max(
            error_db(kind, gains, respond(gains, n))
            for n, gains in enumerate(settings(kind, _DRAWS))
        )
        for kind in LIMITS_DB
    ]


def _own_row(emulator: Target, rate: int) -> tuple[list[object], bool]:
    """The first setting of each kind is run on the emulator, and the rest on its model."""
    errors = _errors(lambda gains, n: measured(ModelTarget() if n else emulator, gains, rate))
    gains, sound = settings("random", 1)[0], speech(rate)
    snrs = [snr_db(emulator, gains, sound * scale, rate) for scale in (1, 0.01)]
    with connect(EMULATOR) as device:
        cycles = measure(device, graphic(gains, rate)).total
    passed = cycles <= MOST_CYCLES and min(snrs) >= LEAST_SNR_DB
    passed &= all(error <= limit for error, limit in zip(errors, LIMITS_DB.values(), strict=True))
    cells = (*(f"{error:.2f}" for error in errors), *(f"{snr:.0f}" for snr in snrs))
    return [f"fifb at {rate} Hz", f"{cycles:.1f}", "no", *cells], passed


def _peer_row(name: str, design: Callable[[Reals], Peaks]) -> list[object]:
    errors = _errors(lambda gains, _: design(gains).response(HERTZ))
    peer, sound = rival(Peer(design(settings("random", 1)[0]))), speech(RATE)
    pairs = (peer.both(to_q15(sound * scale) / 2**15) for scale in (1, 0.01))
    snrs = (rms_db(ideal) - rms_db(own - ideal) for own, ideal in pairs)
    return [
        *peer.cost().cells(name),
        *(f"{e:.2f}" for e in errors),
        *(f"{snr:.0f}" for snr in snrs),
    ]


def main() -> None:
    with open_target(EMULATOR) as emulator:
        rows, passed = zip(*(_own_row(emulator, rate) for rate in (44100, RATE)), strict=True)
    peers = [
        _peer_row(
            "Biquads, as the sliders say",
            lambda gains: Peaks(CENTERS, RATE, gains, np.full(31, _OWN_WIDTH)),
        ),
        _peer_row(
            "Biquads, by Välimäki and Liski",
            lambda gains: published(CENTERS, RATE, gains),
        ),
    ]
    head = ["", "Cycles", "Needs an FPU", *LIMITS_DB, "Round-off, dB down", "40 dB quieter"]
    print_table("31 sliders: the worst dB from the curve", head, [*rows, *peers])
    if not all(passed):
        sys.exit("the graphic equaliser is outside one of its limits")

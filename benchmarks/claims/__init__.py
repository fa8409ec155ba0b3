"""Holds `piano` and the third-octave meter to the figures that the docs promise, or fails.

Sweeps run on the integer model. A sample of them runs on the emulator, which must give the same.
"""

import sys
from collections.abc import Iterator

from fifb.targets.budget import CALL_SAMPLES, measure
from fifb.targets.connection import connect
from fifb.targets.target import DeviceTarget, ModelTarget, Target

from ..common import RATE, print_table, recordings
from . import keys, shape, sounds, steps, tones
from .common import Claim, meter, piano

SAMPLE_RATES = (16000, 44100, 48000, 96000)


def costs(target: DeviceTarget) -> list[Claim]:
    programs = piano(), meter(RATE, 1.0), meter(44100, 1.0)
    keyboard, whole, slower = (measure(target.device, program) for program in programs)
    share = max(each.worst_call / CALL_SAMPLES / each.available for each in (keyboard, whole))
    return [
        Claim("`piano`: cycles a sample", keyboard.total, 70),
        Claim("The whole meter: cycles a sample", whole.total, 155),
        Claim("At 44.1 kHz", slower.total, 175),
        Claim("Its table, with the state (bytes)", whole.table_bytes, 10000),
        Claim("The share of its time that the slowest call of 256 samples takes", share, 0.25),
    ]


def _sweeps(model: Target) -> Iterator[list[Claim]]:
    yield from (keys.tones(model, range(88), bits) for bits in (24, 16))
    yield keys.aliases(model, range(88))
    yield from (tones.mask(model, rate) for rate in SAMPLE_RATES)
    yield from (tones.linearity(model, rate) for rate in SAMPLE_RATES)
    yield from (sounds.pink_noise(model, (45, 30, 20), offset) for offset in (0, 0.03))
    yield from (sounds.recording(model, path) for path in recordings())
    yield from (shape.recording(model, path) for path in recordings())
    yield from (shape.click(model, rate) for rate in SAMPLE_RATES)
    yield from (shape.total(model, rate) for rate in SAMPLE_RATES)
    for program, quietest_dbfs in ((piano(), -110), (meter(), -120)):
        yield steps.full_scale(model, program)
        yield steps.recovery(model, program, quietest_dbfs)
    yield steps.silence(model, piano(), "zeros")
    yield from (steps.silence(model, meter(), kind) for kind in steps.SILENCES)


def _sample(target: Target) -> list[Claim]:
    return [
        *keys.tones(target, (30, 60, 87), 24, (-60,)),
        *(
            claim
            for rate in SAMPLE_RATES
            for claim in tones.mask(target, rate, slice(-1, None), (-66,))
        ),
        *tones.linearity(target, RATE, slice(10, None, 10), (-1, -120)),
        *steps.full_scale(target, meter(), 16, 0.2),
    ]


def _claims() -> Iterator[Claim]:
    with connect("emulator") as device:
        emulator = DeviceTarget(device, "emulator")
        yield from costs(emulator)
        pairs = zip(_sample(emulator), _sample(ModelTarget()), strict=True)
        differing = sum(theirs != ours for theirs, ours in pairs)
        yield Claim("Figures of a sample that differ on the emulator", differing, 0)
    for claims in _sweeps(ModelTarget()):
        yield from claims


def main() -> None:
    missed = []

    def row(claim: Claim) -> list[str]:
        if not claim.holds:
            missed.append(claim.name)
        return [
            claim.name,
            f"{claim.found:.5g}",
            f"{claim.limit:g}",
            "" if claim.holds else "MISSED",
        ]

    print_table("Claims", ["", "Worst found", "At most", ""], map(row, _claims()))
    if missed:
        sys.exit(f"missed: {'; '.join(missed)}")

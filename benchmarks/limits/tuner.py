"""The tuner's cycles and delay under vibrato, and its round-off on quiet notes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fifb.core.arrays import Reals
from fifb.core.choices import EMULATOR
from fifb.core.notes import to_notes
from fifb.programs.tuner.table import busiest_note
from fifb.targets.budget import exercise
from fifb.targets.connection import connect

from ..common import RATE, tone
from ..notes import bent, hertz_of, steady
from ..tuner import C7, E2, listen, tuner_at

_SWING = tone(6, 4, 0.5)  # in semitones


def _vibrato_cycles() -> float:
    """On the note that `budget` times."""
    program = tuner_at(RATE)
    key = to_notes(RATE / busiest_note(program.design)[0].size)
    hiss = np.random.default_rng(0).normal(0, 0.01, _SWING.size)
    table = replace(program.table, busiest=bent(key + _SWING, RATE, [0, 0.3, 0.2, 0.15]) + hiss)
    with connect(EMULATOR) as device:
        report = exercise(device, table, program.slowest_settings(), _SWING.size)
    return report.bank_cycles / report.samples


def _following_seconds(key: int, step: int) -> float:
    """From a step until every frame names the new note."""
    keys = np.repeat([key, key + step], _SWING.size // 2) + _SWING
    notes = listen(0.3 * bent(keys, RATE), RATE)["note"]
    return float(np.flatnonzero(notes != key + step)[-1] + 1) * tuner_at(RATE).hop / RATE - 2


def _errors_cents(dbfs: float) -> Reals:
    """Of each frame in the second second of pure notes."""
    errors = []
    for key in range(E2, C7 + 1, 4):
        note = 2 * 10 ** (dbfs / 20) * steady(hertz_of(key), RATE, 2, [1.0], key)
        hertz = listen(note, RATE)["frequency_hz"]
        errors.append(100 * abs(to_notes(hertz[hertz.size // 2 :]) - key))
    return np.concatenate(errors)


def cases() -> Iterator[tuple[str, str]]:
    yield "Modelled cycles a sample, with vibrato", f"{_vibrato_cycles():.1f}"
    slowest = max(_following_seconds(key, step) for key in (45, 57, 69, 81) for step in (1, 12))
    yield "Following a step of a semitone or an octave, under vibrato", f"{slowest:.2f} s"
    for dbfs in (-80, -90, -100):
        yield f"The worst frame at {dbfs} dBFS", f"{_errors_cents(dbfs).max():.2f} cents"

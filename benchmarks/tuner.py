"""The tuner's cycles, accuracy and speed, and how many played notes it names beside pYIN.

The sampled instruments need `fluidsynth` and Debian's SoundFonts, and pYIN needs librosa. Whatever
is not installed is left out.
"""

import functools
import importlib.util
import itertools
import shutil
import struct
import subprocess
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

from fifb.core.arrays import Reals
from fifb.core.notes import note_name, to_notes
from fifb.fixed.model import Model
from fifb.fixed.table import Frames
from fifb.programs.tuner import TunerProgram
from fifb.programs.tuner.design import design_tuner
from fifb.programs.tuner.notes import Note, join_notes, longest
from fifb.targets.budget import measure
from fifb.targets.connection import connect

from .common import RATE, print_table
from .notes import SAW, Played, bent, coloured, hertz_of, narrow, played, steady

E1, E2, C7 = 28, 40, 96
SHAPES = {
    "Pure": [1.0],
    "Ten harmonics, as 1/n": [1 / number for number in range(1, 11)],
    "Odd harmonics": [1, 0, 1 / 3, 0, 1 / 5],
    "First partial at −20 dB": [0.1, 1, 0.7, 0.5, 0.3],
    "No first partial (to D#6)": [0, 1, 0.8, 0.6, 0.4, 0.3],
}
_HIGHEST_MISSING = 87
_CENTS = (-45, -20, 0, 30, 45)
_FONTS = ("sf2/TimGM6mb.sf2", "sf2/FluidR3_GM.sf2", "sf3/MuseScore_General_Lite.sf3")
_PIANO, _GUITARS = range(21, 109), range(40, 84, 2)
_VOICES = {
    "piano": [(0, key) for key in _PIANO],
    "guitars": [*itertools.product((24, 25), _GUITARS)],
}
_TIMBRES = (SAW, [1.0], [0.1, 1, 0.7, 0.5, 0.3], [1, 0, 1 / 3, 0, 1 / 5])
_NARROW_HZ = ((200, 260), (400, 500), (800, 1000), (1500, 2000), (100, 125), (220, 240))
_SAMPLED_RATE = 44100
_PYIN_RATE, _PYIN_S = 22050, 1.5


@functools.cache
def tuner_at(rate: float) -> TunerProgram:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* a tuner names notes from")
        return TunerProgram(design_tuner(rate, 440.0))


def listen(samples: Reals, rate: float) -> Frames:
    """The integer model's frames."""
    program = tuner_at(rate)
    return program.decode(Model(program.table).process(program.table.encode(samples)))


def notes_in(samples: Reals, rate: float) -> list[Note]:
    return join_notes(listen(samples, rate), tuner_at(rate).hop / rate, 440.0)


def longest_note(samples: Reals, rate: float) -> Note | None:
    return longest(notes_in(samples, rate))


def settling(key: int, cents: float, amplitudes: list[float], rate: int) -> float:
    """The seconds from a note's start, after which every frame is within 1 cent."""
    lead, seconds = 37 * key % 1000, 0.5 if key >= E2 else 0.8
    note = steady(hertz_of(key + cents / 100), rate, seconds, amplitudes, key)
    frames = listen(np.append(np.zeros(lead), note), rate)
    errors = np.nan_to_num(abs(100 * (frames["note"] - key) + frames["cents"] - cents), nan=np.inf)
    first = np.flatnonzero(errors > 1)[-1] + 1
    return ((first + 1) * tuner_at(rate).hop - lead) / rate if first < len(frames) else np.inf


def _synthetic(name: str, amplitudes: list[float]) -> list[object]:
    keys = range(E1, (C7 if amplitudes[0] else _HIGHEST_MISSING) + 1)
    cases = list(itertools.product(keys, _CENTS, (44100, 48000)))
    times = np.array([settling(key, cents, amplitudes, rate) for key, cents, rate in cases])
    errors = []
    for key, cents, rate in cases:
        hertz = hertz_of(key + cents / 100)
        found = longest_note(steady(hertz, rate, 0.3 if key >= E2 else 0.5, amplitudes, key), rate)
        errors.append(abs(1200 * np.log2(found.frequency_hz / hertz)) if found else np.inf)
    high = np.array([key >= E2 for key, *_ in cases])
    return [name, len(cases), *(f"{x:.2f}" for x in (max(errors), times[high].max(), times.max()))]


def _trials(count: int) -> Iterator[tuple[np.random.Generator, int, float, list[float]]]:
    """Random numbers, a rate, a pitch from E2 to C7 and a timbre for each."""
    for seed in range(count):
        random = np.random.default_rng(seed)
        rate = int(random.choice([16000, 22050, 44100, 48000]))
        yield random, rate, random.uniform(E2, C7), _TIMBRES[seed % len(_TIMBRES)]


def _off(note: Note | None, key: float) -> float:
    return abs(100 * (float(to_notes(note.frequency_hz)) - key)) if note else np.inf


def vibrato(cents: float, count: int) -> tuple[int, float, float]:
    """How many were one note, and the worst cents of a note and of a frame in its second second."""
    single, worst, needle = 0, 0.0, 0.0
    for random, rate, key, timbre in _trials(count):
        turns = random.uniform(4, 8) * np.arange(2 * rate) / rate + random.random()
        samples = bent(key + cents / 100 * np.sin(2 * np.pi * turns), rate, timbre)
        frames = listen(samples * 10 ** random.uniform(-3.5, -0.5), rate)
        notes = join_notes(frames, tuner_at(rate).hop / rate, 440.0)
        late = to_notes(frames["frequency_hz"][len(frames) // 2 :])
        single, worst = single + (len(notes) == 1), max(worst, _off(longest(notes), key))
        needle = max(needle, 100 * float(np.nanmax(abs(late - key))))
    return single, worst, needle


def in_hum(nepers_a_second: float, count: int) -> tuple[int, int]:
    """How often a note over hum 20 dB under its start was the answer, and the only note."""
    right = alone = 0
    for random, rate, key, timbre in _trials(count):
        key = E2 + (key - E2) / 2  # the lower notes are those that hum can disturb
        times = np.arange(5 * rate) / rate
        samples = bent(np.full(times.size, key), rate, timbre, random.uniform(0, 2 * np.pi))
        hum = np.sin(2 * np.pi * (random.choice([50, 60]) + random.uniform(-0.1, 0.1)) * times)
        notes = notes_in(0.3 * samples * np.exp(-nepers_a_second * times) + 0.03 * hum, rate)
        right += (is_right := _off(longest(notes), key) < 5)
        alone += is_right and len(notes) == 1
    return right, alone


def _sampled(font: Path, voices: list[tuple[int, int]]) -> Iterator[Played]:
    """Each General MIDI program and key, held for 2.5 s in a slot of 3 s."""
    events = b"".join(
        bytes([0, 0xC0, program, 0, 0x90, key, 90, 0x82, 0x2C, 0xB0, 120, 0, 60, 0x80, key, 0])
        for program, key in voices
    )
    events += b"\0\xff\x2f\0"
    head = struct.pack(">4sIHHH4sI", b"MThd", 6, 0, 1, 60, b"MTrk", len(events))
    with tempfile.TemporaryDirectory() as folder:
        score, sound = Path(folder, "notes.mid"), Path(folder, "notes.wav")
        score.write_bytes(head + events)
        options = ["-niq", "-R0", "-C0", "-g1", f"-r{_SAMPLED_RATE}", "-Ofloat", "-Twav"]
        subprocess.run(["fluidsynth", *options, "-F", sound, font, score], check=True)
        slots = soundfile.blocks(sound, 3 * _SAMPLED_RATE)
        for (_, key), slot in zip(voices, slots, strict=False):
            yield Played(slot[: 2 * _SAMPLED_RATE].mean(axis=1), _SAMPLED_RATE, key, np.nan)


def _pyin(note: Played) -> str | None:
    """The commonest note in its voiced frames. A lower rate and a coarser grid save it minutes."""
    librosa = importlib.import_module("librosa")
    start = note.samples[: round(_PYIN_S * note.rate)]
    samples = signal.resample_poly(start - start.mean(), _PYIN_RATE, note.rate)
    hertz, voiced, _ = librosa.pyin(
        samples, fmin=25, fmax=4500, sr=_PYIN_RATE, hop_length=1024, resolution=0.25
    )
    keys = np.rint(to_notes(hertz[voiced])).astype(int)
    return note_name(int(np.bincount(keys).argmax())) if keys.size else None


def _named(title: str, notes: Iterator[Played]) -> list[object]:
    has_pyin = importlib.util.find_spec("librosa") is not None
    count, ours, theirs, errors = 0, 0, 0, []
    for note in notes:
        found, right = longest_note(note.samples, note.rate), note_name(note.key)
        count, theirs = count + 1, theirs + (has_pyin and _pyin(note) == right)
        if found and found.note == right:
            ours += 1
            errors.append(abs(1200 * np.log2(found.frequency_hz / note.hertz)))
    worst = "" if np.isnan(errors).any() else f"{max(errors):.1f}"
    return [title, count, ours, theirs if has_pyin else "", worst]


def _corpora() -> Iterator[tuple[str, Iterator[Played]]]:
    yield "Modelled piano", (played("piano", key, 1) for key in _PIANO)
    yield "Modelled guitar", (played("guitar", key, seed) for key in _GUITARS for seed in (1, 2))
    for font in (Path("/usr/share/sounds", name) for name in _FONTS):
        if font.exists() and shutil.which("fluidsynth"):
            for name, voices in _VOICES.items():
                yield f"{font.stem}, {name}", _sampled(font, voices)


def _false_notes(slope_db: int) -> list[object]:
    noise = coloured(slope_db, 600 * 16000, np.random.default_rng(0))
    frames = listen(noise / abs(noise).max() / 2, 16000)
    return [f"{slope_db:+}", len(frames), np.count_nonzero(frames["amplitude"])]


def in_narrow_noise(low_hz: float, high_hz: float, seconds: int) -> float:
    """The share of frames that have a note."""
    noise = narrow(low_hz, high_hz, 16000, seconds)
    return float(np.isfinite(listen(noise / abs(noise).max() / 2, 16000)["note"]).mean())


def _cycles() -> Iterator[list[object]]:
    with connect("emulator") as device:
        for rate in (16000, 44100, RATE):
            found = measure(device, tuner_at(rate))
            yield [rate, f"{found.total:.1f}", found.worst_call, found.table_bytes]


def main() -> None:
    print_table("Tuner: modelled cycles", ["Hz", "A sample", "Worst call", "Bytes"], _cycles())
    print_table(
        "Tuner: synthetic notes from E1 to C7",
        ["Partials", "Notes", "Worst cents", "Seconds to 1 cent, from E2", "From E1"],
        itertools.starmap(_synthetic, SHAPES.items()),
    )
    print_table(
        "Tuner: 400 notes with vibrato",
        ["Cents each way", "One note", "Worst cents", "Worst frame after 1 s"],
        ([cents, *(round(x, 1) for x in vibrato(cents, 400))] for cents in (15, 30, 60, 100)),
    )
    print_table(
        "Tuner: 400 notes over hum",
        ["Nepers a second", "The answer", "The only note"],
        ([decay, *in_hum(decay, 400)] for decay in (0, 1.5, 3)),
    )
    print_table(
        "Tuner: ten minutes of noise",
        ["dB an octave", "Frames", "With a note"],
        map(_false_notes, (3, 0, -3, -6, -12)),
    )
    print_table(
        "Tuner: ten minutes of narrow noise",
        ["From Hz", "To Hz", "Frames with a note"],
        ([*band, f"{in_narrow_noise(*band, 600):.1%}"] for band in _NARROW_HZ),
    )
    print_table(
        "Tuner: played notes",
        ["Source", "Notes", "Named by fifb", "By pYIN", "Worst cents"],
        itertools.starmap(_named, _corpora()),
    )

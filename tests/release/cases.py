"""What is asked both of the release, by record.py, and of today's code, by the tests."""

import contextlib
import io
import json
import shlex
import subprocess
from pathlib import Path

import numpy as np
import soundfile

import fifb
from fifb.cli import main

RATE = 8000


def command(line, release=None, banks=None):
    """Runs `fifb` with these arguments in the current folder, and returns what it prints."""
    arguments = shlex.split(line)
    if release:
        banks, specs = str(banks or release.folder / "banks"), str(release.folder / "specs")
        arguments = [word.replace("BANKS", banks).replace("SPECS", specs) for word in arguments]
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        status = main(arguments)
    assert status == 0, f"fifb {line} exited with {status}"
    return printed.getvalue()


def json_of(line, release=None):
    return json.loads(command(f"{line} --json", release))


def export_tables(release, folder, names=None):
    """Exports the release's programs, or those with these names, with the fifb that is imported."""
    for name in names or release.tables:
        command(
            f"export {release.tables[name]} --name {name} -o {shlex.quote(str(folder))}", release
        )


def write_signals():
    """Writes the inputs into the current folder. The noise is the same on every machine."""
    state, noise = 1, []
    for _ in range(2560):
        state = (state * 1664525 + 1013904223) % 2**32
        noise.append((state >> 1) - 2**30)
    soundfile.write("noise.wav", (np.array(noise) >> 16).astype(np.int16), RATE)
    soundfile.write("noise24.wav", np.array(noise, np.int32) >> 8 << 8, RATE, "PCM_24")

    def tones(*pairs):
        times = np.arange(round(2.2 * RATE)) / RATE
        return sum(amplitude * np.cos(2 * np.pi * hertz * times) for hertz, amplitude in pairs)

    soundfile.write("tones.wav", tones((487, 0.25), (1024, 0.3)), RATE)
    soundfile.write("tone.wav", tones((1000, 0.5)), RATE)
    soundfile.write("line.wav", tones((50.1, 0.5), (150.3, 0.02))[::8], RATE // 8)
    soundfile.write("supply.wav", tones((50.1, 0.5), (150.3, 0.02))[: RATE * 6 // 5], RATE)
    soundfile.write("note.wav", tones((222, 0.25), (444, 0.1))[: RATE * 3 // 5], RATE)


def exact_output(release, name, banks=None):
    """The emulator's output for one of the release's exact commands."""
    line = release.exact[name]
    if line.startswith("run"):
        command(f"{line} --target emulator -o out.npz", release, banks)
        with np.load("out.npz") as result:
            return result["output"]
    command(f"{line} --target emulator -o out.wav", release, banks)
    return soundfile.read("out.wav", dtype="float32")[0]


def fingerprint(bank):
    """What a design comes to, without the weights, which a linear program need not repeat."""
    around = np.outer([0.9, 0.97, 1, 1.03, 1.1], bank.band_centers)
    tracking = getattr(bank, "tracking", None)  # release 0.1 has none
    return {
        **({"followed_hz": np.array([tracking.low, tracking.high])} if tracking else {}),
        "sample_rate": np.array([bank.sample_rate]),
        "centers": bank.centers,
        "gains": bank.gains,
        "band_centers": bank.band_centers,
        "responses": np.array(
            [fifb.frequency_response(bank, row).diagonal() for row in around], np.complex64
        ),
    }


def execute(*words):
    """Runs a program, and returns what it prints."""
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def compile_and_run(program, folder):
    """Builds a program as the guide says to without CMake, and returns what it prints."""
    sources = [path for path in sorted(Path(folder).glob("*.[cS]")) if path.name != "example.c"]
    options = ["-std=c11", "-Wall", "-Wextra", "-Werror", f"-I{folder}"]
    execute("cc", *options, program, *sources, "-lm", "-o", "program")
    return execute("./program")

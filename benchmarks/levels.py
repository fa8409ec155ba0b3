"""`fifb levels` on its default target: how fast it is, and that it gives the firmware's figures."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import soundfile

from .common import RATE, noise, print_table

MINUTES = 10
LEAST_SPEED = 50
"""Times real time."""

_EXCERPT_S = 3


def _levels(path: Path, *options: str) -> dict[str, object]:
    command = [sys.executable, "-m", "fifb", "levels", str(path), "--json", *options]
    figures = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    return {key: value for key, value in figures.items() if key != "target"}


def _seconds(path: Path) -> float:
    start = time.perf_counter()
    _levels(path)
    return time.perf_counter() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        whole, excerpt = Path(folder, "whole.wav"), Path(folder, "excerpt.wav")
        with soundfile.SoundFile(whole, "w", RATE, 1) as file:
            for _ in range(6 * MINUTES):
                file.write(noise(10))
        soundfile.write(excerpt, noise(_EXCERPT_S), RATE)
        same = _levels(excerpt) == _levels(excerpt, "--target", "emulator")  # and builds are made
        short, seconds = min(_seconds(excerpt) for _ in range(3)), _seconds(whole)
    speed = 60 * MINUTES / seconds
    print_table(
        f"`fifb levels` on {MINUTES} minutes",
        [
            "Seconds",
            "Times real time",
            f"Seconds for {_EXCERPT_S} s",
            f"Equals `--target emulator` on {_EXCERPT_S} s",
        ],
        [[f"{seconds:.1f}", f"{speed:.0f}", f"{short:.2f}", "yes" if same else "NO"]],
    )
    if not same or speed < LEAST_SPEED:
        sys.exit(f"fifb levels must equal the emulator, at {LEAST_SPEED} times real time or more")

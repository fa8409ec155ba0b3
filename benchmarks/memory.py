"""Time and peak memory of `fifb run` on long recordings."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import soundfile

from .common import RATE, noise, print_table


def _row(folder: Path, minutes: int, target: str) -> list[object]:
    with soundfile.SoundFile(folder / "in.wav", "w", RATE, 1) as file:
        for _ in range(6 * minutes):
            file.write(noise(10))
    command = ["run", "piano-88", "in.wav", "-o", "out.npz", "--target", target]
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "fifb", *command], cwd=folder, stdout=subprocess.DEVNULL
    )
    peak = 0
    while process.poll() is None:  # wait4 would count this process's memory, from before the exec
        lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
        peak = max([peak, *(int(line.split()[1]) for line in lines if line.startswith("VmHWM"))])
        time.sleep(0.02)
    if process.returncode:
        raise RuntimeError(f"fifb {' '.join(command)} failed")
    return [target, minutes, f"{time.perf_counter() - start:.1f}", f"{peak * 1024 / 1e6:.0f}"]


def main() -> None:
    if not Path("/proc/self").is_dir():
        print("\nThe memory section needs Linux's /proc.")
        return
    cases = ((6, "float"), (60, "float"), (1, "emulator"), (4, "emulator"))
    with tempfile.TemporaryDirectory() as folder:
        rows = (_row(Path(folder), *case) for case in cases)
        print_table(
            "Streaming piano-88 to a file", ["Target", "Minutes", "Seconds", "Peak MB"], rows
        )

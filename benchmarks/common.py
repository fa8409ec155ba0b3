import os
import time
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from fifb.core.arrays import Reals, decibels
from fifb_emulator.small import kinds

RATE = 48000
LINKER_SCRIPT = kinds.LINKER_SCRIPT


def print_table(title: str, head: list[str], rows: Iterable[Iterable[object]]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(head)} |\n|{'---|' * len(head)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def best_seconds(action: Callable[[], object], repeats: int = 7) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)


def noise(seconds: float) -> Reals:
    """Uniform, at half scale."""
    return np.random.default_rng(0).uniform(-0.5, 0.5, int(seconds * RATE))


def tone(hertz: float, seconds: float, amplitude: float = 0.5) -> Reals:
    return amplitude * np.cos(2 * np.pi * hertz / RATE * np.arange(int(seconds * RATE)))


def recordings() -> list[Path]:
    """The files that `FIFB_RECORDINGS` lists, separated as in `PATH`."""
    return [Path(name) for name in os.environ.get("FIFB_RECORDINGS", "").split(os.pathsep) if name]


def rms_db(values: ArrayLike) -> Reals:
    """Of each column."""
    return decibels(np.sqrt(np.mean(np.abs(values) ** 2, axis=0)))

"""The mains monitor's peer: Goertzels in float C, at 8 kHz, on windows of 0.2 s."""

import ctypes
from pathlib import Path

import numpy as np

from fifb.core.arrays import Reals
from fifb.fixed.table import to_q15
from fifb_emulator import toolchain
from fifb_emulator.core import RAM_ORIGIN, Core
from fifb_emulator.image import Image

from ..common import LINKER_SCRIPT
from .running import COMPILERS

RATE, WINDOW, ORDERS = 8000, 1600, 50

FILES = [Path(__file__).with_name("c") / name for name in ("peer.h", "common.h", "harmonics.c")]
FLOAT = ["-ffp-contract=off", "-fno-math-errno"]
_TAPERED = 1440
_SAMPLES, _FRAME, _TABLE = (RAM_ORIGIN + at for at in (0, 0x1000, 0x2000))


def _table() -> bytes:
    taper = np.hanning(_TAPERED + 2)[1:-1] ** 2  # a plain Hann leaks too much of a neighbour
    parts = [[2 * np.pi * 50 / RATE], taper * 2 / taper.sum() / 32768, np.zeros(_TAPERED)]
    return np.concatenate(parts).astype("<f4").tobytes()


def run(samples: Reals) -> tuple[Reals, Reals]:
    """Each window's frequency in Hz, and its amplitudes."""
    library, table = toolchain.host_library("harmonics", FILES, FLOAT), _table()
    state, windows = ctypes.create_string_buffer(table), samples.size // WINDOW
    frames = np.zeros((windows, 1 + ORDERS), np.float32)
    for at, frame in enumerate(frames):
        library.run(state, to_q15(samples[at * WINDOW :][:WINDOW]).ctypes, frame.ctypes)
    return frames[:, 0].astype(float) * RATE, frames[:, 1:].astype(float)


def cycles(compiler: str, samples: Reals) -> float:
    """For each sample of one window, on the emulator, which must give this computer's bits."""
    flags = [*COMPILERS[compiler], *toolchain.WARNINGS, *FLOAT, "-O2"]
    flags += ["-g", "-ffreestanding", "-nostdlib", "-Wl,-e,run"]
    name = f"harmonics-{toolchain.digest([*FILES, LINKER_SCRIPT], flags[1:])}.elf"
    core = Core(Image.read(toolchain.compile_once(name, [*flags, "-T", LINKER_SCRIPT, FILES[-1]])))
    core.write(_TABLE, _table())
    core.write(_SAMPLES, to_q15(samples[:WINDOW]).tobytes())
    core.call("run", _TABLE, _SAMPLES, _FRAME)
    frame = np.frombuffer(core.read(_FRAME, 4 * (1 + ORDERS)), "<f4")
    if not np.array_equal(frame[1:], run(samples[:WINDOW])[1][0]):
        raise RuntimeError("a build of the mains peer differs from the host's build of it")
    return core.cycles / WINDOW

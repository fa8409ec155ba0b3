"""What the benchmarks build for a small core, and the signal on which they count it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fifb import export
from fifb.fixed.table import to_q15
from fifb.programs.program import Program
from fifb.targets.budget import CALL_SAMPLES
from fifb.targets.cores.building import c_library
from fifb.targets.cores.running import Instance
from fifb_emulator.image import Image
from fifb_emulator.small import kinds
from fifb_emulator.small.kinds import Kind

from ..common import noise

SAMPLES = 8192

Pcm = NDArray[np.int16]


def write_exports(programs: Mapping[str, Program], folder: Path) -> None:
    for name, program in programs.items():
        export.write(folder, export.render(program, name))


def build(
    kind: Kind, files: Sequence[Path], options: Sequence[str] = (), compiler: str = "GCC"
) -> Image:
    """Any C, with `memcpy` and `memset`."""
    return kinds.build(kind, [*files, *c_library(compiler)], options, compiler)


def signal_for(program: Program) -> Pcm:
    """Noise, or the self-test's signal if the program needs something to follow."""
    if own := program.self_test_signal():
        return np.resize(to_q15(own[0]), -(-own[1] // CALL_SAMPLES) * CALL_SAMPLES)
    return to_q15(noise(1)[:SAMPLES])


def count_program(
    kind: Kind, image: Image, name: str, program: Program, samples: Pcm
) -> Counter[str]:
    """The instructions of each function, from silence. The frames must be the model's."""
    instance = Instance(kind, image, name, program)
    instance.run(samples)
    return instance.machine.take_counts()

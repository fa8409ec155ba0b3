"""The C twins beside the float peers, on cores with no FPU and no DSP instructions."""

import shutil
import sys
import tempfile
from pathlib import Path

from fifb.programs.program import Program
from fifb.targets.cores.building import build_exports
from fifb.targets.cores.running import Instance
from fifb_emulator.small.kinds import KINDS, LIBRARIES, Kind

from ..common import print_table
from .counting import count_program, signal_for, write_exports
from .programs import EXPORTS, load
from .rivals import rivals

LEAST_LEAD = 3
"""Times, for `piano` and the meter, whichever way they are built."""

_BUILDS = (("GCC", "-O2"), ("clang", "-O2"), ("GCC", "-Os"))


def _own(kind: Kind, programs: dict[str, Program], folder: Path) -> dict[str, list[float]]:
    """Each export's instructions a sample, for each build. It must pass its self-test first."""
    counts: dict[str, list[float]] = {name: [] for name in programs}
    for compiler, level in _BUILDS:
        image = build_exports(kind, folder, compiler, level)
        for name, program in programs.items():
            result, stack = Instance(kind, image, name, program).self_test()
            if result or stack > program.c.stack_bytes:
                where = f"{name} on the {kind.name}, by {compiler} {level}"
                sys.exit(f"{where}: the self-test gave {result}, with {stack} bytes of stack")
            samples = signal_for(program)
            found = count_program(kind, image, name, program, samples)
            counts[name].append(found.total() / samples.size)
    return counts


def main() -> None:
    if lacking := sorted({kind.gcc[0] for kind in KINDS if not shutil.which(kind.gcc[0])}):
        sys.exit(f"the small cores need {' and '.join(lacking)}")
    programs, peers, passed = {name: load(name) for name in EXPORTS}, rivals(), True
    head = ["", *(" ".join(build) for build in _BUILDS)]
    head += [*(f"Peer, {library}" for library in LIBRARIES.values()), "Times ahead, GCC -O2"]
    with tempfile.TemporaryDirectory() as folder:
        write_exports(programs, Path(folder))
        for kind in KINDS:
            rows = []
            for name, own in _own(kind, programs, Path(folder)).items():
                cells = [""] * (len(LIBRARIES) + 1)
                if name in peers:
                    samples = signal_for(programs[name])
                    theirs = [peers[name](kind, compiler, samples) for compiler in LIBRARIES]
                    cells = [*(f"{count:.0f}" for count in theirs), f"{min(theirs) / own[0]:.1f}"]
                    if name in ("piano", "meter"):
                        passed &= min(theirs) >= LEAST_LEAD * max(own)
                rows.append([name, *(f"{count:.0f}" for count in own), *cells])
            print_table(f"Instructions a sample on the {kind.name}", head, rows)
    if not passed:
        sys.exit(f"the piano and the meter must be {LEAST_LEAD} times ahead of their peers")

"""The C twins beside the fixed-point peers, on cores with no FPU and no DSP instructions."""

import functools
import shutil
import sys
import tempfile
from pathlib import Path

from fifb.programs.program import Program
from fifb.targets.cores.building import build_exports
from fifb.targets.cores.running import Instance
from fifb_emulator.small.kinds import KINDS, Kind

from ..common import print_table
from .counting import count_program, signal_for, write_exports
from .programs import EXPORTS, load
from .rivals import Count, count_own, count_peer, key_peers, meter_leads, meter_peers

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


def _print_programs() -> None:
    programs = {name: load(name) for name in EXPORTS}
    with tempfile.TemporaryDirectory() as folder:
        write_exports(programs, Path(folder))
        counts = [_own(kind, programs, Path(folder)) for kind in KINDS]
    rows = (
        [name, *("; ".join(f"{count:,.0f}" for count in each[name]) for each in counts)]
        for name in programs
    )
    builds = "; ".join(" ".join(build) for build in _BUILDS)
    print_table(f"Instructions a sample: {builds}", ["", *(kind.name for kind in KINDS)], rows)


def _cells(counts: dict[Kind, Count]) -> list[str]:
    cycles = [count.cycles for kind, count in counts.items() if kind.pricing]
    return [f"{n:,.0f}" for n in (*(count.instructions for count in counts.values()), *cycles)]


def main() -> None:
    if lacking := sorted({kind.gcc[0] for kind in KINDS if not shutil.which(kind.gcc[0])}):
        sys.exit(f"the small cores need {' and '.join(lacking)}")
    head = ["", *(f"{kind.name} instructions" for kind in KINDS)]
    head += [f"{kind.name} cycles" for kind in KINDS if kind.pricing]
    for title, export, peers in (("88 keys", "piano", key_peers), ("Meters", "meter", meter_peers)):
        counters = {f"fifb `{export}`": functools.partial(count_own, export)}
        counters |= {name: functools.partial(count_peer, peer) for name, peer in peers().items()}
        rows = ([name, *_cells({k: count(k) for k in KINDS})] for name, count in counters.items())
        print_table(title, head, rows)
    _print_programs()
    if behind := [kind.name for kind in KINDS if not meter_leads(kind)]:
        sys.exit(f"the meter must take fewer instructions than its peer on: {', '.join(behind)}")

"""Every program's exported self-test, with the assembly, on QEMU's Cortex-M7, M33 and M55."""

import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from benchmarks.exports import EXPORTS
from fifb import export
from fifb.core.choices import Choice, Synthesis
from fifb.fixed import library
from fifb.programs import PROGRAMS
from fifb.workflows.loading import load_program
from tests.support.programs import need, run

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:the equaliser uses an allpass")]


class Board(NamedTuple):
    core: str
    machine: str
    code: int
    """The address of the vector table at reset."""
    ram: int


BOARDS = [
    Board("cortex-m7", "mps2-an500", 0, 0x2000_0000),
    Board("cortex-m33", "mps2-an505", 0x1000_0000, 0x3800_0000),
    Board("cortex-m55", "mps3-an547", 0, 0x2000_0000),
]
CHOICES = {
    **EXPORTS,
    "windows": ("octave", 8000, Choice()),
    "sum": ("thesis-16", None, Choice(synthesis=Synthesis.SUM)),
}
NAMES = {label: "test_" + re.sub(r"\W+", "_", label) for label in CHOICES}
LINKER_SCRIPT = """
MEMORY {{ CODE : ORIGIN = {0.code}, LENGTH = 512K  RAM : ORIGIN = {0.ram}, LENGTH = 512K }}
stack_top = ORIGIN(RAM) + LENGTH(RAM);
SECTIONS {{
    .text : {{ KEEP(*(.vectors)) *(.text*) *(.rodata*) }} > CODE
    .bss : {{ *(.bss*) }} > RAM
    /DISCARD/ : {{ *(.ARM.exidx*) }}
}}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """An export of every program, of one that expects a wrong checksum, and what runs them all."""
    folder = tmp_path_factory.mktemp("dsp")
    programs = {NAMES[label]: load_program(*choice) for label, choice in CHOICES.items()}
    assert all(any(isinstance(each, kind) for each in programs.values()) for kind in PROGRAMS)
    programs["wrong"] = programs[NAMES["sum"]]
    for name, program in programs.items():
        export.write(folder, export.render(program, name))
    wrong = folder / "wrong_self_test.c"
    wrong.write_text(wrong.read_text().replace("#define EXPECTED ", "#define EXPECTED 1u + "))
    (folder / "example.c").write_text(
        "".join(f'#include "{name}_bank.h"\nstatic {name}_instance {name};\n' for name in programs)
        + "void report(const char *name, int status);\n"
        + "void run_self_tests(void) {\n"
        + "".join(f'report("{name}", {name}_self_test(&{name}));\n' for name in programs)
        + "}\n"
    )
    return folder


def compiler_for(core, compiler):
    if compiler == "gcc":
        need("arm-none-eabi-gcc")
        return ["arm-none-eabi-gcc", f"-mcpu={core}", "-mthumb", "-mfloat-abi=hard"]
    zig = [sys.executable, "-m", "ziglang", "cc", "-target", "thumb-freestanding-eabi"]
    # The DSP instructions are an option of the M33, which zig leaves out unless it is asked.
    return [*zig, f"-mcpu={core.replace('-', '_')}+dsp", "-fno-sanitize=undefined"]


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize("board", BOARDS, ids=lambda board: board.core)
def test_every_self_test_passes_and_a_wrong_one_fails(folder, board, compiler, tmp_path):
    need("qemu-system-arm")
    script, image = tmp_path / "link.ld", tmp_path / "image.elf"
    script.write_text(LINKER_SCRIPT.format(board))
    # With the twins left out, the link succeeds only if the assembly was built for this core.
    sources = [path for path in folder.glob("*.[cS]") if not path.stem.endswith("_twin")]
    run(
        *compiler_for(board.core, compiler),
        *("-std=c11", "-O2", "-Wall", "-Wextra", "-Werror", "-ffreestanding", "-nostdlib"),
        *("-Wl,-e,reset", "-T", script, "-o", image, *sources),
        Path(__file__).with_name("mps_start.c"),
        library.root() / "cortex_m" / "memory.c",
    )
    qemu = ["qemu-system-arm", "-M", board.machine, "-nodefaults", "-display", "none"]
    qemu += ["-chardev", "stdio,id=out", "-semihosting-config", "enable=on,chardev=out"]
    done = subprocess.run(
        [*qemu, "-kernel", image],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.splitlines() == [*(f"{name} 0" for name in NAMES.values()), "wrong 2"]

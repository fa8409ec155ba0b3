"""The project's tasks. `./inv --list` shows them."""

import shlex
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from invoke.context import Context
from invoke.exceptions import Exit
from invoke.tasks import task

ROOT = Path(__file__).parent
BOTH_SETS = ("-m", "slow or not slow")  # by itself, pytest leaves the slow tests out


def _run(*command: str | Path, folder: Path | None = ROOT) -> None:
    """Runs with no shell, on this terminal, and passes a failure's exit status on."""
    if status := subprocess.run(command, cwd=folder, check=False).returncode:
        raise Exit(code=status)


def _python(*arguments: str | Path) -> None:
    _run(sys.executable, "-m", *arguments)


def _fifb(command: str, **options: str | bool | None) -> None:
    flags = [
        f"--{name.replace('_', '-')}" + ("" if value is True else f"={value}")
        for name, value in options.items()
        if value
    ]
    _run(sys.executable, "-m", "fifb", command, *flags, folder=None)


@task(help={"input": "A sound file to use instead of a made-up signal."})
def demo(_: Context, input: str | None = None) -> None:
    """Design a bank, build the firmware, run it on the emulator, and judge it."""
    _fifb("demo", input=input)


@task(
    help={
        "options": "More options for pytest, in quotes.",
        "slow": "Run the other set: long runs, and tests that need other toolchains.",
    }
)
def test(_: Context, options: str = "", slow: bool = False) -> None:
    """Run the quick tests, or with --slow the rest."""
    chosen = ("-m", "slow") if slow else ()
    _python("pytest", "--numprocesses=auto", "--maxprocesses=4", *chosen, *shlex.split(options))


@task(help={"fix": "Reformat, and mend what can be mended."})
def lint(_: Context, fix: bool = False) -> None:
    """Check style, types, and that imports run one way."""
    folders = ("firmware", "emulator", "host", "tests", "benchmarks")
    found = {file for name in folders for file in (ROOT / name).rglob("*.[ch]")}
    c_files = sorted(found - set(ROOT.glob("tests/release/*/guides/*.c")))  # kept as released
    clang_format = Path(sysconfig.get_path("scripts"), "clang-format")
    _run(clang_format, *(["-i"] if fix else ["--dry-run", "--Werror"]), *c_files)
    _python("ruff", "format", *([] if fix else ["--check"]), ".", "inv")
    _python("ruff", "check", *(["--fix"] if fix else []), ".", "inv")
    _python("mypy")
    _run(Path(sysconfig.get_path("scripts"), "lint-imports"), "--no-cache")


@task(help={"board": "The port to build: its name, or its folder."})
def build(_: Context, board: str | None = None) -> None:
    """Build the firmware into build/, as .elf and .bin."""
    from fifb.core.choices import BOARD
    from fifb.targets import firmware
    from fifb_emulator.image import Image

    built, folder = firmware.build(board=board or BOARD), ROOT / "build"
    folder.mkdir(exist_ok=True)
    shutil.copyfile(built.elf, folder / "firmware.elf")
    size = (folder / "firmware.bin").write_bytes(Image.read(built.elf).flash)
    print(f"build/firmware.elf and .bin: {size} bytes, build {built.identity}")


@task(
    help={
        "method": "auto, drive, openocd or pyocd.",
        "port": "The board's serial port.",
        "serial": "The start of its ST-LINK's serial number.",
        "drive": "Where its drive is mounted.",
        "board": "The port to build: its name, or its folder.",
        "baud": "A lower rate for the link than 921600.",
        "dry_run": "Build, and only say what would be done.",
    }
)
def flash(
    _: Context,
    method: str | None = None,
    port: str | None = None,
    serial: str | None = None,
    drive: str | None = None,
    dry_run: bool = False,
    board: str | None = None,
    baud: str | None = None,
) -> None:
    """Build the firmware, program a NUCLEO-F446RE, and confirm what it runs."""
    _fifb(
        "flash",
        method=method,
        port=port,
        serial=serial,
        drive=drive,
        dry_run=dry_run,
        board=board,
        baud=baud,
    )


@task(
    help={
        "port": "A serial port, auto or emulator, with @BAUD for a lower rate.",
        "junit": "Where to write JUnit XML.",
    }
)
def hil(_: Context, port: str = "auto", junit: str = "build/hil.xml") -> None:
    """Run the device tests on a board, and print its cycles beside the model's."""
    try:
        _python("fifb", "budget", "thesis-16", f"--target={port}")  # is it there?
    except Exit as failure:
        raise Exit("hil: no test was run; this task's --target is --port", failure.code) from None
    _python("pytest", "tests/device", *BOTH_SETS, f"--port={port}", f"--junitxml={junit}")


@task(help={"frames": "How many frames to try.", "seed": "Another seed tries other frames."})
def fuzz(_: Context, frames: int = 10_000_000, seed: int = 2) -> None:
    """Fuzz the frame parser and table loaders under sanitizers, for longer than the tests do."""
    options = (f"--fuzz-frames={frames}", f"--fuzz-seed={seed}")
    _python("pytest", "tests/firmware/test_fuzz.py", *BOTH_SETS, *options)


@task
def svd(_: Context) -> None:
    """Fetch the vendor's register description, which the tests then check the firmware against."""
    _python("benchmarks.downloads")


@task
def rp2040js(_: Context) -> None:
    """Fetch rp2040js with npm. The slow tests then check the Cortex-M0+'s cycles against it."""
    _python("benchmarks.rp2040")


@task
def reproduce(_: Context) -> None:
    """Recompute the thesis's results, and draw its figures into build/reproduce."""
    _fifb("reproduce")


@task(help={"only": "Sections to run, with commas between. By default all."})
def bench(_: Context, only: str = "") -> None:
    """Measure cycles, accuracy, speed and memory, beside the peers."""
    _python("benchmarks", *filter(None, only.split(",")))

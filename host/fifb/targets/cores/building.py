"""Builds an exported folder for a small core."""

from pathlib import Path

from fifb_emulator import toolchain
from fifb_emulator.image import Image
from fifb_emulator.small import kinds
from fifb_emulator.small.kinds import Kind

from ...fixed import library


def c_library(compiler: str) -> list[Path]:
    """The files for `memcpy` and `memset`, which clang brings with it and GCC does not."""
    return [library.root() / "cortex_m/memory.c"] if compiler == "GCC" else []


def build_exports(
    kind: Kind, folder: Path, compiler: str = "GCC", *options: str, root: str | None = None
) -> Image:
    """All that `folder` holds but the example's `main`, or only what the symbol `root` needs."""
    files = sorted(file for file in folder.glob("*.[chS]") if file.name != "example.c")
    flags = [*toolchain.WARNINGS, "-Wconversion", *options]
    return kinds.build(kind, [*files, *c_library(compiler)], flags, compiler, root)

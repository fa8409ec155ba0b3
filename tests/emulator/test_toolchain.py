"""A first run builds no more than it must, and says so when that is slow.

The libraries for Windows are cross-built and inspected. Nothing here loads one.
"""

import ctypes
import io
import struct
import sys
from pathlib import Path

import pytest

from fifb.fixed import library
from fifb_emulator import native, toolchain
from fifb_emulator.errors import ToolchainError

HOOKS = [Path(native.__file__).with_name(name) for name in ("hooks.c", "accelerator.h")]


def exports_and_imports(dll):
    """The names that a 64-bit DLL exports, and the size of its table of imports."""
    image = dll.read_bytes()

    def read(layout, offset):
        return struct.unpack_from(f"<{layout}", image, offset)

    (header,) = read("I", 0x3C)
    section_count, optional_bytes = read("H12xH", header + 6)
    optional = header + 24
    sections = [read("12xI4xI", optional + optional_bytes + 40 * n) for n in range(section_count)]

    def offset_of(address):
        start, offset = max(section for section in sections if section[0] <= address)
        return offset + address - start

    exports, _, _, import_bytes = read("4I", optional + 112)
    count, names = read("24xI4xI", offset_of(exports))
    starts = map(offset_of, read(f"{count}I", offset_of(names)))
    return {image[start : image.index(0, start)].decode() for start in starts}, import_bytes


def for_windows(name, sources, options, machine):
    options = [*options, "-target", f"{machine}-windows-gnu"]
    return toolchain.build_library(name, sources, options, "win32", runtime=False)


@pytest.mark.parametrize("machine", ["x86_64", "aarch64"])
def test_the_emulator_s_hooks_need_no_runtime_on_windows(machine):
    names, import_bytes = exports_and_imports(for_windows("hooks", HOOKS, [], machine))
    assert {"count_block", "read_flash", "fill_tlb", "set_accelerator"} <= names
    assert import_bytes == 0


@pytest.mark.slow
@pytest.mark.parametrize("machine", ["x86_64", "aarch64"])
def test_the_model_needs_no_runtime_on_windows(machine):
    """It would if it called memset, or had a stack frame of over 4 KB, which calls __chkstk."""
    options = ["-DFIFB_PORTABLE", *(f"-I{library.root() / name}" for name in library.FOLDERS)]
    dll = for_windows("twins", library.sources(*library.FOLDERS), options, machine)
    names, import_bytes = exports_and_imports(dll)
    assert {"fifb_runner_bytes", "fifb_runner_process", "fifb_note_name"} <= names
    assert import_bytes == 0


@pytest.mark.parametrize(
    ("failure", "runtimes"), [(None, [False]), ("link", [False, True]), ("load", [False, True])]
)
def test_windows_builds_the_runtime_only_if_a_library_fails_without(failure, runtimes, monkeypatch):
    built = []

    def build(*_, runtime):
        built.append(runtime)
        if failure == "link" and not runtime:
            raise ToolchainError("undefined symbol")
        return "whole.dll" if runtime else "bare.dll"

    def load(path):
        if failure == "load" and path == "bare.dll":
            raise OSError("not a valid application")
        return path

    with monkeypatch.context() as patch:
        patch.setattr(toolchain, "build_library", build)
        patch.setattr(ctypes, "CDLL", load)
        patch.setattr(sys, "platform", "win32")
        loaded = toolchain.host_library("hooks", HOOKS)
    assert (built, loaded) == (runtimes, "whole.dll" if failure else "bare.dll")


@pytest.mark.parametrize(
    ("patience_s", "terminal", "notices"), [(0.01, True, 1), (0.01, False, 0), (60, True, 0)]
)
def test_a_slow_build_is_announced_on_a_terminal(
    patience_s, terminal, notices, tmp_path, monkeypatch
):
    errors = io.StringIO()
    errors.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", errors)
    monkeypatch.setattr(toolchain, "_NOTICE_AFTER_S", patience_s)
    monkeypatch.setenv("FIFB_CACHE", str(tmp_path))
    compiler = "import sys, time; time.sleep(0.3); open(sys.argv[-1], 'w')"
    for _ in range(2):  # the second finds it in the cache
        assert toolchain.compile_once("product", [sys.executable, "-c", compiler]).exists()
    lines = errors.getvalue().splitlines()
    assert len(lines) == notices
    assert all("compiling" in line and str(tmp_path) in line for line in lines)

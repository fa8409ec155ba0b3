"""Cached builds with the clang that the `ziglang` package ships."""

import ctypes
import hashlib
import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from importlib import metadata
from pathlib import Path

import platformdirs

from .errors import ToolchainError

ZIG_CC = (sys.executable, "-m", "ziglang", "cc")
WARNINGS = ("-std=c11", "-Wall", "-Wextra", "-Werror")
CORTEX_M4 = (
    *("-target", "thumb-freestanding-eabi", "-mcpu=cortex_m4"),
    *("-fomit-frame-pointer", "-fno-sanitize=undefined"),
)


def cache_folder() -> Path:
    """Where builds are kept: `FIFB_CACHE`, or else the user's cache folder."""
    return Path(os.environ.get("FIFB_CACHE") or platformdirs.user_cache_path("fifb")).absolute()


def digest(files: Iterable[Path], options: Iterable[str]) -> str:
    """A name for what these files give with these options, wherever the files lie."""
    hashed = hashlib.sha256(metadata.version("ziglang").encode())
    for option in options:
        hashed.update(option.encode() + b"\0")
    for file in files:
        hashed.update(file.name.encode() + b"\0" + file.read_bytes().replace(b"\r\n", b"\n"))
    return hashed.hexdigest()[:12]


def compile_once(name: str, command: Sequence[str | Path]) -> Path:
    """The cached file `name`. If there is none, `command -o FILE` makes it."""
    product = cache_folder() / name
    if product.exists():
        return product
    try:
        product.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=product.parent) as scratch:
            made = Path(scratch, product.name)
            zig_cache = {
                f"ZIG_{scope}_CACHE_DIR": str(cache_folder() / "zig")
                for scope in ("GLOBAL", "LOCAL")
            }
            result = subprocess.run(
                [*map(str, command), "-o", str(made)],
                env=zig_cache | dict(os.environ),
                capture_output=True,
                text=True,
                check=False,
            )
            if result.returncode:
                raise ToolchainError(_explain(product, result.stderr))
            made.replace(product)  # in one step, since another process may be building it too
    except OSError as error:
        raise ToolchainError(
            f"cannot build {name}: {error}; FIFB_CACHE can name another folder for builds"
        ) from error
    return product


def _explain(product: Path, messages: str) -> str:
    log = product.with_suffix(".log")
    log.write_text(messages, encoding="utf-8")
    lines = messages.splitlines() or ["the compiler gave no reason"]
    cause = next((line for line in lines if "error" in line), lines[-1])
    return f"the build failed: {cause} (all messages are in {log})"


def host_library(name: str, sources: Sequence[Path], options: Sequence[str] = ()) -> ctypes.CDLL:
    """Builds and loads a library for this computer. `sources` includes headers, for the cache."""
    flags = [*WARNINGS, "-O2", "-shared", "-fno-sanitize=undefined", "-mcpu=baseline", *options]
    if sys.platform == "linux":  # spares the first run the compiler's own libraries
        flags += ["-nostdlib", "-ffreestanding", "-fno-stack-protector"]
    suffix = {"win32": "dll", "darwin": "dylib"}.get(sys.platform, "so")
    key = digest(sources, [*flags, platform.machine()])
    units = [source for source in sources if source.suffix == ".c"]
    return ctypes.CDLL(str(compile_once(f"{name}-{key}.{suffix}", [*ZIG_CC, *flags, *units])))

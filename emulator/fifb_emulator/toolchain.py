"""Cached builds with the clang that the `ziglang` package ships."""

import contextlib
import ctypes
import hashlib
import os
import platform
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterable, Sequence
from importlib import metadata
from pathlib import Path

import platformdirs

from .errors import ToolchainError
from .signals import signals_held

ZIG_CC = (sys.executable, "-m", "ziglang", "cc")
WARNINGS = ("-std=c11", "-Wall", "-Wextra", "-Werror")
CORTEX_M4 = (
    *("-target", "thumb-freestanding-eabi", "-mcpu=cortex_m4"),
    *("-fomit-frame-pointer", "-fno-sanitize=undefined"),
)
_NO_RUNTIME = ("-nostdlib", "-ffreestanding", "-fno-stack-protector")
_DLL_ENTRY = Path(__file__).with_name("dll_entry.c")
_SCRATCH = "building-"
_NOTICE_AFTER_S = 5.0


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
        with contextlib.ExitStack() as stack:
            with signals_held():  # or an interrupt could come between making and owning it
                scratch = stack.enter_context(
                    tempfile.TemporaryDirectory(prefix=_SCRATCH, dir=product.parent)
                )
            made = Path(scratch, product.name)
            status, messages = _run_compiler([*map(str, command), "-o", str(made)], Path(scratch))
            if status:
                raise ToolchainError(_explain(product, messages))
            made.replace(product)  # in one step, since another process may be building it too
    except OSError as error:
        raise ToolchainError(
            f"cannot build {name}: {error}; FIFB_CACHE can name another folder for builds"
        ) from error
    return product


def _run_compiler(command: list[str], scratch: Path) -> tuple[int, str]:
    """Its exit status and messages. An interrupt ends it, and all the processes that it started."""
    zig = cache_folder() / "zig"
    caches = {f"ZIG_{scope}_CACHE_DIR": str(zig) for scope in ("GLOBAL", "LOCAL")}
    notice = threading.Timer(_NOTICE_AFTER_S, _explain_the_wait)
    process = None
    try:
        with signals_held():
            notice.start()
            process = subprocess.Popen(
                command,
                env=caches | dict(os.environ) | {"TMPDIR": str(scratch)},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                text=True,
                errors="replace",
                process_group=None if sys.platform == "win32" else 0,
            )
        assert process.stderr
        messages = process.stderr.read()
        return process.wait(), messages
    finally:
        notice.cancel()
        if process:
            _end(process)
            # The compiler's own unfinished files are told from another build's only by being alone.
            if process.returncode and list(cache_folder().glob(f"{_SCRATCH}*")) == [scratch]:
                shutil.rmtree(zig / "tmp", ignore_errors=True)


def _explain_the_wait() -> None:
    """Only on a terminal, so that what a script reads does not depend on the cache."""
    if sys.stderr and sys.stderr.isatty():
        message = f"fifb: compiling, which can take a minute; {cache_folder()} keeps the result"
        print(message, file=sys.stderr, flush=True)


def _end(process: "subprocess.Popen[str]") -> None:
    if process.returncode is None:
        if sys.platform == "win32":
            tree = ["taskkill", "/F", "/T", "/PID", str(process.pid)]
            subprocess.run(tree, capture_output=True, check=False)
        else:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
    assert process.stderr
    with process:
        process.stderr.read()  # which ends when the last of its children has


def _explain(product: Path, messages: str) -> str:
    lines = messages.splitlines() or ["the compiler gave no reason"]
    cause = next((line for line in lines if "error" in line), lines[-1])
    log = product.with_suffix(".log")
    try:
        log.write_text(messages, encoding="utf-8")
    except OSError:
        log.unlink(missing_ok=True)
        raise
    return f"the build failed: {cause} (all messages are in {log})"


def host_library(name: str, sources: Sequence[Path], options: Sequence[str] = ()) -> ctypes.CDLL:
    """Builds and loads a library for this computer. `sources` includes headers, for the cache.

    Where it can, it leaves out the C runtime, which Zig would first have to build. On Windows that
    takes over a minute.
    """
    if sys.platform == "win32":
        # If this fails to link or to load, the library needs the runtime after all.
        with contextlib.suppress(ToolchainError, OSError):
            return ctypes.CDLL(str(build_library(name, sources, options, "win32", runtime=False)))
    built = build_library(name, sources, options, sys.platform, runtime=sys.platform != "linux")
    return ctypes.CDLL(str(built))


def build_library(
    name: str, sources: Sequence[Path], options: Sequence[str], system: str, *, runtime: bool
) -> Path:
    """The cached shared library for `system`, which is spelled as `sys.platform` is."""
    flags = [*WARNINGS, "-O2", "-shared", "-fno-sanitize=undefined", "-mcpu=baseline", *options]
    if not runtime:
        flags += _NO_RUNTIME
        if system == "win32":
            sources = [*sources, _DLL_ENTRY]
    suffix = {"win32": "dll", "darwin": "dylib"}.get(system, "so")
    key = digest(sources, [*flags, platform.machine()])
    units = [source for source in sources if source.suffix == ".c"]
    return compile_once(f"{name}-{key}.{suffix}", [*ZIG_CC, *flags, *units])

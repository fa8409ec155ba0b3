"""Small programs for the emulator, and the emulator as another process."""

import contextlib
import hashlib
import re
import subprocess
import sys

from fifb import firmware
from fifb_emulator import toolchain
from fifb_emulator.image import Image


def assemble(body, folder):
    """An image whose reset vector and only function, `start`, runs `body`."""
    text = f"""
        .syntax unified
        .thumb
        .section .vectors, "a"
        .word 0x20020000, start, start, start
        .text
        .global start
        .type start, %function
        .thumb_func
    start:
        {body}
        .size start, . - start
    """
    source = folder / "program.S"
    source.write_text(text)
    script = firmware.root() / "boards" / firmware.BOARD / "link.ld"
    name = f"test-{hashlib.sha256(text.encode()).hexdigest()[:12]}.elf"
    command = [*firmware.ZIG, "-nostdlib", "-Wl,-e,start", "-T", script, source]
    return Image.read(toolchain.compile_once(name, command))


def defines(header):
    """The plain integer constants of a C header."""
    found = re.findall(r"^#define (\w+) (0x[0-9A-Fa-f]+|\d+)u?\b", header.read_text(), re.MULTILINE)
    return {name: int(value, 0) for name, value in found}


@contextlib.contextmanager
def served_emulator():
    """Yields the port of a `fifb emulate` process, and the process."""
    command = [sys.executable, "-m", "fifb", "emulate"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().strip(), process
        finally:
            process.kill()

"""Runs the sections named on the command line, or all, and prints them as Markdown."""

import os
import sys
from importlib import import_module

SECTIONS = (
    "kernels",
    "keys",
    "meter",
    "claims",
    "broadband",
    "equalizer",
    "stages",
    "tuner",
    "recordings",
    "microphone",
    "mains",
    "vibration",
    "exports",
    "cores",
    "rp2040",
    "emulator",
    "host",
    "memory",
    "tables",
    "interrupts",
    "levels",
    "limits",
)

# Before numpy or numba is loaded: every comparison is on one thread.
for library in ("OPENBLAS", "OMP", "MKL", "NUMBA", "RAYON"):
    os.environ[f"{library}_NUM_THREADS"] = "1"

if unknown := set(sys.argv[1:]) - set(SECTIONS):
    sys.exit(f"there is no section {unknown.pop()!r}; there are {', '.join(SECTIONS)}")
missed = []
for section in sys.argv[1:] or SECTIONS:
    try:
        import_module(f"benchmarks.{section}").main()
    except SystemExit as failure:  # a missed limit must not hide the later sections
        missed.append(f"{section}: {failure.code}")
sys.exit("\n".join(missed) or None)

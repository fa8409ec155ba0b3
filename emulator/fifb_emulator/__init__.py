"""An instruction-level NUCLEO-F446RE. It knows ELF files and peripherals, and nothing of filters.

This package is the inside of `fifb emulate` and `--target emulator`, and is not a public interface.
"""

"""The commands' work as functions. `fifb` exports them, and `fifb.cli` prints their results."""

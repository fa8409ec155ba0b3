"""One export of each program, and of each kernel that a bank can have."""

from fifb.core.choices import Choice, Kernel, Synthesis, Weighting
from fifb.programs.program import Program
from fifb.programs.vibration import VibrationProgram
from fifb.workflows.loading import load_program

from ..common import RATE
from .counting import SAMPLES

INTERVAL_S = SAMPLES / RATE
"""The meters', so that a run ends with a frame."""

EXPORTS = {
    "piano": ("piano", Choice()),
    "meter": ("third-octave", Choice(meter=True, interval=INTERVAL_S, weighting=Weighting.A)),
    "graphic": ("third-octave", Choice(synthesis=Synthesis.GRAPHIC, gain=["100=6", "1000=-6"])),
    "block": ("piano-88", Choice()),
    "direct": ("thesis-16", Choice(kernel=Kernel.DIRECT)),
    "wide": ("thesis-16", Choice(kernel=Kernel.WIDE)),
    "single": ("thesis-16", Choice(meter=True, interval=0.1)),
    "sum": ("thesis-16", Choice(synthesis=Synthesis.SUM, gain=["900=-6"])),
    "allpass": ("thesis-16", Choice(synthesis=Synthesis.ALLPASS, gain=["900=-6"])),
    "mains": ("mains-50", Choice(mains=True)),
    "vibration": ("vibration", Choice(rpm=1800, bearing="9,7.94,39.04")),
    "tuner": ("piano", Choice(tuner=True)),
}


def load(name: str) -> Program:
    bank, choice = EXPORTS[name]
    program = load_program(bank, None, choice)
    # A vibration monitor does little while it settles.
    return program.for_timing() if isinstance(program, VibrationProgram) else program

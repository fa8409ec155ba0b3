"""Runs a program over a signal, on any target."""

import contextlib
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass

from ..core.arrays import Complexes, Reals
from ..core.errors import InputError
from ..core.progress import Progress, no_progress
from ..fixed.table import Frames
from ..io.signals import Signal
from ..programs.bands import BandsProgram
from ..programs.program import Program
from ..targets.target import Counts, Target

_MOST_VALUES = 1 << 19


@dataclass(frozen=True)
class Written:
    """What `run_bands` did."""

    kernel: str | None
    """None if the target has no fixed-point kernels."""
    samples: int
    frames: int
    counts: Counts


def suited_to(target: Target, signal: Signal) -> Signal:
    """The signal, which refuses to be read if this target would have to clip it."""
    return signal.within_full_scale() if target.fixed_point else signal


def pieces(signal: Signal, target: Target, progress: Progress) -> Iterator[Reals]:
    """A signal in pieces whose output is small too, however short the program's hop.

    They are samples × channels for a program of several channels, and otherwise flat.
    """
    hop, channels, total = target.program.hop, target.program.channels, 0
    if channels > 1 and signal.channels != channels:
        raise InputError(
            f"--channels {channels} needs an input with as many, but {signal.name} has "
            f"{signal.channels}"
        )
    size = max(_MOST_VALUES // (len(target.program.bank.bands) * channels), 1) * hop
    for block in suited_to(target, signal).blocks():
        for start in range(0, len(block), size):
            piece = block[start : start + size]
            yield piece if channels > 1 else piece[:, 0]
            progress(len(piece))
        total += len(block)
    if total < hop:
        raise InputError(
            f"{signal.name} has {total} samples, too few for one frame: give a --hop (or a meter's "
            f"--interval) shorter than {hop} samples"
        )


def frames(
    target: Target, program: Program, signal: Signal, progress: Progress = no_progress
) -> Generator[Frames]:
    """Starts the program on the target, and yields its frames as they come."""
    target.start(program)
    for piece in pieces(signal, target, progress):
        yield from target.process(piece)


def run_bands(
    target: Target,
    program: BandsProgram,
    signal: Signal,
    write: Callable[[Complexes], object],
    progress: Progress,
) -> Written:
    if program.kernel and not target.fixed_point:
        raise InputError("--kernel chooses fixed-point code, so it does not go with --target float")
    lengths, count = [], 0

    def counting(samples: int) -> None:
        lengths.append(samples)
        progress(samples)

    with contextlib.closing(frames(target, program, signal, counting)) as outputs:
        for output in outputs:
            write(output)
            count += len(output)
        counts = target.counts()
    return Written(
        program.table.kernel if target.fixed_point else None, sum(lengths), count, counts
    )

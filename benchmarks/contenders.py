"""fifb's programs and the peers behind one face, so that the same code measures them all."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fifb.core.arrays import Complexes, Reals
from fifb.fixed.table import to_q15
from fifb.programs.program import Program
from fifb.targets.budget import measure
from fifb.targets.connection import connect
from fifb.targets.target import FloatTarget, ModelTarget, Target
from fifb.workflows.profile import profile
from fifb_emulator.core import Core

from .common import RATE, noise, print_table
from .peers.running import Peer, installed_compilers

Filter = Callable[[Reals], Complexes | Reals]
"""From samples, after silence, to frames × bands, or for a meter frames × bands × levels."""

LEVELS_DBFS = (-1, -60, -80, -90, -100, -110, -120)

_SILENT_DB = 100
_LEVELS = ("-O2", "-O3", "-O2 -falign-loops=4")
_SETTLING = 4
"""A tone rises, settles and is read, each for this many times one over the band's width."""


@dataclass(frozen=True)
class Cost:
    """Of a whole run on the emulated STM32F446."""

    cycles: float
    """For each input sample."""
    needs_fpu: bool
    build: str = ""

    def cells(self, name: str) -> list[str]:
        label = f"{name} ({self.build})" if self.build else name
        return [label, f"{self.cycles:.1f}", "yes" if self.needs_fpu else "no"]


@dataclass(frozen=True)
class Contender:
    centers: Reals
    hop: int
    run: Filter
    """The device's arithmetic, on this computer."""
    exact: Filter
    """The same filters in double precision."""
    cost: Callable[[], Cost]

    def both(self, samples: Reals) -> tuple[Complexes | Reals, Complexes | Reals]:
        """What `run` and `exact` give for the whole frames of these samples, rounded to 16 bits."""
        rounded = to_q15(samples[: samples.size // self.hop * self.hop]) / 2**15
        return self.run(rounded), self.exact(rounded)

    def gains_db(self, hertz: float, width_hz: float, amplitude: float = 0.5) -> Reals:
        """Each band's steady reading of a tone, which is long enough for a band this wide.

        A meter is read by its Leq.
        """
        frames = int(np.ceil(max(_SETTLING / width_hz, 0.05) * RATE / self.hop))
        times = np.arange(3 * frames * self.hop)
        samples = amplitude * np.sin(2 * np.pi * hertz / RATE * times)
        rise = frames * self.hop
        samples[:rise] *= np.sin(np.pi / 2 * times[:rise] / rise) ** 2
        read = np.atleast_3d(self.run(samples))[-frames:, :, 0]
        return 10 * np.log10(np.mean(abs(read / amplitude) ** 2, axis=0) + 1e-30)

    def range_db(self, width: float, levels_dbfs: Sequence[float] = LEVELS_DBFS) -> Reals:
        """For each level, the worst error in any band's reading of a tone at its centre.

        It is against the reading at half scale. `width` is a band's, over its centre.
        """
        amplitudes = [0.5, *10 ** (np.array(levels_dbfs) / 20)]
        gains = np.array(
            [
                [self.gains_db(hertz, width * hertz, each)[band] for each in amplitudes]
                for band, hertz in enumerate(self.centers)
            ]
        )
        return np.asarray(abs(gains[:, 1:] - gains[:, :1]).max(axis=0))


def print_ranges(title: str, contenders: Mapping[str, Contender], width: float) -> None:
    rows = (
        [name, *(f"{e:.2f}" if e < _SILENT_DB else "silent" for e in each.range_db(width))]
        for name, each in contenders.items()
    )
    head = ["Worst error (dB) at", *(f"{level} dBFS" for level in LEVELS_DBFS)]
    print_table(title, head, rows)


def mirrors(hertz: float, lowest_rate: float) -> Reals:
    """The tones that each halving of the rate, down to `lowest_rate`, would fold onto `hertz`."""
    rates = RATE / 2.0 ** np.arange(1, 16)
    return rates[rates >= lowest_rate] - hertz


def own(program: Program) -> Contender:
    centers = program.bank.band_centers

    def run(target: Target, samples: Reals) -> Complexes:
        target.start(program)
        frames = np.concatenate(list(target.process(samples)))
        if frames.dtype.names:
            frames = np.stack([frames[level] for level in ("leq", "fast", "slow")], axis=-1)
        return frames[:, : centers.size]

    def cost() -> Cost:
        with connect("emulator") as device:
            cycles = measure(device, program).total
        ran = (line for lines in profile(program.table).functions.values() for line in lines)
        return Cost(cycles, any(line.instruction.uses_fpu for line in ran))

    model, exact = (functools.partial(run, target) for target in (ModelTarget(), FloatTarget()))
    return Contender(centers, program.hop, model, exact, cost)


def peer_cost(peer: Peer, compiler: str, level: str = "-O2") -> Cost:
    """Over whole frames. It also shows that this computer gives the emulator's bits."""
    count = max(peer.design.hop, 8192)
    samples, core = noise(count / RATE + 1)[:count], Core(peer.build(compiler, level))
    peer.emulate(core, samples)
    needs_fpu = any(line.instruction.uses_fpu for line in core.take_profile())
    return Cost(core.cycles / count, needs_fpu, f"{compiler} {level}")


def rival(peer: Peer) -> Contender:
    """Its cost is that of the fastest build: by clang, or by GCC if it is installed."""
    design = peer.design

    def cost() -> Cost:
        builds = [(name, level) for name in installed_compilers() for level in _LEVELS]
        return min((peer_cost(peer, *build) for build in builds), key=lambda cost: cost.cycles)

    return Contender(
        design.centers,
        design.hop,
        lambda samples: design.decode(peer.run(samples)),
        design.exact,
        cost,
    )

"""fifb and the fixed-point peers on a small core, with the same samples and compilers."""

import functools
import tempfile
from dataclasses import dataclass
from pathlib import Path

from fifb.core.masks import iec_mask
from fifb.design.octaves import bands_between
from fifb.fixed.table import to_q31
from fifb.targets.cores.building import build_exports
from fifb.targets.cores.running import Instance
from fifb_emulator import toolchain
from fifb_emulator.small.kinds import Kind
from fifb_emulator.small.machine import Machine

from ..common import RATE, noise
from ..keys import fixed_peers
from ..peers.fixed.bands import FixedBands
from ..peers.fixed.whole import FixedWholeMeter, ShapedWholeMeter
from ..peers.running import Peer
from .counting import SAMPLES, build, write_exports
from .programs import INTERVAL_S, load

SAME_SHAPE = "Fixed-point C, whole meter, with the same shape"
WHOLE_METER = "Fixed-point C, whole meter, mask only"
BANDS_ALONE = "Fixed-point C, bands alone, mask only"

_COMPILERS = ("GCC", "clang")
_NOISE = noise(1)[:SAMPLES]


@dataclass(frozen=True)
class Count:
    """For each input sample. Each is that of the compiler that takes fewer."""

    instructions: float
    cycles: float


def _fewest(totals: list[tuple[int, int]]) -> Count:
    return Count(*(min(each) / SAMPLES for each in zip(*totals, strict=True)))


@functools.cache
def key_peers() -> dict[str, Peer]:
    return {name: Peer(design) for name, design in fixed_peers().items()}


@functools.cache
def meter_peers() -> dict[str, Peer]:
    mask = iec_mask(3, 1)
    settings = bands_between(20, 20000, RATE, mask), RATE, mask, INTERVAL_S
    designs = {SAME_SHAPE: ShapedWholeMeter, WHOLE_METER: FixedWholeMeter, BANDS_ALONE: FixedBands}
    return {name: Peer(design(*settings)) for name, design in designs.items()}


def peer_machine(peer: Peer, kind: Kind, compiler: str) -> Machine:
    files, options = peer.sources()
    return Machine(kind, build(kind, files, [*toolchain.WARNINGS, *options], compiler))


@functools.cache
def count_peer(peer: Peer, kind: Kind) -> Count:
    """Its frames must be those of its build for this computer."""
    machines = [peer_machine(peer, kind, compiler) for compiler in _COMPILERS]
    for machine in machines:
        peer.emulate(machine, _NOISE)
    return _fewest([(machine.instructions, machine.cycles) for machine in machines])


@functools.cache
def count_own(name: str, kind: Kind) -> Count:
    """Of an export in `EXPORTS`. Its frames must be the integer model's."""
    program, totals = load(name), []
    with tempfile.TemporaryDirectory() as folder:
        write_exports({name: program}, Path(folder))
        for compiler in _COMPILERS:
            image = build_exports(kind, Path(folder), compiler)
            calls = Instance(kind, image, name, program).run(to_q31(_NOISE))
            totals.append((sum(c.instructions for c in calls), sum(c.cycles for c in calls)))
    return _fewest(totals)


def meter_leads(kind: Kind) -> bool:
    """Whether fifb's meter takes fewer instructions than the peer whose bands are as true."""
    theirs = count_peer(meter_peers()[SAME_SHAPE], kind)
    return count_own("meter", kind).instructions < theirs.instructions

"""The float peers on a small core, where each operation is a call to a soft-float library."""

import functools
from collections.abc import Callable

import numpy as np

from fifb.core.arrays import Reals
from fifb.core.masks import iec_mask
from fifb.design.octaves import bands_between
from fifb_emulator.small.kinds import Kind
from fifb_emulator.small.machine import Machine

from ..common import RATE
from ..equalizer import CENTERS
from ..keys import KEYS
from ..peers import harmonics
from ..peers.keys import Keys
from ..peers.peaks import Peaks
from ..peers.running import Design, Peer
from ..peers.whole import WholeMeter
from .counting import Pcm, build
from .programs import INTERVAL_S

Rival = Callable[[Kind, str, Pcm], float]
"""The instructions a sample, on a core, by a compiler, for these samples."""


def _filters(design: Design, kind: Kind, compiler: str, samples: Pcm) -> float:
    peer = Peer(design)
    machine = Machine(kind, build(kind, *peer.sources(), compiler))
    if not np.array_equal(peer.emulate(machine, samples), peer.run(samples)):
        raise RuntimeError(f"a peer built by {compiler} differs from the host's build of it")
    return machine.take_counts().total() / samples.size


def _harmonics(kind: Kind, compiler: str, samples: Pcm) -> float:
    machine = Machine(kind, build(kind, harmonics.FILES, harmonics.FLOAT, compiler))
    harmonics.emulate(machine, samples / 2**15)
    return machine.take_counts().total() / harmonics.WINDOW


def rivals() -> dict[str, Rival]:
    """By the name of the export that does the same job."""
    mask = iec_mask(3, 1)
    # No slider is at 0 dB, since a library multiplies by zero more quickly.
    gains_db: Reals = np.random.default_rng(0).uniform(-12, 12, CENTERS.size)
    designs: dict[str, Design] = {
        "piano": Keys(KEYS, RATE),
        "meter": WholeMeter(bands_between(20, 20000, RATE, mask), RATE, mask, INTERVAL_S),
        "graphic": Peaks(CENTERS, RATE, gains_db, np.full(CENTERS.size, 0.232)),
    }
    filters: dict[str, Rival] = {n: functools.partial(_filters, d) for n, d in designs.items()}
    return filters | {"mains": _harmonics}

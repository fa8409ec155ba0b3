"""Class 1 meters from 20 Hz to 20 kHz, whole and as bands alone: fifb beside its peers."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from fifb.core.arrays import decibels
from fifb.core.choices import Weighting
from fifb.core.masks import Mask, iec_mask
from fifb.design.octaves import bands_between
from fifb.design.staged_octaves import mask_outline
from fifb.programs.meter import MeterProgram
from fifb.workflows.profile import profile

from .common import RATE, noise, print_table
from .contenders import Contender, Cost, mirrors, own, print_ranges, rival
from .peers.bands import Bands
from .peers.fixed.bands import FixedBands
from .peers.fixed.whole import FixedWholeMeter
from .peers.running import Peer
from .peers.whole import WholeMeter

_SHORT_INTERVAL_S = 0.05
_PEERS: dict[str, tuple[type[Bands], type[Bands], bool, tuple[int, ...]]] = {
    "Fixed-point C": (FixedBands, FixedWholeMeter, False, (3,)),
    "Float C": (Bands, WholeMeter, False, (3, 12, 24)),
    "CMSIS-DSP": (Bands, WholeMeter, True, (3, 12)),
}
"""The bands alone, the whole meter, whether CMSIS-DSP runs them, and for which fractions."""
_BROADBAND = ("fifb_weigh", "fifb_broadband", "fifb_log2")


@dataclass(frozen=True)
class Selectivity:
    """The worst over all bands and tones, in dB."""

    margin: float
    """To the mask's nearer limit. Below 0 the mask is broken."""
    far: float
    """The strongest reading of a tone beyond the mask's last corner, an alias or not."""


def selectivity(contender: Contender, mask: Mask, every: int = 1) -> Selectivity:
    """Runs tones at the mask's corners of `every` so many bands, and at what could alias into them.

    Each tone is judged in all the bands.
    """
    centers, ratios = contender.centers, np.unique(mask.ratios)
    margin, far = np.inf, -np.inf
    for center in centers[::-every]:
        tones = [*center * ratios, *center / ratios[1:], *mirrors(center, 2 * center)]
        for hertz in (hertz for hertz in tones if hertz < RATE / 2):
            width = min(center, max(hertz, centers[0])) * (mask.edge - 1 / mask.edge)
            loss = -contender.gains_db(hertz, width)
            for side in (1 - 1e-9, 1 + 1e-9):  # the limits jump at a band's edge
                least, most = mask.limits(side * hertz / centers)
                margin = min(margin, (loss - least).min(), (most - loss).min())
            beyond = abs(np.log(hertz / centers)) > np.log(ratios[-1])
            far = max(far, -loss[beyond].min(initial=np.inf))
    return Selectivity(margin, far)


def error_db(contender: Contender) -> float:
    """The largest in any band's Leq, Fast or Slow, over 3.1 s of noise."""
    found, exact = contender.both(noise(3.1))
    return float(abs(decibels(found / exact)).max())


def bands_alone(program: MeterProgram, whole: Cost) -> Cost:
    """The whole meter's cycles, less those of the functions that make its broadband levels."""
    found = profile(program.table)
    broadband = (lines for name, lines in found.functions.items() if name.startswith(_BROADBAND))
    return replace(whole, cycles=whole.cycles - sum(map(found.per_sample, broadband)))


def _quality(mask: Mask, with_interval: Callable[[float], Contender]) -> list[str]:
    """Errors are for an interval of a second. A short one lets the tones be short."""
    every = max(5 * mask.fraction // 12, 1)
    found = selectivity(with_interval(_SHORT_INTERVAL_S), mask, every)
    error = np.format_float_positional(error_db(with_interval(1.0)), 1, fractional=False)
    return [error, f"{found.margin:.2f}", f"{found.far:.0f}"]


def _own(mask: Mask) -> Callable[[float], MeterProgram]:
    """From an interval."""
    bank = mask_outline(bands_between(20, 20000, RATE, mask), RATE, mask)
    return lambda seconds: MeterProgram(bank, seconds, Weighting.A)


def _peer(design: type[Bands], mask: Mask, cmsis: bool, seconds: float) -> Contender:
    return rival(Peer(design(bands_between(20, 20000, RATE, mask), RATE, mask, seconds), cmsis))


def _cost_cells(name: str, bands: Cost, whole: Cost) -> list[str]:
    label, cycles, needs_fpu = whole.cells(name)
    return [label, f"{bands.cycles:.1f}", cycles, needs_fpu]


def _rows(mask: Mask) -> Iterator[list[str]]:
    program = _own(mask)
    whole = own(program(1.0)).cost()
    yield [
        f"{program(1.0).bank.band_centers.size}, {mask.fraction} to the octave",
        *_cost_cells("fifb", bands_alone(program(1.0), whole), whole),
        *_quality(mask, lambda seconds: own(program(seconds))),
    ]
    for name, (bands, whole_meter, cmsis, fractions) in _PEERS.items():
        if mask.fraction in fractions:
            costs = (_peer(design, mask, cmsis, 1.0).cost() for design in (bands, whole_meter))
            quality = _quality(mask, functools.partial(_peer, bands, mask, cmsis))
            yield ["", *_cost_cells(name, *costs), *quality]


def main() -> None:
    head = ["Bands", "", "Cycles for the bands", "For the whole meter", "Needs an FPU"]
    head += ["Error (dB)", "Mask margin (dB)", "Aliases and far tones (dB)"]
    print_table("Meters", head, (row for n in (1, 3, 6, 12, 24) for row in _rows(iec_mask(n, 1))))
    thirds = iec_mask(3, 1)
    contenders = {"fifb": own(_own(thirds)(_SHORT_INTERVAL_S))}
    for name, (bands, _, cmsis, _) in _PEERS.items():
        contenders[name] = _peer(bands, thirds, cmsis, _SHORT_INTERVAL_S)
    print_ranges("Third-octave meters: range", contenders, thirds.edge - 1 / thirds.edge)

"""Designs a meter's bands as sections on a tree of half-bands, for the fewest cycles.

A band goes down a split if it loses nothing there: it must still meet its mask, keep the
Butterworth shape, and read a click the same whenever that falls. So the bands beside a node's
middle stay on that node, and the others go on at half its rate.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Reals
from ..core.halfband import Halfband, halfband_response
from ..core.masks import Mask
from ..core.multirate import MAX_TIERS
from ..core.sections import Route, SectionBand, Split, Tree, butterworth_power
from .halfbands import halfband
from .section_fit import SHAPE_FLOOR, Quality, Tones, analogue_feedback, fit_band

LIMITS = Quality(margin=0.15, shape=0.25, click=0.05)

_WORST_SHAPE_DB = 0.5  # for a band that would otherwise take twice the cycles
_LARGEST_RADIUS = 0.999
_ALIAS_ROOM_DB = 2.0
# The least stopband for each order of half-band. The firmware needs three coefficients under 1/2.
_LEAST_STOPBAND_DB = {4: 78.0, 8: 72.0}
# Cycles on a Cortex-M4 for each of a node's samples, and then for each call of 256 input samples.
_BAND_CYCLES, _ZEROS_CYCLES, _SPLIT_CYCLES = 13.0, 5.5, {4: 8.3, 8: 17.5}
_CALL_CYCLES = 35 / 256
_HIGH_NODE_CYCLES = 1.0  # the least that one must save, since it doubles its bands' round-off
_LOWEST_CENTER, _WEAKENING_CYCLES = 0.1, 50.0  # of a node's rate: below it, sections grow noisy
# A tone's squares ripple about their mean, the more so the fewer they are and the nearer it lies to
# an end of its node. So a node slower than this holds 0 Hz, and its bands end well under its top.
_SLOW_HZ, _SLOW_HIGHEST_EDGE = 1000.0, 0.4
_MOST_GAIN, _MOST_GAIN_WITH_ZEROS = 48.0, 8.0  # of a band's broadest section, for its round-off


@dataclass(frozen=True)
class _Node:
    """It holds the input's frequencies from `zone` to `zone` + 1 times half of its rate."""

    depth: int
    zone: int

    def child(self, high: bool) -> "_Node":
        return _Node(self.depth + 1, 2 * self.zone + (high != self.zone % 2))


class _Planner:
    def __init__(self, centers: Reals, sample_rate: float, mask: Mask) -> None:
        self._centers, self._rate, self._mask = centers, sample_rate, mask
        needed_db = max(mask.least) + _ALIAS_ROOM_DB
        designs = (halfband(n, max(least, needed_db)) for n, least in _LEAST_STOPBAND_DB.items())
        self._menu = [design[0] for design in designs if design]
        self._passing = functools.cache(self._may_pass)

    def _may_pass(self, child: _Node, coefficients: Halfband) -> np.ndarray:
        """For each band, whether an ideal one would lose nothing in the split that leads here."""
        rate, mask = self._rate / 2**child.depth, self._mask
        ends = np.array([child.zone, child.zone + 1]) * rate / 2
        inside = (self._centers / mask.edge > ends[0]) & (self._centers * mask.edge < ends[1])
        if rate < _SLOW_HZ:
            inside &= self._centers * mask.edge < _SLOW_HIGHEST_EDGE * rate
        centers, fold = self._centers[inside, None], ends[1 - child.zone % 2]
        hertz = (centers * mask.edge ** np.sinh(np.linspace(-4, 4, 161))).clip(*ends)
        stopped = np.pi / 2 + np.pi * abs(hertz - fold) / rate
        leak = abs(halfband_response(coefficients, stopped)) ** 2
        own, mirrored = butterworth_power(hertz / centers, mask), (2 * fold - hertz) / centers
        alias = own * leak / (1 - leak) + 1e-30
        shapes = (alias + SHAPE_FLOOR) / (butterworth_power(mirrored, mask) + SHAPE_FLOOR)
        clicks = 2 * np.trapezoid(np.sqrt(own * alias), hertz) / np.trapezoid(own, hertz)
        inside[inside] = (
            ((-10 * np.log10(alias) - mask.limits(mirrored)[0]).min(axis=1) >= LIMITS.margin)
            & (10 * abs(np.log10(shapes)).max(axis=1) <= LIMITS.shape)
            & (10 * np.log10(1 + clicks) <= LIMITS.click)
        )
        saved = inside.sum() * _BAND_CYCLES / 2**child.depth
        return inside & (child.zone == 0 or saved >= _HIGH_NODE_CYCLES)

    def _cycles(self, node: _Node, bands: tuple[int, ...]) -> float:
        if not bands:
            return 0.0
        lowest = self._centers[bands[0]] * 2**node.depth / self._rate
        work = (len(bands) * _BAND_CYCLES + _ZEROS_CYCLES * (node.zone == 0)) / 2**node.depth
        return work + _WEAKENING_CYCLES * max(math.log2(_LOWEST_CENTER / lowest), 0)

    def routes(self, deepest: np.ndarray) -> dict[int, Route]:
        """The cheapest route for each band, of at most so many splits."""

        @functools.cache
        def best(node: _Node, bands: tuple[int, ...]) -> tuple[float, dict[int, Route]]:
            here: dict[int, Route] = dict.fromkeys(bands, ())
            options = [(self._cycles(node, bands), here)]
            for coefficients in self._menu if bands else ():
                cycles = _SPLIT_CYCLES[len(coefficients)] / 2**node.depth + _CALL_CYCLES
                routes: dict[int, Route] = {}
                for high in (False, True):
                    passing = self._passing(node.child(high), coefficients) & (deepest > node.depth)
                    more, below = best(node.child(high), tuple(b for b in bands if passing[b]))
                    cycles += more
                    routes |= {b: (Split(coefficients, high), *r) for b, r in below.items()}
                staying = tuple(band for band in bands if band not in routes)
                cycles += self._cycles(node, staying)
                options.append((cycles, routes | dict.fromkeys(staying, ())))
            return min(options, key=lambda option: option[0])

        return best(_Node(0, 0), tuple(range(self._centers.size)))[1]


def _band(center: float, route: Route, sample_rate: float, mask: Mask) -> SectionBand | None:
    """Without zeros of its own if it can be. On the input itself, any shape must do."""
    node_rate = sample_rate / 2 ** len(route)
    delay = np.exp(-2j * np.pi * center / node_rate)
    least_gain = 1 / abs(1 - analogue_feedback(center, node_rate, mask) @ [delay, delay**2]).max()
    tones, best, least_error = Tones.of(center, route, sample_rate, mask), None, math.inf
    for with_zeros, most_gain in ((False, _MOST_GAIN), (True, _MOST_GAIN_WITH_ZEROS)):
        if least_gain <= most_gain and least_error > LIMITS.shape:
            band = fit_band(center, route, sample_rate, tones, with_zeros)
            found = tones.quality(band)
            fits = found.margin >= LIMITS.margin and found.click <= LIMITS.click
            if fits and band.radius < _LARGEST_RADIUS and found.shape < least_error:
                best, least_error = band, found.shape
    return best if least_error <= _WORST_SHAPE_DB or not route else None


@functools.lru_cache(maxsize=8)
def section_tree(centers: tuple[float, ...], sample_rate: float, mask: Mask) -> Tree | None:
    """None if the mask asks for more than three sections can give. `centers` ascend."""
    planner, deepest = (
        _Planner(np.array(centers), sample_rate, mask),
        np.full(len(centers), MAX_TIERS - 1),
    )
    fitted = functools.cache(lambda number, route: _band(centers[number], route, sample_rate, mask))
    while True:
        routes = planner.routes(deepest)
        bands = [fitted(number, routes[number]) for number in range(len(centers))]
        failed = [number for number, band in enumerate(bands) if band is None]
        if not failed:
            return Tree(sample_rate, mask, tuple(filter(None, bands)))
        if not all(routes[number] for number in failed):
            return None
        deepest[failed] = [len(routes[number]) - 1 for number in failed]

"""Bands that each have three second-order sections, on the nodes of a tree of half-bands.

The tree's root is the input. A half-band splits a node into two at half its rate: the lower half of
its spectrum, and the upper half, mirrored. A band runs on the slowest node that holds it.
"""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from .arrays import Complexes, Reals
from .halfband import Halfband, halfband_response
from .masks import Mask

LOW_NODE_ZEROS = (0.5, -1.0, 0.0, 1.0, -0.5)
"""(1 − 1/z)³(1 + 1/z)/2, which all the bands of a node share if it still holds 0 Hz."""


class Split(NamedTuple):
    """One step down the tree."""

    halfband: Halfband
    high: bool


Route: TypeAlias = tuple[Split, ...]
"""From the input to a node."""


def is_low(route: Route) -> bool:
    """Whether the node holds 0 Hz."""
    return not any(split.high for split in route)


def route_response(route: Route, omega: Reals, with_zeros: bool | None = None) -> Complexes:
    """Up to a node's bands, at angles in radians for each input sample.

    By default it has the shared zeros if the node does.
    """
    response = np.ones(np.shape(omega), complex)
    for split in route:
        response *= halfband_response(split.halfband, omega + np.pi * split.high)
        omega = 2 * omega
    if is_low(route) if with_zeros is None else with_zeros:
        response *= np.polyval(LOW_NODE_ZEROS[::-1], np.exp(-1j * omega))
    return response


def butterworth_power(ratios: Reals, mask: Mask) -> Reals:
    """The power gain of a third-order Butterworth band, at frequencies over its centre."""
    ratios = np.maximum(ratios, 1e-9)
    return np.asarray(1 / (1 + ((ratios - 1 / ratios) / (mask.edge - 1 / mask.edge)) ** 6))


@dataclass(frozen=True, eq=False)
class SectionBand:
    """gain·numerator / Π(1 − a1/z − a2/z²), at the rate of its node."""

    center: float
    route: Route
    feedback: Reals
    """(a1, a2) for each of its sections."""
    last_tap: float | None
    """Its numerator is 1 + 1/z + this/z², or for None just 1."""
    gain: float

    @property
    def factor(self) -> int:
        """The input's rate over its own."""
        return 1 << len(self.route)

    @property
    def radius(self) -> float:
        """Of its slowest pole."""
        a1, a2 = self.feedback.T / [[2], [1]]
        return float(abs(a1 + np.sqrt(a1**2 + a2 + 0j) * [[1], [-1]]).max())

    @property
    def numerator(self) -> Reals:
        return np.array([1.0, 0, 0] if self.last_tap is None else [1, 1, self.last_tap])

    @property
    def sos(self) -> Reals:
        """Its sections, as scipy has them."""
        rows = np.column_stack([np.tile([1.0, 0, 0, 1], (len(self.feedback), 1)), -self.feedback])
        rows[0, :3] = self.gain * self.numerator
        return rows

    def own_response(self, omega: Reals) -> Complexes:
        """From its node, at angles in radians for each of that node's samples."""
        delay = np.exp(-1j * np.asarray(omega))
        a1, a2 = self.feedback.T
        poles = np.prod(1 - delay[..., None] * (a1 + a2 * delay[..., None]), axis=-1)
        return np.asarray(self.gain * np.polyval(self.numerator[::-1], delay) / poles)

    def response(self, omega: Reals) -> Complexes:
        """From the input, at angles in radians for each input sample."""
        return route_response(self.route, omega) * self.own_response(self.factor * omega)


@dataclass(frozen=True, eq=False)
class Tree:
    """The bands are in ascending order. Those that pass through one node split it the same way."""

    sample_rate: float
    mask: Mask
    bands: tuple[SectionBand, ...]

    @property
    def band_centers(self) -> Reals:
        return np.array([band.center for band in self.bands])

    @property
    def sections(self) -> int:
        """How many all the bands have."""
        return sum(len(band.feedback) for band in self.bands)

    def response(self, hertz: Reals) -> Complexes:
        """Frequencies × bands. A tone gives a band one tone, so this covers the aliases too."""
        omega = 2 * np.pi * np.asarray(hertz, float) / self.sample_rate
        routes = {route: route_response(route, omega) for route in {b.route for b in self.bands}}
        return np.stack(
            [routes[band.route] * band.own_response(band.factor * omega) for band in self.bands], -1
        )

    def delays_s(self) -> Reals:
        """The mean delay of each band's power, for a flat spectrum."""
        delays = []
        for band in self.bands:
            ratios = self.mask.edge ** np.linspace(-2, 2, 81)
            omega = np.minimum(2 * np.pi * band.center * ratios / self.sample_rate, 3.14)
            response = band.response(omega)
            lags = -np.angle(response[1:] * response[:-1].conj())
            powers = abs(response[1:] * response[:-1])
            delays.append(lags @ powers / (np.diff(omega) @ powers))
        return np.array(delays) / self.sample_rate

    def splits(self) -> dict[Route, Halfband]:
        """The half-band of each node that is split, the fastest first."""
        found = {
            band.route[:depth]: split.halfband
            for band in self.bands
            for depth, split in enumerate(band.route)
        }
        return dict(sorted(found.items(), key=lambda item: len(item[0])))

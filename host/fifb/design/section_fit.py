"""Fits one band's three sections to the Butterworth shape, on a given node and with its aliases."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy

from ..core.arrays import Integers, Reals
from ..core.halfband import halfband_response
from ..core.masks import Mask
from ..core.sections import Route, SectionBand, butterworth_power, is_low, route_response

FEEDBACK_STEP = 2.0**-14
TAP_STEP = 2.0**-5
"""The firmware's, so that it runs the very filter that was designed."""
SHAPE_FLOOR = 0.01
"""The shape is judged with this power added, so that a skirt counts ever less below −20 dB."""

_DB = 10 / np.log(10)
_HIGHEST_SHAPED = 0.45  # of the input's rate: towards fs/2 no digital filter has an analogue slope
_SKIRT_DB, _SKIRT_ROOM_DB = 10.0, 0.7  # a skirt is where the mask asks for more than the first
_READING = 2.0  # the shortest that must meet the mask, over the band's width
_LARGEST_REAL_POLE = 0.95
_CENTER_WEIGHT, _NYQUIST_WEIGHT, _SKIRT_WEIGHT = 30.0, 0.1, 5.0
_EVENNESS = 20.0  # how much more a large error counts, so that the fit is nearly minimax


@dataclass(frozen=True)
class Quality:
    """The worst over all tones, in dB."""

    margin: float
    """To the mask's nearer limit, with a skirt's tones at the top of their beat."""
    shape: float
    """From the Butterworth shape."""
    click: float
    """The most by which the time of a click can move its level either way."""


@dataclass(frozen=True)
class Tones:
    """Tones that reach a band's node. Those that meet there at one frequency share a `place`."""

    mask: Mask
    omega: Reals
    """The node's frequencies, in radians for each of its samples."""
    place: Integers
    ratios: Reals
    """Each tone over the band's centre."""
    power: Reals
    """The route's power gain."""
    shaped: np.ndarray
    """Whether a tone is far enough from fs/2 to be held to the Butterworth shape."""
    fitted: np.ndarray
    """Whether the fit looks at its distance from that shape, and not only at the mask."""
    least: Reals
    """The attenuation in dB that keeps a short reading of each tone within the mask."""

    @classmethod
    def of(cls, center: float, route: Route, sample_rate: float, mask: Mask) -> Self:
        near = center * np.append(mask.edge ** np.sinh(np.linspace(-4, 4, 121)), mask.corners())
        own = abs(np.angle(np.exp(2j * np.pi * near / sample_rate * 2 ** len(route))))
        # A sharp half-band is steep here. These tones are for the mask, and would bias the shape.
        beside_ends = abs(np.subtract.outer([0, np.pi], np.geomspace(0.003, 0.04, 5))).ravel()
        evenly = np.linspace(1e-4, np.pi - 1e-4, 48)
        omega = np.unique(np.concatenate([own, evenly, beside_ends]))
        angles, place = omega, np.arange(omega.size)
        # Each split lets two tones through to one place. One that is far under the mask is dropped.
        gains, faint = np.ones(omega.size), 10 ** (-(max(mask.least) + 15) / 10)
        for split in reversed(route):
            angles = np.concatenate([angles / 2, np.pi - angles / 2])
            passed = abs(halfband_response(split.halfband, angles + np.pi * split.high)) ** 2
            gains = np.tile(gains, 2) * passed
            kept = gains > faint
            angles, gains, place = angles[kept], gains[kept], np.tile(place, 2)[kept]
        if is_low(route):
            gains = gains * abs(route_response((), omega[place])) ** 2
        hertz = angles * sample_rate / (2 * np.pi)
        width = center * (mask.edge - 1 / mask.edge) * 2 ** len(route) / sample_rate
        least = mask.limits(hertz / center)[0]
        # Beside the input's own fs/2 the beat is in the samples, and a band is right to show it.
        beating = (least > _SKIRT_DB) & (np.pi - angles > np.pi / 2 ** (len(route) + 1))
        least += beating * _beat_db(omega, _READING / width)[place]
        shaped, fitted = hertz < _HIGHEST_SHAPED * sample_rate, ~np.isin(omega, beside_ends)[place]
        return cls(mask, omega, place, hertz / center, gains, shaped, fitted, least)

    def quality(self, band: SectionBand) -> Quality:
        powers = self.power * abs(band.own_response(self.omega))[self.place] ** 2 + 1e-30
        loss, most = -_DB * np.log(powers), self.mask.limits(self.ratios)[1]
        shapes = (powers + SHAPE_FLOOR) / (butterworth_power(self.ratios, self.mask) + SHAPE_FLOOR)
        # Tones that meet add in amplitude if a click happens to put them in phase.
        together = np.bincount(self.place, np.sqrt(powers), self.omega.size) ** 2
        apart = np.bincount(self.place, powers, self.omega.size)
        return Quality(
            float(np.minimum(loss - self.least, most - loss).min()),
            float(_DB * abs(np.log(shapes[self.shaped])).max(initial=0)),
            _DB * math.log(np.trapezoid(together, self.omega) / np.trapezoid(apart, self.omega)),
        )


def _beat_db(omega: Reals, samples: float) -> Reals:
    """The most by which the mean of so many of a tone's squares can exceed its power.

    The squares beat at twice the tone's distance from 0 Hz or from half the rate. So a tone close
    to either can read 3 dB high.
    """
    return np.asarray(_DB * np.log1p(1 / np.maximum(samples * np.sin(omega), 1)))


def analogue_feedback(center: float, node_rate: float, mask: Mask) -> Reals:
    """The Butterworth filter's own poles, sampled. That folds them as the route folds tones."""
    half_width = (mask.edge - 1 / mask.edge) / 2 * np.exp(1j * np.pi * np.array([2, 3, 4]) / 3)
    poles = half_width + 1j * np.sqrt(1 - half_width**2)
    sampled = np.exp(2 * np.pi * center / node_rate * poles)
    return np.column_stack([2 * sampled.real, -(abs(sampled) ** 2)])


def _stable(a1: float, a2: float) -> Reals:
    """The section with that shape whose poles are inside the unit circle.

    A real pole that cancels a zero at an end of the spectrum is kept from the circle.
    """
    poles = np.roots([1, -a1, -a2]).astype(complex)
    poles = np.where(abs(poles) > 1, 1 / poles.conj(), poles)
    poles = np.where(
        poles.imag == 0, poles.real.clip(-_LARGEST_REAL_POLE, _LARGEST_REAL_POLE), poles
    )
    return np.asarray(-np.poly(poles).real[1:])


def fit_band(
    center: float, route: Route, sample_rate: float, tones: Tones, with_zeros: bool
) -> SectionBand:
    """Least squares in dB, with a penalty on skirts that come near the mask."""
    once, twice = (np.cos(n * tones.omega)[tones.place, None] for n in (1, 2))
    wanted = butterworth_power(tones.ratios, tones.mask)
    ceiling = np.where(tones.least > _SKIRT_DB, -(tones.least + _SKIRT_ROOM_DB) / _DB, np.inf)
    weights = tones.fitted * np.where(tones.shaped, 1 + 2 * wanted, _NYQUIST_WEIGHT)
    weights[middle := abs(tones.ratios - 1).argmin()] = _CENTER_WEIGHT

    def log_power(values: Reals) -> tuple[Reals, Reals]:
        """At each tone, and its derivatives by each a1, each a2, the log gain and the last tap."""
        a1, a2, tap = values[:3], values[3:6], values[-1]
        poles = 1 + a1**2 + a2**2 + 2 * a1 * (a2 - 1) * once - 2 * a2 * twice + 1e-30
        zeros = with_zeros * (1 + tap**2 + 2 * (1 + tap) * once + 2 * tap * twice) + 1 + 1e-12
        slopes = [-2 * (a1 + (a2 - 1) * once) / poles, -2 * (a2 + a1 * once - twice) / poles]
        slopes += [np.ones_like(once), 2 * (tap + once + twice) / zeros][: 1 + with_zeros]
        logs = np.log(tones.power * zeros[:, 0] / poles.prod(axis=1) + 1e-300) + values[6]
        return logs, np.hstack(slopes)

    def shape_of(logs: Reals) -> Reals:
        return np.asarray(np.logaddexp(logs, np.log(SHAPE_FLOOR)) - np.log(wanted + SHAPE_FLOOR))

    def misses(values: Reals) -> Reals:
        logs = log_power(values)[0]
        shape = weights * shape_of(logs)
        over = _SKIRT_WEIGHT * np.maximum(logs - ceiling, 0)
        return np.append(shape * (1 + _EVENNESS * abs(shape)), over)

    def slopes(values: Reals) -> Reals:
        logs, found = log_power(values)
        shape = weights * scipy.special.expit(logs - np.log(SHAPE_FLOOR))
        shape *= 1 + 2 * _EVENNESS * abs(weights * shape_of(logs))
        return np.vstack(
            [shape[:, None] * found, _SKIRT_WEIGHT * (logs > ceiling)[:, None] * found]
        )

    feedback = analogue_feedback(center, sample_rate / 2 ** len(route), tones.mask)
    start = np.append(feedback.T, [0, -0.4][: 1 + with_zeros])
    start[6] = -log_power(start)[0][middle]
    values = scipy.optimize.leastsq(
        misses, start, Dfun=slopes, ftol=1e-3, maxfev=60, full_output=True
    )[0]

    feedback = np.array([_stable(*pair) for pair in values[:6].reshape(2, 3).T])
    band = SectionBand(
        center,
        route,
        np.round(feedback / FEEDBACK_STEP) * FEEDBACK_STEP,
        round(values[-1] / TAP_STEP) * TAP_STEP if with_zeros else None,
        1.0,
    )
    at_center = band.response(np.array(2 * np.pi * center / sample_rate))
    return replace(band, gain=float(1 / abs(at_center)))

"""A band's three sections in fixed point. firmware/dsp/meter/fifb_sections.S gives the formulas."""

import functools
import itertools
import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import scipy

from ..core.arrays import Integers, Reals
from ..core.sections import SectionBand, is_low, route_response
from . import table

CENTRAL_SECOND_SHIFT, CENTRAL_THIRD_SHIFT = 3, 2
LARGE_ZEROS_DEPTH = 3


class Form(IntEnum):
    """Each is the number of its list of jobs."""

    CENTRAL = 2
    SCALED = 3
    WITH_ZEROS = 4


CYCLES = {Form.CENTRAL: 11.8, Form.SCALED: 14.3, Form.WITH_ZEROS: 15.3}
"""For each of the band's samples, on a Cortex-M4."""

_MARGIN = 1.15  # on a bound, for the earlier splits' phase and for how the samples fall
_LAST_SPLITS = 3  # those before them hardly touch what these let through
_NEPERS = 9.0  # of decay, over which an impulse response is summed
_SQUARED_QUICKLY = 0.98 * 2**29  # fifb_sections.S says whose outputs must stay under this
_GAIN_STEP = 32  # so that the last tap times the gain is a whole number
_QUIET = 10 ** (-146 / 20)  # a band whose round-off is under this takes the quickest form
_SPLIT_NOISE = 0.25  # in steps squared, for each of a half-band's coefficients


@dataclass(frozen=True)
class SectionCode:
    form: Form
    feedback: Integers
    """A pair for each section, in the order in which they run."""
    gains: int
    """A pair."""
    full_scale: float
    """The amplitude of the last section's output, for a full-scale tone at the centre."""
    noise: float
    """The predicted round-off, as the amplitude of a tone with its power."""


class BandCoder:
    """Scales one band so that no input up to full scale can make a value or its sum wrap.

    A value is bounded by the L1 norm of its impulse response from the meter's input.
    """

    def __init__(self, band: SectionBand) -> None:
        self.band, (a1, a2) = band, band.feedback.T
        self.memory = math.ceil(_NEPERS / -math.log(max(band.radius, 0.8)))
        """The band's own samples, in which its response dies away."""
        self._central = (abs(a1) < 0.5) & (a2 < -0.5)
        self._broad_first = np.argsort(-a2)

        route, length = band.route[-_LAST_SPLITS:], scipy.fft.next_fast_len(self.memory + 128, True)
        omega = 2 * np.pi * scipy.fft.rfftfreq(length << len(route))
        self._arriving = route_response(route, omega, with_zeros=is_low(band.route))
        delay = np.exp(-1j * omega * 2 ** len(route))
        self._poles = 1 / (1 - delay * (a1[:, None] + a2[:, None] * delay))
        self._zero = np.polyval(band.numerator[::-1], delay)
        self._norm = functools.cache(self._l1_norm)
        self._tail, self._arriving_noise = functools.cache(self._gains_of), _node_noise(band)
        self.largest = band.gain * self._norm(0, 1, 2)
        """The most that the band's output can be, in full scales."""

    def _l1_norm(self, *sections: int) -> float:
        """Of the output of these sections. The band's own zeros come after the first."""
        response = self._arriving * self._poles[list(sections)].prod(axis=0)
        return _MARGIN * float(
            abs(scipy.fft.irfft(response * self._zero ** (len(sections) > 1))).sum()
        )

    def _gains_of(self, *sections: int) -> tuple[float, float]:
        """For white noise's power, and at 0 Hz. The zeros count if all three sections do."""
        response = self._poles[list(sections)].prod(axis=0) * self._zero ** (len(sections) == 3)
        return float(np.mean(abs(response) ** 2)), float(response[0].real)

    def _most_output(self, samples: int) -> float:
        """The largest full scale that lets 64 bits hold the squares of so many samples."""
        peak = self.band.gain * abs(self._arriving * self._poles.prod(axis=0) * self._zero).max()
        root_energy = min(
            self.largest * math.sqrt(samples), 1.02 * peak * math.sqrt(samples + self.memory)
        )
        return min(2.0**32 / root_energy, 2.0**31 / self.largest)

    def code(self, scale: float, samples: int, ceiling: float) -> SectionCode | None:
        """The quickest that suits buffers of this full `scale` and is quiet enough, if any does.

        The squares of so many `samples` are summed, and the output's scale stays under `ceiling`.
        """
        most = min(self._most_output(samples), ceiling)
        modest = min(most, _SQUARED_QUICKLY / self.largest)
        central = self._central_code(scale, modest)
        if central and central.noise <= _QUIET:
            return central
        # The first section's output cannot be scaled down, so the broadest is the likeliest to fit.
        orders = [[int(each) for each in self._broad_first[[0, 2, 1]]]]
        if self.band.last_tap is not None:  # and here the order matters to the round-off
            orders = [list(each) for each in itertools.permutations(range(3))]
            most = modest if len(self.band.route) < LARGE_ZEROS_DEPTH else most
        codes = [code for order in orders for code in self._scaled_codes(order, scale, most)]
        return min([*codes, *filter(None, [central])], key=lambda code: code.noise, default=None)

    def _central_code(self, scale: float, most: float) -> SectionCode | None:
        band, first = self.band, int(abs(self.band.feedback[:, 0]).argmax())
        order = [first, *(int(each) for each in self._broad_first[::-1] if each != first)]
        steps = 2.0**-CENTRAL_SECOND_SHIFT, 2.0**-CENTRAL_THIRD_SHIFT
        fits = (
            band.last_tap is None
            and self._central[order[1:]].all()
            and scale * max(self._norm(first), steps[0] * self._norm(*order[:2])) < 2**31
            and scale * math.prod(steps) / band.gain <= most
        )
        return self._code(Form.CENTRAL, order, scale, steps, (0, 0)) if fits else None

    def _scaled_codes(self, order: list[int], scale: float, most: float) -> list[SectionCode]:
        """With gains that take the second section to its bound, and the third to `most` at most.

        A negative gain lets one section's offset cancel the next one's.
        """
        tap, whole = self.band.last_tap, most * self.band.gain / scale
        if scale * self._norm(order[0]) * (1 if tap is None else 2) >= 2**31:
            return []
        into_second = 2.0**31 / (scale * self._norm(*sorted(order[:2])))
        if tap is None:
            first = _word(into_second, 1)
            second = first and _word(whole * 2**14 / first, 1)
            pairs = itertools.product((first, -first), (second, -second)) if second else ()
            return [
                self._code(Form.SCALED, order, scale, (g0 / 2**14, g1 / 2**14), (g0, g1))
                for g0, g1 in pairs
            ]
        first = _word(min(into_second, 4 * whole, 1.99 / max(abs(tap), 1)), _GAIN_STEP)
        return [
            self._code(Form.WITH_ZEROS, order, scale, (g0 / 2**14, 1 / 4), (g0, round(g0 * tap)))
            for g0 in (first, -first)
            if first
        ]

    def _code(
        self,
        form: Form,
        order: list[int],
        scale: float,
        steps: tuple[float, float],
        gains: tuple[int, int],
    ) -> SectionCode:
        """`steps` are the factors into the second section and into the third."""
        band, feedback = self.band, self.band.feedback[order] / 4
        if form is Form.CENTRAL:
            feedback[1:] = feedback[1:] * [4, -4] - [0, 1]
        full_scale = scale * abs(math.prod(steps)) / band.gain

        # The products of each section round down, which gives noise and an offset.
        onward = [math.prod(steps), steps[1], 1]
        tails = [self._tail(*sorted(order[start:])) for start in range(3)]
        sizes = [4, 1, 1] if form is Form.CENTRAL else [4, 4, 4]
        products = [2, 4, 2] if form is Form.WITH_ZEROS else [2, 3, 3]
        subtracted = [0, 1, 1] if form is Form.CENTRAL else [0, 0, 0]
        power, offset = self._arriving_noise * onward[0] ** 2 * tails[0][0], 0.0
        for factor, (mean_power, at_zero), size, count, less in zip(
            onward, tails, sizes, products, subtracted, strict=True
        ):
            power += (size * factor) ** 2 * count / 12 * mean_power
            offset += size * factor * (count / 2 - less) * at_zero
        noise = math.sqrt(2 * (power + offset**2)) / full_scale
        words = table.pairs(np.rint(feedback * 2**16))[:, 0]
        return SectionCode(form, words, int(table.pairs(np.array(gains))[0]), full_scale, noise)


def _word(factor: float, step: int) -> int:
    """A gain that is shifted up by two bits, rounded down to a multiple of `step`."""
    return int(min(factor * 2**14, 2**15 - 1)) // step * step


def _node_noise(band: SectionBand) -> float:
    """The density of the round-off that reaches the band, as the variance of white noise."""
    variance = 1 / 12
    for split in band.route:
        variance = variance / 2 + _SPLIT_NOISE * len(split.halfband)
    if not is_low(band.route):
        return variance
    angle: Reals = np.arccos(np.clip(band.feedback[:, 0].mean() / 2, -1, 1))
    return variance * float(abs(route_response((), angle))) ** 2 + 1 / 16

"""The meter peer in fixed point: three sections a band, by octaves. c/fixed/meter.c runs it."""

import functools
from typing import ClassVar

import numpy as np
from scipy import optimize, signal

from fifb.core.arrays import Reals, decibels
from fifb.core.choices import Weighting
from fifb.core.masks import Mask
from fifb.core.sections import butterworth_power
from fifb.core.weightings import weighting_db
from fifb.design.section_fit import SHAPE_FLOOR

from .. import halfband
from ..bands import LEAST_MARGIN_DB, Band, Bands, butterworth, margins_db
from ..halfband import STAGES
from . import words

FULL_SCALE = 2**28
"""Of the frames' amplitudes, and of the samples that the filters take."""
SQUARE_SHIFT = 4
ENERGY_SHIFT = 10

# Near half of the rate, a band's lower skirt needs the zeros and its upper one does not.
_ZEROS = np.array([[1.0, -2, 1], [1, 0, -1], [1, 0, 0]])
_AIMED_MARGIN_DB = 0.25
_HIGHEST_EDGE = 0.47  # of the rate. Nearer to a half, a tone's squares beat too slowly to average
_SHORT_STAGES, _SHORT_SHIFT = 7, 2  # as in c/fixed/bands.h
_INPUT_SHIFT = 3
_MOST_BLOCKS = 1024
_TOTAL_FULL_SCALE = 2.0**52  # as a power
_BAND = np.dtype(
    [
        ("poles", words.SECTION, 3),
        *((name, words.SCALE) for name in ("share", "gain", "leq_gain")),
        ("energy", "<i8"),
        ("weightings", words.WEIGHTING, 2),
    ]
)
_STAGE = np.dtype(
    [("bands", "<u4"), ("shift", "<u4"), ("past", "<i4", 4), ("down", words.BRANCH, 2)]
)


def _fitted(center: float, mask: Mask, stage: int) -> Band:
    """The poles that come nearest to the analogue Butterworth shape while they hold the mask."""
    ratios = mask.edge ** np.linspace(-2, 2, 17)
    ratios = ratios[ratios * center < 0.5]
    shape_db = 10 * np.log10(butterworth_power(ratios, mask))
    decimators_db = decibels(halfband.response(ratios * center, stage))

    def band_of(denominators: Reals, gain_db: float) -> Band:
        sections = np.hstack([_ZEROS, denominators])
        at_center_db = Band(stage, sections, 1).own_db(np.array([center]))[0]
        return Band(stage, sections, 10 ** ((gain_db - at_center_db) / 20))

    def denominators(values: Reals) -> Reals:
        """From reflection coefficients, which keep each section stable."""
        return np.column_stack([np.ones(3), values[:3] * (1 + values[3:6]), values[3:6]])

    def misses(values: Reals) -> Reals:
        band = band_of(denominators(values), values[6])
        short = np.minimum(margins_db(band, center, mask) - _AIMED_MARGIN_DB, 0)
        errors = band.own_db(ratios * center) + decimators_db - shape_db
        return np.append(errors * 10 ** (shape_db / 20), 10 * short)

    a1, a2 = butterworth(center * mask.edge ** np.array([-1.0, 1.0]), stage, 3).sections[:, 4:].T
    start = np.clip([*a1 / (1 + a2), *a2, 0], -0.998, 0.998)
    found = optimize.least_squares(misses, start, bounds=(-0.999, 0.999), ftol=1e-5).x
    return band_of(words.rounded(denominators(found)), found[6])


def shape_error_db(band: Band, center: float, mask: Mask) -> float:
    """From the Butterworth shape, over all tones and their aliases, as fifb judges its own."""
    tones = np.geomspace(center / 4, min(4 * center, 0.45), 1000)
    power = 10 ** (band.own_db(tones) / 10) * abs(halfband.response(tones, band.stage)) ** 2
    wanted = butterworth_power(tones / center, mask)
    return float(10 * abs(np.log10((power + SHAPE_FLOOR) / (wanted + SHAPE_FLOOR))).max())


@functools.cache
def cheapest(center: float, mask: Mask, lowest_stage: int, most_error_db: float = np.inf) -> Band:
    for stage in range(lowest_stage, -1, -1):
        if center * mask.edge * 2**stage < _HIGHEST_EDGE:
            band = _fitted(center, mask, stage)
            shaped = stage == 0 or shape_error_db(band, center, mask) <= most_error_db
            if shaped and margins_db(band, center, mask).min() >= LEAST_MARGIN_DB:
                return band
    raise ValueError(f"three sections do not meet the mask at {center:.3g} of the sample rate")


def _drop(band: Band) -> int:
    """The bits that a band loses between each two of its sections."""
    return _SHORT_SHIFT if band.stage >= _SHORT_STAGES else 0


def _largest(band: Band) -> float:
    """The most that any of a band's sections can hold, over the full scale of its stage."""
    ringing = signal.sosfilt(np.hstack([_ZEROS, np.eye(3)[[0] * 3]]), signal.unit_impulse(600))
    sizes = [halfband.largest_output(ringing, band.stage)]
    for n, denominator in enumerate(band.sections[:, 3:]):
        ringing = ringing / 2 ** (_drop(band) if n else 0)
        output = signal.lfilter([1], denominator, ringing)
        sizes += [halfband.largest_output(held, band.stage) for held in (output, output - ringing)]
        ringing = output
    return max(sizes)


class FixedBands(Bands):
    """For third-octaves, or bands near that width. No input can make a band overflow."""

    fixed_point: ClassVar = True
    cheapest = staticmethod(cheapest)

    def sources(self) -> tuple[list[str], list[str]]:
        pairs = [f"fixed/{name}.{end}" for name in ("squares", "levels", "bands") for end in "hc"]
        return [*words.FILES, *pairs, "fixed/broadband.h", "fixed/meter.c"], []

    def _shifts(self) -> Reals:
        """What each stage's input loses before its bands."""
        largest = np.ones(STAGES)
        np.maximum.at(largest, self.stages, [_largest(band) for band in self.bands])
        return np.asarray(np.maximum(np.ceil(np.log2(1.01 * largest * FULL_SCALE)) - 31, 0))

    def table(self) -> bytes:
        if (blocks := self.hop // self.block) > _MOST_BLOCKS:
            raise ValueError(f"an interval has at most {_MOST_BLOCKS} blocks")
        layout = [
            ("counts", "<u4", 4),
            ("rates", "<u4", 2),
            ("stages", _STAGE, STAGES),
            ("roots", "<u2", 194),
            ("unused", "<u4"),
            ("bands", _BAND, (len(self.bands) + 1,)),
        ]
        table, shifts = np.zeros((), layout), self._shifts()
        table["counts"] = self.stages.max() + 1, len(self.bands), blocks, 0
        table["rates"] = words.coefficients(self._rates)
        table["stages"]["bands"] = np.bincount(self.stages, minlength=STAGES)
        table["stages"]["shift"] = shifts + _INPUT_SHIFT * np.eye(STAGES)[0]
        table["stages"]["down"]["coefficients"] = words.branches(halfband.COEFFICIENTS)
        table["roots"] = np.rint(2**11 * np.sqrt(64 + np.arange(194)))
        table["bands"]["weightings"]["lowest"] = 2**63 - 1

        bits = np.array([shifts[b.stage] + 2 * _drop(b) + SQUARE_SHIFT for b in self.bands])
        amplitudes = FULL_SCALE / 2**bits / [band.gain for band in self.bands]
        powers = amplitudes**2 * self.block / 4  # of a full-scale tone: half a block's squares
        shares = 10 ** (weighting_db(self.centers, Weighting.A) / 10) * _TOTAL_FULL_SCALE / powers
        for record, band, share in zip(table["bands"][-2::-1], self.bands, shares, strict=True):
            record["poles"]["feedback"] = words.feedback(band.sections[:, 3:])
            record["share"] = words.scale(share * 2**16)
        gains = FULL_SCALE / np.sqrt([*powers[::-1], _TOTAL_FULL_SCALE])
        table["bands"]["gain"] = [words.scale(gain) for gain in gains]
        table["bands"]["leq_gain"] = [words.scale(g) for g in gains * leq_factor(blocks)]
        return table.tobytes()

    def decode(self, frames: Reals) -> Reals:
        return super().decode(frames[:, : 3 * len(self.bands)]) / FULL_SCALE


def leq_factor(powers: int) -> float:
    """From the root of an energy that sums so many powers, to the root of their mean."""
    return float(np.sqrt(2**ENERGY_SHIFT / powers))

"""The meter peer's design: Butterworth bands that meet a mask, by octaves. c/bands.h runs it."""

import functools
import itertools
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import signal

from fifb.core.arrays import Reals, decibels
from fifb.core.choices import Weighting
from fifb.core.masks import Mask
from fifb.core.weightings import weighting_db

from . import halfband
from .halfband import STAGES
from .weightings import time_rates

LEAST_MARGIN_DB = 0.1

_ORDERS = (3, 4)
_SHORT_STAGES = 7  # from here down a block has under eight samples, and the C takes only order 3
_BAND = np.dtype(
    [
        ("order", "<u4"),
        ("taps", "<f4", (max(_ORDERS), 5)),
        ("past", "<f4", (max(_ORDERS), 2)),
        ("scale", "<f4"),
        ("share", "<f4"),
        ("energy", "<f4"),
        ("weightings", "<f4", (2, 3)),
    ]
)
_STAGE = np.dtype([("bands", "<u4"), ("down", halfband.LAYOUT), ("past", "<f4", (3, 2))])


@dataclass(frozen=True)
class Band:
    stage: int
    sections: Reals
    """As scipy has them."""
    gain: float

    def own_db(self, cycles_per_sample: Reals) -> Reals:
        """Its gain for tones at the input, without the decimators'."""
        delays = np.exp(-2j * np.pi * np.outer(np.arange(3), cycles_per_sample * 2**self.stage))
        each = self.sections[:, :3] @ delays / (self.sections[:, 3:] @ delays)
        return decibels(self.gain * each.prod(axis=0))


def butterworth(edges: Reals, stage: int, order: int) -> Band:
    """`edges` are in cycles an input sample. Each section has the numerator 1 − z⁻²."""
    _, poles, gain = signal.butter(order, edges * 2**stage, "bandpass", fs=1, output="zpk")
    sections = signal.zpk2sos([], poles, 1)
    sections[:, :3] = 1, 0, -1
    return Band(stage, sections, gain)


@functools.lru_cache(maxsize=1)
def _limits(center: float, stage: int, mask: Mask) -> tuple[Reals, Reals, Reals]:
    """Tones at the mask's corners, between them and at their aliases; and a band's own limits."""
    near = center * np.append(mask.corners(), mask.edge ** np.linspace(-12, 12, 97))
    rates = 0.5 ** np.arange(1, stage + 1)
    tones = np.concatenate([near, np.subtract.outer(rates, near).ravel()])
    tones = tones[(tones > 0) & (tones < 0.5)]
    least, most = mask.limits(tones / center)
    decimators_db = decibels(halfband.response(tones, stage))
    return tones, least + decimators_db, most + decimators_db


def margins_db(band: Band, center: float, mask: Mask) -> Reals:
    """How far within the mask the band is, for each of many tones."""
    tones, least, most = _limits(center, band.stage, mask)
    loss = -band.own_db(tones)
    return np.minimum(loss - least, most - loss)


def _cheapest(center: float, mask: Mask, lowest_stage: int) -> Band:
    """Halving the rate saves more than a fourth section costs."""
    edges = center * mask.edge ** np.array([-1.0, 1.0])
    for stage, order in itertools.product(range(lowest_stage, -1, -1), _ORDERS):
        if edges[1] * 2**stage < 0.5 and (order == 3 or stage < _SHORT_STAGES):
            band = butterworth(edges, stage, order)
            if margins_db(band, center, mask).min() >= LEAST_MARGIN_DB:
                return band
    raise ValueError(f"no band meets the mask at {center:.3g} of the sample rate")


class Bands:
    """For centres that ascend. The interval, `hop`, is the nearest whole number of blocks."""

    fixed_point: ClassVar = False
    block: ClassVar = 512
    cheapest = staticmethod(_cheapest)

    def __init__(self, centers: Reals, sample_rate: float, mask: Mask, interval_s: float) -> None:
        self.centers = centers
        self.bands, stage = list[Band](), STAGES - 1
        for center in centers:
            self.bands.append(self.cheapest(center / sample_rate, mask, stage))
            stage = self.bands[-1].stage
        self.stages = np.array([band.stage for band in self.bands])
        self.hop = max(round(interval_s * sample_rate / self.block), 1) * self.block
        self.frame_words = 3 * centers.size
        self._rates = time_rates(self.block / sample_rate)

    def sources(self) -> tuple[list[str], list[str]]:
        return ["common.h", "broadband.h", "bands.h", "bands.c", "bands_plain.c"], []

    def table(self) -> bytes:
        layout = [
            ("counts", "<u4", 4),
            ("rates", "<f4", 2),
            ("stages", _STAGE, STAGES),
            ("bands", _BAND, (len(self.bands) + 1,)),
        ]
        table = np.zeros((), layout)
        table["counts"] = self.stages.max() + 1, len(self.bands), self.hop // self.block, 0
        table["rates"] = self._rates
        table["stages"]["bands"] = np.bincount(self.stages, minlength=STAGES)
        table["stages"]["down"]["coefficients"] = halfband.COEFFICIENTS
        table["bands"]["share"][-2::-1] = 10 ** (weighting_db(self.centers, Weighting.A) / 10)
        table["bands"]["weightings"][..., 2] = np.inf
        for record, band in zip(table["bands"][-2::-1], self.bands, strict=True):
            record["order"] = order = len(band.sections)
            record["taps"][:order] = np.hstack([band.sections[:, :3], -band.sections[:, 4:]])
            gain = band.gain / 2 ** (15 + band.stage)
            record["scale"] = 2 * gain**2 / (self.block >> band.stage)
        return table.tobytes()

    def decode(self, frames: Reals) -> Reals:
        """Intervals × bands × (Leq, Fast, Slow), where a steady tone reads its amplitude."""
        return frames.reshape(len(frames), len(self.bands), 3)[:, ::-1]

    def exact(self, samples: Reals) -> Reals:
        """The same in double precision."""
        streams, size = halfband.streams(samples), self.hop // self.block
        outputs = (b.gain * signal.sosfilt(b.sections, streams[b.stage]) for b in self.bands)
        blocks = samples.size // self.block
        powers = np.column_stack([2 * (y.reshape(blocks, -1) ** 2).mean(axis=1) for y in outputs])
        levels = [powers[: blocks // size * size].reshape(-1, size, len(self.bands)).mean(axis=1)]
        for rate in self._rates:
            levels.append(signal.lfilter([rate], [1, rate - 1], powers, axis=0)[size - 1 :: size])
        return np.sqrt(np.stack(levels, axis=-1))

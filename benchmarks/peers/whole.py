"""The meter peer with all that fifb's meter gives. c/broadband.h runs what it adds."""

import numpy as np

from fifb.core.arrays import Reals
from fifb.core.masks import Mask
from fifb.programs.meter.frames import BROADBAND_FIELDS

from .bands import Bands
from .weightings import STEP, time_rates, weightings

_BROADBAND = np.dtype(
    [
        ("coefficients", "<f4", 7),
        ("gains", "<f4", 3),
        ("rates", "<f4", 2),
        ("state", "<u4", 16),
        ("weightings", "<f4", (2, 3)),
        ("histogram", "<u4", 768),
    ]
)


class WholeMeter(Bands):
    """It adds the bands' extremes and total, and the broadband levels."""

    def __init__(self, centers: Reals, sample_rate: float, mask: Mask, interval_s: float) -> None:
        super().__init__(centers, sample_rate, mask, interval_s)
        self.frame_words = 7 * (centers.size + 1) + len(BROADBAND_FIELDS)
        self._sample_rate = sample_rate

    def sources(self) -> tuple[list[str], list[str]]:
        return [*super().sources()[0], "broadband.c"], ["-DWHOLE"]

    def table(self) -> bytes:
        filters, own = weightings(self._sample_rate), np.zeros((), _BROADBAND)
        poles = 1 - np.array([filters.z_rate, filters.c_rate, *filters.a_rates])
        own["coefficients"] = *poles[:2], filters.zero, *filters.feedback, *poles[2:]
        own["gains"] = 2 * (filters.gains() / 2**15) ** 2
        own["rates"] = time_rates(STEP / self._sample_rate)
        own["weightings"][:, 2] = np.inf
        return own.tobytes() + super().table()

    def decode(self, frames: Reals) -> Reals:
        return super().decode(frames[:, : 3 * len(self.bands)])

    def broadband(self, frames: Reals) -> dict[str, Reals]:
        return dict(zip(BROADBAND_FIELDS, frames[:, -len(BROADBAND_FIELDS) :].T, strict=True))

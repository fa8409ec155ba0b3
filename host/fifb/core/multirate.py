"""A bank whose bands run in stages, each at a sample rate of its own."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .arrays import Complexes
from .bank import MAX_RESONATORS, Band, Bank, Stage, frozen_array
from .errors import InputError
from .halfband import Halfband
from .masks import Mask

STAGE_BLOCK = 8
"""A stage takes this many of its own samples at once, so its outputs are refreshed that often."""
MAX_TIERS = 16
"""The number of rates: the input's, and those that halving it gives."""
MAX_HALFBAND_ORDER = 4


class MultirateBank(Bank):
    """Its `centers`, `gains`, `poles` and `bands` are those of its stages, the slowest first.

    Neighbouring stages overlap, so `centers` does not ascend throughout. Each gain and pole belongs
    to its own stage's sample rate.
    """

    _stages: tuple[Stage, ...]

    def __init__(self, stages: Sequence[Stage], mask: Mask | None = None) -> None:
        _check_stages(stages)
        loops = [stage.bank for stage in reversed(stages)]
        starts = np.cumsum([0, *(loop.centers.size for loop in loops)]).tolist()
        bands: list[Band] = [
            replace(band, first=start + band.first)
            for loop, start in zip(loops, starts, strict=False)
            for band in loop.bands
        ]
        if max(starts[-1], len(bands)) > MAX_RESONATORS:
            raise InputError(f"a bank can have {MAX_RESONATORS} resonators and as many bands")
        vars(self).update(
            _stages=tuple(stages),
            sample_rate=stages[0].bank.sample_rate * stages[0].factor,
            centers=frozen_array(np.concatenate([loop.centers for loop in loops])),
            gains=frozen_array(np.concatenate([loop.gains for loop in loops])),
            method=loops[0].method,
            bands=tuple(bands),
            mask=mask,
        )

    def _identity(self) -> tuple[object, ...]:
        return self._stages, self.mask

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, {len(self._stages)} stages>"

    @property
    def multirate(self) -> bool:
        return True

    @property
    def stages(self) -> tuple[Stage, ...]:
        return self._stages

    @cached_property
    def poles(self) -> Complexes:
        return frozen_array(np.concatenate([stage.bank.poles for stage in reversed(self._stages)]))

    @property
    def is_real(self) -> NDArray[np.bool_]:
        return np.concatenate([stage.bank.is_real for stage in reversed(self._stages)])


def _check_stages(stages: Sequence[Stage]) -> None:
    if not stages:
        raise InputError("a multirate bank needs a stage")
    check_halfbands(stages[-1].halfbands)
    for stage in stages:
        check_method(stage.bank.method)
    for faster, slower in pairwise(stages):
        shared = slower.halfbands[: len(faster.halfbands)] == faster.halfbands
        rates = {stage.bank.sample_rate * stage.factor for stage in (faster, slower)}
        if not (shared and slower.factor > faster.factor and len(rates) == 1):
            raise InputError("each stage must take its input, decimated, from the one before")
        if slower.bank.band_centers.max() > faster.bank.band_centers.min():
            raise InputError("a stage's bands must lie below those of the stage before")


def check_method(method: str) -> None:
    if method != "resonator":
        raise InputError(f'the method of a multirate bank must be "resonator", not "{method}"')


def check_halfbands(halfbands: Sequence[Halfband]) -> None:
    if len(halfbands) >= MAX_TIERS:
        raise InputError(f"a multirate bank can halve its rate at most {MAX_TIERS - 1} times")
    for halfband in halfbands:
        ascending = all(low < high for low, high in pairwise([0, *halfband, 1]))
        if not (2 <= len(halfband) <= MAX_HALFBAND_ORDER and ascending):
            raise InputError(
                f"a decimator needs 2 to {MAX_HALFBAND_ORDER} coefficients that ascend between 0 "
                f"and 1, not {list(halfband)}"
            )


def band_columns(bank: Bank) -> list[slice]:
    """For each stage, where its bands lie among the bank's."""
    ends = len(bank.bands) - np.cumsum([0, *(len(stage.bank.bands) for stage in bank.stages)])
    return [slice(start, stop) for stop, start in pairwise(ends.tolist())]


def locate_band(bank: Bank, band: int) -> tuple[int, int]:
    """The index of a band's stage, and the band's own index within that stage."""
    for number, columns in enumerate(band_columns(bank)):
        if columns.start <= band < columns.stop:
            return number, band - columns.start
    raise InputError(f"there is no band {band}: the bank has {len(bank.bands)}, counted from 0")


def at_rate(bank: Bank, sample_rate: float) -> Bank:
    """The same coefficients at another sample rate, which moves every frequency in proportion."""
    if bank.multirate:
        moved = [replace(s, bank=at_rate(s.bank, sample_rate / s.factor)) for s in bank.stages]
        return MultirateBank(moved, bank.mask)
    bands = tuple(replace(b, center=b.center / bank.sample_rate * sample_rate) for b in bank.bands)
    centers = bank.centers / bank.sample_rate * sample_rate
    return replace(bank, sample_rate=sample_rate, centers=centers, bands=bands)

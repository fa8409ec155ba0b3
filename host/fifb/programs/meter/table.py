"""The words of every meter's table, as firmware/dsp/meter/fifb_meter_parts.h lays them out."""

import math
from collections.abc import Sequence

import numpy as np

from ...core.arrays import Reals
from ...core.choices import Weighting
from ...core.weightings import FAST_S, SLOW_S
from ...fixed import table
from ...fixed.table import Table, Words
from .broadband import broadband_words
from .design import MeterDesign
from .frames import frame_type
from .schedule import TIMING_FRACTION_BITS

BAND_FINE = 0x80000000
BAND_SCALE_BITS = 24
TIMING = table.layout(
    *("tick", "fast_rate", "slow_rate", "interval", "lead", "stop", "remaining", "elapsed"),
    "ticks",
    **dict.fromkeys(("interval", "stop", "remaining", "elapsed"), 2),
)
BAND = table.layout(
    "sum", "scale", "hold", "share", "energy", "fast", "slow", sum=2, energy=3, fast=6, slow=6
)

_MOST_OUTPUT_BITS = 29
_LARGEST_PEAK = 3.0  # as a level: twice full scale, at a step from one end to the other


def output_bits_for(design: MeterDesign, largest_band: float) -> int:
    """As many as leave room for the broadband peaks, and for a band of this many full scales."""
    largest = max(largest_band, _LARGEST_PEAK * design.broadband.gains[Weighting.Z])
    return min(math.floor(31 - math.log2(largest)), _MOST_OUTPUT_BITS)


def sum_position(band: int) -> int:
    """Among the meter's own words."""
    return (TIMING.itemsize + band * BAND.itemsize) // 4


def band_words(design: MeterDesign, band: int, scale: int, fine: bool = False) -> Words:
    """`scale` takes the band's sum to a mean power. If `fine`, it has BAND_SCALE_BITS."""
    schedule = design.schedule
    signed = table.join(scale, int(schedule.spans[band]) - 1 | BAND_FINE * fine)
    share = table.fraction_word(schedule.shares[band] / 2)
    return table.pack(BAND, scale=signed[0], hold=signed[1], share=share)


def own_words(design: MeterDesign, bands: Sequence[Words], output_bits: int) -> Words:
    schedule, clock = design.schedule, design.schedule.clock
    timing = table.pack(
        TIMING,
        tick=schedule.tick,
        fast_rate=table.fraction_word(schedule.rate(FAST_S, schedule.tick)),
        slow_rate=table.fraction_word(schedule.rate(SLOW_S, schedule.tick)),
        interval=table.long_words(int(clock.interval * 2**TIMING_FRACTION_BITS)),
        lead=clock.lead,
        stop=table.long_words(clock.stop),
    )
    broadband = broadband_words(
        design.broadband, schedule, output_bits, design.offset_db, design.trace
    )
    return table.join(timing, *bands, table.pack(BAND), broadband)


def head_fields(design: MeterDesign, bands: int, output_bits: int, settle: int) -> dict[str, int]:
    """`settle` is the samples in which the bands ring out."""
    return {
        "bands": bands,
        "hop": min(int(design.schedule.clock.interval), 2**31 - 1),
        "output_bits": output_bits,
        "settle": min(max(settle, design.broadband.settling_samples()), 2**31 - 1),
    }


def finished(design: MeterDesign, words: Words, noise: Sequence[float]) -> tuple[Table, Reals]:
    """The table, and each band's predicted round-off as an amplitude."""
    frame = np.dtype((float, (frame_type(len(noise), design.trace).itemsize // 8,)))
    return Table(words, "meter", frame, 32, design.schedule.clock), np.array(noise)

"""A meter's broadband levels: their design, and their words in a table (fifb_broadband.h)."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from ...core.arrays import Reals
from ...core.choices import Weighting
from ...core.weightings import FAST_S, SLOW_S
from ...design.correction import Correction, fit_correction
from ...fixed import table
from ...fixed.table import Words
from .schedule import Schedule
from .weighting import Z_CORNER_HZ, WeightingFilter, weighting_filter

WEIGHTING_SHIFT = 5
BIQUAD_BITS = 28
MAX_BIQUADS = 4
BROAD_MAX_TRACE = 64
BROAD_BINS = 768
BROAD_BIN_BITS = 4
FILTER = table.layout(
    *("z_rate", "c_rate", "carry", "integrals", "z_peak", "z_sum", "pairs", "memory", "c_peak"),
    *("c_sum", "a_sum"),
    **{"integrals": 3, "z_sum": 2, "pairs": 3, "memory": 4, "c_sum": 2, "a_sum": 2},
)
BIQUAD = table.layout("b", "a", "x", "y", "lost", b=3, a=2, x=2, y=2, lost=2)
BROAD = table.layout(
    *("filter", "step_bits", "fast_rate", "slow_rate", "gains", "offset", "rate_db", "sections"),
    *("trace", "packed", "correction", "energies", "step_sum", "samples", "steps", "overload"),
    *("fast", "slow", "duration", "result"),
    **{"filter": FILTER.itemsize // 4, "gains": 6, "energies": 9},
    correction=MAX_BIQUADS * BIQUAD.itemsize // 4,
    **{"step_sum": 2, "samples": 2, "fast": 6, "slow": 6, "result": 15},
)

_FULL_SCALE_BITS = {Weighting.A: 27, Weighting.C: 26, Weighting.Z: 31 - WEIGHTING_SHIFT}
_SETTLED_NEPERS = 20
_LONGEST_IMPULSE = 1 << 20


@dataclass(frozen=True, eq=False)
class Broadband:
    """The filters from the input to the three weighted signals."""

    correction: Reals
    """Second-order sections, with the values of their rounded coefficients. There may be none."""
    weighting: WeightingFilter
    gains: dict[Weighting, float]
    """What each weighted signal must be multiplied by."""

    def noise(self, weighting: Weighting) -> float:
        """The round-off in a weighted signal, as the amplitude of a tone with its power.

        A high-pass section with the rate k sums about 1/2k roundings. A's last section is so
        quick that they do not average out, and what counts is its dead band of 1/2k steps.
        """
        z_rate, c_rate = (rate / 2**32 for rate in self.weighting.rates)
        k3 = 1 + self.weighting.sections[Weighting.A][1, 4]
        roundings = {
            Weighting.Z: 0.5 / z_rate + 4,
            Weighting.C: 1 / c_rate + 25,
            Weighting.A: 1.5 / k3**2 + 25,
        }
        return (
            math.sqrt(roundings[weighting] / 6)
            * self.gains[weighting]
            / 2.0 ** _FULL_SCALE_BITS[weighting]
        )

    def settling_samples(self) -> int:
        sections = np.vstack([self.correction, *self.weighting.sections.values()])
        slowest = max(abs(np.roots(section[3:])).max() for section in sections)
        return math.ceil(_SETTLED_NEPERS / -math.log(slowest))


def design_broadband(schedule: Schedule, correction: Correction | None) -> Broadband:
    bank = schedule.bank
    lowest = bank.band_centers[bank.band_centers > 0].min(initial=np.inf)
    weighting = weighting_filter(bank.sample_rate, min(Z_CORNER_HZ, float(lowest) / 8))
    sections, gain_db = (
        fit_correction(correction, bank.sample_rate) if correction else (np.zeros((0, 6)), 0)
    )
    sections, gain = _unable_to_wrap(sections)
    gain *= 10 ** (gain_db / 20)
    return Broadband(sections, weighting, {w: gain * own for w, own in weighting.gains.items()})


def _unable_to_wrap(sections: Reals) -> tuple[Reals, float]:
    """Scales each section so that the L1 norm up to it is under 1. Returns the gain so lost too."""
    sections, lost = sections.copy(), 1.0
    response = np.eye(1, _LONGEST_IMPULSE if len(sections) else 1)[0]
    for section in sections:
        response = scipy.signal.sosfilt(section[None], response)
        scale = min(0.98 / abs(response).sum(), 7.9 / abs(section[:3]).max())
        section[:3] *= scale
        response, lost = response * scale, lost / scale
    return np.rint(sections * 2**BIQUAD_BITS) / 2**BIQUAD_BITS, lost


def broadband_words(
    broadband: Broadband, schedule: Schedule, output_bits: int, offset_db: float, trace: int
) -> Words:
    """`offset_db` is the level of a full-scale sine."""
    gains = []
    for weighting in (Weighting.A, Weighting.C, Weighting.Z):
        factor = (
            2
            * broadband.gains[weighting] ** 2
            * 4.0 ** (output_bits - _FULL_SCALE_BITS[weighting])
            / schedule.step
        )
        shift = max(math.floor(math.log2(factor)) + 1, 0)
        gains += [table.fraction_word(factor / 2**shift), shift]
    sections = np.zeros((MAX_BIQUADS, BIQUAD.itemsize // 4))
    coefficients = broadband.correction[:, [0, 1, 2, 4, 5]] * [1, 1, 1, -1, -1]
    sections[: len(coefficients), :5] = coefficients * 2**BIQUAD_BITS
    z_rate, c_rate = broadband.weighting.rates
    packed = int(schedule.most_steps < 2**16)
    words = table.pack(
        BROAD,
        filter=table.pack(FILTER, z_rate=z_rate, c_rate=c_rate, pairs=broadband.weighting.pairs),
        step_bits=schedule.step.bit_length() - 1,
        fast_rate=table.fraction_word(schedule.rate(FAST_S, schedule.step)),
        slow_rate=table.fraction_word(schedule.rate(SLOW_S, schedule.step)),
        gains=gains,
        offset=round(1e3 * (offset_db - 20 * math.log10(2) * output_bits)),
        rate_db=round(1e4 * math.log10(schedule.bank.sample_rate)),
        sections=len(coefficients),
        trace=trace,
        packed=packed,
        correction=sections.ravel(),
    )
    return table.join(words, np.zeros(trace + schedule.step + (BROAD_BINS >> packed)))

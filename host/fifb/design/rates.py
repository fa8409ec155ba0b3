"""Chooses each band's sample rate, and the decimators between the rates, for the fewest cycles."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..core.halfband import Halfband
from ..core.multirate import MAX_TIERS
from .halfbands import ORDERS, halfband

# The firmware's modelled cycles, for each sample at the rate where they are spent. They only have
# to rank the plans, so they are round figures.
RESONATOR_CYCLES = 5.5
STAGE_CYCLES = 14.0
_HALFBAND_CYCLES = {2: 10.5, 3: 13.0, 4: 15.5}
_TIER_CYCLES = 0.2  # for each input sample: the calls that one more rate needs


@dataclass(frozen=True)
class Needs:
    """What the bands ask of a plan. They are counted from the lowest."""

    bands: int
    attenuation_db: float
    """Of the decimators' stopbands."""
    may_pass: Callable[[int, Halfband, float], NDArray[np.bool_]]
    """Which bands may go through a half-band, given the halvings that it completes, its
    coefficients, and its passband as a fraction of the rate that goes in."""
    cycles: Callable[[int, range], float]
    """What a stage costs for each input sample, given its halvings and its bands."""


@dataclass(frozen=True)
class Placement:
    """One stage of a plan."""

    halfbands: tuple[Halfband, ...]
    bands: range


def plan_rates(needs: Needs) -> list[Placement]:
    """The cheapest stages, the fastest first.

    At each rate, some of the lowest bands go on through a half-band and the others stay. Dynamic
    programming tries each half-band, with as many bands as it serves or one fewer.
    """
    menu = [found for order in ORDERS if (found := halfband(order, needs.attenuation_db))]

    @functools.cache
    def best(tier: int, count: int) -> tuple[float, list[Placement]]:
        """For the lowest `count` bands, once the rate has been halved `tier` times."""
        options = [(needs.cycles(tier, range(count)), [Placement((), range(count))])]
        for coefficients, passband in menu if tier + 1 < MAX_TIERS else ():
            passing = needs.may_pass(tier + 1, coefficients, passband)[:count]
            most = int(np.logical_and.accumulate(passing).sum())
            for onward in range(max(most - 1, 1), most + 1):
                cycles, lower = best(tier + 1, onward)
                cycles += _HALFBAND_CYCLES[len(coefficients)] / 2 ** (tier + 1) + _TIER_CYCLES
                plan = [Placement((coefficients, *each.halfbands), each.bands) for each in lower]
                if staying := range(onward, count):
                    cycles += needs.cycles(tier, staying)
                    plan.insert(0, Placement((), staying))
                options.append((cycles, plan))
        return min(options, key=lambda option: option[0])

    return best(0, needs.bands)[1]

"""The numbers that the mains monitor's table and its float reference share.

docs/mains.md explains the method. Angles are in turns, and a step is the fundamental's turns in one
tick. The constants are those of firmware/dsp/mains/fifb_mains_table.h.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core.bank import Bank
from ...core.clock import Clock
from ...core.errors import InputError
from ...core.tracking import Tracking

MAINS_MAX_WINDOW = 8388608
"""In samples. The sum of their squares must fit 64 bits."""
MAINS_MAX_HALVINGS = 14
MAINS_CYCLES_TO_LOCK = 8
MAINS_PATIENCE = 8
"""The bad cycles, less the good ones since, at which the lock is given up."""
MAINS_HOLD_CYCLES = 2
MAINS_SETTLING_CYCLES = 4

STANDARD_ORDERS = 50
POLE = 0.5
"""The steering loop's triple pole, in nepers a cycle."""
FASTEST_POLE = 1 / 16
"""In nepers a tick, for a tick that is a large part of a cycle."""
FLOOR = 2.0**-18
"""A fundamental under this amplitude is lost in the round-off."""
OVERLOAD = 1 - 2.0**-11
LARGEST_ERROR = 1 / 16
LEAST_JOLT = 1 / 256
REPORTED_MARGIN, STARTING_MARGIN, RUNNING_MARGIN = 7 / 32, 5 / 32, 2 / 32
"""How far under fs/2 an order is reported, starts to run and goes on running, in fundamentals."""
QUIETEST = 10 ** (-70 / 20)
"""Under a smaller fundamental, the round-off can take a harmonic outside class I."""

_SUPPLY_SHARE, _PULSE_SHARE = 1 / 20, 1 / 3
_TICKS_A_CYCLE, _FEWEST_TICKS_A_CYCLE = 17, 10  # at the top of the range
_ORDERS_A_SAMPLE = 7  # retuning more than these would take over a third of the cycles
_OVERSAMPLING = 5.5  # the halvings then keep every alias onto an order 43 dB down
_FEWEST_SAMPLES_A_CYCLE = 2.48
_ACCEPTED, _STEERED = 1.01, 1.04  # how far beyond the range
_SEARCH_CYCLES = 24
_CALM_RADIANS = 0.25  # at the highest order


@dataclass(frozen=True)
class MainsDesign:
    sample_rate: float
    start_hz: float
    """Where the search for the fundamental begins."""
    tracking: Tracking
    orders: int
    """Those that have a resonator."""
    wanted_orders: int
    """Those that would have one, but for fs/2."""
    clock: Clock

    @cached_property
    def halvings(self) -> int:
        """How many times the rate is halved before the bank."""
        needed = _OVERSAMPLING * max(self.orders, STANDARD_ORDERS) * self.tracking.high
        return max(math.floor(math.log2(self.sample_rate / needed)), 0)

    @property
    def loop_rate(self) -> float:
        return self.sample_rate / 2**self.halvings

    @cached_property
    def tick(self) -> int:
        """The bank's samples from one retuning to the next."""
        cycle = self.loop_rate / self.tracking.high
        affordable = min(self.orders // _ORDERS_A_SAMPLE, int(cycle / _FEWEST_TICKS_A_CYCLE))
        return max(round(cycle / _TICKS_A_CYCLE), affordable, 1)

    @property
    def tick_rate(self) -> float:
        return self.loop_rate / self.tick

    def _steps(self, ratio: float) -> tuple[float, float]:
        low, high = self.tracking.low / ratio, self.tracking.high * ratio
        return low / self.tick_rate, high / self.tick_rate

    @cached_property
    def accepted(self) -> tuple[float, float]:
        """The steps between which a line is reported."""
        return self._steps(_ACCEPTED)

    @cached_property
    def steered(self) -> tuple[float, float]:
        """The steps between which the bank can be tuned."""
        return self._steps(_STEERED)

    @property
    def start(self) -> float:
        return float(np.clip(self.start_hz / self.tick_rate, *self.accepted))

    @cached_property
    def search_ticks(self) -> int:
        """How long one starting point is tried."""
        return round(_SEARCH_CYCLES / math.sqrt(math.prod(self.accepted)))

    @cached_property
    def mark(self) -> float:
        """The bank's phase from which a tick's end is the nearest to the input's zero crossing."""
        ahead = (2**self.halvings - 1.5) * self.start_hz / self.sample_rate
        return (0.25 - self.start / 2 - ahead) % 1

    @cached_property
    def calm_error(self) -> float:
        """A larger phase error in the fundamental would blur the highest order."""
        return _CALM_RADIANS / max(self.orders, 10) / (2 * math.pi)

    @cached_property
    def shares(self) -> tuple[float, float]:
        """The fundamental's least share of the power, and that if the second order rivals it."""
        own = self.tracking.least_share
        return (_SUPPLY_SHARE, _PULSE_SHARE) if own is None else (own, own)

    def orders_notice(self) -> str:
        """Says which orders fs/2 can leave out, if it can leave out any that were asked for."""
        fewest = int(self.sample_rate / 2 / self.tracking.high - REPORTED_MARGIN)
        if fewest >= self.wanted_orders:
            return ""
        return (
            f"at {self.sample_rate:g} Hz, orders above {fewest} can lie too near fs/2 or beyond it"
            ", and are then left out; each window says which orders its THD covers"
        )


def design_mains(bank: Bank, clock: Clock, start_hz: float | None = None) -> MainsDesign:
    """For a bank whose bands are a fundamental and its harmonics."""
    nominal, rate, orders = nominal_of(bank), bank.sample_rate, len(bank.bands)
    tracking = bank.tracking or Tracking(*Tracking.usual_range(nominal))
    if rate < _FEWEST_SAMPLES_A_CYCLE * nominal:
        raise InputError(
            f"a fundamental of {nominal:g} Hz needs a sample rate of {2.5 * nominal:g} Hz or more"
        )
    high = min(tracking.high, rate / _FEWEST_SAMPLES_A_CYCLE)
    wanted = orders
    if orders + 1.25 > rate / 2 / nominal:  # fs/2 ended the bank, so more fit under nominal
        wanted = max(orders, tracking.orders or STANDARD_ORDERS)
        orders = max(orders, min(int(rate / 2 / tracking.low), wanted))
    tracking = replace(tracking, high=high)
    design = MainsDesign(rate, start_hz or nominal, tracking, orders, wanted, clock)
    if design.halvings > MAINS_MAX_HALVINGS:
        raise InputError(f"a sample rate of {rate:g} Hz is too high to follow {nominal:g} Hz")
    return design


def nominal_of(bank: Bank) -> float:
    """The fundamental in Hz. It refuses a bank that is not one of harmonics."""
    centers = bank.band_centers
    if not centers[0] or not np.allclose(centers, centers[0] * np.arange(1, centers.size + 1)):
        raise InputError("the bank's bands must be a fundamental and its harmonics, as in mains-50")
    return float(centers[0])

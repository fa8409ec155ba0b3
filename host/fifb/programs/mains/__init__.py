"""The mains monitor: a bank of harmonics that follows its fundamental. See docs/mains.md."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np

from ...core.arrays import Complexes, Reals, decibels
from ...core.bank import Bank
from ...core.choices import Choice
from ...core.clock import Clock, samples_in
from ...core.errors import InputError, Notice
from ...core.tracking import MAINS_MAX_ORDERS
from ...fixed.table import Frames, Table, Words
from ..program import CInterface, Field, Figure, Program, Reference, StageCost
from ..view import View
from .design import MAINS_MAX_WINDOW, MainsDesign, design_mains, nominal_of
from .frames import FLAGS, MAINS_HERTZ, MAINS_SCALE_BITS, WINDOW_WORDS, named_frames, phasors
from .reference import Monitor
from .table import HEAD, mains_table
from .view import MainsView

WINDOW_S = 0.2
"""That of IEC 61000-4-7. A slower fundamental gets ten cycles."""
FEWEST_CYCLES = 2

_SELF_TEST_CYCLES = 40
_TIMED_ORDERS = (16, 48)
_RMS_NOISE = 2.0**-20  # the step of the samples that are squared
_DISTURBED_HERTZ, _DISTURBED_THD = 0.005, 0.02  # what a disturbed window's limits gain
_NOISE_PEAK = 10.0  # how far the round-off may move one window, over its predicted rms

_EXAMPLE = """\
    /* Noise is no line, so here is one: a triangle wave at the nominal frequency. */
    const uint32_t step = (uint32_t)(4294967296.0 * @name_centers_hz[0] / @NAME_SAMPLE_RATE);
    const fifb_mains_window *window = @frame;
    uint32_t phase = 0;

    for (uint32_t windows = 0; windows < 100 && (!window->locked || window->disturbed);) {
        for (uint32_t i = 0; i < CHUNK; i++, phase += step) {
            @sample = (int16_t)((int32_t)((phase >> 31 ? ~phase : phase) >> 16) - 16384);
        }
        windows += @name_process(&instance, samples, CHUNK, frames[0]);
    }
    printf("%s: %ld mHz, rms %ld thousandths of full scale, THD %ld.%02ld%% to order %ld\\n",
           window->locked ? "locked" : "no line",
           (long)((window->frequency + FIFB_MAINS_HERTZ / 2000) / (FIFB_MAINS_HERTZ / 1000)),
           (long)fifb_mains_scale(window->rms, 1000), (long)(window->thd / FIFB_MAINS_PERCENT),
           (long)(window->thd % FIFB_MAINS_PERCENT / 100), (long)window->orders);
"""


@dataclass(frozen=True)
class Excerpt:
    """The part of its input that a monitor is to measure, in samples."""

    lead: int = 0
    """Those before it, which make a window of their own."""
    length: int = 0
    """If it is not 0, a window ends with it."""
    start_hz: float | None = None
    """The line's frequency at the start, if it is known."""


@dataclass(frozen=True)
class MainsProgram(Program):
    """A frame has one window's figures, by the names in frames.py."""

    title = "a mains monitor"
    options = frozenset({"mains", "interval"})
    c = CInterface(
        "fifb_mains",
        "fifb_mains",
        "fifb_mains_window",
        4 * WINDOW_WORDS,
        (),
        example=_EXAMPLE,
        stack_bytes=896,
    )
    full_test = "a line with every order"

    bank: Bank
    """Its bands name the orders. The gains are the monitor's own."""
    window_s: float = WINDOW_S
    excerpt: Excerpt = Excerpt()

    def __post_init__(self) -> None:
        shortest = FEWEST_CYCLES / nominal_of(self.bank)
        longest = MAINS_MAX_WINDOW / self.bank.sample_rate
        if longest < shortest * 0.999:
            raise InputError(
                f"a monitor's sample rate is limited to {MAINS_MAX_WINDOW / shortest / 1e6:.4g} "
                f"MHz for this fundamental, and this is {self.bank.sample_rate / 1e6:.9g} MHz: "
                "record at a lower rate, or decimate first"
            )
        if not shortest * 0.999 <= self.window_s <= longest:
            raise InputError(
                f"a monitor's window must last from {FEWEST_CYCLES} cycles ({shortest:.4g} s) to "
                f"{MAINS_MAX_WINDOW} samples ({longest:.4g} s), not {self.window_s:g} s"
            )
        if len(self.bank.bands) > MAINS_MAX_ORDERS:
            warnings.warn(
                f"only orders up to {MAINS_MAX_ORDERS} are measured", Notice, stacklevel=2
            )
            object.__setattr__(
                self, "bank", replace(self.bank, bands=self.bank.bands[:MAINS_MAX_ORDERS])
            )
        object.__setattr__(self, "hop", math.ceil(self.design.clock.interval))

    @classmethod
    def from_choice(cls, bank: Bank, choice: Choice) -> Self:
        program = cls(bank, _usual_window(bank) if choice.interval is None else choice.interval)
        if left_out := program.design.orders_notice():
            warnings.warn(left_out, Notice, stacklevel=2)
        return program

    @classmethod
    def for_live(cls, bank: Bank, choice: Choice) -> Self:
        return cls.from_choice(bank, choice)

    @cached_property
    def design(self) -> MainsDesign:
        window = samples_in(self.window_s, self.bank.sample_rate, fraction_bits=32)
        lead, length = self.excerpt.lead, self.excerpt.length
        clock = Clock(window, lead, length and lead + length)
        return design_mains(self.bank, clock, self.excerpt.start_hz)

    @cached_property
    def table(self) -> Table:
        return mains_table(self.design, len(self.bank.bands))

    def reference(self) -> Reference:
        return Monitor(self.design)

    def describe(self) -> str:
        return f"mains monitor of {self.design.orders} orders, in windows of {self.window_s:g} s"

    def decode(self, frames: Words) -> Frames:
        return named_frames(frames, self.design.orders)

    @cached_property
    def _noise(self) -> float:
        """An amplitude's round-off. A state keeps each sample's for about a cycle."""
        samples_a_cycle = self.design.tick / self.design.start
        return 2.0**-MAINS_SCALE_BITS * max(math.sqrt(samples_a_cycle), self.design.orders / 4)

    @property
    def noise_dbfs(self) -> Reals:
        return decibels(np.full(len(self.bank.bands), self._noise))

    def fields(self) -> Callable[[Frames], list[Field]]:
        """Amplitudes count in undisturbed windows. In others they hang on one tick's decision."""
        names = [f"order {order + 1}" for order in range(self.design.orders)]
        noise, whole = np.full(len(names), self._noise), ["the whole input"]

        def split(frames: Frames) -> list[Field]:
            calm = frames["locked"] - frames["disturbed"]
            amplitudes = np.nan_to_num(frames["amplitudes"]) * calm[:, None]
            return [
                Field("amplitude", amplitudes, names, noise, is_level=True),
                Field("rms", frames["rms"][:, None], whole, np.array([_RMS_NOISE]), is_level=True),
            ]

        return split

    def figures(self, frames: Frames) -> list[Figure]:
        """Each limit is a fixed part, and what the round-off can do to a small amplitude."""
        amplitudes, orders = frames["amplitudes"], np.arange(1, self.design.orders + 1)
        floor = _NOISE_PEAK * self._noise
        blur = floor / np.maximum(amplitudes[:, 0], floor)  # of the fundamental's phase, in radians
        radians = (floor + 1e-5 * amplitudes[:, :1]) / np.maximum(amplitudes, floor / 1e3)
        radians += orders * (blur[:, None] + 1e-5)
        hertz = 2 / MAINS_HERTZ + 1e-6 * frames["frequency_hz"] + blur / self.window_s
        thd = 1e-5 + 1e-3 * frames["thd"] + blur * math.sqrt(orders.size)
        hertz += _DISTURBED_HERTZ * frames["disturbed"] * frames["frequency_hz"]
        thd += frames["disturbed"] * (_DISTURBED_THD + frames["thd"] / 2)
        radians += np.pi * frames["disturbed"][:, None]
        # On a circle of this radius a short arc is as long as its angle in degrees, and none wraps.
        phases = np.exp(1j * np.radians(frames["phases_deg"])) * np.degrees(1)
        return [
            *(Figure(name, frames[name], 0.5) for name in (*FLAGS, "orders")),
            Figure("frequency", frames["frequency_hz"], hertz, "Hz"),
            Figure("THD", 100 * frames["thd"], 100 * thd, "%"),
            Figure("phase", phases, 0.02 + np.degrees(radians), "degrees"),
            Figure("offset", frames["offset"], 2 * _RMS_NOISE + 1e-4 * frames["rms"]),
        ]

    def self_test_signal(self) -> tuple[Reals, int]:
        """Whole cycles of a line within the range, with an offset and every order."""
        design = self.design
        middle = math.sqrt(design.tracking.low * design.tracking.high)
        ratio = Fraction(design.sample_rate / middle)
        ratio = ratio.limit_denominator(max(round(250 / ratio), 1))
        angles = 2 * np.pi * np.arange(ratio.numerator) / float(ratio)
        orders = range(1, min(design.orders, int(ratio / 2)) + 1)
        line = sum((0.25 / k**1.5 * np.cos(k * angles + k * k) for k in orders), 0.05 + 0 * angles)
        return line, round(_SELF_TEST_CYCLES * ratio)

    def costs(self) -> list[StageCost]:
        design = self.design
        clock = Clock(design.clock.interval // 2**design.halvings * Fraction(1))

        def blank(orders: int) -> Table:
            table = mains_table(replace(design, orders=orders, clock=clock), 1)
            table.words[: HEAD.itemsize // 4].view(HEAD)["halvings"] = 0
            return table

        return [StageCost(design.loop_rate, design.orders, self.table, blank, _TIMED_ORDERS)]

    def for_timing(self) -> Program:
        """A longer window only saves a little, at its end."""
        usual = _usual_window(self.bank)
        return self if self.window_s <= usual else replace(self, window_s=usual)

    def c_centers(self) -> Reals:
        """A slow line has more orders under fs/2 than the bank has bands."""
        return nominal_of(self.bank) * np.arange(1.0, self.design.orders + 1)

    def band_values(self, frames: Frames) -> Complexes:
        return phasors(frames)[:, : len(self.bank.bands)]

    def view(self, input_bits: int) -> View:
        return MainsView(self.design, nominal_of(self.bank))


def _usual_window(bank: Bank) -> float:
    return min(max(WINDOW_S, 10 / nominal_of(bank)), MAINS_MAX_WINDOW / bank.sample_rate)

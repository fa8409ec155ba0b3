"""Ceilings on modelled cycles, which are deterministic."""

import numpy as np
import pytest

from benchmarks.claims.common import meter, piano
from fifb import design
from fifb.core.choices import Kernel, Synthesis, Weighting
from fifb.design.octaves import bands_between
from fifb.design.staged_octaves import staged_octave_bank
from fifb.fixed.quantize import quantize
from fifb.fixed.stage import Variant
from fifb.fixed.staged_bands import blank_stage
from fifb.fixed.table import to_q15
from fifb.programs.bands import BandsProgram
from fifb.programs.equalizer import EqualizerProgram
from fifb.programs.meter.loop_table import meter_cascade
from fifb.programs.meter.schedule import plan
from fifb.targets.budget import exercise, measure, noise_frames
from fifb.targets.connection import connect
from fifb.workflows.profile import profile
from tests.support.programs import on_board
from tests.support.signals import noise, preset, windowed_bank


@pytest.fixture(scope="module")
def emulator():
    with connect("emulator") as device:
        yield device


@pytest.mark.parametrize(
    ("name", "kernel", "counted"),
    [
        # Loads, multiplies, the rest and the loop, from the pipeline's rules.
        # A load waits a cycle after the store that ends the step before.
        ("thesis-16", "direct", 7 / 2 + 4 + 5 + 7 / 16 + 3 / 16),
        ("thesis-16", "wide", 7 + 7 + 4 + 15 / 16 + 3 / 16),
        ("piano-88", "block", (2 * (6 + 4 + 6 / 16) + (17 + 14 + 10 + 1 + 6 / 4)) / 16),
        ("thesis-16", "block", (2 * (6 + 4 + 6 / 16) + (18 + 16 + 11 + 1 + 6 / 4)) / 16),
    ],
)
def test_cycles_per_resonator_are_those_counted_by_hand(emulator, name, kernel, counted):
    bank = preset(name)
    budget = measure(emulator, BandsProgram(bank, 256, Kernel(kernel)))
    assert budget.per_resonator == pytest.approx(counted, abs=0.01)


def test_the_single_rate_piano_takes_under_420_cycles_a_sample(emulator):
    bank = preset("piano-88")
    assert measure(emulator, BandsProgram(bank, 256)).total <= 420


@pytest.mark.parametrize("hop", [1, 16, 100, 256, 3000])
def test_the_budget_predicts_a_real_run_within_2_percent(emulator, hop):
    bank = windowed_bank()
    table = quantize(bank, hop).table
    predicted = measure(emulator, BandsProgram(bank, hop)).total
    emulator.load(table)
    for piece in np.array_split(to_q15(noise(3000 if hop == 1 else 30000, peak=1)), 3):
        emulator.process(piece)
    report = emulator.report()
    assert report.bank_cycles / report.samples == pytest.approx(predicted, rel=0.02)


@pytest.mark.parametrize("kernel", Kernel)
def test_each_hot_loop_alone_fits_the_flash_cache_and_does_little_but_load_and_multiply(kernel):
    found = profile(quantize(preset("piano-88"), 256, kernel, strict=False).table)
    loops = found.inner_loops(f"fifb_{kernel}_run")
    assert len(loops) == (3 if kernel is Kernel.BLOCK else 1)
    assert max(loop.code_bytes for loop in loops) <= 1024
    overhead = sum(loop.cycles for loop in loops) / sum(loop.bound for loop in loops) - 1
    assert overhead <= (0.5 if kernel is Kernel.DIRECT else 0.15)


@pytest.mark.parametrize(("synthesis", "ceiling"), [("allpass", 1375), ("sum", 785)])
def test_a_31_band_equaliser_fits_while_its_gains_glide(emulator, synthesis, ceiling):
    bank = design.allpass_bank(np.geomspace(20, 20000, 31), 48000)
    assert measure(emulator, EqualizerProgram(bank, 0, Synthesis(synthesis))).total <= ceiling


@pytest.mark.parametrize(
    ("make", "ceiling"),
    [(piano, 65.5), (lambda: meter(48000, 1.0), 155), (lambda: meter(44100, 1.0), 163)],
)
def test_the_staged_programs_keep_to_their_cycles_their_memory_and_their_time(
    emulator, make, ceiling
):
    table = make().table
    report = exercise(emulator, table)
    assert report.bank_cycles / report.samples <= ceiling
    assert table.words.nbytes <= 16000
    samples = noise_frames(table)
    emulator.process(samples[:-256])
    before = emulator.report().bank_cycles
    emulator.process(samples[-256:])  # the call that ends a frame has the most to do
    assert emulator.report().bank_cycles - before <= 256 * 180e6 / 48000 / 4


@pytest.mark.parametrize(
    ("variant", "counted"),
    [
        # Predict and update, each with its loop's share; the first two turn by one pair.
        (Variant.LEAN, 16 + 3 / 5 + 25 + 5 / 5),
        (Variant.QUICK, 16 + 3 / 4 + 25 + 5 / 4),
        (Variant.EXACT, 16 + 3 / 4 + 27 + 5 / 4),
    ],
)
def test_a_stage_s_cycles_per_resonator_are_those_counted_by_hand(emulator, variant, counted):
    small, large = (exercise(emulator, blank_stage(variant, size), None, 512) for size in (20, 60))
    added = (large.bank_cycles - small.bank_cycles) / (small.samples / 8) / 40
    assert added == pytest.approx(counted, abs=0.3)


def test_the_profile_accounts_for_every_cycle_with_the_waits_for_flash():
    board, device = on_board()
    device.load(quantize(preset("piano-88"), 256).table)
    board.core.take_profile()
    before = board.core.cycles
    device.process(to_q15(noise(1024, peak=1)))
    lines = board.core.take_profile()
    assert sum(line.cycles for line in lines) == board.core.cycles - before
    assert 0.02 < sum(line.waited for line in lines) / (board.core.cycles - before) < 0.1


def test_24_bands_to_the_octave_need_no_general_stage():
    mask = design.iec_mask(24, 1)
    bank = staged_octave_bank(bands_between(1000, 1900, 6000, mask), 6000, mask)
    codes = meter_cascade(plan(bank, 1.0, Weighting.Z, None)).codes
    assert {code.variant for code in codes} == {Variant.EXACT}
    assert max(code.error_db for code in codes) <= -78

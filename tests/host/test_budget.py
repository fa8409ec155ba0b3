"""What fits in real time, for `budget` and for `live`."""

from dataclasses import replace

import numpy as np
import pytest

from fifb import DeviceError, InputError
from fifb.core.choices import Choice, Kernel, Synthesis
from fifb.programs import BandsProgram, EqualizerProgram, MeterProgram
from fifb.targets.budget import Budget, exercise, measure
from fifb.targets.link.protocol import Feature
from fifb.workflows import live
from tests.support.programs import on_board
from tests.support.signals import preset
from tests.support.tables import outline

COST = Budget(
    description="",
    kernel="block",
    hop=256,
    stages=[],
    total=1000,
    link=500,
    worst_call=1_000_000,
    clock_hz=48e6,
    sample_rate=48000,
    modelled=True,
    table_bytes=0,
)


@pytest.fixture
def emulator():
    return on_board()[1]


@pytest.mark.parametrize(("modelled", "most"), [(True, 1000 / 1.15), (False, 1000)])
def test_modelled_cycles_fit_only_with_15_percent_to_spare(modelled, most):
    found = [replace(COST, modelled=modelled, total=most + more).fits for more in (-0.1, 0.1)]
    assert found == [True, False]


def test_the_command_keeps_that_margin(cli):
    cycles = cli("budget", "thesis-16", "--json").json["cycles_per_sample"] * 12800
    tight, enough = (cli("budget", "thesis-16", "--clock", k * cycles) for k in (1.1, 1.2))
    assert (tight.status, enough.status) == (1, 0)
    assert "DOES NOT FIT" in tight.out


def test_the_buffer_holds_a_call_s_samples_and_those_that_arrive_during_the_worst():
    assert replace(COST, modelled=False).buffer_samples == 256 + 1000
    assert replace(COST, worst_call=1_000_001).buffer_samples == 256 + 1151


def test_the_worst_call_is_the_one_that_ends_a_frame(emulator):
    bank = preset("third-octave", 8000)
    rare, often = (measure(emulator, BandsProgram(bank, hop)) for hop in (2048, 256))
    assert rare.worst_call == pytest.approx(256 * often.total, rel=0.01)
    assert rare.worst_call > 1.02 * 256 * rare.total


def test_l_is_what_one_more_resonator_costs(emulator):
    few, many = (
        measure(emulator, BandsProgram(preset(name), 4096, Kernel.WIDE))
        for name in ("thesis-16", "piano-88")
    )
    assert few.per_resonator == pytest.approx((many.total - few.total) / (88 - 16), rel=0.02)


def test_an_equaliser_is_timed_while_its_gains_glide(emulator):
    program = EqualizerProgram(preset("thesis-16"), np.zeros(16), Synthesis.SUM)
    still = exercise(emulator, program.table)
    assert measure(emulator, program).total > 1.01 * still.bank_cycles / still.samples


def test_a_meter_is_timed_when_its_interval_is_no_whole_number_of_samples(emulator):
    bank = outline(3, 500, 2000, 11025)
    whole, broken = (measure(emulator, MeterProgram(bank, n / 11025)) for n in (2756, 2756.25))
    assert broken.per_resonator == pytest.approx(whole.per_resonator, rel=0.01)
    assert broken.total == pytest.approx(whole.total, rel=0.01)


def test_a_bank_that_is_too_inexact_is_still_timed_with_a_notice(cli):
    outcome = cli("budget", "piano-88", "--kernel", "direct")
    assert (outcome.status, "gain would be off" in outcome.err) == (0, True)


@pytest.mark.parametrize("clock", [0, -1, "inf", "nan"])
def test_a_clock_must_be_a_positive_number(cli, clock):
    assert cli("budget", "thesis-16", "--clock", clock).refused("--clock")


@pytest.mark.parametrize("command", ["budget", "live"])
@pytest.mark.parametrize("target", ["float", "model"])
def test_only_a_device_has_cycles(cli, command, target):
    assert cli(command, "thesis-16", "--target", target).refused("needs a device")


def request(rate=12800, **options):
    return live.Request("thesis-16", rate, Choice(**options), force=False)


def test_a_device_must_have_the_hardware(emulator):
    whole = emulator.identity
    emulator.identity = replace(whole, features=whole.features & ~Feature.CYCLE_COUNTER)
    with pytest.raises(DeviceError, match="no cycle counter"):
        measure(emulator, BandsProgram(preset("thesis-16")))
    emulator.identity = replace(whole, features=whole.features & ~Feature.DMA)
    with pytest.raises(DeviceError, match="no DMA"):
        live.prepare(emulator, request())


def test_live_mode_counts_the_adc_the_link_and_the_margin(emulator):
    """A frame of 16 bands and its number are 132 bytes, at 30 cycles each. The ADC takes 8."""
    asked = request(10000, hop=32)
    cycles = measure(emulator, live.prepare(emulator, asked)).total + 8 + 30 * 132 / 32
    emulator.identity = replace(emulator.identity, clock_hz=1.15 * (cycles + 1) * 10000)
    live.prepare(emulator, asked)
    emulator.identity = replace(emulator.identity, clock_hz=1.15 * (cycles - 1) * 10000)
    with pytest.raises(InputError, match="does not fit in real time"):
        live.prepare(emulator, asked)


def test_the_hop_that_live_mode_advises_is_the_shortest_that_it_takes_and_drops_nothing(cli):
    arguments = ["live", "thesis-16", "--sample-rate", 40000, "--seconds", 1]
    assert cli(*arguments, "--hop", 81).refused("--hop of 82")
    assert cli(*arguments, "--hop", 82).status == 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--seconds", 0], "--seconds"),
        (["--seconds", "inf"], "--seconds"),
        (["--sample-rate", 200001], "1 to 200000 Hz"),
        (["--input", "in.wav", "--target", "./no-such-port"], "--input feeds the emulator"),
        (["-o", "out.wav"], ".npz"),
    ],
)
def test_live_mode_refuses(cli, options, words):
    assert cli("live", "thesis-16", *options).refused(words)

"""`fifb budget --core`."""

import re
import subprocess
from dataclasses import replace

import pytest

from fifb.core.choices import Choice, Core
from fifb.fixed.model import Model
from fifb.programs import EqualizerProgram
from fifb.targets.cores.budget import CoreBudget, Work
from fifb.workflows import budget
from fifb.workflows.loading import load_program
from fifb_emulator import toolchain
from fifb_emulator.errors import ToolchainError
from tests.support.programs import need

slow = pytest.mark.slow
SMALL_CORES = ["cortex-m0plus", "cortex-m3", "rv32imc"]
COST = CoreBudget(
    core=Core.CORTEX_M0_PLUS,
    description="",
    kernel="block",
    hop=256,
    sample_rate=48000,
    clock_hz=48e6,
    instructions=Work(500, 200_000),
    cycles=Work(800, 300_001),
    table_bytes=0,
    ram_bytes=0,
    stack_bytes=0,
    flash_bytes=0,
)
UNTIMED = replace(COST, core=Core.RV32IMC, cycles=None)


@pytest.fixture
def report(cli, monkeypatch):
    """What the command makes of a budget."""

    def run(cost, *options):
        monkeypatch.setattr(budget, "on_core", lambda *_: cost)
        return cli("budget", "thesis-16", "--core", cost.core, *options)

    return run


def test_cycles_fit_only_with_15_percent_to_spare(report):
    enough, tight = (report(replace(COST, cycles=Work(c, 1))) for c in (869, 870))
    assert (enough.status, tight.status) == (0, 1)
    assert enough.out.splitlines()[0].endswith(": fits")
    assert tight.out.splitlines()[0].endswith(": DOES NOT FIT")


def test_the_buffer_holds_what_arrives_during_the_worst_call():
    assert COST.buffer_samples == 256 + 346  # 1.15 × 300,001 cycles, at 1,000 a sample


def test_with_no_clock_it_gives_the_clock_that_is_needed_and_no_verdict(report):
    cost = replace(COST, clock_hz=None)
    found = report(cost, "--json")
    assert (found.status, found.json["fits"], found.json["buffer_samples"]) == (0, None, None)
    assert found.json["min_clock_hz"] == pytest.approx(44.16e6)  # 800 × 1.15 × 48,000
    assert "needs a clock of 44.2 MHz" in report(cost).out


@pytest.mark.parametrize(
    ("clock_hz", "status", "fits", "words"),
    [
        (None, 0, None, "need a clock of 24.1 MHz"),
        (1e9, 0, None, "no verdict"),
        (48e6, 0, None, "under 2.00 cycles an instruction"),
        (24e6, 1, False, "DOES NOT FIT"),
    ],
)
def test_instructions_alone_never_say_that_it_fits(report, clock_hz, status, fits, words):
    cost = replace(UNTIMED, clock_hz=clock_hz)
    text, found = report(cost), report(cost, "--json").json
    assert (text.status, found["fits"], found["cycles_per_sample"]) == (status, fits, None)
    assert words in text.out
    assert "not cycles" in text.out


def test_every_core_has_the_keys_of_the_cortex_m4(cli, report):
    keys = cli("budget", "thesis-16", "--json").json.keys()
    for cost in (COST, UNTIMED):
        assert report(cost, "--json").json.keys() >= keys


def test_the_cortex_m4_s_instructions_are_those_of_its_profile(cli):
    """The profile has the link's work too, so only the kernel's share can be compared."""
    found = cli("budget", "piano-88", "--json").json
    profile = cli("profile", "piano-88", "--json").json
    counts = [
        line["count"]
        for function in profile["functions"]
        if function["name"].startswith(("fifb_block", "fifb_window"))
        for line in function["instructions"]
    ]
    kernels = sum(counts) / profile["samples"]
    assert kernels < found["instructions_per_sample"] < 1.02 * kernels


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--core", "cortex-m7"], "cortex-m0plus"),
        (["--core", "cortex-m3", "--clock", 0], "--clock"),
        (["--core", "cortex-m3", "--clock", 1e-320], "--clock"),
        (["--core", "rv32imc", "--clock", "nan"], "--clock"),
        (["--core", "cortex-m3", "--target", "./no-such-port"], "only emulated"),
        (["--core", "cortex-m0plus", "--target", "model"], "only emulated"),
    ],
)
def test_it_refuses(cli, options, words):
    assert cli("budget", "thesis-16", *options).refused(words)


def test_a_failed_build_is_a_toolchain_problem(cli, monkeypatch):
    compile_once = toolchain.compile_once

    def fail(name, command):
        if name.startswith("core-"):
            raise ToolchainError("the build failed")
        return compile_once(name, command)

    monkeypatch.setattr(toolchain, "compile_once", fail)
    assert cli("budget", "thesis-16", "--core", "cortex-m3").refused("build failed", status=3)


@slow
def test_one_wrong_bit_fails_it(cli, monkeypatch):
    honest = Model.process

    def one_bit_off(model, samples):
        frames = honest(model, samples)
        frames.reshape(-1)[-1:] ^= 1
        return frames

    monkeypatch.setattr(Model, "process", one_bit_off)
    assert cli("budget", "thesis-16", "--core", "cortex-m3").refused("differs", status=3)


@slow
@pytest.mark.parametrize("core", SMALL_CORES)
@pytest.mark.parametrize(
    "program",
    [
        "piano",
        "thesis-16 --kernel wide --hop 1",
        "octave --meter --sample-rate 8000",
        "octave --synthesis graphic --sample-rate 8000",
        "thesis-16 --synthesis allpass",
        "mains-50 --mains --sample-rate 2000",
        "piano --tuner --sample-rate 11025",
    ],
)
def test_every_program_has_a_budget_on_every_core(cli, program, core):
    outcome = cli("budget", *program.split(), "--core", core, "--clock", 1e9, "--json")
    found, timed = outcome.json, core != "rv32imc"
    assert (outcome.status, found["core"], found["fits"]) == (0, core, True if timed else None)
    assert found["worst_call_instructions"] >= 256 * found["instructions_per_sample"] > 256 * 50
    assert found["table_bytes"] < found["ram_bytes"] < found["flash_bytes"]
    assert 50 < found["stack_bytes"] < 2048
    if timed:
        assert 1 < found["cycles_per_sample"] / found["instructions_per_sample"] < 3


@slow
def test_the_ram_is_what_the_export_s_header_declares(cli):
    need("arm-none-eabi-gcc")
    cli("export", "thesis-16", "-o", ".", "--name", "it")
    command = ["arm-none-eabi-gcc", "-mcpu=cortex-m3", "-mthumb", "-S", "-o", "-", "-xc", "-"]
    source = '#include "it_bank.h"\nit_instance it;'
    listing = subprocess.run(command, input=source, capture_output=True, text=True, check=True)
    found = cli("budget", "thesis-16", "--core", "cortex-m3", "--json").json
    assert found["ram_bytes"] == int(re.search(r"\.size\s+it, (\d+)", listing.stdout)[1])


@slow
def test_frames_that_outgrow_a_board_s_ram_are_still_timed(cli):
    """A call's 256 frames of 88 bands take 176 KB."""
    for core in ("cortex-m3", "cortex-m4"):
        found = cli("budget", "piano-88", "--hop", 1, "--core", core, "--json").json
        assert found["instructions_per_sample"] > 88 * 20


@slow
def test_the_worst_call_ends_a_frame_however_far_apart_they_are(cli):
    often, rare = (
        cli("budget", "thesis-16", "--hop", hop, "--core", "cortex-m3", "--json").json
        for hop in (256, 2**20)
    )
    assert rare["hop"] == 2**20
    assert rare["worst_call_cycles"] == pytest.approx(often["worst_call_cycles"], rel=0.002)
    assert rare["cycles_per_sample"] < 0.995 * often["cycles_per_sample"]


@pytest.mark.parametrize(
    ("bank", "choice"),
    [("piano", Choice(hop=1_000_003)), ("octave", Choice(meter=True, interval=3600))],
)
def test_a_long_hop_or_interval_is_timed_as_a_short_one(bank, choice):
    assert 16384 <= budget.shortened(load_program(bank, 48000, choice)).hop <= 48000


@slow
def test_a_meter_s_long_interval_keeps_its_own_ram(cli):
    options = "octave", "--meter", "--interval", 3600, "--json"
    found = cli("budget", *options, "--core", "cortex-m3").json
    assert found["table_bytes"] == cli("export", *options, "-o", "dsp").json["table_bytes"]


@slow
def test_an_equaliser_is_timed_while_its_gains_glide(cli, monkeypatch):
    arguments = "budget", "thesis-16", "--synthesis", "sum", "--core", "cortex-m3", "--json"
    gliding = cli(*arguments).json["cycles_per_sample"]
    monkeypatch.setattr(EqualizerProgram, "slowest_settings", lambda _: None)
    assert gliding > 1.005 * cli(*arguments).json["cycles_per_sample"]

"""The commands, as a user runs them."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

import fifb
from fifb.cli import console
from fifb.fixed.model import Model
from tests.support.programs import served_emulator
from tests.support.signals import noise, octave_centers, preset, tone

WINDOWED = f"""
centers = {octave_centers(36, 12, 16000).tolist()}
[window]
weights = 6
unity = 2
step = 4
"""


@pytest.fixture
def sound(cli):
    samples = tone(1000, 16000, 0.5, 0.4) + noise(8000, 0.1)
    soundfile.write("in.wav", samples, 16000, subtype="DOUBLE")
    return samples


def test_design_writes_a_bank_that_loads_back_exactly(cli):
    assert cli("design", "thesis-16", "-o", "bank.json", "--plot", "bank.png").status == 0
    stored = json.loads(Path("bank.json").read_text())
    assert (stored["format_version"], stored["sample_rate"]) == (1, 12800)
    assert np.shape(stored["gains"]) == (16, 2)
    assert np.shape(stored["poles"]) == (32, 2)
    assert fifb.load("bank.json") == preset("thesis-16")
    assert Path("bank.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("target", "tolerance"), [("float", 1e-12), ("emulator", 5e-4)])
def test_run_writes_times_centres_and_output(cli, sound, target, tolerance):
    assert (
        cli("run", "thesis-16", "in.wav", "-o", "out.npz", "--hop", 100, "--target", target).status
        == 0
    )
    bank = preset("thesis-16", 16000)
    with np.load("out.npz") as stored:
        np.testing.assert_allclose(stored["output"], fifb.analyze(bank, sound, 100), atol=tolerance)
        np.testing.assert_allclose(stored["times"], np.arange(99, 8000, 100) / 16000)
        np.testing.assert_array_equal(stored["centers"], bank.centers)
        assert not stored["partial"]


def test_csv_holds_what_npz_does(cli, sound):
    for name in ("out.npz", "out.csv"):
        cli("run", "thesis-16", "in.wav", "-o", name)
    rows = np.loadtxt("out.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(rows[:, 1::2] + 1j * rows[:, 2::2], np.load("out.npz")["output"])


def test_channels_are_averaged_unless_one_is_chosen(cli):
    bank = preset("thesis-16", 8000)
    left = tone(bank.centers[9], 8000, 1)
    soundfile.write("two.wav", np.column_stack([left, 0 * left]), 8000)
    for options, amplitude in (([], 0.25), (["--channel", 0], 0.5), (["--channel", 1], 0)):
        cli("run", "thesis-16", "two.wav", "-o", "out.npz", "--target", "float", *options)
        assert abs(np.load("out.npz")["output"][-1, 9]) == pytest.approx(amplitude, abs=1e-3)


def test_a_long_notice_is_wrapped_only_on_a_terminal(capsys, monkeypatch):
    console.notice("a word " * 30)
    (line,) = capsys.readouterr().err.splitlines()
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    console.notice("a word " * 30)
    shown = capsys.readouterr().err
    assert shown.split() == line.split()
    assert max(map(len, shown.splitlines())) <= 80


def test_verify_passes_and_writes_one_page(cli, sound):
    Path("<b>.toml").write_text(WINDOWED)
    outcome = cli("verify", "<b>.toml", "in.wav", "--report", "page.html", "--json")
    result, page = outcome.json, Path("page.html").read_text()
    assert outcome.status == 0
    assert (result["passed"], result["bit_exact"], result["saturations"]) == (True, True, 0)
    assert len(result["error_dbfs"]) == 8
    assert re.findall(r'(?:src|href)="(\w+)', page) == ["data"] * 4
    assert "&lt;b&gt;.toml" in page
    assert "<b>" not in page


@pytest.mark.parametrize(
    ("options", "check"), [(["--tolerance", -140], "accuracy"), (["--clock", 1e6], "budget")]
)
def test_verify_fails_when_a_check_does(cli, sound, options, check):
    outcome = cli("verify", "thesis-16", "in.wav", *options)
    assert outcome.status == 1
    assert re.findall(r"  FAIL  (\w+)", outcome.out) == [check]


def test_verify_notices_one_wrong_bit(cli, sound, monkeypatch):
    honest = Model.process

    def one_bit_off(model, samples):
        frames = honest(model, samples)
        frames[3, 2, 1] ^= 1
        return frames

    monkeypatch.setattr(Model, "process", one_bit_off)
    outcome = cli("verify", "thesis-16", "in.wav", "--json")
    assert (outcome.status, outcome.json["bit_exact"], outcome.json["passed"]) == (1, False, False)


def test_budget_is_equation_2_25(cli):
    result = cli("budget", "piano-88", "--sample-rate", 48000, "--hop", 256, "--json").json
    assert result["available_cycles_per_sample"] == 180e6 / 48000
    assert result["max_sample_rate"] == pytest.approx(180e6 / result["cycles_per_sample"])
    assert (result["N"], result["fits"], result["modelled"]) == (88, True, True)
    slow = cli("budget", "piano-88", "--clock", 16e6, "--json")
    assert (slow.status, slow.json["fits"]) == (1, False)


def test_profile_ranks_functions_and_lists_instructions(cli):
    assert cli("profile", "piano-88").out.splitlines()[1].startswith("fifb_block_run")
    footer = cli("profile", "thesis-16").out.splitlines()[-1]
    budget = cli("budget", "thesis-16", "--json").json["cycles_per_sample"]
    assert float(footer.split()[3]) == pytest.approx(budget, rel=0.01)
    assert "smlald" in cli("profile", "piano-88", "--function", "fifb_block_run").out
    assert cli("profile", "thesis-16", "--function", "nothing").refused("fifb_block_run")


def test_the_demo_passes_and_leaves_a_report(cli, sound):
    assert cli("demo", "--input", "in.wav").out.startswith("PASS")
    assert {file.name for file in Path("build/demo").iterdir()} >= {
        "bank.json",
        "report.html",
        "summary.png",
        "meter.png",
    }


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_real_serial_port_gives_the_same_bits(cli, sound):
    Path("spec.toml").write_text(WINDOWED)
    cli("run", "spec.toml", "in.wav", "-o", "near.npz")
    with served_emulator() as (port, _):
        assert cli("run", "spec.toml", "in.wav", "-o", "far.npz", "--target", port).status == 0
        assert cli("budget", "thesis-16", "--target", port, "--json").json["modelled"]
    np.testing.assert_array_equal(np.load("near.npz")["output"], np.load("far.npz")["output"])


def test_help_does_not_load_the_numerical_libraries():
    code = (
        "import sys; from fifb.cli import main; main(['--help']); sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0

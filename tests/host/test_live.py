"""Live mode on the emulator, in simulated time."""

from pathlib import Path

import numpy as np
import pytest
import soundfile

import fifb
from fifb.cli.bars import draw
from fifb.fixed.model import Model
from fifb.fixed.quantize import quantize
from tests.support.signals import noise, preset, tone


def test_live_frames_are_the_model_s_for_what_the_adc_saw(cli):
    codes = np.rint(noise(48000) * 2048).astype(np.int16) * 16
    soundfile.write("in.wav", codes, 48000)
    outcome = cli("live", "piano-88", "--input", "in.wav", "-o", "live.npz", "--json")
    assert outcome.status == 0
    table = quantize(preset("piano-88"), outcome.json["hop"]).table
    np.testing.assert_array_equal(
        np.load("live.npz")["output"], table.decode(Model(table).process(codes))
    )


@pytest.mark.slow
@pytest.mark.parametrize("bank", ["piano-88", "thesis-16"])
def test_a_bank_runs_a_minute_with_no_overrun_even_as_the_cycle_counter_wraps(cli, bank):
    """At 180 MHz it wraps after 24 s."""
    result = cli("live", bank, "--seconds", 60, "--json").json
    frame_s = result["hop"] / result["sample_rate"]
    assert result["frames"] == int(60 / frame_s + 1e-9)
    assert result["seconds"] == pytest.approx(result["frames"] * frame_s, abs=1e-9)
    assert (result["overruns"], result["dropped"]) == (0, 0)


def test_the_true_sample_rate_is_reported_and_designed_for(cli):
    result = cli(
        "live", "piano-88", "--sample-rate", 44100, "--seconds", 0.1, "-o", "a.npz", "--json"
    ).json
    assert result["sample_rate"] == 90e6 / 2041 == np.load("a.npz")["sample_rate"]
    assert np.load("a.npz")["centers"][48] == 440
    fifb.save(preset("piano-88", 44100), "tied.json")
    assert "-90 ppm" in cli("live", "tied.json", "--seconds", 0.1).err


def test_too_much_work_is_refused_or_else_counted(cli):
    heavy = ["live", "piano-88", "--sample-rate", 180000, "--kernel", "wide", "--seconds", 0.1]
    assert cli(*heavy).refused("does not fit in real time")
    forced = cli(*heavy, "--force", "--json")
    assert forced.status == 1
    assert forced.json["overruns"] > 10


@pytest.mark.slow
def test_too_many_frames_are_refused_or_else_dropped_and_marked(cli):
    soundfile.write("in.wav", tone(440, 48000, 1), 48000)
    fast = ["live", "piano-88", "--input", "in.wav", "--hop", 64]
    assert cli(*fast).refused("kB/s", "--hop of 527")
    assert not list(Path().glob("*.npz"))
    forced = cli(*fast, "--force", "-o", "live.npz", "--json")
    output = np.load("live.npz")["output"]
    missing = np.isnan(output[:, 0])
    assert (forced.status, len(output), forced.json["overruns"]) == (1, 750, 0)
    assert forced.json["dropped"] == missing.sum() > 300
    reference = fifb.analyze(preset("piano-88"), tone(440, 48000, 1), 64)
    assert output[~missing] == pytest.approx(reference[~missing], abs=1e-3)


@pytest.mark.parametrize("width", [30, 80, 200])
def test_bars_fit_the_terminal_and_show_the_loud_band(width):
    levels = np.where(np.arange(88) == 40, 0.0, -66.0)
    lines = draw(levels, preset("piano-88").centers, width)
    assert max(map(len, lines)) <= width
    assert 1 <= lines[0].count("█") <= 4 < lines[11].count("█")
    assert lines[12].split()[:2] == ["Hz", "28"]
    assert lines[13].split()[0] == "A0"


def test_an_input_that_goes_bad_late_is_refused_before_the_board_runs(cli):
    soundfile.write("in.wav", np.append(np.zeros(66000), 1.5), 180000, "FLOAT")
    heavy = ["piano-88", "--kernel", "wide", "--force"]  # the core would be busy at that moment
    assert cli("live", *heavy, "--input", "in.wav").refused("peaks at 1.5")

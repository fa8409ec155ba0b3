"""`fifb inspect --meter`, and the other places that describe a meter's filters."""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile

from fifb.core.errors import InputError
from fifb.programs.meter import MeterProgram
from fifb.report import figures
from tests.support.signals import db, noise, tone
from tests.support.standard import CENTERS, G
from tests.support.tables import outline

SHARP = """
centers = [800, 1000, 1250]
bands_per_octave = 3
sample_rate = 16000
[mask]
ratios = [1, 1.05, 1.15, 1.6, 3]
least_db = [-0.1, -0.1, -0.1, 45, 80]
most_db = [0.1, 0.1]
"""


def inspected(cli, *arguments):
    outcome = cli("inspect", *arguments, "--json")
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)


def test_the_responses_are_those_that_the_meter_reads(cli):
    found = inspected(cli, "third-octave", "--meter", "--at", 1100)
    frames = MeterProgram(outline(3, 20, 20000, 48000)).reference().process(tone(1100, 48000, 3, 1))
    read = db(frames["leq"][-1, :-1])
    np.testing.assert_allclose(
        np.array(found["response"]["magnitude_db"][0])[read > -90], read[read > -90], atol=0.01
    )


def test_each_band_has_its_rate_class_shape_delay_and_round_off(cli):
    found = {key: np.array(each) for key, each in inspected(cli, "third-octave", "--meter").items()}
    widths = CENTERS * (G ** (1 / 6) - G ** (-1 / 6))
    np.testing.assert_allclose(found["centers"], CENTERS)
    assert (np.log2(48000 / found["node_rates"]) % 1 == 0).all()
    assert (found["node_rates"] > 2 * widths).all()
    assert (found["classes"] == 1).all()
    assert ((found["mask_margin_db"] > 0.1) & (found["mask_margin_db"] <= 0.4)).all()
    assert (found["shape_error_db"] < 0.5).all()
    # A Butterworth band's delay at its centre is 2/(π·width). Its edges and the splits add more.
    ratios = found["group_delay_s"] * np.pi * widths / 2
    assert ((ratios > 1) & (ratios < 1.8)).all()
    assert (found["noise_dbfs"] < -140).all()


def test_the_table_and_the_plot(cli):
    outcome = cli("inspect", "octave", "--meter", "--at", 1000, "--plot", "meter.png")
    assert "30 second-order sections, 10 bands" in outcome.out
    *_, row = (line for line in outcome.out.splitlines() if line.split()[:1] == ["1000"])
    assert row.endswith(" 0.00")
    assert Path("meter.png").read_bytes().startswith(b"\x89PNG")


def test_a_meter_on_the_loop_shows_the_stages_that_it_runs(cli):
    Path("sharp.toml").write_text(SHARP)
    found = inspected(cli, "sharp.toml", "--meter")
    assert found["stages"][0]["decimation"] > 1
    assert min(found["mask_margin_db"]) > 0
    assert inspected(cli, "sharp.toml")["stages"][0]["decimation"] == 1


def test_a_single_rate_meter_shows_no_kernel_that_it_does_not_run(cli):
    assert not inspected(cli, "thesis-16", "--meter")["kernels"]


@pytest.mark.parametrize("option", [("--band", 3), ("--bits", 12), ("--hop", 64), ("--at", "nan")])
def test_an_option_that_means_nothing_for_sections_is_refused(cli, option):
    outcome = cli("inspect", "octave", "--meter", *option)
    assert outcome.status == 2
    assert ("finite" if option[0] == "--at" else option[0]) in outcome.err


def test_bands_that_no_device_can_run_lack_only_their_round_off(cli, monkeypatch):
    def refuse(*_):
        raise InputError("too narrow")

    monkeypatch.setattr("fifb.programs.meter.tree_table.tree_code", refuse)
    found = inspected(cli, "octave", "--meter", "--plot", "meter.png")
    assert (found["noise_dbfs"], found["omitted"]) == (None, ["round-off: too narrow"])


@pytest.mark.slow
def test_a_report_and_a_budget_describe_the_sections(cli, monkeypatch):
    drawn, draw = [], figures.response_figure
    monkeypatch.setattr(
        figures, "response_figure", lambda filters: drawn.append(draw(filters)) or drawn[-1]
    )
    soundfile.write("noise.wav", noise(4000), 8000)
    outcome = cli(
        "verify", "octave", "noise.wav", "--meter", "--interval", 0.25, "--report", "r.html"
    )
    assert outcome.status == 0
    assert "21 sections and 7 bands" in Path("r.html").read_text("utf-8")
    hertz, gains = drawn[0].axes[0].lines[5].get_data()  # of the 1 kHz band
    edges = 1000 * G ** np.array([-0.5, 0.5])
    np.testing.assert_allclose(np.interp(edges, hertz, gains), -3.01, atol=0.3)
    assert "21 sections (N)" in cli("budget", "octave", "--meter", "--sample-rate", 8000).out

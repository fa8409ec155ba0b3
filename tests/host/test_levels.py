"""Fractional-octave banks and `fifb levels`."""

import csv
from pathlib import Path

import numpy as np
import pytest
import soundfile

import fifb
from fifb import analysis, design
from fifb.core.choices import Weighting
from fifb.core.weightings import weighting_db
from tests.support.signals import db, noise, preset, tone
from tests.support.standard import CENTERS, POINTS, class_1

FLOAT = ("--target", "float", "--json")


@pytest.mark.parametrize(("rate", "bands"), [(48000, 31), (44100, 30), (16000, 26), (96000, 31)])
def test_every_third_octave_band_meets_the_class_1_mask(rate, bands):
    bank = preset("third-octave", rate)
    np.testing.assert_allclose(bank.band_centers, CENTERS[:bands])
    hertz = np.geomspace(2, rate / 2, 9000)
    gains = np.hypot(*(abs(fifb.frequency_response(bank, f)) for f in (hertz, -hertz)))
    least, most = class_1(hertz[:, None], CENTERS[:bands])
    assert np.minimum(-db(gains) - least, most + db(gains)).min() > 0.1


@pytest.mark.slow
def test_inspect_gives_each_band_s_class(cli):
    Path("two.toml").write_text(
        "sample_rate = 8000\ncenters = [500, 1000]\nbands_per_octave = 1\n[mask]\nclass = 2"
    )
    cli("design", "two.toml", "-o", "two.json")
    found = cli("inspect", "two.json", "--json", "--plot", "mask.png").json
    assert set(found["classes"]) <= {1, 2}
    assert min(found["mask_margin_db"]) > 0
    plain = design.even_bank(CENTERS[10:20], 8000)
    assert analysis.mask_margins(plain, design.iec_mask(3, 2)).max() < -10


def test_a_mask_of_one_s_own():
    mask = design.Mask(3, (1, 1.05, 1.15, 1.6, 3), (-0.1, -0.1, -0.1, 45, 80), (0.1, 0.1))
    assert analysis.mask_margins(design.octave_bank([1000], 16000, mask), mask) > 0


def test_a_band_that_does_not_fit_is_left_out_with_a_notice_or_refused_by_name(cli):
    assert "20000 Hz" in cli("design", "third-octave", "--sample-rate", 44100).err
    Path("top.toml").write_text("centers = [16000, 20000]\nbands_per_octave = 3\n[mask]\nclass = 1")
    assert cli("design", "top.toml", "--sample-rate", 44100).refused("20000 Hz band", "22050")


def test_weightings_are_those_tabulated_in_iec_61672():
    hertz = CENTERS[[0, 7, 17, 27]]
    assert weighting_db(hertz, Weighting.A) == pytest.approx([-50.5, -19.1, 0, -2.5], abs=0.06)
    assert weighting_db(hertz, Weighting.C) == pytest.approx([-6.2, -0.3, 0, -4.4], abs=0.06)


def test_white_noise_reads_within_0_4_db_of_ideal_bands(cli):
    """Its spectrum is exactly flat, so that chance does not enter."""
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(240001))
    samples = np.fft.irfft(phases)
    samples *= 0.1 / samples.std()
    soundfile.write("white.wav", samples, 48000, subtype="FLOAT")
    ideal = 10 * np.log10(2 * 0.1**2 * CENTERS * (POINTS[4] - 1 / POINTS[4]) / 24000)
    assert cli("levels", "white.wav", "--json").json["levels_db"] == pytest.approx(ideal, abs=0.4)


def test_a_tone_burst_reads_as_the_time_weightings_say(cli):
    burst = np.concatenate([np.zeros(4000), tone(1000, 8000, 0.2, 1), np.zeros(4000)])
    soundfile.write("burst.wav", burst, 8000, subtype="FLOAT")
    for name, expected in (("fast", -1.0), ("slow", -7.4)):  # IEC 61672-1, for 200 ms
        found = cli("levels", "burst.wav", "--time-weighting", name, *FLOAT).json
        assert found["total_max_db"] == pytest.approx(expected, abs=0.15)
        assert found["total_db"] == pytest.approx(10 * np.log10(0.2 / 1.2), abs=0.05)


def test_calibrated_weighted_levels_of_several_files(cli):
    soundfile.write("cal.wav", np.pad(tone(1000, 8000, 2, 0.05), 4000) + noise(24000, 1e-3), 8000)
    soundfile.write("=1+1.wav", tone(100, 8000, 4), 8000)
    options = [
        "--calibration",
        "cal.wav",
        "--weighting",
        "A",
        "--interval",
        1,
        "-o",
        "l.csv",
        "--plot",
        "l.png",
    ]
    found = cli("levels", "=1+1.wav", "cal.wav", *options, *FLOAT).json
    band, expected = found["nominal"].index(100), 94 + 20 - 19.14
    assert [found[k][band] for k in ("levels_db", "max_db", "min_db")] == pytest.approx(
        [expected] * 3, abs=0.1
    )
    assert found["history"]["total_db"][1:] == pytest.approx([expected] * 3, abs=0.1)
    assert len(found["files"]) == 2
    assert {row["file"] for row in csv.DictReader(Path("l.csv").read_text().splitlines())} == {
        "'=1+1.wav",
        "cal.wav",
    }
    soundfile.write("hiss.wav", noise(16000), 8000)
    assert cli("levels", "cal.wav", "--calibration", "hiss.wav", *FLOAT).refused(
        "not a steady tone"
    )

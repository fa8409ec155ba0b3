"""A spec gets the bands and widths that it asks for or a notice, and no lobe goes unreported."""

from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import fifb
from fifb import analysis, design
from fifb.design.build import build
from fifb.design.spec import Spec
from tests.support.signals import db, octave_centers, preset

MEL = "sample_rate = 16000\nspacing = 'mel'\nrange = [{}, {}]\ncount = 40\n"


def mel_bank(low, high, **window):
    spec = Spec(spacing="mel", range=[low, high], count=40, guards=True, window=window)
    with pytest.warns(UserWarning, match="shorter windows"):
        return build(spec, 16000)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["third-octave", "octave", "piano-88"])
def test_the_sidelobe_is_the_second_highest_lobe(name):
    bank = preset(name)
    half = np.geomspace(5, 24000, 30000)
    gains = db(fifb.frequency_response(bank, np.append(-half[::-1], half))).T
    found = analysis.band_shapes(bank).sidelobe_db
    for band in range(1, len(gains) - 1):  # an end band's skirt counts too
        lobes = gains[band, signal.find_peaks(gains[band], prominence=6)[0]]
        assert found[band] == pytest.approx(lobes[lobes < -2].max(), abs=0.1), band


def test_a_lobe_among_a_band_s_own_resonators_counts():
    bank = preset("third-octave")
    assert bank.band_centers[15] == pytest.approx(631, abs=0.1)
    lobe = db(fifb.frequency_response(bank, 473)[0, 15])
    assert lobe > -21
    assert analysis.band_shapes(bank).sidelobe_db[15] == pytest.approx(lobe, abs=0.1)


def test_ripple_on_the_main_lobe_is_no_sidelobe():
    bank = design.apply_windows(design.even_bank(octave_centers(36, 12), 1), 6, step=3)
    skirt = db(fifb.frequency_response(bank, np.linspace(0.075, bank.band_centers[1], 500))[:, 1])
    assert skirt[signal.argrelmin(skirt)].min() < -3
    assert analysis.band_shapes(bank).sidelobe_db[1] < -77


def test_a_width_is_measured_across_half_the_sample_rate():
    bank = fifb.Bank(8000, [1000, 3900], [0.1, 0.2], "resonator")
    hertz = np.arange(2000, 4100, 0.1)
    passed = hertz[abs(fifb.frequency_response(bank, hertz)[:, 1]) > 0.5**0.5]
    assert passed[-1] > 4000
    assert analysis.band_shapes(bank).bandwidth_hz[1] == pytest.approx(np.ptp(passed), rel=0.01)


@pytest.mark.parametrize("ends", [(20.0, 7600.0), (0.0, 7900.0)])
@pytest.mark.parametrize(
    "window", [{"weights": 3}, {"weights": 7}, {"weights": 5, "passband": 0.5}]
)
def test_with_guards_a_window_keeps_every_centre(ends, window):
    bank = mel_bank(*ends, **window)
    asked = design.spaced_centers("mel", *ends, count=40)
    np.testing.assert_allclose(bank.band_centers, asked, atol=1e-6)
    np.testing.assert_allclose(fifb.frequency_response(bank, asked).diagonal(), 1)
    assert analysis.band_shapes(bank).sidelobe_db[:-2].max() < -15


@pytest.mark.parametrize(("weights", "step", "count"), [(3, 1, 40), (4, 1, 39), (7, 3, 14)])
def test_keeping_the_ends_leaves_the_other_bands_as_they_were(weights, step, count):
    mother = design.even_bank(design.spaced_centers("mel", 20, 7600, count=40), 16000)
    inner = design.apply_windows(mother, weights, step=step)
    kept = design.apply_windows(mother, weights, step=step, keep_ends=True)
    assert len(kept.bands) == count
    assert tuple(band for band in kept.bands if len(band.weights) == weights) == inner.bands


def test_end_bands_that_are_weakened_or_lost_are_named(cli):
    Path("a.toml").write_text(MEL.format(20, 7600) + "guards = true\n[window]\nweights = 3")
    outcome = cli("design", "a.toml")
    assert "40 bands from 20 to 7600 Hz" in outcome.out
    assert "higher sidelobes" in outcome.err
    assert ": 20, 7600 Hz" in outcome.err
    Path("b.toml").write_text(MEL.format(20, 7600) + "[window]\nweights = 3")
    assert "40 centres give 38 bands; guards = true" in cli("design", "b.toml").err
    Path("c.toml").write_text(MEL.format(300, 6000) + "guards = true\n[window]\nweights = 3")
    assert cli("design", "c.toml").err == ""


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("centers = [1000]\nbandwidths = [10]", "6.37 Hz wide at half power, not 10"),  # 2/π
        ("centers = [500, 1000]\nbandwidths = [5, 10]\nmethod = 'allpass'", "ratios"),
    ],
)
def test_bandwidths_that_are_not_the_widths_are_explained(cli, text, notice):
    Path("bank.toml").write_text(f"sample_rate = 8000\n{text}")
    outcome = cli("design", "bank.toml")
    assert outcome.status == 0
    assert notice in outcome.err
    assert "half_power_widths" in outcome.err


def test_bandwidths_that_tile_the_spectrum_need_no_notice(cli):
    text = "centers = [500, 1500, 2500, 3500]\nbandwidths = [1000, 1000, 1000, 1000]"
    Path("bank.toml").write_text(f"sample_rate = 8000\n{text}")
    assert cli("design", "bank.toml").err == ""


@pytest.mark.parametrize(
    "keys",
    [
        {"centers": [1000.0], "half_power_widths": [10.0]},
        {"centers": [3000.0], "half_power_widths": [900.0]},
        {"centers": [852.0, 697.0, 770.0], "half_power_widths": [70.0, 20.0, 60.0]},
        {"centers": [100.0], "dc": True, "nyquist": True, "half_power_widths": [30.0, 50.0, 400.0]},
    ],
)
def test_half_power_widths_are_true(keys):
    bank = build(Spec(**keys), 8000)
    listed = [0.0] * ("dc" in keys) + keys["centers"] + [4000.0] * ("nyquist" in keys)
    for center, width in zip(listed, keys["half_power_widths"], strict=True):
        offsets = np.linspace(-width, width, 8001)
        gains = fifb.frequency_response(bank, center + offsets)[:, sorted(listed).index(center)]
        outside = offsets[abs(gains) ** 2 < 0.5]
        measured = outside[outside > 0].min() - outside[outside < 0].max()
        assert measured == pytest.approx(width, rel=2e-3)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("half_power_widths = [10, 250, 10]", "1100 Hz band 250 Hz wide"),
        ("half_power_widths = [10, 10]", "2 entries for 3 centres"),
        ("half_power_widths = [10, 10, 10]\nscale = 2", "scale does not apply"),
        ("half_power_widths = [10, 10, 10]\nguards = true", "guards"),
        ("half_power_widths = [10, 10, 10]\nmethod = 'allpass'", "does not apply"),
        ("half_power_widths = [10, 10, 10]\n[window]\nweights = 3", "window"),
    ],
)
def test_widths_that_cannot_be_had_are_refused(cli, text, reason):
    Path("bank.toml").write_text(f"sample_rate = 8000\ncenters = [1000, 1100, 1200]\n{text}")
    assert cli("design", "bank.toml").refused(reason)

"""Designing multirate banks, their files, and what the commands say of them."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest

import fifb
from fifb import analysis, design
from fifb.analysis.stages import alias_gains
from fifb.design.build import build
from fifb.design.spec import Spec
from tests.support.signals import db, preset, tone

MEL = {"range": [60, 7000], "spacing": "mel", "count": 20}
OCTAVES = "range = [125, 2000]\nbands_per_octave = 1\nmultirate = true\nsample_rate = 8000\n"


def designed(rate, **keys):
    return build(Spec.model_validate(keys), rate)


@pytest.mark.filterwarnings("ignore:bands with shorter windows")
@pytest.mark.parametrize(
    ("rate", "keys"),
    [
        (48000, {"centers": [1000]}),
        (192000, {"centers": [1]}),
        (48000, {"centers": [0]}),
        (48000, {"centers": [23990]}),
        (100, {"centers": [0.01, 0.1, 1, 10, 49.9]}),
        (48000, {"centers": [100, 100.1, 5000, 5001]}),
        (16000, MEL),
        (48000, MEL | {"guards": True, "window": {"weights": 3}}),
        (44100, {"range": [50, 15000], "spacing": "bark", "count": 24, "rule": "geometric"}),
        (44100, {"range": [50, 9000], "spacing": "erb", "count": 30, "dc": True, "nyquist": True}),
        (8000, {"range": [50, 2500], "spacing": "harmonic", "reference": 50, "dc": True}),
        (1000, {"range": [0, 490], "spacing": "linear", "count": 50}),
        (48000, {"range": [220, 4186], "spacing": "musical"}),
    ],
)
def test_stages_keep_the_bands_of_the_single_rate_design(rate, keys):
    single = designed(rate, **keys)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "multirate")
        staged = designed(rate, **keys, multirate=True)
    centers = single.band_centers
    assert staged.band_centers.tolist() == centers.tolist()
    gains = [fifb.frequency_response(bank, centers).diagonal() for bank in (single, staged)]
    assert gains[1] == pytest.approx(gains[0], abs=1e-9)
    before, after = analysis.band_shapes(single), analysis.band_shapes(staged)
    assert after.bandwidth_hz == pytest.approx(before.bandwidth_hz, rel=0.17)
    assert (after.peak_db < before.peak_db + 1.3).all()
    assert not (alias_gains(staged) > after.peak_db - 70).any()


def test_true_widths_survive_the_stages():
    centers = [100, 120, 150, 200, 300, 400, 600, 900, 1500, 2500, 4000]
    widths = [10, 15, 20, 30, 50, 50, 100, 100, 300, 500, 500]
    bank = designed(48000, centers=centers, half_power_widths=widths, multirate=True)
    assert len(bank.stages) > 1
    assert analysis.band_shapes(bank).bandwidth_hz == pytest.approx(widths, rel=0.02)


def test_a_band_that_its_stage_cannot_keep_gets_a_notice():
    keys = {"rule": "proportional", "scale": 30, "window": {"weights": 2}}
    with pytest.warns(UserWarning, match="multirate changes the width or the peak of the"):
        designed(1000, centers=[2.21], nyquist=True, multirate=True, **keys)


@pytest.mark.parametrize("method", ["fifb", "allpass"])
def test_methods_that_place_a_whole_loop_s_poles_are_refused(method):
    with pytest.raises(fifb.InputError, match="needs the resonator method"):
        designed(8000, centers=[100, 1000], method=method, multirate=True)


def test_the_piano_keeps_the_plan_that_its_cycles_rest_on():
    stages = [(stage.factor, stage.bank.centers.size) for stage in preset("piano").stages]
    assert stages == [(4, 13), (8, 14), (16, 14), (32, 14), (64, 14), (128, 14), (256, 19)]


@pytest.mark.filterwarnings("ignore:bands left out")
@pytest.mark.parametrize(
    ("fraction", "rate", "grade", "low"),
    [(1, 96000, 1, 20), (2, 44100, 2, 20), (6, 16000, 1, 500), (24, 48000, 1, 8000)],
)
def test_staged_bands_meet_their_mask_at_every_frequency(fraction, rate, grade, low):
    keys = {"range": [low, 20000], "bands_per_octave": fraction, "mask": {"class": grade}}
    bank = designed(rate, **keys, multirate=True)
    hertz = np.append(np.geomspace(low / 20, rate / 2, 6000), np.linspace(1, rate / 2, 6000))
    gains = db(np.hypot(*(abs(fifb.frequency_response(bank, f)) for f in (hertz, -hertz))))
    least, most = bank.mask.limits(hertz[:, None] / bank.band_centers)
    swept = np.minimum(-gains - least, most + gains).min(axis=0)
    margins = analysis.mask_margins(bank, bank.mask)
    assert len(bank.stages) > 1
    assert margins.min() > 0
    assert (swept > margins - 0.02).all()


@pytest.mark.parametrize("spec", [OCTAVES, OCTAVES + "[mask]\nclass = 2"])
def test_a_multirate_bank_comes_back_from_its_file(tmp_path, spec):
    (tmp_path / "spec.toml").write_text(spec)
    bank = fifb.load(tmp_path / "spec.toml")
    fifb.save(bank, tmp_path / "bank.json")
    again, samples = fifb.load(tmp_path / "bank.json"), tone(300, 8000, 0.2)
    assert json.loads((tmp_path / "bank.json").read_text())["format_version"] == 2
    assert again == bank
    assert np.array_equal(fifb.analyze(again, samples), fifb.analyze(bank, samples))


def test_a_single_rate_bank_is_still_format_1(tmp_path):
    fifb.save(preset("piano-88"), tmp_path / "bank.json")
    content = json.loads((tmp_path / "bank.json").read_text())
    assert content["format_version"] == 1
    assert "stages" not in content


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda c: c.update(format_version=3), "upgrade fifb"),
        (lambda c: c.update(format_version=1), "format_version 2"),
        (lambda c: c.pop("stages"), "'stages' is missing"),
        (lambda c: c.update(stages=[]), "needs a stage"),
        (lambda c: c.update(method="fifb"), 'must be "resonator"'),
        (lambda c: c.update(sample_rate=0), "sample rate"),
        (lambda c: c["stages"][1].pop("difference"), "stages[1].difference"),
        (lambda c: c["stages"][1].update(halfbands=[]), "from the one before"),
        (lambda c: c["stages"][1].update(halfbands=[[0.1, 1.5]]), "between 0 and 1"),
        (lambda c: c["stages"][1].update(halfbands=[[0.5]]), "2 to 4 coefficients"),
        (lambda c: c["stages"][1].update(halfbands=[[0.5, 0.1]]), "ascend"),
        (lambda c: c["stages"][1].update(halfbands=[[0.1, 0.5]] * 2000), "15 times"),
        (lambda c: c["stages"][2]["gains"].pop(), "stages[2]: there are 13 gains"),
        (lambda c: c["stages"][2]["bands"][0].update(first=99), "stages[2]: the band"),
        (lambda c: c["stages"][0]["bands"][0].update(center=100), "lie below"),
    ],
)
def test_a_bad_file_is_refused_with_its_fault(cli, spoil, words):
    fifb.save(preset("piano"), "bank.json")
    content = json.loads(Path("bank.json").read_text())
    spoil(content)
    Path("bank.json").write_text(json.dumps(content))
    assert cli("design", "bank.json").refused("bank.json", words)


@pytest.mark.slow
@pytest.mark.parametrize("command", ["design", "inspect"])
def test_commands_report_stages_delays_and_aliases(cli, command):
    Path("spec.toml").write_text(OCTAVES + "[mask]\nclass = 1")
    bank, found = fifb.load("spec.toml"), cli(command, "spec.toml", "--json").json
    stages, delays = found["stages"], analysis.group_delay(bank, bank.band_centers).diagonal()
    assert [each["sample_rate"] * each["decimation"] for each in stages] == [8000] * len(stages)
    assert (
        sum(each["bands"] for each in stages) == stages[0]["first_band"] + stages[0]["bands"] == 5
    )
    assert found["group_delay_s"] == pytest.approx(delays)
    assert found["alias_db"][0] < -60
    assert found["alias_db"][-1] is None
    text = cli(command, "spec.toml", "--plot", "plot.png").out
    assert f"in {len(stages)} stages" in text
    assert f"{1e3 * delays[0]:.4g}" in text
    assert Path("plot.png").stat().st_size > 20000
    if command == "inspect":
        assert found["classes"] == [1] * 5
        assert -160 < max(found["kernels"]["staged"]["noise_dbfs"]) < -80


def test_a_mask_given_as_lists_or_arrays_is_the_same_mask():
    mask = design.iec_mask(3, 1)
    loose = design.Mask(3, list(mask.ratios), np.array(mask.least), list(mask.most))
    assert loose == mask
    assert design.octave_bank([1000], 16000, loose).band_centers == pytest.approx([1000])

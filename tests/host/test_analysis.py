from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import fifb
from fifb import analysis, design
from tests.support.signals import db, noise, preset, tone, windowed_bank

DFT = design.even_bank(np.arange(33) * 100.0, 6400)  # a sliding DFT of 64 points
BANKS = [lambda: preset("thesis-16"), windowed_bank]


def test_a_sliding_dft_has_the_rectangular_window_s_figures():
    shapes = analysis.band_shapes(DFT)
    assert shapes.bandwidth_hz == pytest.approx(88.6, abs=0.1)
    assert shapes.crossover_db[:-1] == pytest.approx(-3.92, abs=0.01)
    assert shapes.sidelobe_db == pytest.approx(-13.26, abs=0.02)
    assert analysis.group_delay(DFT, [1000, 1234.5])[:, 10] == pytest.approx(32.5 / 6400)
    slow = analysis.transients(DFT)
    assert slow.settling_s == pytest.approx(64 / 6400)
    assert slow.error_bound == pytest.approx(2)
    assert slow.state_bounds[[0, 1]] == pytest.approx([1, 4 / np.pi], abs=2e-3)


def test_a_tone_has_settled_when_the_settling_time_says():
    bank = windowed_bank()
    readings = abs(fifb.analyze(bank, tone(bank.band_centers[2], 16000, 1, 1), 1)[:, 2])
    settled = round(analysis.transients(bank).settling_s[2] * 16000)
    assert abs(readings[settled:] - 1).max() < 0.011
    assert abs(readings[settled // 2 :] - 1).max() > 0.011


@pytest.mark.parametrize("make", BANKS)
def test_poles_and_zeros_give_the_response(make):
    bank, omega = make(), np.linspace(0.1, 3, 50)
    _, shape = signal.freqz_zpk(analysis.band_zeros(bank, 3), bank.poles, 1, omega)
    ratios = fifb.frequency_response(bank, omega / (2 * np.pi) * bank.sample_rate)[:, 3] / shape
    np.testing.assert_allclose(ratios, ratios[0], rtol=1e-5)


@pytest.mark.parametrize("make", BANKS)
def test_sensitivities_agree_with_finite_differences(make):
    bank = make()
    hertz, count = np.append(np.linspace(300, 5000, 9), bank.centers[10]), bank.centers.size
    found = analysis.sensitivity(bank, 2, hertz)

    def slope(change):
        ahead, behind = (
            fifb.frequency_response(change(step), hertz)[:, 2] for step in (1e-7, -1e-7)
        )
        return (ahead - behind) / 2e-7

    for j in (0, 2, 10):
        one = np.arange(count) == j
        by_gain = slope(lambda step, one=one: replace(bank, gains=bank.gains + step * one))
        np.testing.assert_allclose(
            found.gains[:, j] + found.gains[:, count + j], by_gain, atol=1e-3
        )
        radian = one * bank.sample_rate / (2 * np.pi)
        by_angle = slope(lambda step, by=radian: replace(bank, centers=bank.centers + step * by))
        turn = 1j * np.exp(2j * np.pi * bank.centers[j] / bank.sample_rate)
        expected = found.zeros[:, j] * turn + found.zeros[:, count + j] * turn.conjugate()
        np.testing.assert_allclose(expected, by_angle, atol=1e-3)


def test_pole_sensitivities_agree_with_finite_differences():
    centers, poles, hertz = (
        [0.1, 0.2, 0.35],
        np.array([0.7 + 0.5j, 0.2 + 0.7j, -0.4 + 0.6j]),
        [0.05, 0.24],
    )
    moved = [
        design.bank_from_poles(centers, 1, poles + np.array([0, s, 0])) for s in (1e-7, 0, -1e-7)
    ]
    measured = (
        fifb.frequency_response(moved[0], hertz) - fifb.frequency_response(moved[2], hertz)
    ) / 2e-7
    found = analysis.sensitivity(moved[1], 0, hertz).poles
    np.testing.assert_allclose(found[:, 1] + found[:, 4], measured[:, 0], atol=1e-6)


def test_each_further_bit_takes_6_db_off_the_response_s_error():
    bank, hertz = preset("thesis-16"), np.linspace(100, 6000, 300)
    exact = fifb.frequency_response(bank, hertz)
    errors = [
        db(analysis.round_coefficients(bank, b, hertz).response - exact).max() for b in (12, 32)
    ]
    assert errors[0] - errors[1] == pytest.approx(20 * 6.02, abs=8)
    np.testing.assert_allclose(analysis.round_coefficients(bank, 50).poles, bank.poles, atol=1e-9)


@pytest.mark.parametrize("formulation", "CGH")
def test_the_three_formulations_are_one_bank(formulation):
    bank, samples = windowed_bank(), noise(400)
    found = analysis.run_formulation(bank, samples, formulation)
    np.testing.assert_allclose(found, fifb.analyze(bank, samples, 1), atol=1e-11)


def test_limit_cycles_shrink_with_the_word_length():
    direct, wide = (analysis.limit_cycles(preset("thesis-16"), k).max() for k in ("direct", "wide"))
    assert -90 < direct < -60
    assert wide < -110


def test_inspect_gives_text_json_and_plots(cli):
    text = cli("inspect", "thesis-16", "--at", 1000, "--plot", "bank.svg").out
    assert "dB at 1000" in text
    assert "L1 overflow bounds" in text
    assert "Group delay" in Path("bank.svg").read_text()
    found = cli("inspect", "thesis-16", "--bits", 4, "--json").json
    assert found["peak_db"] == pytest.approx([0] * 16, abs=1e-6)
    assert found["crossover_db"][-1] is None
    assert not found["word_length"]["stable"]
    assert set(found["kernels"]) == {"direct", "wide", "block"}
    assert cli("inspect", "thesis-16", "--band", 16).refused("no band 16")


def test_inspect_says_what_it_leaves_out(cli):
    Path("slow.toml").write_text("sample_rate = 48000\ncenters = [0.001, 0.002]")
    found = cli("inspect", "slow.toml", "--json", "--plot", "slow.png").json
    assert found["settling_s"] is None
    assert "too long to simulate" in found["omitted"][0]

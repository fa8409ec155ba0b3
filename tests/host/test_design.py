"""The designs of chapters II to IV, against closed forms and the thesis."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fifb
from fifb import analysis, design
from fifb.design.build import build
from fifb.design.spec import Spec
from fifb.fixed.quantize import quantize
from tests.support.signals import db, octave_centers, preset

irregular = st.lists(st.integers(1, 399), min_size=1, max_size=24, unique=True).map(
    lambda steps: np.sort(steps) * 10.0
)


def same_points(found, expected, tolerance=1e-9):
    return (
        len(found) == len(expected)
        and abs(np.subtract.outer(found, expected)).min(axis=0).max() < tolerance
    )


@pytest.mark.parametrize(("function", "exponent"), [("2.14a", 1), ("2.14b", 2)])
def test_the_poles_are_those_of_equation_2_14(function, exponent):
    centers = octave_centers(24, 6)
    phi = 2 * np.pi * centers
    poles = 0.85 ** (exponent * phi / np.pi) * np.exp(1j * phi)
    bank = design.fifb_bank(centers, 1, 0.85, function=function)
    assert same_points(bank.poles, np.append(poles, poles.conj()))


def test_any_poles_can_be_placed():
    poles = [0.3, 0.5 + 0.4j, -0.1 + 0.8j, -0.6]
    bank = design.bank_from_poles([0, 100, 300, 500], 1000, poles)
    assert same_points(bank.poles, [*poles, 0.5 - 0.4j, -0.1 - 0.8j])


@pytest.mark.parametrize("dc", [False, True])
def test_a_denominator_gives_the_resonators_and_their_gains(dc):
    bank = design.bank_from_denominator([0.5 + 0.3j, 0.2, 0.1 + 0.7j], 1, dc=dc)
    assert same_points(bank.poles, [0.5 + 0.3j, 0.5 - 0.3j, 0.2, 0.1 + 0.7j, 0.1 - 0.7j])
    assert (bank.centers[0] == 0) == dc


@pytest.mark.parametrize("mean", ["geometric", "harmonic", "arithmetic"])
@pytest.mark.parametrize("ends", [(), (0,), (0.5,), (0, 0.5)])
def test_each_structure_has_its_reactance_vanish_at_the_zeros(mean, ends):
    centers = np.union1d(octave_centers(12, 3), ends)
    zeros = design.mean_zeros(centers, 1, mean)
    bank = design.bank_from_zeros(centers, 1, zeros, scale=1.3)
    paired = ~np.isin(centers, [0, 0.5])
    poles = np.exp(2j * np.pi * np.append(centers, -centers[paired]))
    gains, z = np.append(bank.gains, bank.gains[paired]), np.exp(2j * np.pi * zeros)[:, None]
    assert abs((gains * (z + poles) / (z - poles)).sum(axis=1)).max() < 1e-10
    assert gains.sum() == pytest.approx(1.3)


def test_zeros_that_do_not_interlace_are_refused():
    with pytest.raises(fifb.InputError, match="alternate"):
        design.bank_from_zeros([0.1, 0.2], 1, [0, 0.3, 0.5])


@pytest.mark.parametrize(
    "designer",
    [
        design.even_bank,
        design.allpass_bank,
        design.proportional_bank,
        design.lms_bank,
        lambda centers, rate: design.bank_from_zeros(
            centers, rate, design.mean_zeros(centers, rate)
        ),
    ],
)
@given(centers=irregular)
def test_any_centres_give_a_stable_interpolating_bank(designer, centers):
    bank = designer(centers, 8000)
    assert abs(bank.poles).max() < 1
    np.testing.assert_allclose(
        fifb.frequency_response(bank, centers), np.eye(centers.size), atol=1e-9
    )


def test_a_uniform_bank_is_the_sliding_dft():
    np.testing.assert_allclose(design.even_bank(np.arange(9) / 16, 1).gains, 1 / 16)


@pytest.mark.parametrize("crossover", [None, 3, 6])
def test_the_piano_crosses_over_evenly_up_to_its_end_bands(crossover):
    bank = design.even_bank(preset("piano-88").centers, 48000, crossover)
    expected = -crossover if crossover else db(2 / np.pi)
    assert analysis.band_shapes(bank).crossover_db[:-1] == pytest.approx(expected, abs=0.03)


def test_guards_take_the_peaks_off_the_end_bands():
    bank = build(Spec(spacing="musical", range=[27.5, 4186.0], guards=True), 48000)
    np.testing.assert_allclose(bank.band_centers, preset("piano-88").centers)
    assert analysis.band_shapes(bank).peak_db.max() < 0.05


@pytest.mark.parametrize("count", [501, 901])
def test_very_large_banks_keep_their_ratio(count):
    centers = octave_centers(count, 12)
    ratios = design.even_bank(centers, 1).gains.real / centers
    assert ratios[100:-20] == pytest.approx(0.05776, rel=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("count", "per_octave", "lowest"), [(33, 3, 0.6), (33, 6, 0.76), (85, 12, 0.87)]
)
def test_maximally_flat_banks_peak_at_one_or_say_that_there_is_no_solution(
    count, per_octave, lowest
):
    centers = octave_centers(count, per_octave)
    hertz = np.outer(centers, np.linspace(0.97, 1.03, 121)).ravel()
    for forgetting in (0.99, 0.9, lowest):
        bank = design.fifb_bank(centers, 1, forgetting, maximally_flat=True)
        assert abs(fifb.frequency_response(bank, hertz)).max() <= 1 + 1e-6
    with pytest.raises(fifb.InputError, match=r"no maximally flat solution.* raise it to 0\.\d+"):
        design.fifb_bank(centers, 1, lowest - 0.1, maximally_flat=True)


@pytest.mark.parametrize(
    ("spacing", "scale"),
    [
        ("linear", lambda f: f),
        ("mel", lambda f: 2595 * np.log10(1 + f / 700)),
        ("bark", lambda f: 26.81 * f / (1960 + f) - 0.53),
        ("erb", lambda f: 21.4 * np.log10(1 + 0.00437 * f)),
    ],
)
def test_a_spacing_is_even_on_its_scale(spacing, scale):
    centers = design.spaced_centers(spacing, 50, 7000, count=20)
    np.testing.assert_allclose(scale(centers), np.linspace(scale(50), scale(7000), 20))


def test_musical_and_harmonic_spacings_follow_their_reference():
    assert design.spaced_centers("musical", 400, 450, reference=442) == pytest.approx(
        [417.19, 442], abs=0.01
    )
    assert design.spaced_centers("harmonic", 100, 300, reference=60).tolist() == [
        120,
        180,
        240,
        300,
    ]


@pytest.mark.parametrize(
    "designer",
    [design.even_bank, design.allpass_bank, lambda *given: design.fifb_bank(*given, 0.9)],
)
def test_windows_work_on_every_kind_of_bank_up_to_the_ends(designer):
    bank = design.apply_windows(designer(octave_centers(36, 12), 1), 6, unity=2, step=3)
    lowest, *others = analysis.band_shapes(bank).sidelobe_db
    assert max(others) < -77
    assert lowest < -55  # with no resonator below it, it has a lobe before its stopband starts
    np.testing.assert_allclose(fifb.frequency_response(bank, bank.band_centers).diagonal(), 1)


def test_a_passband_stays_within_its_ripple():
    mother = design.even_bank(np.arange(33) / 64, 1)
    bank = design.apply_windows(
        replace(mother, bands=mother.bands[16:17]), 7, passband=1.5, ripple=0.01
    )
    gains = abs(fifb.frequency_response(bank, np.linspace(14.5, 17.5, 301) / 64))
    assert abs(gains - 1).max() < 0.0101
    assert analysis.band_shapes(bank).sidelobe_db[0] < -40


def test_an_infeasible_window_says_what_to_relax():
    with pytest.raises(fifb.InputError, match=r"no window of 3 weights .* more ripple"):
        design.apply_windows(
            design.even_bank(octave_centers(12, 12), 1), 3, passband=1.5, ripple=0.001
        )


RANGE = "range = [200, 3200]\nbands_per_octave = 3\n"


@pytest.mark.parametrize(
    "text",
    [
        *(
            RANGE + f"rule = '{rule}'"
            for rule in ("geometric", "harmonic", "proportional", "unit-sum")
        ),
        *(RANGE + f"method = 'fifb'\nrule = '{rule}'" for rule in ("2.14b", "lms", "weighted-lms")),
        RANGE + "rule = 'geometric'\ncrossover_db = 3\ndc = true\nnyquist = true",
        RANGE + "method = 'fifb'\nforgetting = 0.85\nmaximally_flat = true\ndc = true",
        RANGE + "method = 'allpass'\ndc = true\nnyquist = true",
        RANGE + "guards = true\n[window]\nweights = 5\nstep = 2\ncrossover_db = 3",
        "spacing = 'linear'\nrange = [250, 3750]\ncount = 8\nmethod = 'fifb'\nrule = 'rls'",
        "centers = [900, 300]\ngains = [0.05, 0.02]",
        "centers = [900, 300]\nbandwidths = [100, 30]\nscale = 1.1",
        "centers = [1000]\nmethod = 'fifb'\npoles = [[0.6, 0.6]]",
        "poles = [[0.5, 0.5], [0, 0], [-0.3, 0.6]]",
    ],
)
def test_every_rule_is_reached_from_a_spec_and_runs_in_fixed_point(text, tmp_path):
    (tmp_path / "spec.toml").write_text(text)
    bank = fifb.load(tmp_path / "spec.toml", 8000)
    fifb.save(bank, tmp_path / "bank.json")
    assert fifb.load(tmp_path / "bank.json") == bank
    assert quantize(bank, 64).quality.noise_dbfs.max() < -77


def test_lists_follow_the_order_of_the_centres():
    bank = build(Spec(method="allpass", centers=[900.0, 300.0], bandwidths=[100.0, 25.0]), 8000)
    assert abs(bank.gains[1] / bank.gains[0]) == pytest.approx(4)


@pytest.mark.parametrize(
    ("action", "limit"),
    [
        (lambda: design.even_bank(np.arange(1025.0), 4000), "1024"),
        (lambda: design.allpass_bank(np.arange(257.0), 4000), "256"),
        (lambda: design.fifb_bank(np.arange(257.0), 4000, 0.9, maximally_flat=True), "256"),
        (lambda: design.fifb_bank(octave_centers(60, 12), 1, 0.5, function="rls"), "forgetting"),
    ],
)
def test_what_is_beyond_a_limit_is_refused_by_name(action, limit):
    with pytest.raises(fifb.InputError, match=limit):
        action()

"""`fifb reproduce`, whose expected values are the thesis's or their corrections."""

import math
from dataclasses import replace
from pathlib import Path

import pytest

from fifb import synthesis
from fifb.reproduce import CHAPTERS, published, run_chapters
from fifb.reproduce.record import Erratum, Record


@pytest.fixture(scope="module")
def results():
    return run_chapters(CHAPTERS).results


@pytest.mark.slow
def test_only_the_known_errors_of_the_thesis_differ(results):
    assert len(results) > 380
    assert [r for r in results if r.status == "FAILS"] == []
    assert {r.source for r in results if r.erratum} == {
        *("Appendix A", "2.41", "2.52", "2.53", "2.58", "Table II.2", "Table II.3", "2.4.4"),
        *("3.20", "3.24", "Table IV.1", "6.5 Example III"),
    }
    windows = [r.quantity for r in results if r.erratum and r.source == "Table IV.1"]
    assert all(name.startswith("row 3") for name in windows)


@pytest.mark.slow
def test_no_row_passes_with_a_wrong_value(results):
    for row in results:
        right = row.published if row.corrected is None else row.corrected
        lowest = right if row.floor is None else row.floor
        # No row has more room than a tenth of its value, or 0.01 if that is zero.
        room = max(0.1 * abs(right), 0.011 * (right == 0))
        for wrong in (math.nan, math.inf, -math.inf, 1e300, -1e300, right + room, lowest - room):
            assert replace(row, computed=wrong).status == "FAILS", (row, wrong)


def test_an_erratum_s_row_refuses_the_value_that_the_thesis_has(results):
    differing = [row for row in results if row.status == "differs"]
    assert len(differing) > 60
    for row in differing:
        assert replace(row, computed=row.published).status == "FAILS", row


def test_table_iv_2_agrees_in_its_sidelobes_and_its_weights(results):
    rows = [r for r in results if r.source == "Table IV.2"]
    sidelobes = [r.difference for r in rows if r.quantity.endswith("dB down")]
    weights = [r.difference for r in rows if "weight" in r.quantity]
    assert sidelobes == pytest.approx([0] * 9, abs=0.7)
    assert weights == pytest.approx([0] * 18, abs=0.035)


def test_a_misread_angle_is_corrected_in_one_digit():
    angles = {
        (forgetting, len(centers), row): angle
        for forgetting, centers, listed in published.FLAT_ANGLES
        for row, angle in enumerate(listed, 1)
    }
    for key, corrected in published.CORRECTED_ANGLES.items():
        digits = zip(f"{corrected:.15f}", f"{angles[key]:.15f}", strict=True)
        assert sum(ours != theirs for ours, theirs in digits) == 1


@pytest.mark.slow
def test_figures_are_drawn_and_differences_explained(cli):
    outcome = cli("reproduce", "--chapter", 6, "-o", "figures")
    assert outcome.status == 0
    assert "(1) Section 6.4" in outcome.out
    assert {file.stem for file in Path("figures").iterdir()} == {
        f"figure-6.{n}" for n in range(5, 11)
    }


@pytest.mark.parametrize("wrong", [1e17, math.nan])
def test_a_fault_behind_an_erratum_fails_the_command(cli, monkeypatch, wrong):
    monkeypatch.setattr(synthesis, "noise_gain", lambda bank: wrong)
    outcome = cli("reproduce", "--chapter", 6, "--no-figures", "--json")
    assert (outcome.status, outcome.json["passed"]) == (1, False)
    assert [r["status"] for r in outcome.json["results"]].count("FAILS") == 1


@pytest.mark.parametrize(
    ("tolerance", "options"),
    [(0.1, {}), (math.inf, {}), (0.1, {"erratum": Erratum("a reason", math.nan)})],
)
def test_a_difference_with_no_finite_yardstick_fails(tolerance, options):
    record = Record(None)
    record.add("1.1", "two", 2, 2.5, tolerance, **options)
    assert not record.passed

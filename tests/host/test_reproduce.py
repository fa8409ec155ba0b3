"""`fifb reproduce`, whose expected values are the thesis's."""

from itertools import pairwise
from pathlib import Path

from fifb.reproduce.record import Record


def test_only_the_known_errors_of_the_thesis_differ(cli):
    outcome = cli("reproduce", "--no-figures", "--json")
    results = outcome.json["results"]
    assert outcome.status == 0
    assert len(results) > 300
    assert {r["source"] for r in results if r["status"] != "agrees"} == {
        *("Appendix A", "2.41", "2.52", "2.53", "2.58", "Table II.2", "Table II.3", "2.4.4"),
        *("3.20", "3.24", "Table IV.1", "Table IV.2", "6.5 Example III"),
    }
    differing = [
        r["quantity"] for r in results if r["status"] != "agrees" and r["source"] == "Table IV.1"
    ]
    assert all(name.startswith("row 3") for name in differing)
    trade = [r["computed"] for r in results if r["source"] == "Table IV.2"]
    assert all(wider < narrower + 1e-6 for narrower, wider in pairwise(trade))
    assert trade[0] - trade[-1] > 20


def test_figures_are_drawn_and_differences_explained(cli):
    text = cli("reproduce", "--chapter", 6, "-o", "figures").out
    assert "(1) Section 6.4" in text
    assert {file.stem for file in Path("figures").iterdir()} == {
        f"figure-6.{n}" for n in range(5, 11)
    }


def test_a_difference_with_no_reason_fails():
    record = Record(None)
    record.add("1.1", "two", 2, 2.5, 0.1)
    assert not record.passed

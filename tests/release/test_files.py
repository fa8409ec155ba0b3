"""A release's specs and banks still open, and give the results that they gave."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fifb
from tests.release import cases
from tests.release.cases import command
from tests.release.releases import RELEASES, each_case, each_release


def assert_same_design(bank, released):
    today = cases.fingerprint(bank)
    assert {"centers", "responses"} <= released.keys()
    for key, expected in released.items():
        tolerance = {"atol": 2e-3} if key == "responses" else {"rtol": 1e-5}
        assert_allclose(today[key], expected, err_msg=key, **tolerance)


def assert_same_poles(*lists):
    """Poles are computed afresh, in any order, and round-off scatters a repeated one in a way that
    depends on the processor. The sums of their first N powers fix N poles, and hold steady."""
    poles, expected = (np.array(pairs) @ [1, 1j] for pairs in lists)
    assert poles.size == expected.size
    powers = np.arange(1, poles.size + 1)[:, None]
    assert_allclose((poles**powers).sum(1), (expected**powers).sum(1), atol=1e-8)


def rows(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


@each_case("specs")
def test_a_spec_gives_the_bank_that_it_gave(release, name):
    bank = fifb.load(release.folder / "specs" / f"{name}.toml", cases.RATE)
    released = fifb.load(release.folder / "banks" / f"{name}.json")
    assert (bank.method, bool(bank.mask)) == (released.method, bool(released.mask))
    assert (bank.multirate, bank.tracking) == (released.multirate, released.tracking)
    assert_same_design(bank, cases.fingerprint(released))


@each_case("specs")
def test_a_bank_opens_and_is_saved_as_it_was(release, name, tmp_path):
    path = release.folder / "banks" / f"{name}.json"
    fifb.save(fifb.load(path), tmp_path / "bank.json")
    released, saved = (json.loads(each.read_text()) for each in (path, tmp_path / "bank.json"))
    stages = list(zip(saved.pop("stages", []), released.pop("stages", []), strict=True))
    for loop, released_loop in stages or [(saved, released)]:
        assert_same_poles(loop.pop("poles"), released_loop.pop("poles"))
    for now, before in [(saved, released), *stages]:
        assert {key: now[key] for key in before} == before


@each_case("presets")
def test_a_preset_is_the_bank_that_it_was(release, name):
    with np.load(release.folder / "presets.npz") as arrays:
        released = {Path(key).name: arrays[key] for key in arrays if key.startswith(f"{name}/")}
    assert_same_design(fifb.load(name), released)


@each_case("exact")
def test_a_kernel_gives_the_bits_that_it_gave(signals, release, name):
    with np.load(release.folder / "kernels.npz") as released:
        assert_array_equal(cases.exact_output(release, name), released[name], strict=True)


@each_release
def test_band_outputs_are_written_as_they_were(signals, release):
    for name in ("bands.npz", "bands.csv"):
        command(f"{release.result_files[name]} -o {name}", release)
    with np.load(release.folder / "bands.npz") as released, np.load("bands.npz") as written:
        for key, expected in released.items():
            assert_allclose(written[key], expected, atol=1e-10, err_msg=key, strict=True)
    released, written = rows(release.folder / "bands.csv"), rows("bands.csv")
    assert written[0] == released[0]
    assert_allclose(np.array(written[1:], float), np.array(released[1:], float), atol=1e-10)


@each_release
@pytest.mark.parametrize("name", ["levels.csv", "history.csv"])
def test_levels_are_written_in_the_same_columns_and_within_half_a_decibel(signals, release, name):
    command(f"{release.result_files[name]} -o {name}", release)
    (header, *released), (new_header, *written) = rows(release.folder / name), rows(name)
    assert new_header[: len(header)] == header
    for band in dict.fromkeys(row[1] for row in released):
        old, new = ([row for row in table if row[1] == band] for table in (released, written))
        assert len(new) >= len(old)  # the last, shorter interval may gain a row
        for before, after in zip(old, new, strict=False):
            assert after[0] == before[0]
            for column, was, now in zip(header[2:], before[2:], after[2:], strict=False):
                if was:  # a short file has no Slow minimum
                    tolerance = {"start_s": 0.05, "seconds": 0.05, "rms": 0.01}.get(column, 0.5)
                    assert float(now) == pytest.approx(float(was), abs=tolerance), (band, column)


# How far a figure may move, by its column. Any other column holds text or a flag, and may not.
TOLERANCES = {
    "frequency_hz": 0.01,
    "cents": 0.1,
    "thd_percent": 0.05,
    r"h\d+_rms|rms|offset": 5e-4,
    "h[13]_deg": 1,
    "L.*|level_dbfs|bands_total_Z": 0.5,
    "start_s|seconds": 0.05,
}
# The clock's time, and the phases of harmonics that the signal lacks.
UNREPEATABLE = "time|h[245]_deg"


def last_row(path):
    """By column. A band's goes by its number, so that its frequency may be exact or nominal."""

    def numbered(label):
        return f"Leq_band_{round(10 * np.log10(float(label[1])))}"

    header, *_, last = rows(path)
    names = (re.sub(r"Leq_([\d.]+)_hz", numbered, column) for column in header)
    return dict(zip(names, last, strict=True))


@pytest.mark.parametrize(
    "name", ["mains.csv", "live-meter.csv", "live-mains.csv", "live-tuner.csv"]
)
def test_a_log_keeps_its_columns_in_order_and_ends_on_the_same_figures(signals, name):
    release = RELEASES["0.2"]
    command(f"{release.result_files[name]} -o {name}", release)
    released, written = last_row(release.folder / name), last_row(name)
    assert [column for column in written if column in released] == list(released)
    for column, was in released.items():
        if limits := [limit for key, limit in TOLERANCES.items() if re.fullmatch(key, column)]:
            assert float(written[column]) == pytest.approx(float(was), abs=limits[0]), column
        elif not re.fullmatch(UNREPEATABLE, column):
            assert written[column] == was, column

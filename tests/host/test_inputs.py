"""Every form of a signal gives the same samples, or names the option that settles it."""

from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy.io import wavfile

import fifb
from fifb.core.choices import Decimal, Reading, TimeUnit
from fifb.io.inputs import open_channels, open_signal
from tests.support.signals import data_file, noise

COUNTS = np.rint(noise(60) * 32768).astype(np.int16)
SAMPLES = COUNTS / 32768
RATE = {"sample_rate": 400.0}


def read(path, opener=open_signal, **options):
    signal = opener(Path(path), Reading(**options))
    return np.concatenate(list(signal.blocks())), signal.sample_rate


def rows(line):
    return "".join(line(n, n / 400, x) + "\n" for n, x in enumerate(SAMPLES.tolist()))


TIMED = rows(lambda n, t, x: f"{t},{x}")
GERMAN = "Messung 7\n\nZeit;Wert\n" + TIMED.replace(",", ";").replace(".", ",")
TEXTS = {
    "bare": (rows(lambda n, t, x: f"{x}"), RATE),
    "times": (TIMED, {}),
    "title, header and empty rows": ("Logger 3, site B\n\ntime,value\n,\n" + TIMED + "\n\n", {}),
    "decimal commas": (GERMAN, {}),
    "one column of decimal commas": (rows(lambda n, t, x: f"{x}".replace(".", ",")), RATE),
    "quoted": (rows(lambda n, t, x: f'"{t}";"{x}"'.replace(".", ",").replace(";", ",")), {}),
    "milliseconds": ("# t [ms]\tx\n" + rows(lambda n, t, x: f"{2.5 * n}\t{x}"), {}),
    "an index": ("sample x\n" + rows(lambda n, t, x: f"{n}   {x:.17e}"), RATE),
    "clock times": (
        "when,x,state\n"
        + rows(
            lambda n, t, x: f"2026-01-02 23:59:{59.9 + t:07.4f},{x},ok".replace(
                "23:59:60", "00:00:00"
            )
        ),
        {},
    ),
    "unnamed unit": (rows(lambda n, t, x: f"{2500 * n},{x}"), {"time_unit": TimeUnit.US}),
    "counts": (rows(lambda n, t, x: f"{t},{x * 32768:.0f}"), {"full_scale": 32768.0}),
    "a named column": ("t,x,y\n" + rows(lambda n, t, x: f"{t},0.5,{x}"), {"channel": "Y"}),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("name", TEXTS)
def test_text_from_loggers(name, encoding, tmp_path):
    text, options = TEXTS[name]
    (tmp_path / "log.csv").write_text(
        text, encoding, newline="\n" if encoding == "utf-8" else "\r\n"
    )
    samples, rate = read(tmp_path / "log.csv", **options)
    np.testing.assert_array_equal(samples[:, 0], SAMPLES)
    assert rate == 400


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TEXTS["bare"][0], "--sample-rate"),
        (TEXTS["unnamed unit"][0], "--time-unit"),
        (TEXTS["counts"][0], "--full-scale"),
        (TEXTS["a named column"][0], "--channel"),
        ("1,25\n2,5\n7,75\n", "--decimal"),
        (TIMED.replace("0.05,", "0.05,oops"), "line 21"),
        (TIMED.replace("\n0.05,", "\n0.05,nan\n#"), "line 21 holds NaN"),
        ("".join(TIMED.splitlines(True)[:20] + TIMED.splitlines(True)[25:]), "line 21.* missing"),
        ("time,x\nn/a,0.5\n" + TIMED, "line 2 is not"),
        ("no numbers here\n", "no rows of numbers"),
    ],
)
def test_doubtful_text_is_never_guessed_at(text, words, tmp_path):
    (tmp_path / "log.csv").write_text(text)
    with pytest.raises(fifb.InputError, match=words):
        read(tmp_path / "log.csv")


def test_the_decimal_option_settles_a_doubt(tmp_path):
    (tmp_path / "log.txt").write_text("0,25\n0,5\n")
    assert read(tmp_path / "log.txt", decimal=Decimal.COMMA, **RATE)[0].tolist() == [[0.25], [0.5]]


def test_integers_and_floats_have_one_full_scale(cli):
    np.save("pcm.npy", COUNTS)
    np.save("rows.npy", np.stack([SAMPLES, SAMPLES]))
    COUNTS.astype(">i2").tofile("big.raw")
    for suffix in ("wav", "aiff", "flac"):
        soundfile.write(f"in.{suffix}", COUNTS, 400)
    for path in Path().iterdir():
        samples, _ = read(path, raw="s16be" if path.suffix == ".raw" else None, **RATE)
        np.testing.assert_array_equal(samples[:, 0], SAMPLES, str(path))
    assert cli("levels", "big.raw", "--sample-rate", 400).refused("--raw")
    assert cli("levels", "pcm.npy").refused("--sample-rate")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_spec_saved_on_windows(encoding, tmp_path):
    (tmp_path / "a.TOML").write_text(
        "# Küche\nsample_rate = 8000\ncenters = [100]\n", encoding, newline="\r\n"
    )
    assert fifb.load(tmp_path / "a.TOML").centers.tolist() == [100]


@pytest.mark.filterwarnings("ignore::scipy.io.wavfile.WavFileWarning")
def test_public_format_files_are_read_as_scipy_reads_them_or_refused_by_name():
    refused = []
    for path in sorted(data_file("formats").glob("*/*")):
        try:
            samples, rate = read(path, open_channels)
        except fifb.InputError as error:
            refused.append(str(error))
            continue
        if path.suffix == ".wav" and "ulaw" not in path.name:
            their_rate, theirs = wavfile.read(path)
            scale = 1 if theirs.dtype.kind == "f" else 2.0 ** (8 * theirs.itemsize - 1)
            expected = theirs.reshape(len(theirs), -1) / scale - (theirs.dtype.kind == "u")
            assert rate == their_rate
            np.testing.assert_allclose(samples, expected, atol=1e-9, err_msg=path.name)
    assert len(refused) <= 1
    assert all("12 bit per sample.flac" in message for message in refused)


@pytest.mark.slow
def test_the_eight_lossless_plucks_give_the_same_levels(cli):
    found = cli("levels", *sorted(data_file("formats/cpython").glob("pluck-pcm*")), "--json").json
    levels = np.array([file["levels_db"] for file in found["files"]])
    loud = levels[0] > levels[0].max() - 25
    assert len(levels) == 8
    assert np.ptp(levels[:, loud], axis=0).max() < 0.5

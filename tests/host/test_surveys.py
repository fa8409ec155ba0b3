"""`fifb levels` on recordings as they come: with offsets, clipped, cut anywhere, and long."""

import csv
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy import signal

from fifb import design
from fifb.core.choices import Weighting
from fifb.core.weightings import weighting_db
from fifb.io.signals import Signal
from fifb.report.levels import BROADBAND
from fifb.targets.target import ModelTarget
from fifb.workflows.levels.analysis import Analysis
from fifb.workflows.levels.recording import scan
from tests.support.signals import SPEECH, TRUMPET, data_file, db, noise, tone

RATE = 8000


@pytest.fixture
def levels(cli):
    """The JSON for these samples, with the notices under "err"."""

    def run(samples, *options, rate=RATE, subtype="PCM_24"):
        soundfile.write("in.wav", samples, rate, subtype=subtype)
        outcome = cli("levels", "in.wav", *options, "--json")
        return {**outcome.json, "err": outcome.err}

    return run


def weighted(samples, rate, weighting):
    """By the standard's formula, with its minimum phase, applied to the whole spectrum."""
    size = 2 * samples.size
    gains = 10 ** (weighting_db(np.fft.rfftfreq(size, 1 / rate), weighting) / 20)
    cepstrum = np.fft.irfft(np.log(np.maximum(gains, 1e-9)))
    cepstrum[1 : size // 2] *= 2
    response = np.exp(np.fft.rfft(cepstrum[: size // 2 + 1], size))
    return np.fft.irfft(np.fft.rfft(samples, size) * response)[: samples.size]


@pytest.mark.slow
@pytest.mark.parametrize("name", [SPEECH, TRUMPET])
def test_recordings_read_as_an_fft_and_a_direct_count_say(cli, name):
    samples, rate = soundfile.read(data_file(name), always_2d=True)
    a, c = (2 * weighted(samples.mean(axis=1), rate, w) ** 2 for w in (Weighting.A, Weighting.C))
    pole = np.exp(-8 / rate)
    fast = 10 * np.log10(signal.lfilter([1 - pole], [1, -pole], a) + 1e-30)
    found = cli("levels", data_file(name), "--json").json["broadband"]
    expected = 10 * np.log10([a.mean(), c.mean(), a.sum() / rate])
    assert [found[k] for k in ("LAeq", "LCeq", "LAE")] == pytest.approx(expected, abs=0.1)
    assert [found[f"LAF{k}"] for k in ("max", 10, 50, 90)] == pytest.approx(
        np.percentile(fast, [100, 90, 50, 10]), abs=0.2
    )


@pytest.mark.parametrize("seconds", [0.3, 6])
def test_every_level_of_a_steady_tone_is_its_own_however_short(levels, seconds):
    found = levels(tone(1001, RATE, seconds, 0.1), "--sensitivity", -26)
    expected = dict.fromkeys(BROADBAND, 100) | {"LAE": 100 + 10 * np.log10(seconds)}
    assert found["broadband"] == pytest.approx(expected | {"LCpeak": 103, "LZpeak": 103}, abs=0.1)
    assert (found["calibrated"], found["overload"]) == (True, False)


def test_a_burst_at_the_very_start_reads_as_a_burst(levels):
    found = levels(np.append(tone(1000, RATE, 0.2, 0.1), np.zeros(RATE)))["broadband"]
    assert [found["LAFmax"], found["LASmax"]] == pytest.approx([-21.0, -27.4], abs=0.1)


def test_a_quiet_start_does_not_leave_the_minimum_above_a_percentile(levels):
    found = levels(tone(1000, RATE, 2, np.repeat([0.001, 0.1], [3200, 12800])))["broadband"]
    assert [found["LAFmin"], found["LAF90"]] == pytest.approx([-60, -60], abs=0.1)


def test_hum_is_weighted_at_its_own_frequency_not_at_its_band_s(levels):
    found = levels(tone(50, RATE, 2, 0.1), "--bank", "octave", "--weighting", "A")
    assert found["broadband"]["LAeq"] == pytest.approx(-20 - 30.27, abs=0.1)


def test_an_offset_is_not_sound_and_rms_is_in_the_file_s_units(cli):
    np.savetxt("adc.txt", 2048 + tone(107.4, RATE, 2, 0.5) + tone(1000, RATE, 2, 20))
    Path("bearing.toml").write_text("centers = [107.4, 141.2, 162.2]")
    reading = ("adc.txt", "--sample-rate", RATE, "--full-scale", 4096)
    found = cli("levels", *reading, "--json").json
    assert found["total_db"] == pytest.approx(db(20 / 4096), abs=0.1)
    assert found["rms"] == pytest.approx(np.hypot(20, 0.5) / np.sqrt(2), rel=1e-3)
    assert found["band_rms"][17] == pytest.approx(20 / np.sqrt(2), rel=0.01)
    assert "14.1" in cli("levels", *reading).out
    np.savetxt("adc.txt", 2048 + tone(107.4, RATE, 2, 0.5))
    found = cli("levels", *reading, "--bank", "bearing.toml", "--json").json
    assert found["levels_db"][0] == pytest.approx(db(0.5 / 4096), abs=0.1)


@pytest.mark.parametrize("hertz", [31.5, 1000])
def test_the_ends_of_a_recording_are_not_steps(levels, hertz):
    found = levels(0.03 + tone(hertz, RATE, 1.01) + noise(8080, 1e-5))
    ratios = abs(np.log2(np.array(found["centers"]) / hertz))
    assert np.array(found["levels_db"])[ratios.argmin()] == pytest.approx(-6, abs=0.15)
    assert np.array(found["levels_db"])[ratios > 2.5].max() < -6 - 68


@pytest.mark.parametrize("at", [0, 7999])
def test_a_click_at_either_end_counts_in_full(levels, at):
    middle, end = (levels(0.5 * np.eye(1, 8000, n)[0]) for n in (4000, at))
    assert end["levels_db"] == pytest.approx(middle["levels_db"], abs=0.8)


@pytest.mark.parametrize(("interval", "rows"), [(1, 10), (5, 2), (10, 1), (3, 4), (900, 1)])
def test_every_sample_is_in_one_interval(levels, interval, rows):
    samples = tone(1000, RATE, 10, np.repeat([0.001, 0.1], [76000, 4000]))
    history = levels(samples, "--interval", interval)["history"]
    assert history["start_s"] == [interval * n for n in range(rows)]
    assert history["partial"] == [False] * (rows - 1) + [10 % interval != 0]
    assert sum(history["seconds"]) == 10
    for name in BROADBAND:
        assert np.isfinite(history["broadband"][name]).sum() == rows
    last = db(np.sqrt(2) * samples[interval * (rows - 1) * RATE :].std())
    assert [history["broadband"]["LAeq"][-1], history["total_db"][-1]] == pytest.approx(
        [last] * 2, abs=0.2
    )


def test_a_last_interval_of_one_sample_is_kept(levels):
    history = levels(noise(8001), "--interval", 1, "-o", "out.csv", "--plot", "out.png")["history"]
    assert history["seconds"] == [1, 1 / RATE]
    *_, whole, partial = csv.DictReader(Path("out.csv").read_text().splitlines())
    assert (whole["partial"], partial["partial"]) == ("0", "1")
    assert float(whole["LAeq"]) == pytest.approx(history["broadband"]["LAeq"][0], abs=0.01)


@pytest.mark.parametrize("gain", [1, 0.25])
def test_clipping_is_reported_even_if_the_file_was_turned_down_since(levels, cli, gain):
    samples = gain * tone(310, RATE, 3, np.repeat([0.5, 2, 2], RATE)).clip(-1, 1)
    found = levels(samples, "--interval", 1)
    assert (found["overload"], found["history"]["overload"]) == (True, [False, True, True])
    assert "overload" in found["err"]
    assert cli("levels", "in.wav", "--calibration", "in.wav").refused("clipped")


@pytest.mark.parametrize(
    "samples",
    [tone(20, RATE, 1, 0.001), 0.5 * np.sign(tone(101, RATE, 1)), tone(310, RATE, 1, 0.998)],
    ids=["a quiet tone's flat crests", "a square wave", "a loud tone"],
)
def test_what_is_not_clipping(levels, samples):
    assert not levels(samples, subtype="PCM_16")["overload"]


def test_channels_that_are_silent_or_cancel_draw_a_notice(levels):
    sound = tone(1000, RATE, 1)
    left = np.column_stack([sound, noise(RATE, 1e-4)])
    assert "channel 1 (counting from 0) is silent" in (notice := levels(left)["err"])
    assert "6.0 dB under channel 0; give --channel 0" in notice
    assert "--channel" not in levels(left, "--channel", 0)["err"]
    assert "its channels differ" in levels(np.column_stack([sound, -sound]))["err"]
    assert "--channel" not in levels(np.column_stack([sound, sound]))["err"]


def test_figures_near_the_floor_draw_a_notice(levels):
    notice = levels(noise(RATE, 2e-8), subtype="FLOAT")["err"]
    assert all(words in notice for words in ("floor", "LAeq", "the bands' total"))
    assert "floor" not in levels(noise(RATE, 1e-7), "--target", "float", subtype="FLOAT")["err"]
    assert "floor" not in levels(noise(RATE, 1e-3))["err"]
    assert "is silent" in levels(np.zeros(RATE))["err"]


def test_bands_that_overlap_have_no_total(levels):
    Path("keys.toml").write_text('spacing = "musical"\nrange = [330, 660]\nguards = true')
    assert levels(tone(440, RATE, 1), "--bank", "keys.toml")["total_db"] == pytest.approx(
        -6, abs=0.1
    )
    Path("keys.toml").write_text(Path("keys.toml").read_text() + "\n[window]\nweights = 3")
    found = levels(tone(440, RATE, 1), "--bank", "keys.toml")
    assert found["total_db"] is None
    assert "overlap" in found["err"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--calibration-level", 114], "needs --calibration"),
        (["--calibration", "in.wav", "--sensitivity", -26], "give one"),
        (["--sensitivity", 26], "negative"),
        (["--interval", 86401], "a day"),
        (["--interval", 0], "above 0"),
    ],
)
def test_options_that_cannot_be_meant_are_refused(cli, options, words):
    soundfile.write("in.wav", tone(1000, RATE, 1), RATE)
    assert cli("levels", "in.wav", *options).refused(words)


@pytest.mark.parametrize(
    "text",
    [
        "100 2\n1000 -1\n2000 -1",
        "100,3\n1000,0\n2000,0",
        "Frequency (kHz);Correction (dB)\n0,1;2,0\n1;-1\n2;-1",
        '"Sens Factor =-1.2dB, SERNO: 1"\n100\t-2\t0\n1000\t1\t0\n2000\t1\t0',
    ],
)
def test_a_correction_is_added_and_leaves_the_calibrator_at_its_level(levels, text):
    Path("mic.txt").write_text(text)
    soundfile.write("cal.wav", tone(1000, RATE, 1), RATE)
    found = levels(tone(63, RATE, 1), "--correction", "mic.txt", "--calibration", "cal.wav")
    assert [found["broadband"]["LZeq"], found["levels_db"][5]] == pytest.approx([97] * 2, abs=0.2)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("100 n/a\n200 1\n300 1", "line 1"),
        ("100 1\n200 x\n300 1", "line 2"),
        ("100 94\n200 95", "limit"),
        ("100 1", "two or more"),
    ],
)
def test_a_bad_correction_is_refused(cli, text, words):
    Path("mic.txt").write_text(text)
    soundfile.write("in.wav", tone(1000, RATE, 1), RATE)
    assert cli("levels", "in.wav", "--correction", "mic.txt").refused("mic.txt", words)


@pytest.mark.slow
def test_memory_does_not_grow_with_the_recording():
    block, peaks = noise(1 << 16)[:, None], []
    analysis = Analysis(design.even_bank([1000], RATE), interval_s=900)
    for blocks in (4, 4, 64):  # the first run fills the caches
        long = Signal("long", RATE, 1, blocks << 16, lambda n=blocks: iter([block] * n))
        tracemalloc.start()
        analysis.measure(ModelTarget(), scan(long))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + 100_000

"""The live sound level meter, on the emulator's microphone."""

import csv
import datetime
import errno
import functools
import os
import signal
from pathlib import Path

import numpy as np
import pytest
import soundfile

from benchmarks.microphone import compare
from fifb import DeviceError, InputError
from fifb.cli.panel import render
from fifb.core.choices import Choice, Side
from fifb.fixed.model import Model
from fifb.io.live_log import live_log
from fifb.programs import MeterProgram
from fifb.programs.view import Panel
from fifb.targets.connection import connect
from fifb.targets.link.device import Device
from fifb.workflows import live
from fifb.workflows.live_recording import Recorder
from fifb_emulator.microphone import Microphone
from tests.support.signals import preset, tone

RATE = 8000  # the lowest, which takes the least time to emulate
METER = ("live", "octave", "--meter", "--microphone", "right", "--sensitivity", -26)
CALIBRATOR = 10 ** (-26 / 20)


def rows_of(path):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


def column(rows, name):
    return [float(row[name] or "nan") for row in rows]


@functools.cache
def meter(interval=None):
    choice = Choice(meter=True, interval=interval, sensitivity=-26)
    return MeterProgram.for_live(preset("octave", RATE), choice)


def frames_of(program, samples):
    """As live mode passes them on: without those of the warm-up."""
    frames = program.decode(Model(program.table).process(program.table.encode(samples)))
    return frames[program.view(24).warm_up :]


@pytest.mark.slow
def test_the_microphone_gives_the_levels_that_the_file_gives(tmp_path):
    result, differences = compare(tmp_path, 3, 48000, "left")
    assert (result["seconds"], result["overruns"], result["dropped"]) == (3, 0, 0)
    assert result["sample_rate"] == 48000
    assert abs(differences.pop("the worst band")) < 0.3
    assert len(differences) == 13
    for name, difference in differences.items():
        # The two look at Fast every 5 ms, but not at the same moments, and it falls 35 dB a second.
        assert abs(difference) < (0.25 if name.startswith("LAF") else 0.1), name


def test_each_interval_is_on_the_disk_before_the_next_and_an_earlier_log_is_kept(cli, monkeypatch):
    steps = np.concatenate([tone(1000, RATE, 1, CALIBRATOR * gain) for gain in (1, 1, 0.1)])
    soundfile.write("in.wav", np.column_stack([0 * steps, steps + 0.05]), RATE, "PCM_24")
    Path("log.csv").write_text("yesterday")
    Path("log.1.csv").write_text("last week")
    synced = []
    monkeypatch.setattr(os, "fsync", lambda _: synced.append(len(rows_of("log.csv"))))
    options = ("--input", "in.wav", "--interval", 1, "--seconds", 2.5, "-o", "log.csv", "--json")
    outcome = cli(*METER, *options)
    assert (outcome.status, outcome.json["frames"], outcome.json["hop"]) == (0, 2, RATE)
    assert outcome.err.endswith("fifb: the earlier log.csv is now log.2.csv\n")
    assert [Path(f"log.{n}.csv").read_text() for n in (1, 2)] == ["last week", "yesterday"]
    assert set(synced) == {0, 1, 2, 3}

    rows = rows_of("log.csv")
    assert column(rows, "start_s") == [0, 1, 2]
    assert (column(rows, "seconds"), column(rows, "partial")) == ([1, 1, 0.5], [0, 0, 1])
    for name in ("LAeq", "LZeq"):  # so the offset is no sound
        assert column(rows, name) == pytest.approx([94, 94, 74], abs=0.1)
    for name in ("LAFmin", "LASmin", "LASmax", "LAF90", "LAE", "Leq_1000_hz"):  # nor the start
        assert column(rows, name)[:2] == pytest.approx([94, 94], abs=0.15), name
    assert column(rows, "LCpeak")[0] == pytest.approx(97, abs=0.7)  # with 8 samples a cycle
    first, second = (datetime.datetime.fromisoformat(row["time"]) for row in rows[:2])
    assert (second - first).total_seconds() == 1
    assert abs(datetime.datetime.now(datetime.UTC) - first).total_seconds() < 60


@pytest.mark.slow
def test_clipping_under_an_offset_is_still_an_overload(cli):
    loud = np.concatenate([np.zeros(5 * RATE), tone(250, RATE, 0.5, 0.97)]) + 0.05
    soundfile.write("in.wav", loud.clip(-1, 1 - 2**-23), RATE, "PCM_24")
    outcome = cli(*METER, "--input", "in.wav", "--interval", 0.5, "-o", "log.csv")
    rows = rows_of("log.csv")
    assert column(rows, "overload") == [0] * 10 + [1]
    assert column(rows, "near_floor") == [1] * 10 + [0]
    assert "OVERLOAD" in outcome.out
    assert "for 0.5 s the input was overloaded" in outcome.err
    assert "check that the input is connected" in outcome.err


@pytest.mark.parametrize("mishap", [signal.SIGINT, signal.SIGTERM, DeviceError("unplugged")])
def test_a_quarter_hour_that_is_cut_short_is_logged(cli, monkeypatch, mishap):
    fetch, seen = Device.fetch, []

    def fetch_until_the_mishap(device):
        if len(seen) >= 12:
            if isinstance(mishap, Exception):
                raise mishap
            signal.raise_signal(mishap)
        fetched = fetch(device)
        seen.extend(fetched.numbers)
        return fetched

    monkeypatch.setattr(Device, "fetch", fetch_until_the_mishap)
    soundfile.write("in.wav", tone(1000, RATE, 1, CALIBRATOR), RATE, "PCM_24")
    options = ("--input", "in.wav", "--interval", 900, "--seconds", 3600, "-o", "log.csv")
    outcome = cli("live", "octave", "--meter", "--sensitivity", -26, *options)
    if isinstance(mishap, Exception):
        assert outcome.err.endswith("unplugged; log.csv has the log so far\n")
    assert outcome.status == 3 * isinstance(mishap, Exception)
    (row,) = rows_of("log.csv")
    assert (row["partial"], row["seconds"]) == ("1", "0.500")
    assert float(row["LAeq"]) == pytest.approx(94, abs=0.1)


@pytest.mark.slow
def test_dropped_frames_are_marked_and_leave_the_rest_in_time(tmp_path):
    program = meter(0.5)
    frames = frames_of(program, tone(1000, RATE, 3, CALIBRATOR))
    received = ~np.isin(np.arange(16), [1, 8, 9, 10, 11])
    frames[~received] = np.nan
    recorder = Recorder(program, program.view(24))
    with recorder.writing(tmp_path / "log.csv"):
        recorder.add(live.Batch(frames[:6], received[:6], 0))
        recorder.add(live.Batch(frames[6:], received[6:], 2))
    rows = rows_of(tmp_path / "log.csv")
    assert column(rows, "dropped_s") == [0.125, 0, 0.5, 0]
    assert (column(rows, "start_s"), column(rows, "overruns")) == ([0, 0.5, 1, 1.5], [0, 2, 0, 0])
    for name in ("LAeq", "LAF90", "Leq_1000_hz"):
        assert column(rows, name) == pytest.approx([94, 94, np.nan, 94], abs=0.1, nan_ok=True)
    assert recorder.spoilt == 2


def test_the_first_row_s_minima_cover_all_of_it(tmp_path):
    program = meter(6)
    sound = [tone(1000, RATE, seconds, CALIBRATOR * gain) for seconds, gain in ((1.5, 0.1), (6, 1))]
    frames = frames_of(program, np.concatenate(sound))
    recorder = Recorder(program, program.view(24))
    with recorder.writing(tmp_path / "log.csv"):
        recorder.add(live.Batch(frames, np.ones(len(frames), bool), 0))
    row = rows_of(tmp_path / "log.csv")[0]
    assert [float(row["LAFmin"]), float(row["LASmin"])] == pytest.approx([74, 74], abs=0.1)


def test_an_npz_has_each_whole_interval_s_bands_and_says_what_it_lacks(tmp_path):
    program = meter(0.5)
    frames = frames_of(program, tone(1000, RATE, 2.25, 0.5))
    recorder = Recorder(program, program.view(24))
    with (
        pytest.warns(UserWarning, match="lacks the last 0.2"),
        recorder.writing(tmp_path / "a.npz"),
    ):
        recorder.add(live.Batch(frames, np.ones(len(frames), bool), 0))
    with np.load(tmp_path / "a.npz") as kept:
        assert kept["times"] == pytest.approx([0.5, 1], abs=1.1 / RATE)
        assert abs(kept["output"]).max(axis=1) == pytest.approx([0.5, 0.5], rel=0.01)


def test_a_full_disk_leaves_whole_rows(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    with live_log(tmp_path / "log.csv", ["a"]) as append:
        append([["1"]])
        monkeypatch.setattr(os, "fsync", full)
        with pytest.raises(InputError, match="No space"):
            append([["2"]])
    assert (tmp_path / "log.csv").read_text() == "a\n1\n"


@pytest.mark.parametrize("width", [50, 80])
def test_the_display_follows_the_sound_within_a_long_interval(width):
    program = meter(900)
    view, shown = program.view(24), []
    sound = np.concatenate([tone(1000, RATE, 2, CALIBRATOR * gain) for gain in (1, 0.1)])
    frames = frames_of(program, sound)
    for number in range(len(frames)):
        view.add(frames[number : number + 1], number)
        shown.append(view.panel().reading)
    assert (len(shown), shown[0], shown[-1]) == (24, "94.0", "74.0")
    lines = render(view.panel(), "status", width).plain.splitlines()
    assert len(lines) <= 22
    assert max(map(len, lines)) <= width
    assert "█" in lines[0]
    assert lines[0].endswith("LAF, dB")
    assert lines[2].split()[-2:] == ["LAeq", f"{10 * np.log10((10**9.4 + 2 * 10**7.4) / 3):.1f}"]
    assert lines[3].split()[-2:] == ["LAFmax", "94.0"]
    tops = {line.split()[0]: "█" in line for line in lines[6:18] if line[3] == "0"}
    assert (tops["100"], tops["60"]) == (False, True)


def test_a_panel_needs_no_bars_and_can_show_a_note():
    lines = render(Panel("F#3", lines=("--|--",)), "status", 80).plain.splitlines()
    assert ["█" in line for line in lines] == [True] * 5 + [False] * 3
    assert lines[-2:] == ["--|--", "status"]


@pytest.mark.slow
def test_a_slow_link_gets_longer_frames_and_the_true_rate_is_designed_for():
    choice = Choice(meter=True, interval=1)
    with connect("emulator@115200") as device:
        program = live.prepare(
            device, live.Request("third-octave", 44100, choice, False, Side.LEFT)
        )
        assert program.bank.sample_rate == device.microphone_rate(44100) != 44100
    recorder = Recorder(program, view := program.view(24))
    assert view.row_frames == 4
    assert recorder.hop == pytest.approx(program.bank.sample_rate, abs=1e-3)


def test_a_microphone_on_the_other_side_is_named():
    with (
        connect("emulator", microphone=Microphone(sides=(0,))) as device,
        pytest.raises(DeviceError, match=r"right slot.*try --microphone left"),
    ):
        list(live.stream(device, meter(), Side.RIGHT, 1, live.Tally()))


def test_what_a_microphone_cannot_do_is_said(cli):
    assert cli(*METER, "--sample-rate", 96000).refused("8000 to 50000 Hz")
    outcome = cli("live", "thesis-16", "--microphone", "left", "--seconds", 0.1)
    assert outcome.status == 0
    assert "only the upper 16 of the microphone's 24 bits" in outcome.err

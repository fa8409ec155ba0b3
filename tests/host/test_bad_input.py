"""Bad input gets one line that names the cause, and leaves nothing behind."""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile

from tests.support.signals import noise

RATE = "sample_rate = 8000\n"
THREE = RATE + "centers = [100, 200, 300]\n"


def files():
    return {path.name for path in Path().iterdir()}


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("", ["empty"]),
        ("centers = [1, 2", ["not valid TOML"]),
        ("centers = [100]", ["no sample_rate"]),
        (RATE, ["either centers"]),
        (RATE + "centers = []", ["from 1 to"]),
        (RATE + "centers = [100, 4000]", ["4000 Hz", "fs/2", "nyquist = true"]),
        (RATE + "centers = [100, 5000]", ["5000 Hz", "fs/2"]),
        (RATE + "centers = [100, -5]", ["-5 Hz"]),
        (RATE + "centers = [100, nan]", ["centers[1]", "finite"]),
        (RATE + "centers = [200, 100, 200]", ["200 Hz", "duplicate"]),
        (RATE + "centers = [100, 100.00000001]", ["too close"]),
        (RATE + "centres = [100]", ["'centres'", "did you mean 'centers'"]),
        (RATE + "range = [1, 3000]\nbands_per_octave = 1e9", ["1024"]),
        (RATE + "range = [100, 3000]", ["bands_per_octave"]),
        (THREE + "method = 'fft'", ["method", "allpass"]),
        (THREE + "forgetting = 0.8", ["forgetting does not apply"]),
        (THREE + "method = 'fifb'\nforgetting = 1.0", ["below 1"]),
        (THREE + "bandwidths = [10, 20]", ["2 entries for 3"]),
        (THREE + "[window]\nweigths = 3", ["window.weigths", "'weights'"]),
        (THREE + "[window]\nweights = 3\nmethod = 'fifb'", ["above [window]"]),
        (THREE + "[window]\nweights = 4", ["2 to 3 weights"]),
        (THREE + "[window]\nweights = 3\nunity = 2", ["unity must be odd"]),
        (THREE + "format_version = 2", ["format_version", "upgrade"]),
    ],
)
def test_a_bad_spec(cli, spec, words):
    Path("spec.toml").write_text(spec)
    assert cli("design", "spec.toml", "-o", "bank.json").refused("spec.toml", *words)
    assert files() == {"spec.toml"}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format_version": 99}, ["99", "upgrade"]),
        ({"gains": [[1, 0]]}, ["1 gains for 16"]),
        ({"gains": [[3, 0]] * 16}, ["unstable"]),
        ({"gains": [[float("nan"), 0]] * 16}, ["finite"]),
        ({"bands": [{"center": 1, "first": 16, "weights": [[1, 0]]}]}, ["do not exist"]),
    ],
)
def test_a_bad_bank_file(cli, change, words):
    cli("design", "thesis-16", "-o", "bank.json")
    Path("bank.json").write_text(json.dumps(json.loads(Path("bank.json").read_text()) | change))
    assert cli("budget", "bank.json").refused(*words)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("thesis-16 missing.wav", ["missing.wav does not exist"]),
        ("thesis-16 empty.wav", ["empty.wav is empty"]),
        ("thesis-16 silent.wav", ["no samples"]),
        ("thesis-16 junk.wav", ["cannot decode junk.wav"]),
        ("thesis-16 nan.wav", ["sample 70000 is NaN"]),
        ("thesis-16 nan.wav --target float", ["sample 70000 is NaN"]),
        ("thesis-16 loud.wav", ["peaks at 3", "--full-scale"]),
        ("thesis-16 in.wav --hop 9000", ["too few", "--hop"]),
        ("thesis-16 in.wav --hop 0", ["--hop"]),
        ("thesis-16 in.wav --channel 1", ["no channel 1"]),
        ("thesis-16 in.wav --sample-rate 44100", ["8000 Hz, not 44100"]),
        ("thesis-16 in.wav --kernel fast", ["direct"]),
        ("thesis-17 in.wav", ["thesis-17", "thesis-16"]),
        ("piano-88 in.wav", ["4186.01 Hz", "fs/2"]),
        ("other.json in.wav", ["12800 Hz, not 8000"]),
        ("large.toml in.wav", ["too large for the device"]),
    ],
)
def test_a_bad_run_keeps_the_old_output(cli, arguments, words):
    for name, samples in {
        "in.wav": noise(1000),
        "silent.wav": [],
        "nan.wav": np.append(np.zeros(70000), np.nan),
        "loud.wav": np.full(1000, 3.0),
    }.items():
        soundfile.write(name, samples, 8000, subtype="FLOAT")
    Path("empty.wav").touch()
    Path("junk.wav").write_text("RIFF but no more")
    Path("large.toml").write_text("spacing = 'linear'\nrange = [10, 3990]\ncount = 513")
    Path("out.npz").write_text("earlier work")
    cli("design", "thesis-16", "-o", "other.json")
    before = files()
    assert cli("run", *arguments.split(), "-o", "out.npz").refused(*words)
    assert files() == before
    assert Path("out.npz").read_text() == "earlier work"


def test_outputs_that_cannot_or_should_not_be_written(cli):
    cli("design", "thesis-16", "-o", "bank.json")
    assert cli("design", "bank.json", "-o", "bank.json").refused("its own input")
    assert cli("design", "thesis-16", "-o", "nowhere/bank.json").refused("does not exist")
    assert cli("design", "thesis-16", "-o", "bank.txt").refused(".json")


def test_a_missing_port_is_a_device_problem(cli):
    assert cli("budget", "thesis-16", "--target", "./no-such-port").refused(
        "does not exist", status=3
    )

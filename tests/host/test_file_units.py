"""What a reader says of a file's values: their units, and whether they may lie beyond ±1."""

import numpy as np
import pytest
import soundfile

from fifb.core.choices import Reading
from fifb.io.audio import read_audio
from fifb.io.logs import read_log
from fifb.io.pcm import raw_encoding, read_raw
from fifb.io.source import open_source


@pytest.mark.parametrize(
    ("header", "units"),
    [
        ("Time (s),CH1 (Volt),accel [g]", ("Volt", "g")),
        ("t,Acceleration x (m/s^2),p (left) [kPa]", ("m/s^2", "kPa")),
        ("t / s,U / mV,I in A", ("mV", "A")),
        ("time,CH1,CH2\ns,V,mA", ("V", "mA")),
        ("time,CH1,CH2\n(s),(V),(A)", ("V", "A")),
        ("time,x (raw),Phase A", ("", "")),
        ("time,Voltage (A),Voltage (B)", ("", "")),
        ("time,Phase,Phase\ns,A,B", ("", "")),
        ("time,level dB(A),current (A)", ("", "A")),
    ],
)
def test_a_header_gives_units_only_where_it_is_plain(tmp_path, header, units):
    path = tmp_path / "log.csv"
    path.write_text(header + "".join(f"\n{n / 100},{n % 3},{n % 5}" for n in range(30)) + "\n")
    assert read_log(open_source(path), Reading()).units == units


@pytest.mark.parametrize(
    ("name", "subtype", "is_float"),
    [
        ("a.wav", "PCM_16", False),
        ("a.flac", "PCM_24", False),
        ("a.wav", "ULAW", False),
        ("a.wav", "FLOAT", True),
        ("a.wav", "DOUBLE", True),
        ("a.ogg", "VORBIS", True),
        ("a.ogg", "OPUS", True),
        ("a.mp3", "MPEG_LAYER_III", True),
    ],
)
def test_a_sound_says_if_it_may_pass_full_scale(tmp_path, name, subtype, is_float):
    soundfile.write(tmp_path / name, np.zeros(4000), 16000, subtype)
    assert read_audio(open_source(tmp_path / name)).is_float is is_float


@pytest.mark.parametrize(("raw", "is_float"), [("f32le", True), ("s32le", False)])
def test_raw_samples_say_if_they_may_pass_full_scale(tmp_path, raw, is_float):
    (tmp_path / "a.raw").write_bytes(bytes(64))
    source = open_source(tmp_path / "a.raw")
    assert read_raw(source, raw_encoding(source, raw), 8000).is_float is is_float

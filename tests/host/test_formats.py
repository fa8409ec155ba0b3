"""Sound files with wrong sizes, raw PCM, MAT-files, workbooks, pipes, and what is not read."""

import datetime
import gzip
import io
import json
import os
import struct
import sys
import threading
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pytest
import soundfile
from scipy.io import savemat

from fifb import InputError
from tests.support.inputs import read
from tests.support.signals import noise, tone

COUNTS = np.rint(noise(4000) * 128).astype(np.int16) * 256  # which 8 bits hold
SAMPLES = COUNTS / 32768
TIMES = np.arange(SAMPLES.size) / 8000
RATE = {"sample_rate": 8000.0}
posix = pytest.mark.skipif(
    sys.platform != "linux", reason="needs named pipes and names of any bytes"
)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sound(kind="WAV", subtype=None, samples=SAMPLES, endian=None):
    soundfile.write(file := io.BytesIO(), samples, 8000, subtype, endian, kind)
    return file.getvalue()


def assert_read(found, notice="", samples=SAMPLES):
    np.testing.assert_array_equal(found.samples, samples)
    assert found.rate == 8000
    assert notice in found.notices if notice else not found.notices


@pytest.mark.parametrize(
    ("kind", "subtype", "endian"),
    [
        *[("WAV", subtype, None) for subtype in ("PCM_U8", "PCM_16", "PCM_24", "FLOAT")],
        *[(kind, "PCM_16", None) for kind in ("WAVEX", "RF64", "W64", "AIFF", "AU", "CAF")],
        ("WAV", "PCM_24", "BIG"),
        ("AIFF", "PCM_16", "LITTLE"),
    ],
)
def test_a_header_that_tells_of_too_few_samples_or_too_many(kind, subtype, endian):
    whole = sound(kind, subtype, endian=endian)
    size = (len(whole) - len(sound(kind, subtype, SAMPLES[:1000], endian))) // 3000
    start = len(whole) - size * 4000
    assert_read(read("a", whole))
    for stated in (0, 1000):
        header = sound(kind, subtype, SAMPLES[:stated], endian)[:start]
        assert_read(read("a", header + whole[start:]), "all 0.5 s in it are read")
    if kind != "CAF":  # which libsndfile refuses or shortens
        assert_read(read("a", whole[: start + 1000 * size]), "shorter than", SAMPLES[:1000])


def test_what_follows_the_samples_is_not_taken_for_more():
    whole = sound()
    assert_read(read("a.wav", whole + b"cue " + struct.pack("<I", 400) + bytes(range(200)) * 2))
    assert_read(read("a.wav", whole + b"ID3\x03" + bytes(range(200))))
    assert_read(read("a.wav", whole + bytes(4096)), "4096 bytes")
    assert_read(read("a.wav", whole + whole), "another recording")
    assert "not read" in read("a.wav", sound(subtype="ULAW") + bytes(range(200))).notices


def test_compressed_sound_that_is_cut_short_or_damaged():
    samples = noise(40000)
    flac, ogg, mp3 = (sound(kind, samples=samples) for kind in ("FLAC", "OGG", "MP3"))
    for whole in (flac, ogg, mp3):
        assert not read("a", whole).notices
        for damaged in (whole[: len(whole) * 3 // 4], whole[:-9000] + whole[-6000:]):
            try:
                said = read("a", damaged).notices
            except InputError as error:
                said = str(error)
            assert "cut short" in said or "damaged" in said
    assert "chain" in read("a.ogg", ogg + sound("OGG")).notices


def test_flac_from_a_stream_has_no_length():
    flac = bytearray(sound("FLAC"))
    flac[22:26] = bytes(4)
    assert_read(read("a.flac", flac))


@pytest.mark.parametrize(
    ("raw", "size"),
    [
        ("u8", 1),
        ("u10le", 2),
        ("u12le", 2),
        ("s12be", 2),
        ("u16le", 2),
        ("U16_BE", 2),
        ("u24le", 3),
        ("s24be", 3),
        ("u32be", 4),
    ],
)
def test_raw_integers_span_the_full_scale_about_their_middle(raw, size):
    half, signed = 2 ** (int(raw[1:3]) - 1), raw[0] == "s"
    order = "big" if raw.lower().endswith("be") else "little"
    counts = (SAMPLES * half + half * (not signed)).astype(int).tolist()
    data = b"".join(count.to_bytes(size, order, signed=signed) for count in counts)
    assert_read(read("a.bin", data, raw=raw, **RATE))


def test_a_raw_format_that_does_not_suit_the_file():
    assert "u12" in read("a.bin", (COUNTS // 16 + 2048).tobytes(), raw="u16le", **RATE).notices
    with pytest.raises(InputError, match="more than 10 bits"):
        read("a.bin", raw="u10le", **RATE)
    assert "has a header" in read("a.wav", sound(), raw="s16le", **RATE).notices


@pytest.mark.parametrize(
    ("variables", "options"),
    [
        ({"y": SAMPLES[:, None], "Fs": 8000}, {}),
        ({"x": COUNTS}, RATE),
        ({"s": SAMPLES, "t": TIMES, "note": "rig 2", "limits": [0.0, 1.0]}, {}),
        ({"data": np.column_stack([TIMES, SAMPLES])}, {}),
        ({"log": {"x": SAMPLES, "dt": 1 / 8000}}, {}),
        ({"X097_DE_time": SAMPLES, "X097_FE_time": -SAMPLES}, {"channel": "X097_DE_time", **RATE}),
        ({"long": noise(5000), "x": SAMPLES, "fs": 8000.0}, {"channel": "x"}),
        ({"m": np.stack([-SAMPLES, SAMPLES]), "fs": 8000.0}, {"channel": "1"}),
    ],
)
def test_a_mat_file(variables, options):
    savemat("a.mat", variables, do_compression=True)
    assert_read(read("a.mat", **options))


def test_mat_files_of_other_versions():
    savemat("4.mat", {"y": SAMPLES, "fs": 8000.0}, format="4")
    with h5py.File("73.mat", "w", userblock_size=512) as file:
        for name, value, kind in (
            ("y", [SAMPLES], "double"),
            ("Fs", [[8000.0]], "double"),
            ("note", [[104]] * 20, "char"),
        ):
            file.create_dataset(name, data=value).attrs["MATLAB_class"] = np.bytes_(kind)
    with Path("73.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    Path("sound.mat").write_bytes(sound("MAT5", "PCM_16"))
    for name in ("4.mat", "73.mat", "sound.mat"):
        assert_read(read(name))


@pytest.mark.parametrize(
    ("variables", "words"),
    [
        ({"y": SAMPLES}, "--sample-rate"),
        ({"a": SAMPLES, "b": SAMPLES, "fs": 8000}, r"\(a, b\).*--channel"),
        ({"y": SAMPLES * 1j, "fs": 8000}, "no real vector"),
        ({"y": SAMPLES, "t": TIMES + (TIMES > 0.1)}, "element 802"),
    ],
)
def test_a_doubtful_mat_file(variables, words):
    savemat("a.mat", variables)
    with pytest.raises(InputError, match=words):
        read("a.mat")
    with pytest.raises(InputError, match="as a MAT-file"):
        read("a.mat", Path("a.mat").read_bytes()[:999])


def workbook(corner=(0, 0), **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in [[]] * corner[0] + rows:
            sheet.append([None] * corner[1] + list(row))
    book.save(file := io.BytesIO())
    return file.getvalue()


FEW = SAMPLES[:50]
TIMED = [["Time (s)", "v"], *zip(TIMES[:50], FEW, strict=True)]
COLUMN = [[value] for value in FEW]


def test_a_workbook():
    assert_read(read("a.xlsx", workbook(Data=TIMED)), samples=FEW)
    assert_read(read("a.xlsx", workbook((3, 2), Data=[["Rig 2"], [], *TIMED])), samples=FEW)
    both = workbook(Notes=[["Rig", 2]], A=TIMED, B=[[-value] for value in FEW])
    assert_read(read("a.xlsx", both), "--sheet can name Notes or B", FEW)
    assert_read(read("a.xlsx", sheet="b", **RATE), samples=-FEW)
    start, step = datetime.datetime(2026, 1, 1, 23, 59, 59, 900000), datetime.timedelta(0, 0.01)
    assert (
        read("a.xlsx", workbook(A=[[start + n * step, x] for n, x in enumerate(FEW)])).rate == 100
    )
    assert_read(read("a.xls", "".join(f"{t}\t{x}\n" for t, x in TIMED)), samples=FEW)
    with pytest.raises(InputError, match="as a workbook"):
        read("a.xlsx", both[:999])


@pytest.mark.parametrize("cell", ["#N/A", "#DIV/0!", None, "=1/2", "oops"])
def test_a_workbook_s_cell_that_is_no_number(cell):
    with pytest.raises(InputError, match="row 23"):
        read("a.xlsx", workbook((2, 1), A=[*COLUMN[:20], [cell], *COLUMN[20:]]), **RATE)
    with pytest.raises(InputError, match="row 21"):
        read("a.xlsx", workbook(A=[*TIMED[:20], [TIMES[19], cell], *TIMED[21:]]))
    assert_read(read("a.xlsx", workbook(A=[["v"], [cell], *COLUMN]), **RATE), " 2", FEW)
    if cell and cell[0] == "#":
        assert_read(read("a.xlsx", workbook(A=[[cell], *COLUMN]), **RATE), "row 1", FEW)
        assert_read(read("a.xlsx", workbook(A=[*COLUMN, [cell]]), **RATE), "row 51", FEW)


COMTRADE = b"Station,1,1999\r\n2,2A,0D\r\n1,IA,,,A,1,0,0,-32767,32767,1,1,P\r\n"


@pytest.mark.parametrize(
    ("suffix", "content", "words"),
    [
        (".cfg", COMTRADE, "COMTRADE.*side by side"),
        (".uff", b"    -1\n    58\nTime response\n1.0 2.0\n", "UFF.*cut short"),
        (".tdms", b"TDSm\x0e\0\0\0", "TDMS.*CSV"),
        (".h5", b"\x89HDF\r\n\x1a\n", "HDF5.*npy"),
        (".m4a", b"\0\0\0\x20ftypM4A ", "M4A.*WAV"),
        (".webm", b"\x1aE\xdf\xa3\x01", "WebM.*WAV"),
        (".mf4", b"MDF     4.10", "MDF.*CSV"),
        (".isf", b":WFMPRE:BYT_NR 2;", "oscilloscope.*CSV"),
        (".gz", gzip.compress(b"1\n2\n"), "compressed.*unpack"),
        (".json", b'{"x": [1, 2]}', "JSON.*CSV"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_format_that_is_not_read_is_refused_by_name(suffix, content, words):
    for name, data in (
        (suffix, content),
        (suffix, bytes(99)),
        (".wav", content),
        (".txt", content),
    ):
        with pytest.raises(InputError, match=words):
            read(f"a{name}", data, **RATE)


def test_the_samples_of_a_comtrade_record_are_known_by_its_settings():
    Path("a.cfg").write_bytes(COMTRADE)
    for samples in (COUNTS.tobytes(), b"1,0,5,6\n2,250,7,8\n3,500,9,1\n"):
        with pytest.raises(InputError, match="COMTRADE"):
            read("a.dat", samples)


def test_a_column_that_starts_like_a_universal_file_is_a_column():
    assert read("a.txt", "    -1\n    58\n    20\n", full_scale=100, **RATE).samples.size == 3


def pipe_in(monkeypatch, data):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))


def test_standard_input_is_known_by_its_content(monkeypatch):
    np.save("a.npy", SAMPLES)
    savemat("a.mat", {"y": SAMPLES})
    text, wav = "".join(f"{x}\n" for x in SAMPLES), sound()
    streams = [wav[:40] + size + wav[44:] for size in (b"\xff" * 4, bytes(4))]
    files = [Path(name).read_bytes() for name in ("a.npy", "a.mat")]
    for data in (wav, *streams, sound("FLAC"), *files, text.encode(), text.encode("utf-16")):
        pipe_in(monkeypatch, data)
        assert_read(read("-", **RATE))
    pipe_in(monkeypatch, workbook(A=TIMED))
    assert_read(read("-"), samples=FEW)
    pipe_in(monkeypatch, b"")
    with pytest.raises(InputError, match="standard input is empty"):
        read("-")


def without_names(result):
    return json.dumps(result).replace("standard input", "a.wav").replace("pipe", "a.wav")


@posix
@pytest.mark.parametrize(
    "line",
    [
        "levels {} --bank octave --target float",
        "mains {} --window 0.4 --target float",
        "run thesis-16 {} -o out.npz --target float",
    ],
)
def test_a_pipe_gives_what_a_file_gives(cli, monkeypatch, line):
    Path("a.wav").write_bytes(wav := sound(samples=tone(50, 8000, 0.9)))
    pipe_in(monkeypatch, wav)
    os.mkfifo("pipe")
    threading.Thread(target=Path("pipe").write_bytes, args=[wav], daemon=True).start()
    results = [cli(*line.format(name).split(), "--json").json for name in ("a.wav", "-", "pipe")]
    assert len({without_names(each) for each in results}) == 1


def test_an_output_may_not_replace_the_file_that_is_piped_in(cli, monkeypatch):
    Path("a.csv").write_text("0.5\n")
    with Path("a.csv").open() as file:
        monkeypatch.setattr(sys, "stdin", file)
        assert cli("levels", "-", "-o", "a.csv").refused("its own input")


@posix
def test_a_name_that_is_not_utf_8_is_spelled_out_everywhere(cli):
    name, spelled = os.fsdecode(b"caf\xe9"), "caf\\xe9"
    Path(name).mkdir()
    Path(source := f"{name}/{name}.wav").write_bytes(sound(samples=tone(50, 8000, 0.5)))
    levels = ("levels", source, "--bank", "octave", "--target", "float")
    assert spelled in cli(*levels, "-o", f"{name}/{name}.csv", "--plot", f"{name}.svg").out
    assert spelled in Path(f"{name}/{name}.csv").read_text("utf-8")
    assert spelled in Path(f"{name}.svg").read_text("utf-8")
    run = cli("run", "thesis-16", source, "-o", f"{name}.npz", "--target", "float", "--json")
    assert run.json["output"] == f"{spelled}.npz"
    assert (
        cli("equalize", "thesis-16", source, "-o", f"{name}/out.wav", "--target", "float").status
        == 0
    )
    assert cli("levels", f"{name}.wav").refused(f"{spelled}.wav does not exist")

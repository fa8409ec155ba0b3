"""COMTRADE records and Universal Files, written here field by field as their standards say."""

import struct
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

from fifb.core.choices import Reading
from fifb.core.errors import InputError
from fifb.io.comtrade_records import read_comtrade
from fifb.io.formats import Format, identify
from fifb.io.source import open_source
from fifb.io.universal import read_universal
from tests.support.inputs import read

COUNTS = np.column_stack([np.arange(-20, 20), np.arange(40) % 7 * 1000])
PRIMARY = np.column_stack([0.5 * COUNTS[:, 0] + 1, 0.001 * COUNTS[:, 1] * 400 / 5])
CODES = {"BINARY": "h", "BINARY32": "i", "FLOAT32": "f"}
WAVE = np.round(9 * np.sin(np.arange(50)), 3)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def opened(name, **options):
    """The signal, all its values and its notices."""
    source, reading = open_source(Path(name)), Reading(**options)
    reader = {Format.COMTRADE: read_comtrade, Format.UFF: read_universal}[identify(source, reading)]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        signal = reader(source, reading)
    return signal, np.vstack(list(signal.source())), " ".join(str(each.message) for each in caught)


def settings(year=1999, kind="ASCII", rates="1\n4800,40", multiplier=1):
    sides = ("", "") if year == 1991 else (",1000,1,P", ",400,5,S")
    lines = [
        "Süd,relay" + f",{year}" * (year > 1991),
        "3,2A,1D",
        f"1,VA,A,,kV,0.5,1,0,-32767,32767{sides[0]}",
        f"2,IA,A,,A,0.001,0,,-32767,32767{sides[1]}",
        "1,Trip,0" if year == 1991 else "1,Trip,,,0",
        "60",
        rates,
        *["25/12/2020,10:00:00"] * 2,
        kind,
        *[str(multiplier)] * (year > 1991),
        *["0,0", "0,0"] * (year == 2013),
    ]
    return "\n".join([*lines, ""]).replace("\n", "\r\n").encode("cp1252")


def samples(kind="ASCII", counts=COUNTS, numbers=None, times=None):
    numbers = range(1, len(counts) + 1) if numbers is None else numbers
    times = np.arange(len(counts)) * 1e6 / 4800 if times is None else times
    rows = [(n, round(t), *pair, 1) for n, t, pair in zip(numbers, times, counts, strict=True)]
    if kind == "ASCII":
        return "".join(",".join(f"{x:>7}" for x in row) + "\r\n" for row in rows).encode() + b"\x1a"
    return b"".join(struct.pack(f"<II2{CODES[kind]}H", *row) for row in rows)


def record(cfg, dat, **options):
    Path("a.cfg").write_bytes(cfg)
    Path("a.dat").write_bytes(dat)
    return opened("a.cfg", **options)


@pytest.mark.parametrize(
    ("year", "kind"),
    [(year, kind) for year in (1991, 1999, 2013) for kind in ("ASCII", "BINARY")]
    + [(2013, "BINARY32"), (2013, "FLOAT32")],
)
@pytest.mark.parametrize("name", ["A.CFG", "A.DAT", "a.cff"])
def test_a_record_is_read_in_primary_values_from_any_of_its_files(year, kind, name):
    cfg, dat = settings(year, kind), samples(kind)
    Path("A.CFG").write_bytes(cfg)
    Path("A.DAT").write_bytes(dat)
    marks = f"--- file type: HDR ---\r\nA fault\r\n--- file type: DAT {kind}: {len(dat)} ---\r\n"
    Path("a.cff").write_bytes(b"--- file type: CFG ---\r\n" + cfg + marks.encode() + dat)
    signal, values, notices = opened(name)
    assert (signal.columns, signal.units) == (("VA", "IA"), ("kV", "A"))
    assert (signal.sample_rate, signal.length, notices) == (4800, 40, "")
    assert values == pytest.approx(PRIMARY / [1, 80 if year == 1991 else 1])


@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
def test_a_long_record_is_read_a_block_at_a_time(kind):
    counts = np.tile(COUNTS, (1200, 1))
    signal, values, _ = record(settings(kind=kind, rates="1\n4800,48000"), samples(kind, counts))
    assert max(map(len, signal.source())) < 24000
    assert np.allclose(values, np.tile(PRIMARY, (1200, 1)))


def test_a_record_with_no_rate_is_timed_by_its_stamps():
    assert record(settings(rates="0\n0,40"), samples())[0].sample_rate == 4800
    assert record(settings(rates="0\n0,40", multiplier=2), samples())[0].sample_rate == 2400
    uneven = samples(times=np.cumsum([200, 250] * 20))
    with pytest.raises(InputError, match=r"COMTRADE.*uneven"):
        record(settings(rates="0\n0,40"), uneven)
    assert "uneven" in record(settings(rates="0\n0,40"), uneven, sample_rate=4000)[2]


@pytest.mark.parametrize(
    ("cfg", "dat", "words"),
    [
        (settings(rates="2\n4800,20\n1200,40"), samples(), r"several sample rates \(4800, 1200"),
        (settings(), samples(numbers=[*range(1, 11), *range(12, 42)]), "jump at sample 10"),
        (settings(), samples()[:-20], "cut short"),
        (settings(), samples().replace(b"6000", b"oops"), "samples cannot be read"),
        (settings(kind="BINARY"), b"\0", "no samples"),
        (settings(kind="PACKED"), samples(), "unknown type"),
        (settings()[:60], samples(), "settings cannot be read"),
        (settings().replace(b",1D", b",99999999D"), samples(), "channels that line 2 counts"),
        (settings().replace(b",1D", b",-9D"), samples(), "channels that line 2 counts"),
        (b"a,b\n1,0A,1D\n1,Trip,0\n60\n1\n4800,1\n\n\nASCII\n", b"1,0,1\n", "no analogue channel"),
    ],
    ids=range(10),
)
def test_a_faulty_record_is_refused_by_name(cfg, dat, words):
    with pytest.raises(InputError, match=f"COMTRADE.*{words}"):
        record(cfg, dat)


@pytest.mark.parametrize("end", [b"\n", b"\r", b"\r\r\n"])
def test_the_settings_may_have_any_line_ends(end):
    assert record(settings().replace(b"\r\n", end), samples())[1] == pytest.approx(PRIMARY)


def test_one_rate_that_is_stated_twice_is_one_rate():
    assert record(settings(rates="2\n4800,20\n4800,40"), samples())[1] == pytest.approx(PRIMARY)


@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
@pytest.mark.parametrize(("stated", "length"), [(50, 40), (30, 30)])
def test_a_record_of_another_length_than_stated_is_not_padded(kind, stated, length):
    _, values, notices = record(settings(kind=kind, rates=f"1\n4800,{stated}"), samples(kind))
    assert values == pytest.approx(PRIMARY[:length])
    assert f"holds 40 samples, where its settings give {stated}" in notices


@pytest.mark.parametrize(
    ("year", "kind", "mark"),
    [
        (1991, "ASCII", 999999),
        (1999, "ASCII", 99999),
        (2013, "ASCII", ""),
        (1999, "BINARY", -32768),
    ],
)
def test_a_missing_value_refuses_only_its_own_channel(year, kind, mark):
    counts = COUNTS.tolist()
    counts[5][1] = mark
    assert "IA has no value at sample 5" in record(settings(year, kind), samples(kind, counts))[2]
    assert len(read("a.cfg", channel="VA", full_scale=1000).samples) == 40
    with pytest.raises(InputError, match="sample 5"):
        read("a.cfg", channel="IA", full_scale=1000)


def test_secondary_values_with_no_ratio_have_a_notice():
    assert "secondary" in record(settings().replace(b"400,5,S", b",,S"), samples())[2]


def dataset(name="Bearing", values=WAVE, *, kind=1, step=1 / 51200, times=None, **layout):
    order, is_double, node = layout.get("order"), layout.get("is_double"), layout.get("node", 1)
    numbers = values if times is None else np.column_stack([times, values]).ravel()
    if order:
        body = np.asarray(numbers, order + ("f8" if is_double else "f4")).tobytes()
        first = f"    58b{1 + (order == '>'):6}{layout.get('floats', 2):6}{11:12}{len(body):12}"
    else:
        form, across, first = *(("20.12E", 4) if is_double else ("13.5E", 6)), "    58"
        cells = [f"{x:{form}}" for x in [*numbers, *[0] * (-len(numbers) % across)]]
        rows = ["".join(cells[at : at + across]) + "\n" for at in range(0, len(cells), across)]
        body = "".join(rows).encode()
    axes = [(layout.get("axis", 17), layout.get("unit", "s")), (12, "m/s^2"), *[(0, "NONE")] * 2]
    head = [
        *("    -1", first, name, *["NONE"] * 4),
        f"{kind:5}{0:10}{0:5}{0:10} {'NONE':10}{node:10}{3:4} {'NONE':10}{0:10}{0:4}",
        f"{layout.get('code', 4 if is_double else 2):10}{layout.get('stated', len(values)):10}"
        f"{int(times is None):10}"
        f"{layout.get('start', 0):13.5E}{step:13.5E}{0:13.5E}",
        *(f"{code:10}{0:5}{0:5}{0:5} {'NONE':20} {unit:20}" for code, unit in axes),
    ]
    return "\n".join([*head, ""]).encode() + body + b"    -1\n"


def universal(content, **options):
    Path("a.uff").write_bytes(content)
    return opened("a.uff", **options)


@pytest.mark.parametrize("order", [None, "<", ">"])
@pytest.mark.parametrize("is_double", [False, True])
def test_each_time_record_is_a_channel(order, is_double):
    form = {"order": order, "is_double": is_double}
    signal, values, notices = universal(dataset(**form) + dataset("Casing", -WAVE, **form))
    assert (signal.columns, signal.units) == (("Bearing", "Casing"), ("m/s^2",) * 2)
    assert (signal.sample_rate, notices) == (51200, "")
    assert values == pytest.approx(np.column_stack([WAVE, -WAVE]), abs=1e-6)
    assert len(read("a.uff", channel="casing", full_scale=10).samples) == 50


def test_records_of_one_title_are_named_by_their_nodes():
    assert universal(dataset("NONE") + dataset("NONE", node=2))[0].columns == ("1+Z", "2+Z")


def test_the_times_may_be_listed_or_in_milliseconds():
    assert universal(dataset(times=np.arange(50) / 3000))[0].sample_rate == 3000
    assert universal(dataset(step=0.5, unit="ms"))[0].sample_rate == 2000


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (dataset(kind=12, axis=18, unit="Hz"), "a spectrum"),
        (dataset(kind=4), "a frequency response function"),
        (dataset(kind=0, axis=18, unit="NONE"), "a spectrum"),
        (dataset(kind=0, axis=0, unit="mm"), "unknown variable"),
        (dataset(times=np.arange(50) ** 1.1), "uneven"),
        (dataset() + dataset("Slow", step=0.001), "several sample rates.*Slow: 50 samples at 1000"),
        (dataset() + dataset("Short", WAVE[:20]), "Short: 20 samples"),
        (dataset(order="<", floats=1), "IEEE 754"),
        (dataset() + dataset("Late", start=2), "Late: 50 samples at 51200 Hz from 2 s"),
        (dataset(code=5), "a complex function"),
        (dataset(values=[], order="<"), "no samples"),
        (dataset(step=0), "--sample-rate"),
        (dataset()[:-100], "cut short"),
        (dataset().replace(b"E+00", b"oops"), "damaged"),
        (dataset() + dataset("Casing").replace(b"-1\n", b"-1 \n"), "lines of -1"),
        (b"    -1\n   151\nA model\n    -1\n", "no dataset 58"),
    ],
    ids=range(16),
)
def test_what_is_no_even_time_record_is_refused_by_name(content, words):
    with pytest.raises(InputError, match=f"UFF.*{words}"):
        universal(content)


def test_a_universal_file_has_a_limit_of_size(monkeypatch):
    monkeypatch.setattr("fifb.io.universal.MAX_BYTES", 100)
    with pytest.raises(InputError, match="larger than the limit"):
        universal(dataset())


def test_what_a_universal_file_leaves_unread_is_said():
    assert "not an auto spectrum" in universal(dataset("G", kind=2) + dataset())[2]
    assert "cut short" in universal(dataset() + dataset("Casing")[:-100])[2]
    assert "header gives 90" in universal(dataset(stated=90))[2]
    assert "header gives 20" in universal(dataset(stated=20))[2]


def test_a_record_with_a_rate_of_its_own_can_be_chosen():
    signal = universal(dataset() + dataset("Slow", step=0.001), channel="slow")[0]
    assert (signal.columns, signal.sample_rate) == (("Slow",), 1000)


def test_the_libraries_are_loaded_only_for_their_files():
    code = "import sys, fifb.io.inputs; print({'comtrade', 'pyuff'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_text_samples_with_a_rate_and_a_full_scale_stay_a_table_of_counts():
    record(settings(), samples())
    source = open_source(Path("a.dat"))
    assert identify(source, Reading(sample_rate=4800, full_scale=32768)) is Format.TEXT
    assert identify(source, Reading(sample_rate=4800)) is Format.COMTRADE

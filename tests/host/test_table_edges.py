"""Tables and MAT-files at their edges: columns of remarks, vast rows, rounded times, two rates."""

import datetime
import tracemalloc

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from fifb.core.errors import InputError
from tests.support.inputs import read

VOLTS = np.round(0.5 * np.sin(np.arange(400)), 4)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("a.xlsx")


@pytest.mark.parametrize(
    ("header", "usual", "rare"),
    [
        ("time,voltage,current,comment", ",", ","),
        ("time,voltage,current,comment", ",", ',"load on, 2 kW"'),
        ("time,voltage,current,operator,site", "", ",Ann,roof"),
        ("time,voltage,current,comment", ",ok", ","),
        ("time,voltage,current", ",ok", ",fault"),
        ("time,voltage,current,comment\ns,V,A,", ",", ",on"),
        ("time,voltage,current,comment\ns,V,A,", ",ok", ","),
        ("Bench,supply,test\ntime,voltage,current,comment", ",", ",on"),
        ("Bench,current,voltage,test\ntime,voltage,current", "", ""),
        ("time,voltage,current\n# taken,by,Ann,today", "", ""),
        ("# time,voltage,current,note", ",", ",on"),
    ],
)
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_a_column_of_remarks_leaves_the_header_in_place(header, usual, rare, delimiter):
    rows = [f"{n / 1000},{v},0.1{usual if n % 50 else rare}" for n, v in enumerate(VOLTS)]
    text = "\n".join([header, *rows, ""]).replace(",", delimiter)
    found = read("a.csv", text, channel="voltage")
    assert (found.samples.tolist(), found.rate, found.notices) == (VOLTS.tolist(), 1000, "")


def test_remarks_in_a_workbook_or_after_blanks():
    rows = [["time", "voltage", "current", "notes"]]
    rows += [[n / 1000, v, 0.1, *["on"] * (n == 9)] for n, v in enumerate(VOLTS.tolist())]
    write_workbook(rows)
    assert read("a.xlsx", channel="voltage").samples.tolist() == VOLTS.tolist()
    text = "".join(" ".join(map(str, row)) + "\n" for row in rows)
    assert read("a.txt", text, channel="voltage").samples.tolist() == VOLTS.tolist()


def remarked(remarks, first="0.000"):
    rows = [f"{n / 1000 if n else first},{v},{remarks.get(n, '')}\n" for n, v in enumerate(VOLTS)]
    return "time,voltage,comment\n" + "".join(rows)


@pytest.mark.parametrize(
    "remarks",
    [
        {0: '"on,\n2 kW"', 9: '"a ""b""\n\nc"'},
        {5: '"open', 7: '5" cone'},
        {5: '"open', 99: 'shut"'},
    ],
)
def test_a_remark_may_run_over_lines_but_swallows_no_rows(remarks):
    found = read("a.csv", remarked(remarks))
    assert (found.samples.tolist(), found.notices) == (VOLTS.tolist(), "")


def test_a_damaged_first_row_does_not_become_the_header():
    with pytest.raises(InputError, match="line 2 is not a row of numbers"):
        read("a.csv", remarked({}, first="about 0"))


def test_a_column_with_a_unit_in_each_cell_is_not_left_out_in_silence():
    text = "time,voltage,x\n" + "".join(f"{n / 1000},{v} V,0.1\n" for n, v in enumerate(VOLTS))
    assert "column voltage is left out" in read("a.csv", text).notices


def test_a_date_may_name_its_month():
    rows = (f"03-May-2024 10:00:{n / 100:06.3f},{v}\n" for n, v in enumerate(VOLTS))
    assert read("a.csv", "time,voltage\n" + "".join(rows))[1:] == (100, "")


def test_a_wider_title_is_not_taken_for_the_header():
    text = "Time: noon,Site: roof,Run: 2\n" + "".join(f"{v},0.1\n" for v in VOLTS)
    found = read("a.csv", text, channel="0", sample_rate=1000)
    assert (found.samples.tolist(), found.notices) == (VOLTS.tolist(), "")


def test_the_words_of_a_name_are_not_taken_for_columns():
    text = "Left side Right side\n" + "".join(f"{v} 0.1\n" for v in VOLTS)
    with pytest.raises(InputError, match="no channel side"):
        read("a.txt", text, channel="side", sample_rate=1000)


@pytest.mark.parametrize(
    ("cell", "columns", "rows"),
    [("0.25,", 10**7, 1), ("1 ", 200_000, 20), ("1;", 3000, 2000), ("x", 10**7, 1)],
)
def test_a_vast_row_is_refused_before_it_is_held(tmp_path, cell, columns, rows):
    (tmp_path / "a.csv").write_text("A title\n" + (cell * columns + "\n") * rows)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"line 2 is too long.*2048 numbers"):
            read("a.csv", sample_rate=1000)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_a_vast_row_of_a_workbook_is_refused():
    write_workbook([[0.5] * 3000])
    with pytest.raises(InputError, match="row 1 is too long"):
        read("a.xlsx", sample_rate=1000)


def test_a_long_comment_or_padding_is_no_vast_row():
    text = "# " + "1 " * 5000 + "\n" + "".join(f"{v}\n" for v in VOLTS) + "\0" * (3 << 20)
    assert read("a.csv", text, sample_rate=1000).samples.tolist() == VOLTS.tolist()


def dated(rate, lost=()):
    start = datetime.datetime(2024, 5, 3, 14, 59, 59, 900_000)
    numbers = np.delete(np.arange(len(VOLTS)), lost)
    rows = [[start + datetime.timedelta(seconds=n / rate), VOLTS[n]] for n in numbers]
    write_workbook([["time", "volts"], *rows])
    return read("a.xlsx")


@pytest.mark.parametrize("rate", [400, 512, 640, 750, 800, 900])
def test_date_cells_that_are_rounded_to_a_millisecond_are_even(rate):
    found = dated(rate)
    assert (found.rate, found.notices) == (pytest.approx(rate, rel=5e-3), "")


@pytest.mark.parametrize(("rate", "lost"), [(800, [200]), (900, [7]), (1000, range(50, 400, 64))])
def test_rounded_times_do_not_hide_a_lost_sample(rate, lost):
    with pytest.raises(InputError, match="samples may be missing"):
        dated(rate, list(lost))


def test_times_that_may_be_rounded_or_may_lose_samples_have_a_notice():
    found = dated(960)
    assert (found.rate, "steps vary" in found.notices) == (960, True)


def mat(variables, **options):
    savemat("a.mat", variables)
    return read("a.mat", **options)


@pytest.mark.parametrize(
    ("variables", "other"),
    [
        ({"bearing": {"rate": 25, "gs": VOLTS, "sr": 8000}}, "bearing.rate gives 25"),
        ({"rate": 25, "x": VOLTS, "dt": 1 / 8000}, "rate gives 25"),
        ({"tacho": {"fs": 100}, "mic": {"x": VOLTS, "fs": 8000}}, "tacho.fs gives 100"),
        ({"fs_old": 48000, "x": VOLTS, "fs": 8000}, "fs_old gives 48000"),
        ({"fs": 100, "sr": 200, "t": np.arange(400) / 8000, "x": VOLTS}, "fs gives 100 Hz and sr"),
    ],
)
def test_of_two_rates_the_likelier_is_used_and_the_other_is_named(variables, other):
    found = mat(variables)
    assert found.rate == 8000
    assert other in found.notices


def test_rates_that_tie_are_refused_until_one_is_chosen():
    tied = {"fs": 1000, "sr": 8000, "x": VOLTS}
    with pytest.raises(InputError, match=r"fs gives 1000 Hz and sr gives 8000 Hz.*--sample-rate"):
        mat(tied)
    assert mat(tied, sample_rate=8000).rate == 8000
    apart = {"a": {"x": VOLTS, "fs": 1000}, "b": {"y": VOLTS, "fs": 8000}}
    assert mat(apart, channel="y").rate == 8000
    assert mat({"fs": 3000, "dt": 3.3333e-4, "x": VOLTS})[1:] == (3000, "")

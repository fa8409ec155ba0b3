"""A correction's dB are added and a response's subtracted, and a notice says which."""

from pathlib import Path

import pytest

from fifb.core.errors import InputError
from fifb.io.corrections import read_correction

ROWS = "20 -2.5 0\n1000 0 0\n2000 6 -20\n"
ADDED, SUBTRACTED = (-2.5, 0, 6), (2.5, 0, -6)
REW = "* Measurement data measured by REW V5.31\n* Dated: 3 May 2024, 16:21:50\n* Note: ; none\n*\n"


@pytest.fixture
def read(tmp_path):
    def read(name, text, kind=None):
        (tmp_path / name).write_text(text)
        with pytest.warns(UserWarning, match="--correction-kind") as caught:
            found = read_correction(tmp_path / name, kind)
        assert len(caught) == 1
        return found, str(caught[0].message)

    return read


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("mic.frd", ROWS),
        ("MIC.CAL", ROWS),
        ("mb550.mic", "Correction file\n" + ROWS),
        ("rew.txt", REW + "* Freq(Hz) SPL(dB) Phase(degrees)\n" + ROWS + "* end\n"),
        ("rew.txt", REW + "20,0, -2,5, 0\n1000,0, 0,0, 0\n2000,0, 6,0, -20,0\n"),
        ("rew.csv", REW + "20,-2.5\n1000,0\n2000,6\n"),
        ("arta.txt", "microphone mb550\nfreq(Hz) Magn(dB)\n" + ROWS),
        ("umik.txt", '"Sens Factor =-1.2dB, SERNO: 1"\n"Auto-generated 90-degree file"\n' + ROWS),
        ("imm6.txt", "*1000Hz\t-40.3\n\n" + ROWS.replace(" ", "\t")),
        ("m30.txt", '"Transfer Function Mag - dB volts/volts"\n"Hz" "Data"\n' + ROWS),
        ("mic.csv", "hertz,response_dB\n20,-2.5\n1000,0\n2000,6\n"),
    ],
)
def test_a_response_is_subtracted(read, name, text):
    found, notice = read(name, text)
    assert (found.hertz, found.gains_db) == ((20, 1000, 2000), SUBTRACTED)
    assert "its dB are subtracted" in notice


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("mic.txt", ROWS),
        ("mic.csv", "hertz,dB\n20,-2.5\n1000,0\n2000,6\n"),
        ("mic.txt", "# Andrew's microphone\nFrequency Gain\n" + ROWS),
        ("mic.txt", "Undoes the response\nhertz, dB to add\n" + ROWS),
        ("mic.cal", "Frequency Correction\n" + ROWS),
    ],
)
def test_any_other_file_is_added(read, name, text):
    found, notice = read(name, text)
    assert found.gains_db == ADDED
    assert "its dB are added" in notice


@pytest.mark.parametrize("name", ["mic.txt", "mic.frd"])
def test_the_kind_can_be_chosen(read, name):
    assert read(name, ROWS, "response")[0].gains_db == SUBTRACTED
    assert read(name, ROWS, "correction")[0].gains_db == ADDED
    with pytest.raises(InputError, match="response or correction, not 'inverse'"):
        read_correction(Path(name), "inverse")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("hertz,dB\nNaN,-2.5\n1000,0\n2000,6\n", "line 2"),
        ("hertz,dB\n#N/A,-2.5\n1000,0\n2000,6\n", "line 2"),
        ("hertz,dB,phase\n20,1,0\n1000,,5\n2000,6,9\n", "line 3"),
        ("hertz,dB,phase\n,1,2\n1000,0,5\n2000,6,9\n", "line 2"),
        ("Freq,Phase,dB\n20,5,1\n1000,0,0\n", "hertz and then dB"),
        ("dB,Hz\n1,10\n2,20\n", "hertz and then dB"),
    ],
)
def test_no_cell_is_taken_for_another(tmp_path, text, words):
    (tmp_path / "mic.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        read_correction(tmp_path / "mic.csv")


def test_a_column_that_is_empty_throughout_is_passed_over(read):
    assert read("mic.csv", ",20,,-2.5\n,1000,,0\n,2000,,6\n")[0].gains_db == ADDED


def test_a_title_that_may_be_a_row_has_a_notice(tmp_path):
    (tmp_path / "mic.csv").write_text("hertz,dB\nabout 20,-2.5\n1000,0\n2000,6\n")
    with pytest.warns(UserWarning, match="mic.csv") as caught:
        read_correction(tmp_path / "mic.csv")
    assert "took line 2 for a title" in str(caught[0].message)


def test_a_response_in_absolute_levels_is_relative_to_1_khz(read):
    found, notice = read("mic.frd", "20 72.5\n1000 75\n2000 81\n")
    assert found.gains_db == SUBTRACTED
    assert "75.0 dB at 1 kHz" in notice

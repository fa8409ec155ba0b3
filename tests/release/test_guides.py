"""The C of release 0.2's guides reads true, on today's exports and on that release's tables.

Each c/play_NAME.c plays a known signal to a guide's code, and prints what it read as JSON.
"""

import json
from math import hypot, log10, sqrt
from pathlib import Path

import pytest
from pytest import approx  # noqa: PT013

from tests.release.cases import command, compile_and_run, export_tables
from tests.release.releases import RELEASES
from tests.support.programs import need

pytestmark = pytest.mark.usefixtures("signals")

RELEASE = RELEASES["0.2"]

LEVEL = 94 + 26 - 20  # in dB, of -20 dBFS from a microphone that reads -26 dBFS at 94 dB
STEADY_LEVELS = """
    laeq lceq lzeq laf laf_max laf_min las las_max las_min laf10 laf50 laf90 exposure total
    band_leq band_fast band_fast_max band_fast_min band_slow band_slow_max band_slow_min
"""
RETIRED = [guide for guide, name in RELEASE.guides.items() if name in RELEASE.retired]
EXPECTED = {
    "firmware": {
        "center_hz": approx(440),
        "a4": approx(0.25, rel=0.01),
        "next_key": approx(0, abs=0.0025),
        "saturations": 0,
    },
    "equalizer": {
        "flat_db": approx(0, abs=0.05),
        "cut_db": approx(-12, abs=0.5),
        "boost_db": approx(6, abs=0.5),
        "untouched_db": approx(0, abs=0.5),
        "light_when_quiet": 0,
        "light_when_loud": 1,
    },
    "meter": {
        **dict.fromkeys(STEADY_LEVELS.split(), approx(LEVEL, abs=0.3)),
        **dict.fromkeys(["lc_peak", "lz_peak"], approx(LEVEL + 10 * log10(2), abs=0.3)),
        "amplitude": approx(0.1, rel=0.03),
        "quiet_an_octave_below": 1,
        "overload": 0,
        "intervals": 6,
    },
    "mains": {
        "hertz": approx(50.1, abs=0.01),
        "volts": approx(hypot(325, 13) / sqrt(2), rel=0.002),
        "offset_volts": approx(10, abs=0.5),
        "thd_percent": approx(100 * 13 / 325, abs=0.05),
        "h5_volts": approx(13, rel=0.01),
        "h5_degrees": approx(30, abs=1),
        "orders": 50,
        "disturbed": 0,
        "overload": 0,
        "dead_volts": approx(0, abs=0.5),
    },
    "tuner": {
        "note": "F#3",
        "midi": 54,
        "cents": approx(-20.5, abs=1),
        "hertz": approx(440 * 2 ** ((54 - 69 - 0.205) / 12), abs=0.1),
        "amplitude": approx(0.25, rel=0.06),
        "after_silence": "",
    },
}


def play(guide):
    need("cc")
    return json.loads(compile_and_run(RELEASE.folder / "c" / f"play_{guide}.c", "dsp"))


@pytest.mark.slow
@pytest.mark.parametrize("guide", RELEASE.guides)
def test_a_guide_s_program_starts_and_reads_true_with_today_s_export(guide):
    export_tables(RELEASE, "dsp", [RELEASE.guides[guide]])
    assert play(guide) == {"started": 1, **EXPECTED[guide]}


@pytest.mark.slow
@pytest.mark.parametrize("guide", [each for each in RELEASE.guides if each not in RETIRED])
def test_it_reads_true_with_the_release_s_table_on_today_s_library(guide):
    RELEASE.unpack_export("dsp", [RELEASE.guides[guide]])
    command("export BANKS/widths.json --name added -o dsp", RELEASE)  # which brings the library
    assert play(guide) == {"started": 1, **EXPECTED[guide]}


@pytest.mark.slow
@pytest.mark.parametrize("guide", RETIRED)
def test_a_retired_table_is_refused_by_name_until_it_is_exported_again(cli, guide):
    name = RELEASE.guides[guide]
    RELEASE.unpack_export("dsp")
    for other in {*RELEASE.retired} - {name}:
        Path(f"dsp/{other}_bank.c").unlink()
    refusal = cli("export", "thesis-16", "-o", "dsp")
    assert refusal.refused(f"cannot run the tables of {name} in dsp")
    assert play(guide) == {"started": 1, **EXPECTED[guide]}  # with its own library, untouched
    export_tables(RELEASE, "dsp", [name])
    assert play(guide) == {"started": 1, **EXPECTED[guide]}

"""What a person reads: verification pages, band labels, plots and 80-column text."""

import html
import re
from pathlib import Path

import numpy as np
import pytest
import soundfile

import fifb
from fifb.core.labels import band_labels
from fifb.report.text import columns
from fifb.report.timeline import Timeline
from tests.support.bearings import BEARING, struck

RATE = 16000


def sine(hertz, amplitude, seconds=1.0, rate=RATE, lag=0.0):
    return amplitude * np.sin(2 * np.pi * hertz * np.arange(round(seconds * rate)) / rate - lag)


@pytest.fixture
def page(tmp_path):
    def make(bank, samples, rate=RATE, **options):
        fifb.verify(bank, samples, rate, target="model", report=tmp_path / "page.html", **options)
        return html.unescape((tmp_path / "page.html").read_text("utf-8"))

    return make


def readings(text):
    """The headings between the verdict and the checks."""
    return re.findall(r"<h2>(.*)</h2>", text[text.index("</h1>") : text.index("<h2>Checks")])


def number(pattern, text):
    return float(re.search(pattern.replace("#", r"([-+]?[\d.]+)"), text)[1])


@pytest.mark.slow
def test_a_meters_page_opens_with_each_channels_level(page):
    tones = np.column_stack([sine(1000, 0.1), sine(1000, 0.01)])
    text = page("octave", tones, meter=True, interval=0.25, channels=2)
    levels = [number("LAeq # dBFS", each) for each in readings(text)]
    assert levels == pytest.approx([-20, -40], abs=0.11)
    bands = number("and # bands", text)  # each a sixth-order filter
    assert f"{3 * bands:.0f} sections and" in text
    assert f"{6 * bands:.0f} sections in all" in text


@pytest.mark.slow
def test_a_tuners_page_opens_with_the_note_and_its_cents(page):
    note, faint_tail = sine(440 * 2 ** (12 / 1200), 0.3), sine(440, 0.003, seconds=2)
    (reading,) = readings(page("piano", np.append(note, faint_tail), tuner=True))
    assert reading.startswith("A4, ")
    assert number("# cents", reading) == pytest.approx(12, abs=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("current", [1, 2])
def test_a_mains_page_opens_with_frequency_rms_thd_and_power(page, current):
    line = np.zeros((2 * RATE, current + 1))
    line[:, 0] = sine(50.2, 0.5, 2) + sine(150.6, 0.02, 2)
    line[:, current] = sine(50.2, 0.2, 2, lag=np.pi / 3)
    wiring = {"voltage": "0", "current": str(current), "channels": current + 1}
    text = page("mains-50", line, mains=True, **wiring)
    (reading,) = readings(text)
    assert number("# Hz", reading) == pytest.approx(50.2, abs=0.002)
    assert number("rms #", reading) == pytest.approx(np.hypot(0.5, 0.02) / np.sqrt(2), rel=1e-3)
    assert number("THD #%", reading) == pytest.approx(4, abs=0.02)
    assert number("power of I</th><td>#", text) == pytest.approx(0.5 * 0.2 / 4, rel=1e-3)
    assert "100 orders in all" in text


@pytest.mark.slow
def test_a_vibration_page_opens_with_velocity_zone_and_fault(page):
    shaking = struck("outer", 20000, 6) / 16
    options = {"vibration": True, "rpm": 1800, "bearing": BEARING, "interval": 2}
    (reading,) = readings(page("octave", shaking, 20000, **options))
    assert number("# mm/s", reading) == pytest.approx(2, rel=0.05)
    assert reading.endswith("zone B, bearing: outer race damaged")  # ISO 20816-3: 1.4 to 2.8


@pytest.mark.slow
def test_an_equalisers_page_opens_with_its_response_and_counts_its_own_resonators(page):
    text = page("third-octave", sine(1000, 0.1, 0.2), 48000, synthesis="graphic", gain=["1000=-6"])
    assert number("Gain from #", readings(text)[0]) == pytest.approx(-6, abs=0.3)
    assert "104 resonators and 31 sliders" in text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "seconds"), [({"meter": True, "interval": 0.5}, 1.0), ({"hop": 4096}, 1.024)]
)
def test_a_time_axis_ends_with_the_last_frame(options, seconds):
    found = fifb.verify("octave", sine(1000, 0.1, 1.2), RATE, target="model", **options)
    assert found.plot().axes[0].get_xlim() == pytest.approx((0, seconds))


def test_a_long_run_keeps_evenly_spaced_frames():
    timeline = Timeline()
    for piece in np.array_split(np.arange(20000), 37):
        timeline.add(piece)
    assert timeline.frames.tolist() == list(range(0, 20000, 8))


def test_fractional_octaves_have_their_nominal_frequencies_and_other_bands_their_own():
    thirds = 1000 * 10 ** (np.array([-17, -15, -9, -5, -1, 3]) / 10)
    assert band_labels(thirds) == ["20", "31.5", "125", "315", "800", "2000"]
    assert band_labels(np.array([126.0, 1995.3])) == ["126", "1995.3"]


@pytest.mark.slow
def test_the_levels_plot_names_its_weighting_and_holds_every_minimum():
    found = fifb.levels(sine(100, 0.1, 2), RATE, bank="octave")
    bands = found.plot().axes[1]
    label = bands.get_legend().get_texts()[0].get_text()
    assert number("LZeq of the bands #", label) == pytest.approx(-20, abs=0.3)
    assert bands.get_ylim()[0] < np.nanmin(np.array(found.min_db, float))


@pytest.mark.slow
def test_a_clean_tone_has_stars_but_no_notice_of_the_floor(cli):
    soundfile.write("tone.wav", sine(1000, 0.01, 2), RATE, "FLOAT")
    outcome = cli("levels", "tone.wav")
    assert "*" in outcome.out
    assert "floor" not in outcome.err


@pytest.mark.parametrize("weighting", ["Z", "A"])
def test_a_minimum_under_the_floor_has_a_star_whatever_the_weighting(weighting):
    fading = np.append(sine(31.5, 1e-5, 2, 8000), np.zeros(6 * 8000))
    loud = fading + sine(1000, 0.5, 8, 8000)
    table = str(fifb.levels(loud, 8000, bank="octave", weighting=weighting))
    row = re.search(r"^ +31.5 (.*)", table, re.MULTILINE)
    assert [each.endswith("*") for each in row[1].split()] == [False, False, True]


def test_a_wide_table_is_split_and_loses_nothing():
    named = {f"column {n}": ([n + 0.5], "12.1f") for n in range(12)}
    lines = columns(named)
    assert max(map(len, lines)) <= 80
    assert {f"{n + 0.5}" for n in range(12)} <= set(" ".join(lines).split())


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        "verify third-octave in.wav --meter --interval 0.25 --target model",
        "live octave --meter --input in.wav --seconds 0.25",
        "inspect octave --meter --at 1000",
        "inspect thesis-16 --at 1000",
        "design piano",
        "budget mains-50 --mains",
    ],
)
def test_output_fits_80_columns_and_has_no_exact_centres(cli, command):
    soundfile.write(Path("in.wav"), np.random.default_rng(0).uniform(-0.3, 0.3, RATE), RATE)
    outcome = cli(*command.split())
    assert outcome.status == 0
    assert max(map(len, outcome.out.splitlines())) <= 80
    assert not re.search(r"19\.95|31\.62|125\.89|1995\.", outcome.out)

"""The instruments' commands keep their units and meanings, whatever engine is behind them."""

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose

from tests.release import cases
from tests.release.releases import RELEASES
from tests.support.signals import db, rms_db

pytestmark = pytest.mark.usefixtures("signals")


def test_a_calibration_tone_is_taken_as_94_db():
    found = cases.json_of(
        "levels tones.wav --bank BANKS/class.json --calibration tone.wav", RELEASES["0.1"]
    )
    assert found["calibrated"]
    assert_allclose(found["levels_db"], 94 + 20 * np.log10([0.25 / 0.5, 0.3 / 0.5]), atol=0.3)


def test_mains_figures_keep_their_units():
    window = cases.json_of("mains line.wav --window 1")["windows"][1]
    assert window["frequency_hz"] == pytest.approx(50.1, abs=0.002)
    assert_allclose(window["amplitudes"][:3], [0.5, 0, 0.02], atol=1e-3)
    assert window["relative_db"][2] == pytest.approx(20 * np.log10(0.04), abs=0.2)
    assert window["thd"] == pytest.approx(0.04, abs=1e-3)


def test_a_mains_window_keeps_its_rms_values_phases_and_flags():
    line = "mains supply.wav --bank BANKS/supply.json --window 0.4"
    window = cases.json_of(line, RELEASES["0.2"])["windows"][1]
    assert [window[flag] for flag in ("locked", "disturbed", "overload")] == [True, False, False]
    assert (window["start_s"], window["seconds"]) == pytest.approx((0.4, 0.4), abs=0.02)
    assert_allclose(window["harmonics_rms"], np.array([0.5, 0, 0.02, 0, 0]) / 2**0.5, atol=5e-4)
    assert window["rms"] == pytest.approx(np.hypot(0.5, 0.02) / 2**0.5, abs=5e-4)
    assert window["phases_deg"][2] == pytest.approx(0, abs=1)
    assert window["thd_orders"] == 5


def test_broadband_levels_of_a_tone_at_1_khz_follow_from_its_amplitude():
    line = "levels tone.wav --bank BANKS/staged-mask.json --sensitivity -26"
    found = cases.json_of(line, RELEASES["0.2"])
    level = 94 + 26 + db(0.5)
    steady = ["LAeq", "LCeq", "LZeq", "LAFmax", "LAFmin", "LAF10", "LAF50", "LAF90"]
    expected = dict.fromkeys(steady, level) | {"LAE": level + 10 * np.log10(2.2)}
    expected |= dict.fromkeys(["LCpeak", "LZpeak"], level + db(2**0.5))
    assert {key: found["broadband"][key] for key in expected} == pytest.approx(expected, abs=0.3)
    assert found["rms"] == pytest.approx(0.5 / 2**0.5, rel=0.01)
    assert (found["nominal"], found["overload"]) == ([500, 1000], False)


@pytest.mark.parametrize("reference", [440, 446])
def test_a_note_keeps_its_spelling_and_its_cents_from_the_reference(reference):
    found = cases.json_of(f"tune note.wav --reference {reference}")
    assert (found["note"], found["reference_hz"]) == ("A3", reference)
    assert found["frequency_hz"] == pytest.approx(222, abs=0.05)
    assert found["cents"] == pytest.approx(1200 * np.log2(222 / (reference / 2)), abs=0.5)
    assert found["notes"][0]["level_dbfs"] == pytest.approx(db(0.25), abs=0.5)


def test_equalize_is_graphic_by_default_and_a_slider_sets_the_gain_at_its_centre():
    line = "equalize BANKS/sliders.json tone.wav -o out.wav --gain 1000=-6"
    assert cases.json_of(line, RELEASES["0.2"])["synthesis"] == "graphic"
    before, after = (soundfile.read(name)[0] for name in ("tone.wav", "out.wav"))
    assert (soundfile.info("out.wav").subtype, after.shape) == ("FLOAT", before.shape)
    assert rms_db(after[-4000:]) - rms_db(before[-4000:]) == pytest.approx(-6, abs=0.5)

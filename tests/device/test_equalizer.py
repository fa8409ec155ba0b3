"""The equaliser on the device."""

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from fifb import design
from fifb.core.choices import Synthesis
from fifb.fixed.model import Model
from fifb.fixed.table import to_q15
from fifb.programs.equalizer.table import equalizer_table, gain_words
from fifb.synthesis import Equalizer
from fifb.targets.link.session import Refused
from tests.support.signals import SPEECH, TRUMPET, data_file, db, rms_db, tone

pytestmark = pytest.mark.parametrize("synthesis", [Synthesis.ALLPASS, Synthesis.SUM])


def graphic(rate):
    return design.allpass_bank(np.geomspace(20, rate / 2.4, 31), rate)


@pytest.mark.slow
@pytest.mark.parametrize("name", [SPEECH, TRUMPET])
def test_recordings_come_back_60_db_above_their_error(device, synthesis, name):
    samples, rate = soundfile.read(data_file(name), always_2d=True, frames=80000)
    samples = samples.mean(axis=1) / abs(samples.mean(axis=1)).max() / 2
    table, expected = (
        equalizer_table(graphic(rate), 0, synthesis),
        Equalizer(graphic(rate), 0, synthesis).process(samples),
    )
    device.load(table)
    assert rms_db(expected) - rms_db(table.decode(device.process(to_q15(samples))) - expected) > 60


@pytest.mark.parametrize("band", [0, 17, 30])
def test_a_band_at_minus_12_db_measures_so_at_its_centre(device, synthesis, band):
    bank = graphic(8000)
    table, samples = (
        equalizer_table(bank, -12 * (np.arange(31) == band), synthesis),
        tone(bank.centers[band], 8000, 4),
    )
    device.load(table)
    output = table.decode(device.process(to_q15(samples)))
    assert rms_db(output[-8000:]) - rms_db(samples[-8000:]) == pytest.approx(-12, abs=0.05)


def test_a_change_of_gain_glides_with_no_click(device, synthesis):
    bank, gains = graphic(48000), -20.0 * (np.arange(31) == 17)
    table, samples = equalizer_table(bank, 0, synthesis), tone(bank.centers[17], 48000, 0.5)
    samples[:4800] *= np.sin(np.linspace(0, np.pi / 2, 4800)) ** 2
    reference = Equalizer(bank, 0, synthesis)
    device.load(table)
    device.process(to_q15(samples[:12001]))
    reference.process(samples[:12001])
    device.set_gains(gain_words(gains, 31))
    reference.set_gains(gains)
    output = table.decode(device.process(to_q15(samples[12001:])))
    assert db(output - reference.process(samples[12001:])).max() < -80
    # What is left once the tone itself is cancelled; a switch would leave a step of 0.45.
    omega = 2 * np.pi * bank.centers[17] / 48000
    assert abs(np.convolve(output, [1, -2 * np.cos(omega), 1], "valid")).max() < 0.005
    assert db(output[-2000:]).max() == pytest.approx(db(0.05), abs=0.1)
    with pytest.raises(Refused, match="range"):
        device.set_gains(gain_words(13, 31))


@given(
    count=st.integers(1, 19),
    seed=st.integers(0, 999),
    cuts=st.lists(st.integers(0, 300), max_size=4),
)
def test_the_assembly_and_its_twin_agree_even_in_overload(device, synthesis, count, seed, cuts):
    rng = np.random.default_rng(seed)
    bank = design.allpass_bank(np.sort(rng.choice(41, count, replace=False)) * 100.0, 8000)
    table = equalizer_table(bank, rng.uniform(-24, 12, count), synthesis)
    table.words[6] *= 1 + seed % 4 * 3  # more input than it has room for
    samples, gains = (
        rng.choice([-32768, 32767], 300).astype(np.int16),
        gain_words(rng.uniform(-40, 12, count), count),
    )
    model = Model(table)
    device.load(table)
    for runner in (model, device):
        runner.set_gains(gains)
    pieces = [device.process(piece) for piece in np.split(samples, sorted(cuts))]
    np.testing.assert_array_equal(np.concatenate(pieces), model.process(samples))
    assert device.report().saturations == model.saturations

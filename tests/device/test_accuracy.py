"""The device against the float reference."""

import numpy as np
import pytest
import soundfile

import fifb
from fifb import analysis
from fifb.core.choices import Kernel
from fifb.fixed.quantize import quantize
from fifb.fixed.table import to_q15
from fifb.io.signals import Signal
from fifb.programs.bands import BandsProgram
from fifb.reproduce.chapter4 import examples
from fifb.reproduce.common import structure_three
from fifb.workflows.verify import Limits, verify
from tests.support.signals import SPEECH, data_file, db, noise, preset, rms_db, tone, windowed_bank


def judge(target, bank, samples, kernel, hop=256):
    signal = Signal.of("test", samples, bank.sample_rate)
    return verify(target, BandsProgram(bank, hop, kernel), signal, Limits(-60))


def test_speech_through_the_direct_kernel_is_within_60_db(target):
    samples, rate = soundfile.read(data_file(SPEECH))
    verdict = judge(target, preset("thesis-16", rate), samples, Kernel.DIRECT)
    assert verdict.passed
    assert verdict.error_dbfs.max() < -60


@pytest.mark.parametrize(("kernel", "limit"), [("direct", -60), ("wide", -105), ("block", -85)])
def test_a_windowed_bank_verifies(target, kernel, limit):
    verdict = judge(target, windowed_bank(), noise(16000), Kernel(kernel), hop=100)
    assert verdict.passed
    assert verdict.error_dbfs.max() < limit


@pytest.mark.parametrize(("note", "hertz"), [("A2", 110), ("A4", 440)])
def test_the_loudest_band_of_a_piano_note_is_that_note(device, note, hertz):
    samples, rate = soundfile.read(data_file(f"recordings/piano-{note}.ogg"), frames=44100)
    bank = preset("piano-88", rate)
    table = quantize(bank, 256).table
    device.load(table)
    output = table.decode(device.process(np.rint(32768 * samples.mean(axis=1)).astype(np.int16)))
    assert bank.centers[db((abs(output) ** 2).sum(axis=0)).argmax()] == pytest.approx(hertz)


@pytest.mark.parametrize(
    ("name", "kernel"),
    [
        *(("thesis-16", k) for k in Kernel),
        *(pytest.param("piano-88", k, marks=pytest.mark.slow) for k in ("wide", "block")),
    ],
)
def test_predicted_noise_is_within_2_db_of_the_measured_in_every_band(target, name, kernel):
    bank = preset(name, 12800)
    samples = noise(12800 * (3 if name == "thesis-16" else 20))
    predicted = analysis.roundoff_noise(bank, kernel, input_rms=samples.std())
    assert judge(target, bank, samples, Kernel(kernel)).error_dbfs == pytest.approx(
        predicted, abs=2
    )


def test_example_one_s_sidelobes_measure_53_db_down(device):
    bank = examples(structure_three(85))["I"]
    band, table = 8, quantize(bank, 64).table
    window = bank.bands[band]
    lobes = np.r_[window.first - 5 : window.first - 1, window.first + 6 : window.first + 10]
    device.load(table)
    levels = []
    for lobe in lobes:
        hertz = np.linspace(*bank.centers[lobe : lobe + 2], 101)
        top = hertz[abs(fifb.frequency_response(bank, hertz)[:, band]).argmax()]
        output = table.decode(device.process(to_q15(tone(top, 1, 6400, 0.9))))
        levels.append(rms_db(output[50:, band] / 0.9))
    assert max(levels) == pytest.approx(-53, abs=0.6)

"""The device against the float reference."""

import numpy as np
import pytest
import soundfile

from fifb.defaults import Kernel
from fifb.fixed.quantize import quantize
from fifb.io.signals import Signal
from fifb.workflows.verify import compare
from tests.support.signals import SPEECH, data_file, db, noise, preset, windowed_bank


def judge(device, bank, samples, kernel, hop=256):
    signal = Signal.of("test", samples, bank.sample_rate)
    return compare(device, bank, quantize(bank, hop, kernel), signal, -60)


def test_speech_through_the_direct_kernel_is_within_60_db(device):
    samples, rate = soundfile.read(data_file(SPEECH))
    verdict = judge(device, preset("thesis-16", rate), samples, Kernel.DIRECT)
    assert verdict.passed
    assert verdict.error_dbfs.max() < -60


@pytest.mark.parametrize(("kernel", "limit"), [("direct", -60), ("wide", -105), ("block", -85)])
def test_a_windowed_bank_verifies(device, kernel, limit):
    verdict = judge(device, windowed_bank(), noise(16000), Kernel(kernel), hop=100)
    assert verdict.passed
    assert verdict.error_dbfs.max() < limit


@pytest.mark.parametrize(("note", "hertz"), [("A2", 110), ("A4", 440)])
def test_the_loudest_band_of_a_piano_note_is_that_note(device, note, hertz):
    samples, rate = soundfile.read(data_file(f"recordings/piano-{note}.ogg"), frames=44100)
    bank = preset("piano-88", rate)
    table = quantize(bank, 256).table
    device.load(table)
    output = table.to_complex(
        device.process(np.rint(32768 * samples.mean(axis=1)).astype(np.int16))
    )
    assert bank.centers[db((abs(output) ** 2).sum(axis=0)).argmax()] == pytest.approx(hertz)

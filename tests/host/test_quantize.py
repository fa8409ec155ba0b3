"""The quantiser, through the integer model."""

import numpy as np
import pytest
from scipy import signal

import fifb
from fifb import design
from fifb.core.choices import Kernel
from fifb.fixed.model import Model
from fifb.fixed.quantize import quantize, table_words
from fifb.fixed.table import to_q15
from tests.support.signals import db, noise, preset, rms_db, tone, windowed_bank

RATES = [16000, 44100, 48000]


def run(table, samples):
    model = Model(table)
    return table.decode(model.process(to_q15(samples))), model.saturations


def error_db(bank, table, samples):
    return rms_db(run(table, samples)[0] - fifb.analyze(bank, samples, table.hop))


@pytest.mark.slow
@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("hop", [256, 441, 8])
def test_the_piano_is_within_80_db_of_float_at_half_scale(rate, hop):
    bank = preset("piano-88", rate)
    table, seconds = quantize(bank, hop).table, 3 if hop > 8 else 1
    tones = [tone(hertz, rate, seconds) for hertz in (27.5, 28.0, 440, 1000, 4186)]
    for samples in [noise(seconds * rate), *tones]:
        assert error_db(bank, table, samples).max() < -80


@pytest.mark.parametrize("rate", RATES)
def test_a_quiet_tone_at_the_lowest_key_reads_true(rate):
    output, _ = run(quantize(preset("piano-88", rate), 256).table, tone(27.5, rate, 6, 1e-3))
    assert db(output[-100:, 0]) == pytest.approx(-60, abs=0.5)


@pytest.mark.parametrize("rate", RATES)
def test_every_output_falls_below_80_db_after_the_input_stops(rate):
    table = quantize(preset("piano-88", rate), 256).table
    for samples in (noise(rate), tone(27.5, rate, 2), tone(4186, rate, 1)):
        output, _ = run(table, np.append(samples, np.zeros(10 * rate)))
        assert db(output[-100:]).max() < -80


@pytest.mark.parametrize(
    ("name", "kernel"),
    [("piano-88", "block"), ("piano-88", "wide"), *(("thesis-16", k) for k in Kernel)],
)
def test_full_scale_squares_sweeps_and_noise_have_room(name, kernel):
    bank = preset(name)
    table, t = quantize(bank, 64, Kernel(kernel)).table, np.arange(30000) / bank.sample_rate
    squares = [signal.square(2 * np.pi * f * t) for f in (30, *bank.centers[[0, 8, -1]] * 1.02)]
    sweep = signal.chirp(t, 10, t[-1], bank.sample_rate / 2, "logarithmic")
    for samples in [*squares, sweep, noise(t.size, peak=1)]:
        assert run(table, samples)[1] == 0
        assert error_db(bank, table, samples).max() < -50


@pytest.mark.parametrize("kernel", [Kernel.DIRECT, Kernel.BLOCK])
def test_the_worst_input_saturates_is_counted_and_is_forgotten(kernel):
    bank = preset("thesis-16")
    impulse = fifb.analyze(bank, np.eye(1, 2048)[0], hop=1).real
    impulse = impulse[:, abs(impulse).sum(axis=0).argmax()]
    samples = np.append(np.sign(impulse[::-1]), noise(8192))
    table = quantize(bank, 16, kernel).table
    output, saturations = run(table, samples)
    difference = abs(output - fifb.analyze(bank, samples, 16))
    assert saturations > 0
    assert difference.max() < abs(impulse).sum() - 1  # a wrap would miss by twice the range
    assert db(difference[-50:]).max() < -55


def test_windows_keep_their_stopbands_in_fixed_point():
    bank = windowed_bank()
    output, _ = run(quantize(bank, 64).table, tone(1.03 * bank.band_centers[2], 16000, 2, 1.0))
    assert rms_db(output[200:, 4:]).max() < -80


@pytest.mark.parametrize(("hop", "kernel"), [(15, "wide"), (16, "block"), (441, "block")])
def test_the_kernel_follows_the_hop(hop, kernel):
    bank = preset("piano-88")
    table = quantize(bank, hop).table
    assert table.kernel == kernel
    assert table.words.size == table_words(bank, table.kernel)


def test_a_bank_that_the_block_kernel_would_run_noisily_gets_the_wide_one():
    bank = design.allpass_bank(np.geomspace(20, 400, 12), 48000)
    assert quantize(bank, 256).table.kernel is Kernel.WIDE


@pytest.mark.parametrize(
    ("bank", "kernel", "message"),
    [
        (
            lambda: preset("piano-88"),
            "direct",
            r"[23]\d\.\d+ Hz band .* gain would be off .* --kernel block",
        ),
        (lambda: design.even_bank([1.0, 1.1, 1.2], 48000), "direct", r"1(\.\d)? Hz band"),
        (
            lambda: design.even_bank(np.geomspace(1e-5, 1, 20), 48000),
            "wide",
            "lower the sample rate",
        ),
        (
            lambda: design.even_bank(np.arange(1.0, 514), 1100),
            "wide",
            "513 resonators.* limit is 512",
        ),
    ],
)
def test_a_refusal_names_the_band_and_the_reason(bank, kernel, message):
    with pytest.raises(fifb.InputError, match=message):
        quantize(bank(), 256, Kernel(kernel))

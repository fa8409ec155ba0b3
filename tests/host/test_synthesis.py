"""Chapters V and VI on the host, and `fifb equalize`."""

from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy import signal

import fifb
from fifb import design, synthesis
from tests.support.signals import SPEECH, data_file, noise, octave_centers, preset, rms_db, tone

UNIFORM = (np.arange(8) + 0.5) / 16


def in_pieces(process, values):
    return np.concatenate([process(piece) for piece in np.split(values, [0, 1, 7, 130, 131])])


def reconstruct(bank, samples, decimation=None, **options):
    frames = in_pieces(synthesis.MultirateAnalyzer(bank, decimation).process, samples)
    return in_pieces(synthesis.MultirateSynthesizer(bank, decimation, **options).process, frames)


@pytest.mark.slow
def test_128_bands_down_to_20_hz_are_allpass():
    bank = design.allpass_bank(np.geomspace(20, 20000, 128), 48000)
    assert abs(synthesis.system_response(bank, np.geomspace(1, 24000, 999))) == pytest.approx(
        1, abs=1e-8
    )


@pytest.mark.parametrize("kind", ["allpass", "sum"])
def test_the_streaming_equaliser_has_the_closed_form_response(kind):
    bank, gains = preset("thesis-16"), np.linspace(-9, 6, 16)
    impulse = in_pieces(synthesis.Equalizer(bank, gains, kind).process, np.eye(1, 8192)[0])
    expected = synthesis.system_response(
        bank, np.fft.rfftfreq(8192, 1 / 12800), 10 ** (gains / 20), kind
    )
    np.testing.assert_allclose(np.fft.rfft(impulse), expected, atol=1e-10)


def test_the_direct_sum_returns_its_input_with_no_delay():
    output = synthesis.Equalizer(preset("thesis-16"), synthesis="sum").process(noise(999))
    np.testing.assert_allclose(output, noise(999), atol=1e-11)


@pytest.mark.parametrize("forgetting", [0.85, 0.75, 0])
def test_uniform_banks_return_speech_delayed_by_n(forgetting):
    samples, _ = soundfile.read(data_file(SPEECH))
    output = reconstruct(design.fifb_bank(UNIFORM, 1, forgetting, maximally_flat=True), samples)
    assert abs(output[16:] - samples[: output.size - 16]).max() < 1e-10


@pytest.mark.parametrize("decimation", [1, 5, 16])
def test_a_bank_too_crowded_for_full_decimation_works_with_less(decimation):
    bank, samples = design.fifb_bank(octave_centers(16, 3), 1, 0.85), noise(4000)
    with pytest.raises(fifb.InputError, match=r"noise gain is 1e\+18.* allpass"):
        synthesis.MultirateSynthesizer(bank)
    output = reconstruct(bank, samples, decimation)
    np.testing.assert_allclose(output[decimation:], samples, atol=1e-10)


def test_the_predicted_noise_gain_is_what_noise_on_the_channels_gives():
    bank, rng = design.fifb_bank(octave_centers(8, 3), 1, 0.85), np.random.default_rng(0)
    frames = 2 * (rng.normal(size=(9000, 8)) + 1j * rng.normal(size=(9000, 8))) / np.sqrt(2)
    output = synthesis.MultirateSynthesizer(bank).process(frames)
    assert output.std() == pytest.approx(synthesis.noise_gain(bank), rel=0.03)


def test_without_its_post_filter_the_system_is_still_free_of_aliasing():
    bank, samples = design.fifb_bank(UNIFORM, 1, 0.5, function="rls"), noise(4000)
    expected = signal.lfilter([1], np.poly(bank.poles).real, samples)
    np.testing.assert_allclose(
        reconstruct(bank, samples, post_filter=[1.0])[16:], expected, atol=1e-9
    )


def test_with_no_memory_the_analysis_is_the_short_time_fourier_transform():
    samples = noise(160)
    frames = synthesis.MultirateAnalyzer(design.fifb_bank(np.arange(9) / 16, 1, 0)).process(samples)
    np.testing.assert_allclose(
        frames[1:, 1:8], np.fft.rfft(samples.reshape(-1, 16))[:, 1:8] / 8, atol=1e-12
    )


@pytest.mark.parametrize("target", ["float", "emulator"])
def test_equalize_keeps_channels_and_changes_gains_on_time(cli, target):
    low, high = preset("thesis-16", 8000).centers[[4, 12]]
    soundfile.write("in.wav", np.column_stack([tone(low, 8000, 2), tone(high, 8000, 2)]), 8000)
    gains = ["--gain", f"{low:.0f}=-12", "--gain", f"{high:.0f}=+3@1", "--plot", "eq.png"]
    assert (
        cli("equalize", "thesis-16", "in.wav", "-o", "out.wav", "--target", target, *gains).status
        == 0
    )
    output, rate = soundfile.read("out.wav")
    assert (output.shape, rate) == ((16000, 2), 8000)
    for part, expected in ((slice(4000, 8000), [-12, 0]), (slice(12000, None), [-12, 3])):
        assert rms_db(output[part] * np.sqrt(8)) == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("kind", ["allpass", "sum"])
def test_an_equaliser_verifies_like_any_bank(cli, kind):
    soundfile.write("in.wav", noise(4000), 8000)
    result = cli("verify", "thesis-16", "in.wav", "--synthesis", kind, "--json").json
    assert result["passed"]
    assert result["signal_to_error_db"] > 80


@pytest.mark.parametrize(
    ("gains", "words"),
    [
        (["loud"], "HZ=DB"),
        (["9000=1"], "no band"),
        (["500=40"], "+24"),
        (["880=1", "900=2"], "one gain"),
    ],
)
def test_a_bad_gain_is_refused(cli, gains, words):
    soundfile.write("in.wav", noise(400), 8000)
    assert cli(
        "equalize", "thesis-16", "in.wav", "-o", "o.wav", *(f"--gain={g}" for g in gains)
    ).refused(words)
    assert not Path("o.wav").exists()

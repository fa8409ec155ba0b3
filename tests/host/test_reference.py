"""The float reference against the thesis's equations, written out sample by sample."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fifb
from fifb import design
from tests.support.signals import noise, preset, tone, windowed_bank

BANKS = {
    "allpass": lambda: preset("thesis-16"),
    "resonator": lambda: design.even_bank([0, 300, 700, 1500, 2600, 4000], 8000),
    "fifb": lambda: design.fifb_bank([0, 500, 900, 2000, 4000], 8000, 0.7),
    "repeated poles": lambda: design.fifb_bank([0, 1000, 2000, 3000, 4000], 8000, 0),
    "windowed": windowed_bank,
}


def h_formulation(bank, samples):
    """Eqs. 2.23 and 2.24 over both signs of frequency, with eq. 3.45 for chapter III's gains."""
    paired = (bank.centers > 0) & (bank.centers < bank.sample_rate / 2)
    z = np.exp(2j * np.pi * np.append(bank.centers, -bank.centers[paired]) / bank.sample_rate)
    gains = np.append(bank.gains, bank.gains[paired].conj())
    if bank.method == "resonator":
        gains = 2 * gains / (1 + gains.sum())
    state, states = np.zeros_like(z), []
    for sample in samples:
        state = z * state + (sample - state.sum()) * z * gains
        states.append(state[: paired.size] * (1 + paired))
    return np.array(
        [np.array(states)[:, b.first :][:, : len(b.weights)] @ b.weights for b in bank.bands]
    ).T


@pytest.mark.parametrize("name", BANKS)
@pytest.mark.parametrize("hop", [1, 3, 256, 1031])
def test_frame_k_is_the_state_after_sample_k_plus_one_hops_less_one(name, hop):
    bank, samples = BANKS[name](), noise(3200)
    expected = h_formulation(bank, samples)[hop - 1 :: hop]
    np.testing.assert_allclose(fifb.analyze(bank, samples, hop=hop), expected, atol=1e-11)


@pytest.mark.parametrize("name", BANKS)
def test_the_steady_state_is_the_closed_form_response(name):
    bank = BANKS[name]()
    hertz, count = 0.173 * bank.sample_rate, 40000
    output = fifb.analyze(bank, np.cos(2 * np.pi * 0.173 * np.arange(count)), hop=count)[0]
    phasors = np.exp(2j * np.pi * 0.173 * count * np.array([1, -1]))
    share = np.where(np.isin(bank.band_centers, [0, bank.sample_rate / 2]), 0.5, 1)
    expected = share * (phasors @ fifb.frequency_response(bank, [hertz, -hertz]))
    np.testing.assert_allclose(output, expected, atol=1e-9)


@pytest.mark.parametrize("name", BANKS)
def test_a_tone_at_a_centre_reads_its_amplitude(name):
    bank = BANKS[name]()
    for band, center in enumerate(bank.band_centers):
        output = fifb.analyze(bank, tone(center, bank.sample_rate, 2, 0.3))
        assert abs(output[-1, band]) == pytest.approx(0.3, rel=1e-4)


@given(cuts=st.lists(st.integers(0, 2000), max_size=8), hop=st.integers(1, 300))
def test_any_split_gives_the_same_frames(cuts, hop):
    bank, samples = preset("thesis-16"), noise(2000)
    analyzer = fifb.Analyzer(bank, hop=hop)
    pieces = [analyzer.process(piece) for piece in np.split(samples, sorted(cuts))]
    np.testing.assert_allclose(np.vstack(pieces), fifb.analyze(bank, samples, hop), atol=1e-12)


@pytest.mark.parametrize("dtype", [np.int16, np.int32])
def test_pcm_integers_have_the_same_full_scale_as_floats(dtype):
    samples = np.rint(noise(512) * 32768) / 32768
    pcm = (samples * -float(np.iinfo(dtype).min)).astype(dtype)
    bank = preset("thesis-16")
    np.testing.assert_array_equal(fifb.analyze(bank, pcm), fifb.analyze(bank, samples))


@pytest.mark.parametrize(
    ("samples", "hop", "message"),
    [
        ([0.0, np.nan], 1, "sample 1 is NaN"),
        (np.zeros((4, 2)), 1, "one-dimensional"),
        ([1j], 1, "real numbers"),
        ([0.0], 0, "hop"),
        ([0.0], 2.5, "hop"),
    ],
)
def test_bad_arguments_are_named(samples, hop, message):
    with pytest.raises(ValueError, match=message):
        fifb.analyze(preset("thesis-16"), samples, hop=hop)

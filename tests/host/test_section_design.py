"""The designer of a meter's sections, judged by scipy's filters, the standard and tones."""

import itertools

import numpy as np
import pytest
from scipy import signal

from fifb.analysis import mask_margins
from fifb.core.masks import Mask
from fifb.design.staged_octaves import mask_outline
from fifb.fixed.model import Model
from fifb.programs.meter import MeterProgram
from tests.support.signals import db, noise
from tests.support.standard import G, limits
from tests.support.tables import outline

RATES = (8000, 11025, 16000, 44100, 48000, 96000)
QUICK = [(8000, 1, 1), (11025, 3, 2), (16000, 2, 1), (44100, 3, 1), (96000, 3, 2), (8000, 12, 1)]
DESIGNS = [
    *itertools.product(RATES, (1, 2, 3, 6, 12, 24), [1]),
    *itertools.product((11025, 96000), (1, 3, 12), [2]),
    (8000, 24, 2),
]


@pytest.fixture(
    scope="module",
    params=[pytest.param(d, marks=() if d in QUICK else pytest.mark.slow) for d in DESIGNS],
    ids=str,
)
def design(request):
    """A meter from 20 Hz to 20 kHz, and its rate, fraction and class."""
    rate, fraction, grade = request.param
    return MeterProgram(outline(fraction, 20, 20000, rate, grade)), rate, fraction, grade


def gains_db(band, hertz, rate):
    return db(band.response(2 * np.pi * hertz / rate))


def tones_for(band, rate, fraction):
    """Those near the band, and those that the halvings fold onto its centre and its edges."""
    near = band.center * G ** (np.sinh(np.linspace(-3.5, 3.5, 400)) / fraction / 2)
    own = band.center * G ** (np.array([-0.5, 0, 0.5]) / fraction)
    folds = rate / band.factor * np.arange(-8, 9), rate / 2.0 ** np.arange(12)
    hertz = np.append(near, abs(np.subtract.outer(np.concatenate(folds), own)))
    return hertz[(hertz > 0) & (hertz < rate / 2)]


def bands_leq(program, samples):
    words = Model(program.table).process(program.table.encode(samples))
    return program.decode(words)["leq"][:, :-1]


def test_every_band_meets_its_class_with_its_aliases(design):
    program, rate, fraction, grade = design
    for band in program.tree.bands:
        hertz = tones_for(band, rate, fraction)
        least, most = limits(hertz / band.center, fraction, grade)
        loss = -gains_db(band, hertz, rate)
        assert np.minimum(loss - least, most - loss).min() > 0.1, band.center


def test_a_band_has_the_butterworth_shape_down_to_20_db(design):
    """Towards fs/2 no digital filter has an analogue slope, least of all a whole octave."""
    program, rate, fraction, _ = design
    edge = G ** (0.5 / fraction)
    for band in program.tree.bands:
        ratios = edge ** np.linspace(-2, 2, 81)
        ratios = ratios[ratios * band.center < (0.4 if fraction == 1 else 0.45) * rate]
        shape = signal.butter(3, [1 / edge, edge], "bandpass", analog=True, output="zpk")
        wanted = abs(signal.freqs_zpk(*shape, ratios)[1]) ** 2
        found = 10 ** (gains_db(band, ratios * band.center, rate) / 10)
        assert abs(10 * np.log10((found + 0.01) / (wanted + 0.01))).max(initial=0) < 0.5, (
            band.center
        )


def test_the_integer_model_has_about_the_predicted_round_off(design):
    """Noise of about that level stirs the rounding, and the reference says what the noise adds.

    So little does not stir a narrow band, which may stick at zero or keep up a small oscillation.
    """
    program, rate, fraction, _ = design
    samples = np.rint(noise(5 * rate, 2**9)) / 2**31
    found = np.mean(bands_leq(program, samples)[1:] ** 2, axis=0)
    exact = np.mean(program.reference().process(samples)["leq"][1:, :-1] ** 2, axis=0)
    expected = 10 ** (program.noise_dbfs / 10) + exact
    assert 10 * np.log10((found / expected).max()) < (3 if fraction <= 6 else 12)
    assert 10 * np.log10((found / expected).mean()) == pytest.approx(
        0, abs=4 if fraction <= 3 else 8
    )


@pytest.mark.parametrize(
    ("fraction", "low", "high"),
    [(12, 900, 1200), *(pytest.param(n, 20, 20000, marks=pytest.mark.slow) for n in (3, 12, 24))],
)
def test_a_short_reading_of_a_tone_beside_a_fold_is_within_the_mask(fraction, low, high):
    """Its squares beat so slowly that a frame can catch them at their crest, 3 dB up."""
    program = MeterProgram(outline(fraction, low, high, 48000), 0.05)
    centers, times = program.bank.band_centers, np.arange(2 * 48000) / 48000
    folds = set()
    for band in (band for band in program.tree.bands if band.center > 800):
        half_rate = 24000 / band.factor
        folds |= {half_rate * (band.center // half_rate + side) for side in (0, 1)}
    for hertz in np.subtract.outer(list(folds - {0, 24000}), [1, 3.76]).ravel():
        tone = 0.5 * np.sin(2 * np.pi * hertz * times) * np.sin(np.pi / 2 * times.clip(max=1)) ** 4
        loss = -db(bands_leq(program, tone)[-12:].max(axis=0) / 0.5)
        assert (loss >= limits(hertz / centers, fraction)[0])[centers > 800].all(), hertz


def test_a_mask_that_three_sections_cannot_meet_runs_on_the_loop():
    mask = Mask(3, (1, 1.05, 1.15, 1.6, 3), (-0.1, -0.1, -0.1, 45, 80), (0.1, 0.1))
    program = MeterProgram(mask_outline([800, 1000, 1250], 16000, mask), 0.25)
    assert program.tree is None
    assert program.filters.multirate
    assert mask_margins(program.filters, mask).min() > 0
    levels = db(bands_leq(program, np.sin(2 * np.pi * 1280 / 16000 * np.arange(16000)) / 2)[-1] * 2)
    assert levels[2] == pytest.approx(0, abs=0.1)
    assert levels[0] < -45

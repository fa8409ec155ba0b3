"""The meter's broadband levels. `invoke bench --only broadband` sweeps them on the emulator."""

import functools

import numpy as np
import pytest

from benchmarks import broadband
from fifb import design
from fifb.design.correction import Correction
from fifb.fixed.model import Model
from fifb.fixed.table import to_q15, to_q31
from fifb.programs.meter import MeterProgram, Microphone
from fifb.targets.target import ModelTarget
from tests.support.layouts import C
from tests.support.programs import run_with_export
from tests.support.signals import db, noise, preset, tone
from tests.support.tables import outline


@functools.cache
def one_band(rate):
    """The broadband levels do not depend on the bands, and one is quick."""
    return design.even_bank([1000], rate)


def frames_of(program, samples):
    target = ModelTarget()
    target.start(program)
    return np.concatenate(list(target.process(samples)))


@pytest.fixture(params=[44100, 48000])
def bench(request):
    return broadband.Bench(ModelTarget(), one_band(request.param))


def test_the_weightings_are_true_from_10_hz_to_20_khz(bench):
    for hertz in broadband.HERTZ[::3]:
        assert bench.weighting_errors(hertz) == pytest.approx([0, 0, 0], abs=0.2), hertz


def test_tonebursts_read_as_table_4_says(bench):
    for seconds in broadband.BURSTS_S:
        assert max(map(abs, bench.burst_errors(seconds))) < 0.3, seconds


def test_peaks_read_as_table_5_says(bench):
    for hertz, cycles, expected, limit in broadband.PEAKS:
        assert bench.peak_db(hertz, cycles) == pytest.approx(expected, abs=limit)


@pytest.mark.parametrize("hertz", [1000, 8000])
def test_laeq_is_linear_over_110_db_on_the_device(target, hertz):
    bench = broadband.Bench(target, one_band(48000))
    assert bench.linearity_errors(hertz, [-1, -111]) == pytest.approx([0, 0], abs=0.1)


@pytest.mark.parametrize("rate", [8000, 16000, 96000])
def test_the_weightings_hold_at_other_rates(rate):
    bench = broadband.Bench(ModelTarget(), one_band(rate))
    for hertz in (20, 200, 2000, min(0.43 * rate, 20000)):
        assert bench.weighting_errors(hertz) == pytest.approx([0, 0, 0], abs=0.3), hertz


@pytest.mark.slow
@pytest.mark.parametrize("seconds", [0.7, 8.2, 3600, 8 * 3600, 86400])
def test_a_whole_number_of_samples_stays_whole_up_to_a_day(seconds):
    table = MeterProgram(preset("octave"), seconds).table
    assert table.samples_for(1000) == round(1000 * seconds * 48000)


def test_intervals_that_are_no_whole_number_of_samples_do_not_drift():
    program, samples = MeterProgram(one_band(11025), 0.1), np.zeros(11025 * 100)
    samples[-1103] = 0.5  # the last sample of the last interval but one
    peaks = frames_of(program, samples)["LZpeak"]
    assert (peaks.size, peaks.argmax()) == (1000, 998)


@pytest.mark.parametrize("correction", [None, Correction((100, 1000), (3, 0))])
@pytest.mark.parametrize(("peak", "overload"), [(0.999, False), (1, True), (-1, True)])
def test_one_sample_at_full_scale_is_an_overload_of_its_own_interval(correction, peak, overload):
    program = MeterProgram(one_band(8000), 0.1, microphone=Microphone(None, correction))
    frames = frames_of(program, peak * np.eye(1, 2400, 1000)[0])
    assert list(frames["overload"]) == [0, overload, 0]


def test_percentiles_of_a_level_that_moves_in_steps():
    levels = np.repeat([-60, -40, -20, -50, -60], np.array([3, 7, 5, 4, 1]) * 8000)
    (frame,) = frames_of(
        MeterProgram(one_band(8000), 20), tone(1000, 8000, 20, 10 ** (levels / 20))
    )
    assert db([frame[f"LAF{n}"] for n in (10, 50, 90)]) == pytest.approx([-20, -40, -60], abs=0.11)


def test_percentiles_of_an_interval_in_which_a_count_outgrows_sixteen_bits():
    program = MeterProgram(one_band(4000), 300)
    assert 270 * 4000 / program.schedule.step > 2**16
    levels = np.repeat([-60, -20, -40], np.array([10, 270, 20]) * 4000)
    (frame,) = frames_of(program, tone(1000, 4000, 300, 10 ** (levels / 20)))
    assert db([frame[f"LAF{n}"] for n in (10, 50)]) == pytest.approx([-20, -20], abs=0.11)
    assert program.for_timing().table.words.size == program.table.words.size


def test_an_interval_of_more_than_2_to_the_25_samples_reads_true():
    program, second = MeterProgram(one_band(48000), 900), tone(1000, 48000, 1, 0.5)
    model, samples = Model(program.table), np.tile(to_q15(second), 30)
    (frame,) = program.decode(np.concatenate([model.process(samples) for _ in range(30)]))
    levels = db([frame[name] / 0.5 for name in ("LAeq", "LCeq", "LZeq")])
    assert levels == pytest.approx([0, 0, 0], abs=0.02)


@pytest.mark.parametrize("level_db", [-20, -27, -34, -70])
def test_so_does_a_quiet_one_of_more_than_2_to_the_24(level_db):
    """Its energies lie on both sides of 2^64, so each of their words must be halved."""
    program = MeterProgram(one_band(48000), 360)
    samples = np.tile(to_q31(tone(1000, 48000, 1, 10 ** (level_db / 20))), 30)
    model = Model(program.table)
    (frame,) = program.decode(np.concatenate([model.process(samples) for _ in range(12)]))
    levels = db([frame[name] for name in ("LAeq", "LCeq", "LZeq")])
    assert levels == pytest.approx([level_db] * 3, abs=0.02)


def test_a_day_of_the_loudest_input_at_the_highest_rate_does_not_wrap():
    """All but its last second is put into the sums, as so many times the second before."""
    rate, square = 384000, np.tile(np.repeat([32767, -32768], 64), 3000).astype(np.int16)
    program = MeterProgram(one_band(rate), 86400)
    model = Model(program.table)
    model.process(square)
    timing = C.STAGED_HEAD_WORDS + C.TIER_WORDS
    broad = timing + C.TIMING_WORDS + 2 * C.BAND_WORDS

    def change(position, words, new):
        value = model._words[position:][:words].view(np.uint8)
        value[:] = list(new(int.from_bytes(value, "little")).to_bytes(4 * words, "little"))

    for weighting in range(3):
        change(broad + C.BROAD_ENERGIES + 3 * weighting, 3, lambda energy: 86399 * energy)
    change(broad + C.BROAD_SAMPLES, 2, lambda samples: 86399 * samples)
    change(timing + C.TIMING_REMAINING, 2, lambda _: rate << C.TIMING_FRACTION_BITS)
    (frame,) = program.decode(model.process(square))
    assert db(frame["LZeq"]) == pytest.approx(10 * np.log10(2), abs=0.02)
    assert db(frame["LAeq"]) == pytest.approx(db(frame["LAS"] / np.sqrt(1 - np.exp(-2))), abs=0.05)


def first_and_last(program, samples, name):
    """A level in the first frame and in the last, from the device's arithmetic and from floats."""
    runs = frames_of(program, samples), program.reference().process(samples)
    return [db(frames[name][[0, -1]]) for frames in runs]


@pytest.mark.parametrize("rate", [8000, 48000])
@pytest.mark.parametrize("offset", [0.02, -0.3])
@pytest.mark.parametrize("correction", [None, Correction((100, 1000), (6, 0))])
def test_a_meter_starts_from_its_input_s_offset(rate, offset, correction):
    program = MeterProgram(one_band(rate), 1, microphone=Microphone(None, correction))
    samples = offset + 0.001 * np.cos(2 * np.pi * 997 / rate * np.arange(2 * rate))
    for name in ("LCpeak", "LZpeak", "LZeq", "LAeq"):
        for first, last in first_and_last(program, samples, name):
            assert first == pytest.approx(last, abs=0.5), name


@pytest.mark.parametrize(
    "shape", [(3, 20, 5000, 12000), (12, 500, 3000, 8000), (1, 31.5, 250, 1000)], ids=str
)
@pytest.mark.parametrize("offset", [0.02, -0.9])
def test_a_tree_that_starts_on_an_offset_reads_no_level_in_its_first_interval(shape, offset):
    """Its bands have zeros at 0 Hz. Taken for a step, either offset would read over -70 dBFS."""
    program, rate = MeterProgram(outline(*shape), 0.5), shape[-1]
    assert program.tree
    model, samples = Model(program.table), to_q15(np.full(rate // 2, offset))
    pieces = np.split(samples, [1, 3, 20])  # the first step comes in several calls
    (frame,) = program.decode(np.concatenate([model.process(piece) for piece in pieces]))
    for name in ("leq", "fast_max", "LAeq", "LZpeak"):
        assert frame[name].max() < 10 ** (-110 / 20), name


def test_a_sound_that_follows_digital_silence_in_the_first_step_is_not_taken_for_an_offset():
    """A click has a flat spectrum, so a band's share of its energy is that of the band's width."""
    program, click = MeterProgram(outline(3, 50, 200, 8000), 2), np.zeros(16000)
    click[15] = 0.5
    (frame,) = frames_of(program, click)
    widths = program.bank.band_centers * (10**0.05 - 10**-0.05) * np.pi / 3  # Butterworth's, 3rd
    expected = np.sqrt(2 * 0.5**2 / click.size * widths / 4000)
    assert db(frame["leq"][:-1] / expected) == pytest.approx(0, abs=0.3)


@pytest.mark.parametrize("hertz", [20, 50, 120])
@pytest.mark.parametrize("phase", [0, 1, 2])
def test_a_low_tone_is_not_taken_for_an_offset(hertz, phase):
    samples = 0.1 * np.cos(2 * np.pi * hertz / 48000 * np.arange(96000) + phase)
    for name, limit in (("LZpeak", 3), ("LCpeak", 3), ("LZeq", 0.15)):
        for first, last in first_and_last(MeterProgram(one_band(48000)), samples, name):
            assert first == pytest.approx(last, abs=limit), name


def test_a_correction_is_applied_to_the_broadband_levels_and_the_bands():
    correction = Correction((20, 50, 200, 4000, 16000), (4, 1, 0, 0, -6))
    program = MeterProgram(preset("octave"), 1, microphone=Microphone(None, correction))
    for band in (0, 5, 8):
        hertz = program.bank.band_centers[band]
        frame = frames_of(program, tone(hertz, 48000, 2, 0.1))[-1]
        expected = -20 + correction.at(hertz)
        assert db([frame["LZeq"], frame["leq"][band]]) == pytest.approx([expected] * 2, abs=0.3)


def test_full_scale_noise_and_a_large_correction_do_not_wrap():
    correction = Correction((20, 1000, 20000), (20, 0, 20))
    program = MeterProgram(one_band(48000), 0.1, microphone=Microphone(None, correction))
    samples = np.sign(noise(9600)) * np.repeat([1, -1], 4800)
    frames, ideal = frames_of(program, samples), program.reference().process(samples)
    for name in ("LAeq", "LCeq", "LZeq", "LCpeak", "LZpeak"):
        np.testing.assert_allclose(db(frames[name]), db(ideal[name]), atol=0.01)


def test_the_loudest_input_does_not_wrap_at_a_rate_too_low_for_the_weightings():
    program, samples = MeterProgram(design.even_bank([10], 100), 1), np.tile([1.0, -1.0], 100)
    with pytest.warns(UserWarning, match="A and C weighting cannot be followed"):
        frames = frames_of(program, samples)
    ideal = program.reference().process(samples)
    np.testing.assert_allclose(db(frames["LAeq"]), db(ideal["LAeq"]), atol=0.05)


CALIBRATOR = r"""
#include <math.h>
#include <stdio.h>
#include "it_bank.h"

static it_instance it;
static fifb_levels frame[IT_FRAME];

int main(void) {
    it_init(&it);
    for (int n = 0; n < 64000; n++) {
        const double amplitude = pow(10, (n < 32000 ? -26 : -116) / 20.0);
        const int32_t sample = (int32_t)(2147483648.0 * amplitude * sin(n * 3.14159265358979 / 4));

        if (it_process32(&it, &sample, 1, frame) > 0) {
            const fifb_broadband *whole = fifb_meter_broadband(&it.state);

            printf("%d %d %d\n", (int)fifb_meter_db(&it.state, whole->laeq),
                   (int)fifb_meter_db(&it.state, whole->lc_peak),
                   (int)fifb_meter_exposure_db(&it.state));
        }
    }
    printf("%d 0 0\n", (int)fifb_meter_db(&it.state, 0));
    return 0;
}
"""


def test_an_export_gives_calibrated_hundredths_of_a_decibel(cli):
    options = ("--meter", "--sample-rate", 8000, "--interval", 2, "--sensitivity", -26)
    lines = run_with_export(cli, CALIBRATOR, "octave", *options)
    _, loud, _, quiet, silence = np.loadtxt(lines.splitlines())
    assert loud[[0, 2]] == pytest.approx([9400, 9701], abs=5)
    assert loud[1] == pytest.approx(9701, abs=70)  # eight samples a cycle can miss the crest
    assert quiet[0] == pytest.approx(400, abs=5)
    assert silence[0] == -30000

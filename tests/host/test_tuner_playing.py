"""The tuner on notes as people play them: with vibrato, plucked again, retuned, and over hum."""

import numpy as np
import pytest
import soundfile

import fifb
from benchmarks.notes import bent, narrow
from benchmarks.tuner import in_hum, in_narrow_noise, listen, notes_in, tuner_at, vibrato
from tests.support.signals import data_file, tone

RATE = 16000


def times(seconds):
    return np.arange(round(seconds * RATE)) / RATE


def sung(key, cents, hertz, seconds, **shape):
    return 0.3 * bent(key + cents / 100 * tone(hertz, RATE, seconds, 1), RATE, **shape)


def plucked(key, seconds, decay=1.5, **shape):
    return 0.3 * bent(key + 0 * times(seconds), RATE, **shape) * np.exp(-decay * times(seconds))


def names(samples):
    return [each.note for each in notes_in(samples, RATE)]


def pitches(samples):
    frames = listen(samples, RATE)
    return frames["note"] + frames["cents"] / 100


@pytest.mark.parametrize("cents", [60, 80, 100])
def test_vibrato_is_one_note_at_its_mean_pitch_and_the_needle_is_steady(cents):
    samples = sung(69, cents, 5.5, 10)
    (found,) = notes_in(samples, RATE)
    assert (found.note, found.cents) == ("A4", pytest.approx(0, abs=1))
    assert found.seconds > 9.6
    assert abs(pitches(samples)[50:] - 69).max() < 0.02


@pytest.mark.parametrize("count", [8, pytest.param(200, marks=pytest.mark.slow)])
@pytest.mark.parametrize("cents", [30, 100])
def test_that_holds_for_any_note_rate_level_and_timbre(cents, count):
    single, worst, needle = vibrato(cents, count)
    assert single == count
    assert max(worst, needle) < 5


def test_a_vibrato_that_begins_late_does_not_begin_a_note():
    depth = np.clip((times(3) - 0.8) / 0.2, 0, 1)
    assert names(0.3 * bent(64 + depth * tone(4, RATE, 3, 1), RATE)) == ["E4"]


def test_a_wide_vibrato_is_named_within_two_cycles():
    assert np.isfinite(pitches(sung(69, 100, 4, 1))[25:]).all()


def test_the_needle_does_not_lag_a_step_that_is_far_larger_than_the_vibrato():
    keys = np.repeat([69, 70], RATE) + tone(6, RATE, 2, 0.12)
    after = pitches(0.3 * bent(keys, RATE))[round(1.08 * RATE / tuner_at(RATE).hop) :]
    assert np.nanmax(abs(after - 70)) < 0.2


def test_notes_that_are_sung_without_a_break_are_each_named():
    keys = np.repeat([60, 62, 63, 75, 68], 20000)
    found = notes_in(0.3 * bent(keys + tone(6, RATE, keys.size / RATE, 0.5), RATE), RATE)
    assert [each.note for each in found] == ["C4", "D4", "D#4", "D#5", "G#4"]
    assert max(abs(each.cents) for each in found) < 5


def test_a_brief_steady_note_is_not_taken_for_a_swing_of_the_next():
    assert names(0.3 * bent(np.repeat([80.0, 81.0], [3200, 16000]), RATE)) == ["G#5", "A5"]


def test_the_steps_of_a_trumpet_s_melody_are_not_taken_for_vibrato():
    samples, rate = soundfile.read(data_file("recordings/trumpet.ogg"), always_2d=True)
    found = notes_in(samples.mean(axis=1), rate)
    assert len(found) == 12  # as without any search for vibrato
    assert max(abs(each.cents) for each in found) < 20


@pytest.mark.parametrize("band", [(200, 260), (800, 1000)])
def test_narrow_noise_wavers_too_but_is_seldom_a_note(band):
    assert in_narrow_noise(*band, seconds=40) < 0.025


def test_the_reference_too_finds_no_vibrato_in_narrow_noise():
    noise = 0.3 * narrow(800, 1000, RATE, 10)
    assert np.isfinite(tuner_at(RATE).reference().process(noise)["note"]).mean() < 0.05


def test_a_vibrato_that_swells_is_still_one_after_narrow_noise():
    noise = 0.3 * narrow(400, 500, RATE, 3)
    swelling = sung(69, 100, 6, 3) * 10 ** (tone(6, RATE, 3, 3) / 20) / 2
    assert abs(pitches(np.append(noise, swelling))[-80:] - 69).max() < 0.05


@pytest.mark.parametrize(("key", "seconds"), [(45, 2.5), (45, 0.6), (33, 1), (76, 0.5)])
@pytest.mark.parametrize("cents", [[-40, -25, -10, 0], [0, 0, 0, 0]])
def test_each_pluck_is_a_note(key, seconds, cents):
    plucks = [plucked(key + each / 100, seconds, phase=n) for n, each in enumerate(cents)]
    found = notes_in(np.concatenate(plucks), RATE)
    assert [each.cents for each in found] == pytest.approx(cents, abs=1)
    assert [each.start_s // seconds for each in found] == [0, 1, 2, 3]


def test_a_softer_pluck_is_a_note_if_the_pitch_has_moved_or_the_last_had_died_away():
    retuned = [plucked(56.8, 0.6), np.zeros(1600), plucked(57, 0.6) / 3]
    assert names(np.concatenate(retuned)) == ["A3", "A3"]
    assert names(np.append(plucked(57, 2), plucked(57, 1) / 4)) == ["A3", "A3"]


@pytest.mark.parametrize("beat_hz", [0.5, 1, 3, 6])
def test_a_beat_is_no_pluck(beat_hz):
    strings = tone(440, RATE, 4, 0.3) + tone(440 + beat_hz, RATE, 4, 0.2)
    assert names(strings * np.exp(-0.3 * times(4))) == ["A4"]


@pytest.mark.parametrize("name", ["A2", "C4"])
def test_nor_is_the_rise_of_another_partial_in_a_piano_s_note(name):
    samples, rate = soundfile.read(data_file(f"recordings/piano-{name}.ogg"), always_2d=True)
    assert len(notes_in(samples.mean(axis=1), rate)) == 1


def test_a_peg_is_followed_and_the_command_says_where_it_ended(cli):
    keys = 45 - 0.4 * np.clip(2 - times(3), 0, 1)
    samples = 0.3 * bent(keys, RATE) * np.exp(-times(3))
    hop = tuner_at(RATE).hop
    assert abs(pitches(samples) - keys[hop - 1 :: hop])[20:].max() < 0.4 * 0.15  # a lag of 0.15 s
    soundfile.write("peg.wav", samples, RATE)
    found = cli("tune", "peg.wav", "--json").json
    assert len(found["notes"]) == 1
    assert (found["end_note"], found["end_cents"]) == ("A2", pytest.approx(0, abs=0.2))
    assert "last note ended at: A2, 110.00 Hz, +0.0 cents\n" in cli("tune", "peg.wav").out


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_hum_neither_becomes_the_note_nor_moves_it_by_an_octave(mains_hz):
    samples = plucked(45, 10) + tone(mains_hz, RATE, 10, 0.015)
    assert names(samples) == ["A2"]
    assert np.nanmax(abs(pitches(samples) - 45)) < 0.1


@pytest.mark.parametrize(("key", "mains_hz"), [(43.35, 50), (46.5, 60), (41.45, 60)])
def test_hum_is_not_taken_for_a_partial_of_a_lower_note(key, mains_hz):
    samples = plucked(key, 1.2, 0.7, amplitudes=[1]) + tone(mains_hz, RATE, 1.2, 0.03)
    assert np.nanmax(abs(pitches(samples) - key)) < 0.1


@pytest.mark.slow
@pytest.mark.parametrize("decay", [0, 1.5])
def test_any_note_is_the_answer_over_hum_20_db_under_it(decay):
    assert in_hum(decay, 100)[0] == 100


@pytest.mark.parametrize(("key", "name", "lead_s"), [(57, "A3", 3), (52, "E3", 1)])
def test_hum_before_the_first_note_is_not_listed(key, name, lead_s):
    note = plucked(key, 1, amplitudes=[1, 0, 0.33, 0, 0.2])
    assert names(np.pad(note, (lead_s * RATE, 0)) + tone(50, RATE, lead_s + 1, 0.03)) == [name]


def test_a_note_at_the_mains_frequency_is_followed_as_it_dies_and_found_after_a_silence():
    at_50_hz = 69 + 12 * np.log2(50 / 440)
    assert np.isfinite(pitches(plucked(at_50_hz, 3))[30:]).all()
    softly = np.concatenate([plucked(57, 0.5), np.zeros(4 * RATE), plucked(at_50_hz, 1) / 10])
    assert names(softly) == ["A3", "G1"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "samples",
    [
        sung(69, 100, 5.5, 3),
        sung(48, 80, 7, 3, amplitudes=[0.1, 1, 0.7]),
        plucked(45, 5) + tone(60, RATE, 5, 0.015),
        plucked(43.35, 5) + tone(50, RATE, 5, 0.03),
    ],
    ids=["vibrato", "low vibrato", "hum", "hum an octave down"],
)
def test_the_float_reference_agrees(samples):
    assert fifb.verify("piano", samples, RATE, tuner=True, target="model").passed

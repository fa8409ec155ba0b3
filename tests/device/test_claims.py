"""A sample of `invoke bench --only claims`: on the device, or if it is long on the model."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

from benchmarks import claims
from benchmarks.claims import keys, shape, sounds, steps, tones
from benchmarks.claims.common import Claim, meter, piano
from fifb.fixed.table import to_q31
from fifb.targets.target import ModelTarget
from tests.support.programs import need
from tests.support.signals import SPEECH, TRUMPET, data_file, db, tone

MODEL = ModelTarget()
PROGRAMS = pytest.mark.parametrize("make", [piano, meter])


def missed(found):
    assert found
    return [claim for claim in found if not claim.holds]


def test_a_key_reads_its_own_tone_and_no_other(target):
    assert not missed(keys.tones(target, [77, 78], 24, [-60]))
    assert not missed(keys.tones(MODEL, [0, 17, 18, 42, 43, 87], 16, [-6, -60]))


def test_the_top_key_of_each_stage_has_no_alias():
    assert not missed(keys.aliases(MODEL, [40, 52, 64, 76, 87], [-60]))


def test_the_top_band_meets_the_mask_with_its_aliases_loud_and_quiet():
    assert not missed(tones.mask(MODEL, 48000, slice(-1, None)))


@pytest.mark.slow
@pytest.mark.parametrize("rate", claims.SAMPLE_RATES)
def test_every_band_meets_the_mask_with_its_aliases_loud_and_quiet(rate):
    assert not missed(tones.mask(MODEL, rate))


@pytest.mark.slow
def test_a_tone_reads_true_over_120_db(target):
    assert not missed(tones.linearity(target, 48000, slice(17, None, 13), [-1, -120]))
    for rate in claims.SAMPLE_RATES:
        assert not missed(tones.linearity(MODEL, rate, slice(1, None, 8), [-1, -120]))


@pytest.mark.parametrize(("levels", "offset"), [([45, 30, 20], 0), ([20], 0.03)])
def test_a_quiet_room_reads_as_it_is_behind_a_24_bit_microphone(levels, offset):
    assert not missed(sounds.pink_noise(MODEL, levels, offset))


@pytest.mark.parametrize("name", [SPEECH, TRUMPET])
def test_a_recording_reads_as_in_float_at_any_gain(name):
    assert not missed(sounds.recording(MODEL, data_file(name), [0, -60], seconds=4))


@pytest.mark.parametrize("name", [SPEECH, TRUMPET])
def test_a_recording_reads_as_through_butterworth_bands(name):
    assert not missed(shape.recording(MODEL, data_file(name)))


@pytest.mark.parametrize(
    "rate", [16000, *(pytest.param(r, marks=pytest.mark.slow) for r in claims.SAMPLE_RATES[1:])]
)
def test_a_lone_click_reads_the_same_wherever_it_falls(rate):
    assert not missed(shape.click(MODEL, rate))


def test_the_bands_add_up_to_the_whole_signal_s_level():
    assert not missed(shape.total(MODEL, 16000, slice(15, 19)))


@PROGRAMS
def test_a_step_to_full_scale_wraps_nothing(target, make):
    assert not missed(steps.full_scale(target, make(), every=100, seconds=0.1))
    assert not missed(steps.full_scale(MODEL, make(), every=30, seconds=0.4))


@PROGRAMS
def test_the_whole_range_is_back_after_full_scale(make):
    assert not missed(steps.recovery(MODEL, make(), -110 if make is piano else -120, every=29))


@pytest.mark.parametrize(
    ("make", "kind"), [(piano, "zeros"), *((meter, k) for k in steps.SILENCES)]
)
def test_silence_after_noise_decays(make, kind):
    assert not missed(steps.silence(MODEL, make(), kind))


def test_a_missed_claim_fails_the_benchmark(monkeypatch, capsys):
    found = [Claim("kept", 1, 1), Claim("lost", 1.01, 1), Claim("unknown", np.nan, 1)]
    monkeypatch.setattr(claims, "_claims", lambda: iter(found))
    with pytest.raises(SystemExit, match=r"missed: lost; unknown$"):
        claims.main()
    assert capsys.readouterr().out.count("MISSED") == 2


@pytest.mark.parametrize("where", ["model", "emulator"])
@pytest.mark.parametrize("subtype", ["PCM_24", "PCM_32", "FLOAT"])
def test_a_tone_under_the_sixteenth_bit_gets_from_a_file_to_the_frames(cli, where, subtype):
    soundfile.write("quiet.wav", tone(3520, 48000, 0.1, 1e-5), 48000, subtype)
    assert cli("run", "piano", "quiet.wav", "-o", "out.npz", "--target", where).status == 0
    assert db(np.load("out.npz")["output"][-1, 84]) == pytest.approx(-100, abs=0.1)


def test_such_a_tone_gets_through_an_export(cli):
    need("cc")
    assert cli("export", "piano", "-o", "out").status == 0
    Path("out/example.c").write_text("""
        #include <stdio.h>
        #include "piano_bank.h"
        int main(void) {
            static piano_instance instance;
            static int32_t samples[256];
            static fifb_complex frame[88];
            piano_init(&instance);
            while (fread(samples, 4, 256, stdin) == 256) {
                piano_process32(&instance, samples, 256, frame);
            }
            return fwrite(frame, sizeof frame, 1, stdout) != 1;
        }
    """)
    subprocess.run(["cc", "-Iout", *Path("out").rglob("*.c"), "-o", "example"], check=True)
    samples = to_q31(tone(3520, 48000, 0.1, 1e-5)).tobytes()
    words = subprocess.run(["./example"], input=samples, capture_output=True, check=True).stdout
    frame = piano().decode(np.frombuffer(words, "<i4").reshape(1, 88, 2))
    assert db(frame[0, 84]) == pytest.approx(-100, abs=0.1)

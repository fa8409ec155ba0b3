"""The fixed-point peers give the right answers, over the range that the docs say."""

import functools

import numpy as np
import pytest

from benchmarks import keys, meter
from benchmarks.common import RATE, noise, tone
from benchmarks.contenders import rival
from benchmarks.peers.fixed import keys as fixed_keys
from benchmarks.peers.fixed.bands import FixedBands, shape_error_db
from benchmarks.peers.fixed.keys import FixedKeys, NulledKeys
from benchmarks.peers.fixed.whole import FixedWholeMeter, ShapedWholeMeter
from benchmarks.peers.keys import SEMITONE
from benchmarks.peers.running import Peer
from fifb.core.choices import Weighting
from fifb.core.masks import iec_mask
from fifb.core.weightings import weighting_db
from fifb.design.octaves import bands_between
from tests.support.signals import db

pytestmark = pytest.mark.slow

THIRDS = iec_mask(3, 1)
CENTERS = bands_between(20, 20000, RATE, THIRDS)
EACH_REACH = pytest.mark.parametrize("reach", [0, 1, 2])


@functools.cache
def piano(reach):
    return rival(Peer(NulledKeys(keys.KEYS, RATE, reach) if reach else FixedKeys(keys.KEYS, RATE)))


@functools.cache
def thirds(interval_s, design=FixedBands):
    return Peer(design(CENTERS, RATE, THIRDS, interval_s))


def full_scale_signals(seconds):
    squares = [np.sign(tone(hertz, seconds)) for hertz in (19.95, 27.5, 110, 3981, 4186, 10000)]
    return [*squares, np.sign(noise(seconds)), np.ones(int(seconds * RATE))]


def broadband(samples):
    """Of the last interval."""
    peer = thirds(0.512, FixedWholeMeter)
    return {name: each[-1] for name, each in peer.design.broadband(peer.run(samples)).items()}


@EACH_REACH
def test_the_keys_agree_with_double_precision_up_to_full_scale(reach):
    assert keys.error_dbfs(piano(reach), noise(1)) < -105
    loudest = max(keys.error_dbfs(piano(reach), each) for each in full_scale_signals(2))
    assert loudest < -65  # which the 16-bit weights set. An overflow would be far more


def test_a_plain_key_reads_its_tone_and_passes_the_next_as_one_pole_does():
    found = keys.selectivity(piano(0), RATE / 2 ** FixedKeys(keys.KEYS, RATE).stages)
    assert found.own_key < 0.1
    assert found.next_key == pytest.approx(-10 * np.log10(1 + 2**2), abs=0.6)
    assert found.other_keys == pytest.approx(-10 * np.log10(1 + 4**2), abs=1)
    assert found.alias < -72
    assert keys.between_keys_db(piano(0)) == pytest.approx(-10 * np.log10(2), abs=0.2)
    time_constant = 1 / (np.pi * SEMITONE * 110)
    expected = -time_constant * np.log(1 - 10 ** (-1 / 20))
    assert keys.settling_s(piano(0)) == pytest.approx(expected, abs=0.025)


@pytest.mark.parametrize("reach", [1, 2])
def test_the_keys_with_nulls_are_as_selective_as_piano(reach):
    found = keys.selectivity(piano(reach), RATE / 2 ** FixedKeys(keys.KEYS, RATE).stages)
    assert found.own_key < 0.02
    assert found.next_key < -65
    assert found.other_keys < -19.8
    assert found.alias < -72


@EACH_REACH
def test_the_keys_read_tones_down_to_100_db_under_full_scale(reach):
    assert piano(reach).range_db(SEMITONE, [-1, -100]).max() < 0.2


def test_keys_that_could_overflow_are_refused(monkeypatch):
    monkeypatch.setattr(fixed_keys, "_INPUT_SHIFTS", (7,))
    with pytest.raises(ValueError, match="overflow"):
        FixedKeys(keys.KEYS, RATE).table()


def test_the_bands_meet_the_mask_on_tones_and_their_aliases():
    found = meter.selectivity(rival(thirds(0.05)), THIRDS)
    assert 0.1 < found.margin <= 0.4
    assert found.far < -70


def test_the_bands_agree_with_double_precision_up_to_full_scale():
    contender = rival(thirds(0.2))
    assert meter.error_db(contender) < 0.02
    for samples in full_scale_signals(1):
        found, exact = contender.both(samples)
        assert found == pytest.approx(exact, rel=0.003, abs=1e-6)


def test_the_bands_read_tones_down_to_110_db_under_full_scale():
    assert rival(thirds(0.05)).range_db(THIRDS.edge - 1 / THIRDS.edge, [-1, -110]).max() < 0.2


def test_a_burst_reads_as_iec_61672_says():
    peer = thirds(0.2)
    seconds = peer.design.hop / RATE
    levels = rival(peer).run(tone(CENTERS[23], seconds))[0, 23]
    expected = 0.5 * np.sqrt([1, 1 - np.exp(-seconds / 0.125), 1 - np.exp(-seconds / 1)])
    assert levels == pytest.approx(expected, rel=0.01)


def test_the_whole_meter_has_the_same_bands():
    found = [rival(thirds(0.2, each)).run(noise(1)) for each in (FixedBands, FixedWholeMeter)]
    assert found[0].all()
    assert np.array_equal(*found)


@pytest.mark.parametrize("level", [-1, -50, -80])
@pytest.mark.parametrize("hertz", [31.25, 125, 1000, 7900, 19000])
def test_the_broadband_levels_follow_the_standard_s_curves(hertz, level):
    found = broadband(tone(hertz, 1.536, 10 ** (level / 20)))
    for weighting in Weighting:
        expected = level + weighting_db(hertz, weighting)
        assert db(found[f"L{weighting.name}eq"]) == pytest.approx(expected, abs=0.2), weighting
    assert db(found["LZpeak"]) == pytest.approx(level + 3.01, abs=0.2)
    assert not found["overload"]


def test_the_broadband_levels_take_full_scale_and_take_off_an_offset():
    for samples in full_scale_signals(1.024)[:-1]:
        loud, quiet = broadband(samples), broadband(samples / 8)
        assert (loud.pop("overload"), quiet.pop("overload")) == (1, 0)
        for name, value in loud.items():
            assert value == pytest.approx(8 * quiet[name], rel=0.001), name
    found = broadband(0.03 + tone(1000, 2.048, 1e-4))
    assert db([found["LAeq"], found["LCeq"], found["LZeq"]]) == pytest.approx(-80, abs=0.1)


@pytest.mark.parametrize(("design", "true"), [(FixedBands, False), (ShapedWholeMeter, True)])
def test_only_the_peer_with_fifb_s_shape_reads_a_click_the_same_wherever_it_falls(design, true):
    peer = thirds(0.512, design).design
    clicks = [peer.exact(np.eye(1, peer.hop, 1000 + n)[0])[0, :, 0] for n in range(16)]
    assert (np.ptp(20 * np.log10(clicks), axis=0).max() < 0.1) == true
    errors = [shape_error_db(b, c / RATE, THIRDS) for b, c in zip(peer.bands, CENTERS, strict=True)]
    assert (max(errors) <= 0.5) == true

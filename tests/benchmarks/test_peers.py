"""The float peers are right and fast, and both whole meters do all the work of fifb's."""

import numpy as np
import pytest

from benchmarks import keys, meter
from benchmarks.common import RATE, noise, tone
from benchmarks.contenders import peer_cost, rival
from benchmarks.peers import halfband
from benchmarks.peers.bands import Bands
from benchmarks.peers.fixed.bands import FULL_SCALE
from benchmarks.peers.fixed.whole import FixedWholeMeter
from benchmarks.peers.keys import Keys
from benchmarks.peers.running import COMPILERS, Peer
from benchmarks.peers.whole import WholeMeter
from fifb.core.choices import Weighting
from fifb.core.masks import iec_mask
from fifb.design.octaves import bands_between
from fifb.fixed.table import to_q15
from fifb.programs.meter import MeterProgram
from fifb.programs.meter.frames import BAND_FIELDS
from fifb_emulator.core import Core
from fifb_emulator.errors import ProcessorFault
from tests.support.programs import need
from tests.support.signals import db, preset


def piano(lowest=0):
    return Peer(Keys(keys.KEYS[lowest:], RATE))


def bands(fraction, low=20, interval_s=1.0):
    mask = iec_mask(fraction, 1)
    return Peer(Bands(bands_between(low, 20000, RATE, mask), RATE, mask, interval_s))


def whole(interval_s, design=WholeMeter):
    mask = iec_mask(3, 1)
    return Peer(design(bands_between(20, 20000, RATE, mask), RATE, mask, interval_s))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "ceilings"),
    [
        (piano, {"clang": 82, "GCC": 68}),
        (lambda: bands(3), {"clang": 250, "GCC": 182}),
        (lambda: whole(0.2), {"clang": 310, "GCC": 222}),
        (lambda: bands(12, interval_s=0.25), {"clang": 720, "GCC": 520}),
    ],
    ids=["keys", "thirds", "whole", "twelfths"],
)
def test_a_peer_keeps_to_its_cycles_and_gives_the_same_bits_on_the_host(make, ceilings):
    peer = make()
    for compiler, ceiling in ceilings.items():
        need(COMPILERS[compiler][0])
        cost = peer_cost(peer, compiler)
        assert cost.needs_fpu
        assert cost.cycles <= ceiling


def test_a_peer_faults_without_an_fpu():
    with pytest.raises(ProcessorFault, match="FPU"):
        piano().emulate(Core(piano().build("clang"), fpu=False), np.zeros(256))


def test_single_precision_is_as_close_to_double_as_24_bits_allow():
    assert keys.error_dbfs(rival(piano()), noise(2)) < -150
    assert meter.error_db(rival(bands(3, interval_s=0.2))) < 1e-4


def test_a_goertzel_reads_its_key_and_passes_the_next_as_one_pole_does():
    peer = piano(lowest=36)
    found = keys.selectivity(rival(peer), RATE / 2**peer.design.stages)
    assert found.own_key < 0.1
    assert found.next_key == pytest.approx(-10 * np.log10(1 + 2**2), abs=0.6)
    assert found.other_keys == pytest.approx(-10 * np.log10(1 + 4**2), abs=0.8)
    assert found.alias < -75


@pytest.mark.parametrize(("fraction", "every"), [(1, 1), (3, 2), (12, 13), (24, 49)])
def test_the_meter_meets_the_mask_on_tones_and_their_aliases(fraction, every):
    contender = rival(bands(fraction, low=200 * fraction**0.5, interval_s=0.05))
    found = meter.selectivity(contender, iec_mask(fraction, 1), every)
    assert 0 < found.margin <= 0.4  # which is all that the mask allows at a centre
    assert found.far < -70


def test_the_tones_catch_wide_bands_and_a_poor_decimator(monkeypatch):
    wide = rival(bands(3, low=2000, interval_s=0.05))
    assert meter.selectivity(wide, iec_mask(4, 1), 3).margin < -1
    leaky, goertzels = bands(3, low=500, interval_s=0.05), piano(lowest=76)
    monkeypatch.setattr(halfband, "COEFFICIENTS", 0.99 * halfband.COEFFICIENTS)
    found = meter.selectivity(rival(leaky), iec_mask(3, 1), 4)
    assert found.margin < -5
    assert found.far > -65
    assert keys.selectivity(rival(goertzels), RATE / 4).alias > -65


def test_a_burst_reads_as_iec_61672_says():
    peer = bands(3, low=4000, interval_s=0.2)
    seconds = peer.design.hop / RATE
    levels = rival(peer).run(tone(peer.design.centers[0], seconds))[0, 0]
    expected = 0.5 * np.sqrt([1, 1 - np.exp(-seconds / 0.125), 1 - np.exp(-seconds / 1)])
    assert levels == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(("design", "full_scale"), [(WholeMeter, 1), (FixedWholeMeter, FULL_SCALE)])
def test_a_whole_meter_peer_does_all_the_work_of_fifb_s(design, full_scale):
    peer = whole(0.512, design)
    samples = noise(1.536) * np.repeat([2.1, 0.01, 0.3, 0.1], 18432) + tone(50, 1.536, 0.0005)
    samples[0] = 0  # or fifb's meter would start by looking for an offset, which the peers do not
    frames = peer.run(to_q15(samples) / 2**15)
    program = MeterProgram(preset("third-octave"), 0.512, Weighting.A)
    expected = program.reference().process(to_q15(samples) / 2**15)
    found = peer.design.broadband(frames)
    assert found.pop("overload").tolist() == expected["overload"].tolist() == [1, 0, 0]
    for name, values in found.items():
        binned = name[3:].isdigit()
        assert db(values) == pytest.approx(db(expected[name]), abs=0.3 if binned else 0.1), name
    totals = np.hstack([frames[:, 3 * 31 : 3 * 32], frames[:, 7 * 32 - 4 : 7 * 32]]) / full_scale
    for name, values in zip(BAND_FIELDS, totals.T, strict=True):
        assert db(values[1:]) == pytest.approx(db(expected[name][1:, -1]), abs=0.5), name

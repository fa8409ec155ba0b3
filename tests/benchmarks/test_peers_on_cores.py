"""The fixed-point peers give the same bits on every core, and are strong enough to be rivals."""

import numpy as np
import pytest

from benchmarks.common import noise
from benchmarks.contenders import peer_cost
from benchmarks.cores import rivals
from benchmarks.peers.running import COMPILERS
from fifb_emulator.core import Core
from fifb_emulator.small.kinds import KINDS
from tests.support.programs import need

pytestmark = pytest.mark.slow

CEILINGS = {
    "Fixed-point C": (54, 157, 57, 64),
    "Fixed-point C, nulls at ±1": (66, 196, 73, 80),
    "Fixed-point C, nulls at ±1 and ±2": (75, 222, 86, 93),
    rivals.BANDS_ALONE: (141, 498, 155, 198),
    rivals.WHOLE_METER: (192, 623, 202, 260),
    rivals.SAME_SHAPE: (203, 681, 218, 281),
}
"""Cycles on the STM32F446, and then instructions on each of KINDS: about 3% over what they take."""

EACH_PEER = pytest.mark.parametrize("name", CEILINGS)
EACH_KIND = pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)


def peer_named(name):
    need(*(kind.gcc[0] for kind in KINDS))
    return (rivals.key_peers() | rivals.meter_peers())[name]


@EACH_PEER
def test_a_peer_keeps_to_its_ceilings_with_no_fpu(name):
    peer = peer_named(name)
    costs = [peer_cost(peer, compiler) for compiler in COMPILERS]
    assert not any(cost.needs_fpu for cost in costs)
    found = [min(cost.cycles for cost in costs)]
    found += [rivals.count_peer(peer, kind).instructions for kind in KINDS]
    assert np.less_equal(found, CEILINGS[name]).all(), found


@EACH_PEER
@pytest.mark.parametrize("compiler", COMPILERS)
def test_a_peer_gives_the_same_bits_on_every_core(name, compiler):
    peer = peer_named(name)
    samples = noise(1)[:16384] * np.repeat([1e-6, 1e-3, 100, 1], 4096)
    expected = peer.run(samples)
    assert len(expected) >= 2
    cores = [Core(peer.build(compiler)), *(rivals.peer_machine(peer, k, compiler) for k in KINDS)]
    for core in cores:
        assert np.array_equal(peer.emulate(core, samples), expected)


@EACH_KIND
def test_the_meter_takes_fewer_instructions_than_its_peer(kind):
    need(kind.gcc[0])
    assert rivals.meter_leads(kind)

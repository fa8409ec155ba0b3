"""For staged tables and trees too, the assembly, the twins and exact integers agree to the bit."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from fifb import design
from fifb.fixed.model import Model
from fifb.fixed.stage import Variant
from fifb.programs.meter import MeterProgram
from tests.support.exact_meter import ExactMeter
from tests.support.exact_stages import ExactCascade
from tests.support.exact_tree import Band, ExactTree, Split
from tests.support.layouts import C
from tests.support.signals import preset
from tests.support.tables import one_stage, staged_tables, tree_tables

TABLES = staged_tables() | tree_tables()
MOST = 2**31 - 1


def full_scale(seed, count):
    rng = np.random.default_rng(seed)
    square = np.where(np.arange(count) // rng.integers(1, 30) % 2, MOST, -MOST - 1)
    choices = [square, rng.choice([-MOST - 1, MOST], count), rng.integers(-MOST, MOST, count)]
    return choices[seed % 3].astype(np.int32)


def exact_frames(table, samples):
    exact = (ExactMeter if table.kernel == "meter" else ExactCascade)(table.words)
    return np.reshape(exact.run(samples.tolist()), (-1, *table.frame_shape))


def assert_all_agree(device, table, pieces):
    """A piece of int16 counts as the same samples in Q31."""
    wide = [piece.astype(np.int32) << 32 - 8 * piece.itemsize for piece in pieces]
    expected = exact_frames(table, np.concatenate(wide))
    assert expected.any()
    device.load(table)
    for runner in (Model(table), device):
        np.testing.assert_array_equal(np.concatenate([runner.process(p) for p in pieces]), expected)
    return expected


@pytest.mark.parametrize("name", TABLES)
@settings(max_examples=5, phases=[Phase.generate])
@given(
    seed=st.integers(0, 1000),
    cuts=st.lists(st.integers(0, 1100) | st.sampled_from(range(0, 1100, 8)), max_size=6),
    quieter=st.sampled_from([0, 0, 13, 24]),
)
def test_any_split_into_pieces_of_either_width(device, name, seed, cuts, quieter):
    pieces = np.split(full_scale(seed, 1100) >> quieter, sorted(cuts))
    pieces[1::2] = [(piece >> 16).astype(np.int16) for piece in pieces[1::2]]
    pieces.append(full_scale(seed + 1, 128))
    assert_all_agree(device, TABLES[name], pieces)


@pytest.mark.parametrize("variant", Variant)
def test_each_loop_is_entered_rightly_for_any_count_of_resonators(device, variant):
    for count in range(2, 8):
        table = one_stage(design.even_bank(1000 + 130.0 * np.arange(count), 8000), variant)
        assert table.words[C.STAGED_HEAD_WORDS + C.TIER_VARIANT] == variant
        assert_all_agree(device, table, [full_scale(count, 40)])


@pytest.mark.parametrize(
    "name", ["stages, any hop", "stages, with windows", "staged meter", "tree"]
)
@pytest.mark.parametrize("size", [13, 256, 5000])
def test_falling_asleep_and_waking_do_not_depend_on_the_split(device, name, size):
    table = TABLES[name]
    table = replace(table, words=table.words.copy())
    table.words[C.TREE_SETTLE if name == "tree" else C.STAGED_SETTLE] = 300
    runs = [
        (0, 5),
        (1, 99),
        (0, 299),
        (1, 1),
        (0, 300),
        (1, 3),
        (0, 650 + 900 * (name == "tree")),
        (1, 150),
    ]
    samples = np.concatenate([full_scale(2, count) * loud for loud, count in runs])
    expected = assert_all_agree(device, table, np.split(samples, range(size, samples.size, size)))
    asleep = expected[table.frames_after(samples.size - 150) - 1]
    assert not (asleep[: 7 * table.bands : 7] if table.kernel == "meter" else asleep).any()


def test_the_position_wraps_unseen_after_2_to_the_24_samples():
    table = staged_tables()["stages"]
    samples, model = full_scale(1, 2048), Model(table)
    for _ in range(16):
        model.process(np.zeros(2**20 - 64, np.int16))
    np.testing.assert_array_equal(
        model.process(samples), exact_frames(table, np.append([0] * 1024, samples))[16:]
    )


def test_the_tables_cover_every_variant_half_band_and_kind_of_probe():
    tiers = [
        (table.kernel, tier)
        for table in staged_tables().values()
        for tier in ExactCascade(table.words).tiers
    ]
    assert {tier.field("ORDER") for _, tier in tiers} == {0, 2, 3, 4}
    assert {tier.variant for _, tier in tiers if tier.count} == set(Variant)
    first_probes = {
        (tier.variant == Variant.GENERAL, tier.words[tier.part("PROBES") + C.PROBE_BYTES])
        for kernel, tier in tiers
        if kernel == "meter" and tier.count
    }
    assert first_probes >= {(False, 8), (False, 24), (True, 24)}


def test_the_trees_cover_every_kind_of_job():
    trees = [ExactTree(table.words) for table in tree_tables().values()]
    jobs = [job for tree in trees for job in tree.jobs]
    assert {job.form for job in jobs if isinstance(job, Band)} == {*range(C.LIST_CENTRAL, C.LISTS)}
    outputs = {(bool(job.high), job.high == job.low) for job in jobs if isinstance(job, Split)}
    assert outputs == {(False, False), (True, False), (True, True)}
    assert {tree.words[C.TREE_INPUT] < tree.words[C.TREE_BUFFERS] for tree in trees} == {
        True,
        False,
    }


@pytest.mark.parametrize("louder", [1, 16])
def test_a_long_loud_interval_carries_its_energy_and_holds_its_total_at_the_limit(device, louder):
    table = MeterProgram(preset("thesis-16"), 2000 / preset("thesis-16").sample_rate).table
    table = replace(table, words=table.words.copy())
    for at in ExactMeter(table.words).channels[:-1]:
        table.words[at + C.BAND_SCALE] *= louder
        table.words[at + C.BAND_SHARE] = -1
    frames = assert_all_agree(device, table, [full_scale(1, 2000)])
    total = frames[0, 7 * table.bands].astype(float) ** 2
    assert (total > 0.9 * 2**62) == (louder > 1)

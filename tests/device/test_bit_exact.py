"""The assembly on the device, the C twins and exact integers all give the same bits."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import fifb
from fifb import design
from fifb.core.choices import Kernel
from fifb.fixed.model import Model
from fifb.fixed.quantize import quantize
from tests.support.exact import Exact
from tests.support.tables import extreme_table

hops = st.sampled_from([1, 2, 7, 15, 16, 17, 32, 41, 64])
seeds = st.integers(0, 2**32 - 1)
cuts = st.lists(st.floats(0, 1), max_size=6)


@st.composite
def banks(draw):
    steps = draw(st.lists(st.integers(0, 40), min_size=1, max_size=21, unique=True))
    centers = np.sort(steps) * 100.0
    designer = draw(
        st.sampled_from(
            [design.even_bank, design.allpass_bank, lambda *given: design.fifb_bank(*given, 0.9)]
        )
    )
    bank = designer(centers, 8000)
    windowed = len(steps) >= 3 and draw(st.booleans())
    return design.apply_windows(bank, 3, step=2) if windowed else bank


def full_scale(seed, count):
    rng = np.random.default_rng(seed)
    square = np.where(np.arange(count) // rng.integers(1, 30) % 2, 32767, -32768)
    choices = [square, rng.choice([-32768, 32767], count), rng.integers(-32768, 32768, count)]
    return choices[seed % 3].astype(np.int16)


def assert_all_agree(device, table, seed, fractions):
    samples = full_scale(seed, table.hop * max(130 // table.hop, 3))
    pieces = np.split(samples, sorted(int(f * samples.size) for f in fractions))
    exact, model = Exact(table.words), Model(table)
    expected = exact.run(samples)
    device.load(table)
    for runner in (device, model):
        np.testing.assert_array_equal(np.concatenate([runner.process(p) for p in pieces]), expected)
    assert device.report().saturations == model.saturations == exact.saturations


@pytest.mark.parametrize("kernel", Kernel)
@given(bank=banks(), hop=hops, seed=seeds, fractions=cuts)
def test_any_bank_any_split(device, kernel, bank, hop, seed, fractions):
    try:
        table = quantize(bank, hop, kernel, strict=False).table
    except fifb.InputError:
        assume(False)
    assert_all_agree(device, table, seed, fractions)


@pytest.mark.slow
@pytest.mark.parametrize("kernel", Kernel)
@given(resonators=st.integers(1, 36), hop=hops, seed=seeds, fractions=cuts)
def test_no_accepted_table_wraps(device, kernel, resonators, hop, seed, fractions):
    assert_all_agree(device, extreme_table(seed, kernel, resonators, hop), seed, fractions)


@pytest.mark.parametrize("hop", [16, 100])
def test_silence_ends_the_block_kernel_s_limit_cycle_alike_everywhere(device, hop):
    table = quantize(design.even_bank([500, 1000, 1500, 2000], 8000), hop).table
    samples = np.append(full_scale(2, 400), np.zeros(3600, np.int16))
    expected = Exact(table.words).run(samples)
    device.load(table)
    for runner in (device, Model(table)):
        frames = [runner.process(piece) for piece in np.array_split(samples, 23)]
        np.testing.assert_array_equal(np.concatenate(frames), expected)
    assert not expected[-1].any()


@pytest.mark.slow
@pytest.mark.parametrize(("kernel", "resonators"), [("direct", 512), ("wide", 512), ("block", 256)])
def test_the_largest_banks_run(device, kernel, resonators):
    bank = design.even_bank((np.arange(resonators) + 0.5) * 4000 / resonators, 8000)
    table = quantize(bank, 48, Kernel(kernel), strict=False).table
    samples = full_scale(2, 480)
    device.load(table)
    np.testing.assert_array_equal(device.process(samples), Model(table).process(samples))

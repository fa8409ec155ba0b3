"""The roots and means behind a meter's levels, against exact ones, with either kind of multiply."""

import ctypes
import math

import numpy as np
import pytest

from fifb.fixed import library
from fifb.programs.meter.frames import BAND_FIELDS
from fifb.programs.meter.table import BAND, TIMING
from fifb_emulator import toolchain
from tests.support.exact_meter import root
from tests.support.layouts import HEADERS, C

MOST = 2**31 - 1
TOO_LARGE = [2**62, 2**63, 2**64 - 1]


@pytest.fixture(scope="module", params=[0, 1], ids=["long multiply", "short multiply"])
def built(request):
    names = "fifb_power.c", "fifb_band_levels.c"
    sources = [file for file in library.sources(*library.FOLDERS) if file.name in names]
    options = ["-DFIFB_PORTABLE", f"-DFIFB_SHORT_MULTIPLY={request.param}"]
    options += [f"-I{library.root() / folder}" for folder in library.FOLDERS]
    return toolchain.host_library("levels", [*sources, *HEADERS], options)


def powers():
    """Every small one, and in each doubling both sides of every 32nd, and some between."""
    rng, found = np.random.default_rng(0), list(range(1024))
    for bits in range(10, 62):
        found += [(n << bits - 5) - below for n in range(33, 65) for below in (0, 1)]
        found += rng.integers(2**bits, 2 ** (bits + 1), 300).tolist()
    return [power for power in found if power < 2**62]


def words(values, count):
    joined = b"".join(value.to_bytes(4 * count, "little") for value in values)
    return np.frombuffer(joined, "<i4").reshape(-1, count)


def quick_frame(built, ticks, energies=(), fast=()):
    """The levels of bands that have these energies or these Fast powers, and the state after."""
    count = len(energies or fast)
    state = np.zeros(C.TIMING_WORDS + count * C.BAND_WORDS, "<i4")
    timing, bands = state[: C.TIMING_WORDS].view(TIMING), state[C.TIMING_WORDS :].view(BAND)
    timing["ticks"] = ticks
    bands["energy"] = words(energies or [0] * count, 3)
    bands["fast"] = np.tile(words(fast or [0] * count, 2), 3)
    frame = np.zeros(count, [(name, "<i4") for name in BAND_FIELDS])
    built.fifb_bands_quick_frame(state.ctypes, count - 1, frame.ctypes)
    return frame, timing, bands


def assert_roots(found, powers):
    """Within 1 part in 2^13, and the step that rounding down takes off."""
    exact = np.array([math.sqrt(power) for power in powers])
    assert (found <= exact * (1 + 2**-13)).all()
    assert (found > exact * (1 - 2**-13) - 1).all()


def test_the_root_has_the_bits_of_release_0_2_which_divided(built):
    given = [*powers(), *TOO_LARGE]
    found = [built.fifb_root(ctypes.c_uint64(power)) for power in given]
    assert found == [root(power) for power in given]
    exact = [min(math.sqrt(power), MOST) for power in given]
    assert all(abs(a - b) <= b * 2**-15 + 1 for a, b in zip(found, exact, strict=True))


def test_the_quick_root_is_good_to_1_part_in_2_to_the_13_and_never_falls(built):
    given = sorted(powers())
    found = quick_frame(built, 1, fast=given)[0]["fast"]
    assert_roots(found, given)
    assert (np.diff(found.astype(int)) >= 0).all()
    assert quick_frame(built, 1, fast=TOO_LARGE)[0]["fast"].tolist() == [MOST] * 3


def test_the_mean_with_no_division_is_true_for_any_count_of_ticks(built):
    """It may be a step or two under, which shows only in the smallest powers."""
    means = [power for power in powers()[::37] if power >= 2**16] + [2**62 - 1]
    near_powers_of_two = {2**bits + n for bits in range(1, 24) for n in (-1, 0, 1, 2**bits // 3)}
    for ticks in sorted({*near_powers_of_two, *range(1, 200), C.TIMING_MAX_TICKS}):
        frame, timing, bands = quick_frame(built, ticks, [mean * ticks for mean in means])
        assert_roots(frame["leq"], means)
        assert not bands["energy"].any()
        assert timing["ticks"] == 0


def test_an_interval_with_no_tick_reads_silence(built):
    assert quick_frame(built, 0, [0, 0])[0]["leq"].tolist() == [0, 0]

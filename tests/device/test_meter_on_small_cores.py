"""The meter's kernels for small cores give the model's bits, with or without their assembly."""

import functools
import itertools

import numpy as np
import pytest

from benchmarks.cores.counting import build, write_exports
from fifb.core.choices import Weighting
from fifb.design.correction import Correction
from fifb.programs.meter import MeterProgram, Microphone
from fifb.targets.cores.running import Instance
from fifb_emulator.core import RAM_ORIGIN
from fifb_emulator.small.kinds import KINDS, M0_PLUS, RV32
from fifb_emulator.small.machine import Machine
from tests.support.layouts import C
from tests.support.programs import need
from tests.support.signals import preset, tone
from tests.support.tables import outline

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:the A and C weighting")]

MOST = 2**31 - 1
BUILDS = [*itertools.product(KINDS, ["GCC", "clang"], ["*.[chS]"]), (M0_PLUS, "GCC", "*.[ch]")]
each_build = pytest.mark.parametrize(
    "how", BUILDS, ids=lambda how: "-".join([how[0].name, *how[1:]])
)


@functools.cache
def meters():
    microphone = Microphone(120.0, Correction((100.0, 1000.0, 3000.0), (6.0, 0.0, -3.0)))
    return {
        "thirds": MeterProgram(outline(3, 500, 20000, 48000), 0.0127, Weighting.A),
        "sharp": MeterProgram(outline(12, 1500, 3000, 8000), 0.03),
        "deep": MeterProgram(outline(12, 1200, 1450, 12000), 0.03),
        "fast": MeterProgram(outline(1, 4000, 16000, 176400), 0.012),
        "slow": MeterProgram(outline(1, 16, 63, 250), 0.3),
        "corrected": MeterProgram(outline(3, 500, 1000, 8000), 0.02, Weighting.C, microphone),
        "loop": MeterProgram(preset("thesis-16"), 0.02),
    }


@pytest.fixture(scope="module")
def image_for(tmp_path_factory):
    write_exports(meters(), folder := tmp_path_factory.mktemp("export"))
    (folder / "example.c").unlink()

    @functools.cache
    def image(kind, compiler, files):
        if compiler == "GCC":
            need(kind.gcc[0])
        return build(kind, sorted(folder.glob(files)), [], compiler)

    return image


def test_the_meters_have_rates_of_both_widths():
    rates = [each.design.broadband.weighting.rates[1] for each in meters().values()]
    assert {rate % 2**16 == 0 for rate in rates} == {True, False}


@each_build
def test_the_linker_takes_the_assembly_wherever_there_is_some(image_for, how):
    kind, _, files = how
    found = Machine(kind, image_for(*how)).call("fifb_uses_assembly")
    assert found == (kind is not RV32 and "S" in files)


@each_build
@pytest.mark.parametrize("name", ["thirds", "sharp", "deep", "fast", "slow", "corrected", "loop"])
def test_any_split_of_any_level_at_either_width(image_for, how, name):
    rng, program = np.random.default_rng(0), meters()[name]
    squares = [np.where(np.arange(700) // half % 2, MOST, -MOST - 1) for half in (1, 2, 3, 170)]
    quiet = [rng.integers(-MOST, MOST, 2300) >> bits for bits in (24, 12, 1, 0)]
    hum = MOST * np.sign(tone(program.bank.band_centers[-2], program.bank.sample_rate, 20)[:2300])
    samples = np.concatenate([*quiet, *squares, rng.choice([MOST, -MOST - 1], 2300), hum])
    pieces = np.split(samples.astype(np.int32), np.unique(rng.integers(1, samples.size, 120)))
    pieces[1::2] = [(piece >> 16).astype(np.int16) for piece in pieces[1::2]]
    instance = Instance(how[0], image_for(*how), name, program)
    calls = [call for piece in pieces for call in instance.run(piece)]  # which checks each frame
    assert len(calls) >= len(pieces)
    assert program.table.frames_after(samples.size) > 5


def write(machine, words):
    machine.write(RAM_ORIGIN, (np.array(words) % 2**32).astype("<u4").tobytes())


@each_build
@pytest.mark.parametrize("margin", [0, 33, 64])
def test_an_overload_begins_at_the_margin_to_the_step(image_for, how, margin):
    machine, edge = Machine(how[0], image_for(*how)), 2**47 // (2**16 + margin)
    for x in (*range(edge - 2, min(edge + 3, 2**31)), *range(max(-edge - 3, -(2**31)), 2 - edge)):
        write(machine, [2**16 + margin, *[0] * (C.FILTER_WORDS - 1), x])
        samples = RAM_ORIGIN + 4 * C.FILTER_WORDS
        found = machine.call("fifb_weigh_first32", RAM_ORIGIN, samples, 1, samples)
        assert found == (not -(2**31) <= x + (x * margin >> 16) < 2**31), x


@each_build
@pytest.mark.parametrize("form", ["with_zeros", "scaled"])
def test_squares_are_exact_up_to_their_bound(image_for, how, form):
    """With no feedback, these gains make a band pass on its input: delayed, or as it is."""
    machine = Machine(how[0], image_for(*how))
    rng, scaled = np.random.default_rng(1), form == "scaled"
    largest = 2**15 - 1 if scaled else int(0.98 * 2**14) - 1
    lows = np.array([0, 4, 2**14 - 4, 2**14, 2**15 - 4, 2**15, 2**16 - 4][: 7 if scaled else 5])
    blocks = [[high] * 8 for high in (largest, -largest, 0, -1)] * 20
    highs = np.vstack([blocks, rng.integers(-largest, largest, (40, 8))])
    for number, high in enumerate(highs):
        low = rng.choice(lows, 8 if number % 3 else 1) + (0 if scaled else rng.integers(0, 4))
        values = ((high << 15 + scaled) + low).tolist()
        start = int(rng.choice([0, 2**16 - 1, 2**30 - 1, 2**32 - 1, rng.integers(2**40)]))
        job = [15 << 16, 4 * 13, 2**30 + 2**14 * scaled, *[0] * 9, C.LAST_JOB, start, start >> 32]
        inputs = [*values, *[0] * 8] if scaled else [*[0] * 6, *(4 * v for v in values), 0, 0]
        write(machine, job + inputs)
        machine.call(f"fifb_run_{form}", RAM_ORIGIN, 0, 2, 1)
        found = int.from_bytes(machine.read(RAM_ORIGIN + 4 * 13, 8), "little")
        assert found == (start + sum(value * value for value in values)) % 2**64, values


@each_build
def test_a_deep_band_with_zeros_squares_larger_values(image_for, how):
    """A second gain of -1/2 passes on the input, delayed and halved."""
    machine, depth = Machine(how[0], image_for(*how)), C.LARGE_ZEROS_DEPTH
    values = np.random.default_rng(2).integers(0.9 * 2**30, 2**30, 8).tolist()
    job = [15 << 16 | depth, 4 * 13, 2**31, *[0] * 9, C.LAST_JOB, 0, 0]
    write(machine, [*job, *[0] * 6, *(-2 * value for value in values), 0, 0])
    machine.call("fifb_run_with_zeros", RAM_ORIGIN, 0, 2 << depth, (2 << depth) - 1)
    found = int.from_bytes(machine.read(RAM_ORIGIN + 4 * 13, 8), "little")
    assert found == sum(value * value for value in values)

"""Exports on a Cortex-M0+, a Cortex-M3 and an RV32IMC core, under Unicorn."""

import functools
import itertools
import subprocess
from pathlib import Path

import numpy as np
import pytest
import unicorn

from benchmarks.cores import programs
from benchmarks.cores.counting import build, count_program, signal_for, write_exports
from fifb.fixed import library
from fifb.targets.cores.building import build_exports
from fifb.targets.cores.running import Instance
from fifb_emulator.core import RAM_ORIGIN
from fifb_emulator.errors import EmulatorError
from fifb_emulator.small.kinds import KINDS, M0_PLUS, M3, RV32
from fifb_emulator.small.machine import Machine
from tests.support.programs import need

load = functools.cache(programs.load)
each_core = pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)

EXPORTED = {M0_PLUS: list(programs.EXPORTS), M3: ["piano", "meter"], RV32: ["piano", "meter"]}
# The meter's instructions a sample, by GCC, with 3% to spare for another version.
METER_CEILINGS = {M0_PLUS: 668, M3: 196, RV32: 276}
# The piano's instructions and modelled cycles a sample. GCC's have 5% to spare for another
# version, and those of the packaged clang, whose version is fixed, have 1%.
PIANO_CEILINGS = {
    "GCC": {M0_PLUS: (393, 456), M3: (120, 268), RV32: (142, None)},
    "clang": {M0_PLUS: (370, 469), M3: (116, 268), RV32: (138, None)},
}

THUMB_2 = ["umull r0, r1, r2, r3", "udiv r0, r1, r2", "clz r0, r1", "cbz r0, 1f; nop; 1:"]
THUMB_2 += ["it eq; moveq r0, r1", "ssat r0, #8, r1", "ldr r0, [r1]"]  # r1 is unaligned
ON_THREE = "smulwb smulbb smmulr smuad smusd qadd qdsub sel pkhbt sxtah uxtab sadd16 uhsub8 usad8"
ON_FOUR = "smlawb smlabt smlad smlsd smmlar smmlsr smlald smlsld smlalbb umaal"
DSP = [f"{name} r0, r1, r2" for name in ON_THREE.split()]
DSP += [f"{name} r0, r1, r2, r3" for name in ON_FOUR.split()]
DSP += ["ssat16 r0, #8, r1", "sxtb16 r0, r1", "vadd.f32 s0, s1, s2"]
HAS_AND_LACKS = {
    M0_PLUS: (["muls r0, r1"], THUMB_2 + DSP),
    M3: (THUMB_2, DSP),
    RV32: (["mulh a0, a1, a2"], ["fadd.s f0, f1, f2", "amoadd.w a0, a1, (a2)", "clz a0, a1"]),
}


@pytest.fixture(scope="module")
def image_for(tmp_path_factory):
    @functools.cache
    def image(kind):
        need(kind.gcc[0])
        folder = tmp_path_factory.mktemp("export")
        write_exports({name: load(name) for name in EXPORTED[kind]}, folder)
        return build_exports(kind, folder)

    return image


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "name"),
    [pytest.param(k, name, id=f"{k.name}-{name}") for k in KINDS for name in EXPORTED[k]],
)
def test_an_export_passes_its_self_test_within_its_stack(image_for, kind, name):
    result, stack = Instance(kind, image_for(kind), name, load(name)).self_test()
    assert result == 0
    assert 100 < stack <= load(name).c.optimized_stack_bytes


@pytest.mark.slow
@each_core
def test_the_meter_gives_the_model_s_frames_within_its_ceiling(image_for, kind):
    samples = signal_for(load("meter"))
    counts = count_program(kind, image_for(kind), "meter", load("meter"), samples)
    assert 100 < counts.total() / samples.size < METER_CEILINGS[kind]


@pytest.mark.slow
@each_core
@pytest.mark.parametrize("compiler", PIANO_CEILINGS)
def test_the_piano_keeps_its_speed_with_either_compiler(kind, compiler, tmp_path):
    if compiler == "GCC":
        need(kind.gcc[0])
    piano, (instructions, cycles) = load("piano"), PIANO_CEILINGS[compiler][kind]
    write_exports({"piano": piano}, tmp_path)
    instance = Instance(kind, build_exports(kind, tmp_path, compiler), "piano", piano)
    calls = instance.run(samples := signal_for(piano))
    assert instructions / 2 < sum(call.instructions for call in calls) / samples.size < instructions
    if cycles:
        assert sum(call.cycles for call in calls) / samples.size < cycles


@pytest.mark.slow
def test_a_twin_that_rounds_wrongly_fails_its_self_test(tmp_path):
    need(M0_PLUS.gcc[0])
    write_exports({"direct": load("direct")}, tmp_path)
    (header,) = tmp_path.rglob("fifb_products.h")
    header.write_text(header.read_text().replace("(a, b, 0, 0x8000)", "(a, b, 0, 0)"))
    image = build_exports(M0_PLUS, tmp_path, "GCC", "-O0")
    assert Instance(M0_PLUS, image, "direct", load("direct")).self_test()[0] == 2


@pytest.mark.slow
@each_core
def test_a_core_refuses_what_the_real_one_lacks(kind, tmp_path):
    need(kind.gcc[0])
    has, lacks = HAS_AND_LACKS[kind]
    head, back = ('.attribute arch, "rv32imafc_zbb"', "ret")
    if kind.is_arm:
        head, back = ".syntax unified; .cpu cortex-m4; .fpu fpv4-sp-d16; .thumb", "bx lr"
    bodies = (f"f{n}: {line}; {back}" for n, line in enumerate(has + lacks))
    (source := tmp_path / "tries.S").write_text("\n".join([head, *bodies, ""]))
    image = build(kind, [source])
    for n, line in enumerate(has + lacks):
        attempt = functools.partial(Machine(kind, image).call, f"f{n}", 0, RAM_ORIGIN + 1)
        if line in has:
            attempt(RAM_ORIGIN)
        else:
            with pytest.raises(EmulatorError, match=r"has no|Invalid instruction|CPU exception"):
                attempt(RAM_ORIGIN)


PRODUCTS = [Path(__file__).with_name("products.c"), *library.root().rglob("fifb_products.h")]
INCLUDE = f"-I{PRODUCTS[1].parent}"


def factors():
    """Every pair of words whose halves are at their limits, which gives ties too, and some more."""
    halves = (0, 1, 0x7FFF, 0x8000, 0x8001, 0xFFFF)
    words = [high << 16 | low for high, low in itertools.product(halves, halves)]
    others = np.random.default_rng(0).integers(0, 2**32, (700, 2)).tolist()
    return np.array([*itertools.product(words, words), *others], np.uint32).view(np.int32)


def defined_products(pairs):
    """By ARM's definitions of the instructions, in unbounded integers."""
    x, y = pairs.astype(object).T
    low = x * ((y + 2**15) % 2**16 - 2**15) >> 16
    rounded = [(y << 32) + sign * x * y + 2**31 >> 32 for sign in (1, -1)]
    results = [y + low, *rounded, low, x * y, x * y >> 32, x * x, x * x >> 32]
    return (np.column_stack(results) % 2**32).astype(np.uint32).tobytes()


@pytest.mark.slow
@each_core
def test_the_products_are_exact_at_the_limits_and_each_instruction_is_counted(kind):
    need(kind.gcc[0])
    machine, pairs, results = Machine(kind, build(kind, PRODUCTS, [INCLUDE])), factors(), 0x4000
    machine.write(RAM_ORIGIN, pairs.tobytes())
    machine.call("products", RAM_ORIGIN, len(pairs), RAM_ORIGIN + results)
    assert machine.read(RAM_ORIGIN + results, 32 * len(pairs)) == defined_products(pairs)
    assert list(machine.take_counts()) == ["products"]  # and so no library's multiply

    stepped = []
    machine.engine.hook_add(unicorn.UC_HOOK_CODE, lambda *_: stepped.append(1))
    machine.engine.ctl_flush_tb()
    machine.call("products", RAM_ORIGIN, 10, RAM_ORIGIN + results)
    assert machine.take_counts().total() == len(stepped) > 100


def test_the_short_products_never_overflow(tmp_path):
    need("gcc")
    pairs, main = factors(), tmp_path / "main.c"
    main.write_text(
        f"""#include <stdio.h>
        #include "{PRODUCTS[0]}"
        int32_t in[2];
        uint32_t out[8];
        int main(void) {{
            while (fread(in, sizeof in, 1, stdin)) {{
                products(in, 1, out);
                fwrite(out, sizeof out, 1, stdout);
            }}
        }}"""
    )
    options = ["-DFIFB_SHORT_MULTIPLY=1", "-fsanitize=undefined", "-fno-sanitize-recover", INCLUDE]
    subprocess.run(["gcc", *options, main, "-o", tmp_path / "main"], check=True)
    ran = subprocess.run(tmp_path / "main", input=pairs.tobytes(), capture_output=True, check=False)
    assert (ran.stderr, ran.stdout) == (b"", defined_products(pairs))

"""The frame parser, commands and table loaders under address and undefined-behaviour sanitizers."""

import subprocess
from pathlib import Path

import pytest

from fifb.fixed import library
from fifb.fixed.channels import each_channel_table
from fifb.fixed.stage import Variant
from fifb.fixed.staged_bands import blank_stage
from fifb.targets import firmware
from tests.support.layouts import C
from tests.support.programs import need
from tests.support.tables import staged_tables, table_for_every_kernel, tree_tables
from tests.support.tree_layouts import ROOM, SCRATCH, STEP, Job, broad_at, tree_words


def overreaching_tables():
    """But for a test of room, their checks would read beyond them. Chance seldom finds one."""
    long_stage = blank_stage(Variant.GENERAL, 2).words.copy()
    long_stage[C.STAGED_HEAD_WORDS + C.TIER_RESONATORS] = C.MAX_RESONATORS
    no_buffers = staged_tables()["stages"].words[: C.STAGED_HEAD_WORDS + C.TIER_WORDS].copy()
    no_buffers[[C.STAGED_TIER_COUNT, C.STAGED_BUFFERS]] = 2, no_buffers.size - 256 - 128
    return {"long stage": long_stage, "no buffers": no_buffers}


def trees_at_the_edge():
    """Each kind of job has a buffer that ends with the table. Some tables end too soon."""
    empty, found = tree_words(), {}
    for depth in (0, 1, 3):
        whole, half = (ROOM - max(STEP >> n, C.STAGE_BLOCK) for n in (depth, depth + 1))
        jobs = [Job(kind, depth, whole) for kind in range(C.LISTS)]
        jobs += [Job(C.LIST_SPLITS, depth, SCRATCH, *to) for to in ([whole], [half, 0], [0, half])]
        found[f"edge at depth {depth}"] = tree_words(*jobs, place=ROOM - STEP)
    return found | {
        "least room": tree_words(place=SCRATCH, room=STEP),
        "half a head": empty[: C.TREE_WORDS // 2],
        "no end of a list": empty[: C.TREE_WORDS + 2],
        "no broadband words": empty[: broad_at(empty) + 1],
    }


def channel_tables():
    """Those that the fuzzer has room for, on two or three channels."""
    singles = enumerate(table_for_every_kernel().items())
    tables = {name: each_channel_table(table, 2 + n % 2) for n, (name, table) in singles}
    return {name: table for name, table in tables.items() if table.words.size < 4096}


def channels_within_channels():
    inner = each_channel_table(table_for_every_kernel()["wide"], 2)
    return {"nested": each_channel_table(inner, 2).words}


@pytest.fixture(scope="module")
def fuzzer(tmp_path_factory):
    need("gcc")
    program = tmp_path_factory.mktemp("fuzzer") / "fuzz"
    files = library.sources(*library.FOLDERS, "link", "app")
    sources = [f for f in files if f.suffix == ".c" and f.stem != "main"]
    subprocess.run(
        [
            *("gcc", "-std=c11", "-Wall", "-Wextra", "-Werror", "-Og", "-g1", "-DFIFB_PORTABLE"),
            *("-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-o", program),
            *(f"-I{library.root() / part}" for part in (*library.FOLDERS, "link", "app", "boards")),
            f"-I{firmware.board_folder()}",
            Path(__file__).with_name("fuzz.c"),
            *sources,
        ],
        check=True,
    )
    return program


@pytest.mark.slow
@pytest.mark.parametrize(
    ("designed", "awkward"),
    [
        (table_for_every_kernel, overreaching_tables),
        (tree_tables, trees_at_the_edge),
        (channel_tables, channels_within_channels),
    ],
    ids=["every kernel", "trees", "channels"],
)
def test_random_and_mutated_frames_cause_no_report_and_no_hang(
    fuzzer, designed, awkward, request, tmp_path
):
    frames, seed = (request.config.getoption(f"--fuzz-{name}") for name in ("frames", "seed"))
    seeds = {name: table.words for name, table in designed().items()}
    for name, words in (seeds | awkward()).items():
        words.tofile(tmp_path / f"{name}.table")
    command = [fuzzer, str(seed), str(frames), *sorted(tmp_path.glob("*.table"))]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60 + frames / 2000)
    assert (result.returncode, result.stderr) == (0, "")
    sent, replies, tables_accepted = map(int, result.stdout.split())
    assert sent >= frames
    assert replies > frames / 2
    assert tables_accepted > frames / 1000

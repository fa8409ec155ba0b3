"""The frame parser, commands and table loaders under address and undefined-behaviour sanitizers."""

import subprocess
from pathlib import Path

import pytest

from fifb.fixed import library
from fifb.fixed.stage import Variant
from fifb.fixed.staged_bands import blank_stage
from fifb.targets import firmware
from tests.support.layouts import C
from tests.support.programs import need
from tests.support.tables import staged_tables, table_for_every_kernel


def overreaching_tables():
    """But for a test of room, their checks would read beyond them. Chance seldom finds one."""
    long_stage = blank_stage(Variant.GENERAL, 2).words.copy()
    long_stage[C.STAGED_HEAD_WORDS + C.TIER_RESONATORS] = C.MAX_RESONATORS
    no_buffers = staged_tables()["stages"].words[: C.STAGED_HEAD_WORDS + C.TIER_WORDS].copy()
    no_buffers[[C.STAGED_TIER_COUNT, C.STAGED_BUFFERS]] = 2, no_buffers.size - 256 - 128
    return {"long stage": long_stage, "no buffers": no_buffers}


@pytest.mark.slow
def test_random_and_mutated_frames_cause_no_report_and_no_hang(request, tmp_path):
    need("gcc")
    frames, seed = (request.config.getoption(f"--fuzz-{name}") for name in ("frames", "seed"))
    files = library.sources(*library.FOLDERS, "link", "app")
    sources = [f for f in files if f.suffix == ".c" and f.stem != "main"]
    subprocess.run(
        [
            *("gcc", "-std=c11", "-Wall", "-Wextra", "-Werror", "-Og", "-g1", "-DFIFB_PORTABLE"),
            *("-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-o", tmp_path / "fuzz"),
            *(f"-I{library.root() / part}" for part in (*library.FOLDERS, "link", "app", "boards")),
            f"-I{firmware.board_folder()}",
            Path(__file__).with_name("fuzz.c"),
            *sources,
        ],
        check=True,
    )
    seeds = {name: table.words for name, table in table_for_every_kernel().items()}
    for name, words in (seeds | overreaching_tables()).items():
        words.tofile(tmp_path / f"{name}.table")
    command = [tmp_path / "fuzz", str(seed), str(frames), *sorted(tmp_path.glob("*.table"))]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60 + frames / 2000)
    assert (result.returncode, result.stderr) == (0, "")
    sent, replies, tables_accepted = map(int, result.stdout.split())
    assert sent >= frames
    assert replies > frames / 2
    assert tables_accepted > frames / 1000

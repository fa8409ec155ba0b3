"""Firmware that is not this tree's default build: a copied port, and the releases'."""

import io
import shutil
import subprocess
import tarfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from fifb import DeviceError, InputError
from fifb.core.choices import Choice, Kernel, Side, Synthesis
from fifb.fixed.model import Model
from fifb.fixed.table import Table, to_q15, to_q31
from fifb.io.signals import Signal
from fifb.programs import BandsProgram, EqualizerProgram, MeterProgram
from fifb.targets import firmware
from fifb.targets.target import DeviceTarget
from fifb.workflows import live
from fifb.workflows.verify import verify
from fifb_emulator import toolchain
from fifb_emulator.image import Image
from tests.release.releases import RELEASES, each_release
from tests.support.channels import on_channels
from tests.support.programs import on_board
from tests.support.signals import ROOT, noise, preset
from tests.support.tables import staged_tables, tree_tables


def passes(device, program):
    signal = Signal.of("noise", noise(8000, 0.3), program.bank.sample_rate)
    verdict = verify(DeviceTarget(device, "board"), program, signal)
    return verdict.outcome == "PASS" and verdict.bit_exact


@pytest.mark.slow
def test_a_copied_port_builds_from_its_own_folder_and_runs(cli):
    port = shutil.copytree(firmware.board_folder(), Path("my port"))
    for file, old, new in (
        ("board.c", '"NUCLEO-F446RE"', '"MINE"'),
        ("board_limits.h", "BOARD_TABLE_WORDS ", "BOARD_TABLE_WORDS 1200 //"),
    ):
        (port / file).write_text((port / file).read_text().replace(old, new))
    Path("drive").mkdir()
    planned = cli("flash", "--board", port, "--drive", "drive", "--dry-run", "--json").json
    _, device = on_board(Image.read(firmware.build(board="my port").elf))
    assert (device.identity.board, device.identity.build) == ("MINE", planned["build"])
    assert planned["build"] != firmware.build().identity
    assert passes(device, BandsProgram(preset("thesis-16")))
    with pytest.raises(InputError, match="too large for the device"):
        device.load(BandsProgram(preset("piano-88")).table)


def test_an_unknown_board_is_refused_with_the_known_ones(cli):
    Path("drive").mkdir()
    outcome = cli("flash", "--board", "uno", "--drive", "drive", "--dry-run")
    assert outcome.refused("nucleo_f446re", "uno")


def board_with(release, top):
    """An emulated board that runs a release's firmware, which is built in the folder `top`."""
    try:
        command = ["git", "-C", ROOT, "archive", release.commit, "firmware"]
        archive = subprocess.run(command, check=True, capture_output=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("the release's sources need git and this repository's history")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        for member in filter(tarfile.TarInfo.isfile, files):
            (top / Path(member.name).name).write_bytes(files.extractfile(member).read())
    if (top / "memory.ld").exists():  # after 0.1 the linker script has two parts
        parts = (top / name for name in ("memory.ld", "sections.ld"))
        (top / "link.ld").write_text("\n".join(part.read_text() for part in parts))
    command = [*firmware.ZIG, *firmware.OPTIONS, "-Wl,-e,reset_handler", "-T", top / "link.ld"]
    elf = toolchain.compile_once(f"firmware-{release.commit}.elf", [*command, *top.glob("*.[cS]")])
    return on_board(Image.read(elf))[1]


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    """The first release's."""
    return board_with(RELEASES["0.1"], tmp_path_factory.mktemp("release"))


@pytest.mark.slow
@each_release
def test_older_firmware_asks_to_be_flashed_for_a_tree_meter_and_runs_on(release, tmp_path):
    device = board_with(release, tmp_path)
    for table in tree_tables().values():
        with pytest.raises(DeviceError, match="older than this fifb, so run `fifb flash`"):
            device.load(table)
    assert passes(device, BandsProgram(preset("thesis-16")))


@pytest.mark.slow
@each_release
def test_older_firmware_asks_to_be_flashed_for_two_channels_and_runs_one(release, tmp_path):
    device = board_with(release, tmp_path)
    with pytest.raises(DeviceError, match=r"board cannot run 2 channels: .* run `fifb flash`"):
        device.load(on_channels("bank", 2).table)
    assert passes(device, on_channels("bank", 1))


@pytest.mark.parametrize("kernel", Kernel)
def test_the_release_s_firmware_still_runs_a_single_rate_bank(released, kernel):
    assert passes(released, BandsProgram(preset("thesis-16"), 100, kernel))


@pytest.mark.parametrize(
    "make",
    [
        lambda bank: EqualizerProgram(bank, np.full(16, -3.0), Synthesis.SUM),
        lambda bank: MeterProgram(bank, 0.1),
    ],
    ids=["equaliser", "meter"],
)
def test_the_release_s_firmware_runs_a_program_exactly_or_asks_to_be_flashed(released, make):
    try:
        outcome = passes(released, make(preset("thesis-16")))
    except DeviceError as refusal:
        outcome = "run `fifb flash`" in str(refusal)
    assert outcome


@pytest.mark.parametrize("name", ["stages", "staged meter"])
def test_the_release_s_firmware_asks_to_be_flashed_for_a_staged_table_and_runs_on(released, name):
    with pytest.raises(DeviceError, match="run `fifb flash`"):
        released.load(staged_tables()[name])
    assert passes(released, BandsProgram(preset("thesis-16")))


def test_the_release_s_firmware_asks_to_be_flashed_for_what_it_lacks(released):
    table, samples = BandsProgram(preset("thesis-16")).table, noise(512)
    released.load(table)
    with pytest.raises(DeviceError, match="run `fifb flash`"):
        released.process(to_q31(samples))
    for word, value in ((1, 31), (2, 15)):  # a kernel, and a layout, that it does not know
        newer = Table(table.words.copy(), table.kernel, table.frame)
        newer.words[word] = value
        with pytest.raises(DeviceError, match="run `fifb flash`"):
            released.load(newer)
    larger = np.zeros(released.identity.max_table_words + 1, np.int32)
    with pytest.raises(InputError, match="run `fifb flash`"):
        released.load(Table(larger, table.kernel, table.frame))
    pcm = to_q15(samples)
    np.testing.assert_array_equal(released.process(pcm), Model(table).process(pcm))


def test_the_release_s_firmware_samples_its_pin_and_asks_to_be_flashed_for_a_microphone(released):
    request = live.Request("thesis-16", None, Choice(), force=False)
    program = live.prepare(released, request)
    batches = list(live.stream(released, program, None, 3, live.Tally()))
    assert sum(batch.received.sum() for batch in batches) == 3
    with pytest.raises(DeviceError, match="run `fifb flash`"):
        live.prepare(released, replace(request, microphone=Side.LEFT))

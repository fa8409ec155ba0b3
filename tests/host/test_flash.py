"""Flashing, against stand-ins for the drive, the tools and the USB bus."""

import os
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
import serial
from serial.tools import list_ports

from fifb.targets import firmware
from fifb.targets.flashing import drives
from fifb.workflows import flash
from fifb_emulator.image import Image
from tests.support.programs import changed_firmware, need, served_board

pytestmark = pytest.mark.skipif(
    sys.platform == "win32", reason="needs a pseudo-terminal and scripts"
)


@pytest.fixture
def desk(cli, monkeypatch):
    """What is plugged in. Nothing real is ever listed, so no test can touch a board."""
    desk = SimpleNamespace(ports=[], mounts=[])

    def plug(port, serial="066DFF48", label="NOD_F446RE"):
        desk.ports.append(
            SimpleNamespace(device=port, vid=0x0483, pid=0x374B, serial_number=serial)
        )
        if label:
            Path(label).mkdir()
            Path(label, "DETAILS.TXT").write_text("Version: 0221")
            desk.mounts.append(SimpleNamespace(mountpoint=str(Path(label).resolve())))

    def install(tool, script=""):
        path = Path("bin", tool)
        path.write_text(f'#!/bin/sh\nprintf "%s\\n" "$@" > "{path.resolve()}.arguments"\n{script}')
        path.chmod(0o755)

    Path("bin").mkdir()
    desk.plug, desk.install = plug, install
    desk.ports.append(SimpleNamespace(device="a modem", vid=0x1234, pid=0x374B, serial_number="1"))
    monkeypatch.setattr(list_ports, "comports", lambda: desk.ports)
    monkeypatch.setattr(psutil, "disk_partitions", lambda all=False: desk.mounts)
    monkeypatch.setattr(flash, "RECONNECT_SECONDS", 0.5)
    monkeypatch.setenv("PATH", str(Path("bin").resolve()))
    return desk


@pytest.fixture
def port():
    with served_board(lambda board: False) as path:
        yield path


def st_link(drive, failure=None):
    """Takes the file, goes away, and comes back. Returns a list that will hold the file's bytes."""
    drive, taken = Path(drive).resolve(), []

    def act():
        for _ in range(600):
            time.sleep(0.05)
            for file in drive.glob("*.bin"):
                time.sleep(0.05)
                away = drive.rename(drive.with_name("away"))
                taken.append((away / file.name).read_bytes())
                (away / file.name).unlink()
                time.sleep(0.3)
                if failure:
                    (away / "FAIL.TXT").write_text(failure)
                away.rename(drive)
                return

    threading.Thread(target=act, daemon=True).start()
    return taken


def test_the_drive_gets_the_image_and_the_build_is_confirmed(cli, desk, port):
    desk.plug(port)
    taken, built = st_link("NOD_F446RE"), firmware.build()
    assert cli("flash", "--json").json == {
        "build": built.identity,
        "method": "drive",
        "port": port,
        "flashed": True,
    }
    assert taken == [Image.read(built.elf).flash]
    assert cli("budget", "thesis-16", "--target", "auto").status == 0


def test_fail_txt_is_passed_on(cli, desk, port):
    desk.plug(port, label="NODE_F446RE")
    st_link("NODE_F446RE", "The interface firmware FAILED to reset/halt the target MCU")
    assert cli("flash").refused("FAIL.TXT", "reset/halt", status=3)


@pytest.mark.slow
def test_an_old_fail_txt_leaves_the_verdict_to_the_build_that_answers(cli, desk, port, monkeypatch):
    desk.plug(port)
    Path("NOD_F446RE/FAIL.TXT").write_text("The transfer timed out")
    monkeypatch.setattr(drives, "SETTLE_SECONDS", 0.1)
    assert cli("flash", "--json").json["flashed"]
    assert cli("flash", "--baud", 115200).refused("not confirmed", "timed out", status=3)


@pytest.mark.slow
def test_a_lower_baud_rate_is_built_in_and_used_to_confirm(cli, desk, monkeypatch):
    slow, rates, open_url = firmware.build(baud=115200), [], serial.serial_for_url

    def note_the_rate(url, **settings):
        rates.append(settings["baudrate"])
        return open_url(url, **settings)

    monkeypatch.setattr(serial, "serial_for_url", note_the_rate)
    desk.install("pyocd")
    with served_board(lambda board: False, Image.read(slow.elf), baud=115200) as port:
        desk.plug(port, label=None)
        assert f"build {slow.identity}" in cli("flash", "--baud", 115200).out
    assert set(rates) == {115200}


def test_a_board_that_still_runs_another_build_is_not_confirmed(cli, desk, tmp_path):
    old = changed_firmware(tmp_path, "main.c", "The test firmware", "An older firmware")
    desk.install("openocd")
    with served_board(lambda board: False, old) as port:
        desk.plug(port, label=None)
        assert cli("flash").refused("not confirmed", f"not {firmware.build().identity}", status=3)


def test_a_dry_run_touches_nothing(cli, desk):
    desk.plug("no such port")
    assert "Would copy build" in cli("flash", "--dry-run").out
    assert [file.name for file in Path("NOD_F446RE").iterdir()] == ["DETAILS.TXT"]


def test_with_no_board_it_names_the_next_step(cli, desk):
    desk.install("openocd")
    assert cli("flash").refused("no board found", "USB", "--target emulator", status=3)
    assert cli("budget", "thesis-16", "--target", "auto").refused("no board found", status=3)


def test_another_kind_of_board_is_left_alone(cli, desk):
    desk.install("openocd")
    desk.plug("port", label="NODE_F401RE")
    assert cli("flash").refused("not a NUCLEO-F446RE", status=3)


def test_several_boards_need_a_choice_and_then_a_tool_or_a_drive(cli, desk, port):
    desk.plug("another", "AAAA")
    desk.plug(port, "BBBB", "NOD_F446RE1")
    assert cli("flash").refused("several boards", "AAAA", "BBBB", status=3)
    assert cli("budget", "thesis-16", "--target", "auto").refused("several boards", status=3)
    assert cli("flash", "--serial", "CC").refused("no board has the serial", status=3)
    assert cli("flash", "--serial", "bb").refused("--drive", status=3)
    desk.install("openocd")
    assert cli("flash", "--serial", "bb", "--json").json["port"] == port
    arguments = Path("bin/openocd.arguments").read_text().splitlines()
    assert "adapter serial BBBB" in arguments
    assert arguments[-1] == f"program {firmware.build().elf.name} verify reset exit"


@pytest.mark.parametrize(
    ("version", "boards", "choice"),
    [
        ("0.11.0", 1, ["hla_serial BBBB"]),
        ("0.10.0+dev-01514", 2, ["hla_serial BBBB"]),
        ("0.12.0", 1, ["adapter serial BBBB"]),
        ("of a vendor", 1, []),
    ],
)
def test_each_openocd_is_given_the_probe_in_words_that_it_knows(
    cli, desk, port, version, boards, choice
):
    for path, number in [(port, "BBBB"), ("another", "AAAA")][:boards]:
        desk.plug(path, number, label=None)
    desk.install("openocd", f'echo "Open On-Chip Debugger {version}" >&2')
    assert cli("flash", "--port", port).status == 0
    arguments = Path("bin/openocd.arguments").read_text().splitlines()
    assert [line for line in arguments if "serial" in line] == choice


def test_pyocd_is_told_not_to_wait(cli, desk, port):
    desk.plug(port, label=None)
    desk.install("pyocd", 'for last; do :; done; test -f "$last"')
    assert cli("flash", "--json").json["method"] == "pyocd"
    assert "--no-wait" in Path("bin/pyocd.arguments").read_text().split()


@pytest.mark.parametrize(
    ("said", "advice"),
    [
        ("Error: libusb_open() failed with LIBUSB_ERROR_ACCESS", "udev rules"),
        ("Error: claim interface failed", "busy"),
        ("Error: checksum mismatch", "checksum mismatch"),
    ],
)
def test_a_tool_s_failure_is_explained(cli, desk, said, advice):
    desk.install("openocd", f'echo "{said}" >&2; echo bye; exit 1')
    assert cli("flash", "--method", "openocd").refused(advice, status=3)
    assert cli("flash", "--method", "pyocd").refused("cannot run pyocd", status=3)


def test_a_drive_that_may_not_be_written(cli, desk, port, monkeypatch):
    def forbidden(descriptor):
        raise PermissionError

    desk.plug(port)
    monkeypatch.setattr(os, "fsync", forbidden)
    assert cli("flash").refused("may not write", status=3)


def test_a_busy_port_is_found_before_anything_is_written(cli, desk, port):
    desk.plug(port)
    with serial.Serial(port, exclusive=True):
        assert cli("flash").refused("busy", status=3)
    assert not list(Path("NOD_F446RE").glob("*.bin"))


def test_drives_are_found_where_each_system_mounts_them(desk, monkeypatch):
    def volume_information(root, name, *_):
        name.value = {"C:\\": "Windows", "E:\\": "NOD_F446RE"}[root]

    kernel32 = SimpleNamespace(GetVolumeInformationW=volume_information)
    monkeypatch.setattr("ctypes.windll", SimpleNamespace(kernel32=kernel32), raising=False)
    ours = ["/Volumes/NODE_F446RE 1", "/media/user/NUCLEO", "E:\\"]
    desk.mounts += [
        SimpleNamespace(mountpoint=mount) for mount in ["/", "C:\\", "/media/PHOTOS", *ours]
    ]
    assert drives.find_drives() == [Path(mount) for mount in ours]


def test_a_drive_that_psutil_takes_for_virtual_is_found(desk, monkeypatch):
    """macOS 13 gives a FAT drive the device msdos://disk4/NOD_F446RE."""
    hidden = [SimpleNamespace(mountpoint=m) for m in ("/Volumes/NOD_F446RE", "/app/node_modules")]
    monkeypatch.setattr(psutil, "disk_partitions", lambda all=False: hidden if all else [])
    assert drives.find_drives() == [Path("/Volumes/NOD_F446RE")]
    assert drives.find_drives(drives.OTHER_LABEL) == []


@pytest.mark.slow
def test_the_real_openocd_with_no_probe(cli):
    """The serial number is one that no probe has, so a board that is plugged in stays as it is."""
    need("openocd")
    outcome = cli("flash", "--method", "openocd", "--serial", "NOSUCHPROBE")
    assert outcome.refused("no probe", status=3) or outcome.refused("no board has", status=3)

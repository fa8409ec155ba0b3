"""The link over a line, and to a device, that misbehave."""

import contextlib
import os
import select
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest
import serial
import soundfile
import typer
from hypothesis import given
from hypothesis import strategies as st

from fifb import DeviceError
from fifb.cli import app
from fifb.fixed.model import Model
from fifb.fixed.table import to_q15
from fifb.targets.link.device import Device
from fifb.targets.link.protocol import Command, Packet
from fifb.targets.link.session import TIMEOUT
from fifb.targets.target import open_fixed_target
from fifb_emulator.port import EmulatedPort
from tests.support.programs import changed_firmware, on_board, served_board, served_emulator
from tests.support.signals import noise
from tests.support.tables import table_for_every_kernel

needs_terminals = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")


def spoil(data, rng, rate):
    """Drops, flips, duplicates or inserts a byte with this probability."""
    spoilt = bytearray(data)
    for at in np.flatnonzero(rng.random(len(data)) < rate)[::-1]:
        byte = data[at]
        faults = [[], [byte ^ 1 << rng.integers(8)], [byte, byte], [rng.integers(256), byte]]
        spoilt[at : at + 1] = faults[rng.integers(4)]
    return bytes(spoilt)


@contextlib.contextmanager
def noisy_line(port, rate):
    import tty

    near, theirs = os.openpty()
    far, done = os.open(port, os.O_RDWR | os.O_NOCTTY), threading.Event()
    tty.setraw(theirs)
    ways = {near: (far, np.random.default_rng(1)), far: (near, np.random.default_rng(2))}

    def relay():
        while not done.is_set():
            for source in select.select(list(ways), [], [], 0.05)[0]:
                os.write(ways[source][0], spoil(os.read(source, 1024), ways[source][1], rate))

    thread = threading.Thread(target=relay)
    thread.start()
    try:
        yield os.ttyname(theirs)
    finally:
        done.set()
        thread.join()
        for end in (near, theirs, far):
            os.close(end)


@pytest.fixture
def sound(cli):
    soundfile.write("in.wav", noise(64000), 16000)
    assert cli("run", "thesis-16", "in.wav", "-o", "clean.npz").status == 0
    return np.load("clean.npz")["output"]


@given(body=st.binary(max_size=600), sequence=st.integers(0, 65535), data=st.data())
def test_a_frame_survives_the_trip_and_any_changed_byte_is_noticed(body, sequence, data):
    packet = Packet(Command.PROCESS, sequence, body)
    frame = bytearray(packet.encode()[1:-1])
    assert 0 not in frame
    assert Packet.decode(bytes(frame)) == packet
    frame[data.draw(st.integers(0, len(frame) - 1))] ^= data.draw(st.integers(1, 255))
    assert Packet.decode(bytes(frame)) is None


@pytest.mark.slow
@needs_terminals
def test_one_bad_byte_in_5000_changes_no_bit(cli, sound):
    with served_emulator() as (port, _), noisy_line(port, 1 / 5000) as noisy:
        outcome = cli("run", "thesis-16", "in.wav", "-o", "noisy.npz", "--target", noisy, "--json")
    assert outcome.json["retries"] > 10
    np.testing.assert_array_equal(np.load("noisy.npz")["output"], sound)


@pytest.mark.parametrize("seed", range(4))
def test_a_resent_block_is_never_processed_twice(seed):
    class NoisyPort(EmulatedPort):
        def read(self, size=1):
            return spoil(super().read(size), rng, 1 / 700)

        def write(self, data):
            return super().write(spoil(data, rng, 1 / 700))

    rng, table = np.random.default_rng(seed), table_for_every_kernel()["block, real"]
    device, samples = Device(NoisyPort(on_board()[0], TIMEOUT), "the board"), to_q15(noise(20000))
    device.load(table)
    frames = np.vstack([device.process(piece) for piece in np.split(samples, 100)])
    np.testing.assert_array_equal(frames, Model(table).process(samples))
    report = device.report()
    assert report.samples == samples.size
    assert min(report.repeated_requests, report.damaged_frames) > 5


def press_reset(board):
    board.reset()


def cut_the_wire(board):
    board.line.to_device.clear()
    board.send = lambda data: None


@pytest.mark.slow
@needs_terminals
@pytest.mark.parametrize(
    ("mishap", "words"),
    [
        (press_reset, "was reset"),
        (cut_the_wire, "stopped answering"),
        (lambda board: True, "unplugged"),
    ],
)
def test_a_device_that_fails_mid_run_leaves_a_partial_result(cli, sound, mishap, words):
    happened = []

    def watch(board):
        if board.core.cycles > 3e6 and not happened:
            happened.append(time.monotonic())
            return mishap(board)
        return False

    with served_board(watch) as port:
        outcome = cli("run", "thesis-16", "in.wav", "-o", "out.npz", "--target", port)
        assert time.monotonic() - happened[0] < 10
    assert outcome.refused(words, "out.partial.npz", status=3)
    assert not Path("out.npz").exists()
    with np.load("out.partial.npz") as kept:
        assert kept["partial"]
        assert 0 < len(kept["output"]) == len(kept["times"]) < len(sound)
        np.testing.assert_array_equal(kept["output"], sound[: len(kept["output"])])


@pytest.mark.slow
@needs_terminals
def test_a_new_host_takes_over_from_one_killed_mid_frame(cli, sound):
    half = Packet(Command.PROCESS, 7, bytes(range(200))).encode()[:100]
    dying = f"""
import os, sys, fifb
from fifb.fixed.quantize import quantize
from fifb.targets.connection import connect
with connect(sys.argv[1]) as device:
    device.load(quantize(fifb.load("thesis-16"), 1600).table)
    device.start_live(9000)
    device._session._port.write({half!r})
    os.kill(os.getpid(), 9)
"""
    with served_emulator() as (port, _):
        assert subprocess.run([sys.executable, "-c", dying, port]).returncode == -9
        assert cli("run", "thesis-16", "in.wav", "-o", "out.npz", "--target", port).status == 0
    np.testing.assert_array_equal(np.load("out.npz")["output"], sound)


def test_another_protocol_version_is_refused_by_name(tmp_path):
    newer = '#include "link.h"\n#undef PROTOCOL_VERSION\n#define PROTOCOL_VERSION 7'
    image = changed_firmware(tmp_path, "link.c", '#include "link.h"', newer)
    with pytest.raises(DeviceError, match="protocol version 7, and this fifb speaks version 1"):
        on_board(image)


@needs_terminals
def test_a_port_in_use_is_named_as_busy(cli):
    with served_board(lambda board: False) as port, serial.Serial(port, exclusive=True):
        assert cli("budget", "thesis-16", "--target", port).refused("busy", status=3)


def test_a_port_that_only_chatters_is_given_up_on():
    class Chatter:
        in_waiting = 100

        def read(self, size):
            return b"temperature 21.5\r\n" * 10

        def write(self, data):
            return len(data)

    with pytest.raises(DeviceError, match="nothing but damaged frames"):
        Device(Chatter(), "the thermometer")


def test_the_port_is_configured_only_when_it_is_opened():
    class Counting(EmulatedPort):
        configured = 0

        def _reconfigure_port(self):
            self.configured += 1

    board = on_board()[0]
    device = Device(port := Counting(board, TIMEOUT), "the board")
    device.load(table_for_every_kernel()["direct"])
    device.start_live(9000)
    start = board.now
    device.pause(0.2)
    assert board.now - start == pytest.approx(0.2, abs=0.002)
    assert len(device.fetch().numbers) > 0
    assert port.configured == 0


@pytest.mark.slow
@pytest.mark.parametrize("baud", [115200, 9600])
def test_a_slower_link_gives_the_same_bits_with_no_retry(cli, baud):
    soundfile.write("in.wav", noise(1024), 16000)
    run = ["run", "thesis-16", "in.wav", "--hop", 16, "--json", "-o"]  # the longest replies
    cli(*run, "model.npz", "--target", "model")
    assert cli(*run, "slow.npz", "--target", "emulator", "--baud", baud).json["retries"] == 0
    np.testing.assert_array_equal(np.load("slow.npz")["output"], np.load("model.npz")["output"])


@pytest.mark.slow
def test_whatever_takes_a_target_takes_a_baud_rate(cli):
    for name, command in typer.main.get_command(app).commands.items():
        options = {parameter.name for parameter in command.params}
        assert ("baud" in options) == ("target" in options or name in ("flash", "emulate")), name
    assert cli("budget", "thesis-16", "--baud", 300).refused("--baud", "9600")
    assert cli("budget", "thesis-16", "--target", "auto@300").refused("9600")
    assert cli("demo", "--target", "model", "--baud", 9600).refused("not for --target model")
    with open_fixed_target("emulator@115200") as target:  # as the fixture opens its --port
        assert target.device._session._port.baudrate == 115200

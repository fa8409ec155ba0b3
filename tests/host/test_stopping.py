"""A signal, a closed pipe or a full disk ends a command with one line, and leaves nothing."""

import contextlib
import io
import os
import signal
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
import soundfile

from benchmarks.interrupts import COMMANDS, interrupt, start
from fifb.cli.interrupts import run_interruptibly, stop_requests
from fifb.workflows.live_recording import Recorder
from fifb_emulator import toolchain
from tests.support.signals import noise

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs signals and /dev/full")


@pytest.fixture(autouse=True)
def _heeding_signals():
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


def wait_until(process, condition):
    while not condition():
        assert process.poll() is None, process.communicate()
        time.sleep(0.01)


def has_loaded(process, library):
    return lambda: library in Path(f"/proc/{process.pid}/maps").read_text()


@pytest.mark.parametrize("library", ["_hashlib", "_multiarray_umath"])
def test_ctrl_c_during_the_imports(library, tmp_path):
    process = start(COMMANDS["live"], tmp_path)
    wait_until(process, has_loaded(process, library))
    assert not interrupt(process, signal.SIGINT, tmp_path).faults


@pytest.mark.slow
def test_sigterm_during_a_run_on_the_emulator(tmp_path):
    soundfile.write(tmp_path / "in.wav", noise(2_000_000), 48000)
    process = start("run thesis-16 in.wav -o out.npz", tmp_path)
    wait_until(process, lambda: any(tmp_path.glob(".*.part.npz")))
    time.sleep(0.2)
    ending = interrupt(process, signal.SIGTERM, tmp_path)
    assert (ending.status, ending.faults) == (143, [])


def test_an_interrupted_build_leaves_no_process_and_no_file(tmp_path, monkeypatch):
    monkeypatch.setenv("FIFB_CACHE", str(cache := tmp_path / "cache"))
    compiler = (
        f"mkdir -p $ZIG_LOCAL_CACHE_DIR/tmp/half; touch $1; sleep 20 & echo $! > {tmp_path}/child; "
        "kill -TERM $PPID; wait"
    )
    began = time.monotonic()
    assert run_interruptibly(lambda: toolchain.compile_once("a", ["sh", "-c", compiler])) == 143
    assert time.monotonic() - began < 10
    assert [path.name for path in cache.rglob("*")] == ["zig"]
    with contextlib.suppress(psutil.NoSuchProcess):
        child = psutil.Process(int((tmp_path / "child").read_text()))
        time.sleep(0.1)
        assert child.status() == psutil.STATUS_ZOMBIE


def test_an_interrupt_that_a_library_loses_comes_again_but_spares_the_tidying():
    steps = []

    def command():
        try:
            with contextlib.suppress(BaseException):
                signal.raise_signal(signal.SIGINT)
            for _ in range(500):
                time.sleep(0.01)
            steps.append("ran on")
        except KeyboardInterrupt as error:
            signal.raise_signal(signal.SIGINT)
            steps.append("tidied")
            raise ImportError from error

    assert run_interruptibly(command) == 130
    assert steps == ["tidied"]


def test_only_a_forcible_block_is_cut_by_a_second_signal():
    with stop_requests() as stop:
        with stop.forcible():
            signal.raise_signal(signal.SIGTERM)
            stage = "after one"
            signal.raise_signal(signal.SIGINT)
            stage = "after two"
        signal.raise_signal(signal.SIGINT)
    assert (stage, stop.signal) == ("after one", signal.SIGTERM)


class _HungUp(io.StringIO):
    def isatty(self):
        return True

    def write(self, _):
        raise OSError(5, "Input/output error")


def test_live_keeps_its_recording_when_its_terminal_hangs_up_but_never_an_empty_one(
    cli, monkeypatch
):
    add, rows = Recorder.add, 2

    def add_and_hang_up(recorder, batch):
        if rows:
            add(recorder, batch)
        if recorder.rows >= rows:
            signal.raise_signal(signal.SIGHUP)

    earlier = signal.signal(signal.SIGHUP, signal.SIG_DFL)
    monkeypatch.setattr(Recorder, "add", add_and_hang_up)
    monkeypatch.setattr(sys, "stderr", _HungUp())
    line = ("live", "thesis-16", "--seconds", 100, "-o", "out.npz", "--json")
    frames = cli(*line).json["frames"]
    assert 2 <= frames == len(np.load("out.npz")["output"]) < 100
    rows = 0
    assert cli(*line).status == 129
    assert len(np.load("out.npz")["output"]) == frames
    signal.signal(signal.SIGHUP, earlier)


def test_an_output_that_is_closed_or_full(cli, monkeypatch):
    reader, writer = os.pipe()
    os.close(reader)
    for target, status, lines in ((writer, 141, 0), ("/dev/full", 2, 1)):
        with open(target, "w") as output, monkeypatch.context() as patch:  # noqa: PTH123
            patch.setattr(sys, "stdout", output)
            outcome = cli("--version")
        assert (outcome.status, len(outcome.err.splitlines())) == (status, lines)


@pytest.mark.parametrize(
    ("line", "limit"),
    [
        ("run thesis-16 in.wav -o out.npz", 100),
        ("run thesis-16 in.wav -o out.csv", 2000),
        ("equalize thesis-16 in.wav -o out.wav", 4040),
        ("levels in.wav --bank octave -o out.csv", 100),
    ],
)
def test_a_full_disk_leaves_nothing_behind(cli, line, limit):
    import resource

    soundfile.write("in.wav", noise(1000), 8000)
    earlier = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, earlier[1]))
    try:
        outcome = cli(*line.split(), "--target", "float")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, earlier)
    assert outcome.refused("cannot write out.")
    assert [path.name for path in Path().iterdir()] == ["in.wav"]

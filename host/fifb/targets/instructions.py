"""Counts a program's instructions on the Cortex-M4, which its cycle counter cannot."""

from fifb_emulator.core import RAM_BYTES, RAM_ORIGIN, Core
from fifb_emulator.image import Image

from ..core.choices import MAX_CHANNELS
from ..core.errors import DeviceError
from ..fixed.table import as_pcm
from ..programs.program import Program
from . import firmware
from .budget import CALL_SAMPLES, timing_calls

_RUNNER, _INPUT = RAM_ORIGIN, RAM_ORIGIN + 0x100
_TABLE = _INPUT + 4 * CALL_SAMPLES * MAX_CHANNELS
_STACK_BOTTOM = RAM_ORIGIN + RAM_BYTES - 4096


def instructions_per_sample(timed: Program) -> float:
    """It calls the test firmware's fifb_runner.h directly, so that the link adds nothing."""
    core, table = Core(Image.read(firmware.build().elf)), timed.table
    core.write(_TABLE, table.words.tobytes())
    status = core.call("fifb_runner_start", _RUNNER, _TABLE, table.words.size)
    if not status and (settings := timed.slowest_settings()) is not None:
        core.write(_INPUT, settings.tobytes())
        status = core.call("fifb_runner_control", _RUNNER, _INPUT, settings.size)
    if status:
        raise DeviceError(f"the emulator refused the table, with status {status}")
    core.take_profile()

    samples, frames = as_pcm(timing_calls(timed)), _TABLE + table.words.nbytes
    step = min(CALL_SAMPLES, (_STACK_BOTTOM - frames) // table.frame_bytes * table.hop)
    for start in range(0, len(samples), step):
        piece = samples[start : start + step]
        core.write(_INPUT, piece.tobytes())
        core.call("fifb_runner_process", _RUNNER, _INPUT, len(piece), piece.itemsize, frames)
    return sum(line.count for line in core.take_profile()) / len(samples)

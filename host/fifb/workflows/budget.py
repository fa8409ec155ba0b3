"""Will a program run in real time: on a Cortex-M4, or as an export on a smaller core?"""

import contextlib
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from fifb_emulator.errors import EmulatorError, ToolchainError
from fifb_emulator.image import Image

from .. import export
from ..core.choices import EMULATOR, Core
from ..core.errors import DeviceError, InputError
from ..programs.bands import BandsProgram
from ..programs.channels import EachChannel
from ..programs.program import Program
from ..targets import budget as on_devices
from ..targets.budget import Budget, check_clock
from ..targets.connection import connect, split_baud
from ..targets.cores import budget as on_cores
from ..targets.cores.budget import CoreBudget
from ..targets.instructions import instructions_per_sample
from ..targets.target import FixedTarget

_LONG_HOP = 16384


def shortened(program: Program) -> Program:
    """One that does the same work for each sample and for each frame, but soon ends a frame.

    Frames that are further apart lower the mean a little, and leave the worst call as it is.
    """
    if isinstance(program, EachChannel):
        return EachChannel(shortened(program.single), program.channels)
    if isinstance(program, BandsProgram) and program.hop > 2 * _LONG_HOP:
        program = replace(program, hop=_LONG_HOP + program.hop % _LONG_HOP)
    return program.for_timing()


@contextlib.contextmanager
def _as_device_errors() -> Iterator[None]:
    try:
        yield
    except (EmulatorError, ToolchainError) as error:
        raise DeviceError(f"emulator: {error}") from error


def on_device(
    program: Program, target: str | FixedTarget, clock_hz: float | None
) -> tuple[Budget, str]:
    """The budget on the emulator or on a board, and that device's name."""
    with contextlib.ExitStack() as stack:
        if isinstance(target, str):
            device, name = stack.enter_context(connect(target)), split_baud(target)[0]
        elif target.device:
            device, name = target.device, target.name
        else:
            raise InputError("a budget needs a device: --port must be emulator, auto or a port")
        cost = on_devices.measure(device, program, clock_hz)
    if name == EMULATOR:
        with _as_device_errors():
            cost = replace(cost, instructions=instructions_per_sample(shortened(program)))
    return cost, device.name


def build_for(core: Core, timed: Program) -> Image:
    """The program's export, built for a small core."""
    with tempfile.TemporaryDirectory() as folder:
        export.write(Path(folder), export.render(timed, on_cores.NAME))
        return on_cores.build(core, timed, Path(folder))


def on_core(program: Program, core: Core, target: str, clock_hz: float | None) -> CoreBudget:
    """The budget on a small core, which is always emulated."""
    check_clock(clock_hz)
    if split_baud(target)[0] != EMULATOR:
        raise InputError(
            f"--core {core} is only emulated, so it cannot have --target {target}; "
            f"a board's budget is for --core {Core.CORTEX_M4}"
        )
    timed = shortened(program)
    with _as_device_errors():
        return on_cores.measure(core, build_for(core, timed), program, timed, clock_hz)

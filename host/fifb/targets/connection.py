"""Connects to a device: the emulator, or a board on a serial port."""

import contextlib
import errno
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import serial

from fifb_emulator.errors import EmulatorError, ToolchainError

from ..core.arrays import Reals
from ..core.choices import AUTO, EMULATOR, FLOAT, MIN_BAUD, MODEL
from ..core.errors import DeviceError, InputError
from . import firmware
from .link.device import Device
from .link.discovery import find_board
from .link.protocol import BAUD, MAX_REQUEST
from .link.session import TIMEOUT, line_seconds

if TYPE_CHECKING:  # the emulator is slow to import, and most commands never start it
    from fifb_emulator.board import Board
    from fifb_emulator.microphone import Microphone

_WRITE_TIMEOUT = 2.0


def check_baud(baud: int) -> None:
    if not MIN_BAUD <= baud <= BAUD:
        raise InputError(f"the baud rate must be from {MIN_BAUD} to {BAUD}, not {baud}")


def split_baud(target: str) -> tuple[str, int]:
    """The name and the baud rate in a target such as "auto@115200", or in one without a rate."""
    name, at, rate = target.rpartition("@")
    if not at or not rate.isdecimal():
        return target, BAUD
    check_baud(int(rate))
    if name in (FLOAT, MODEL):
        raise InputError(f"a baud rate is for a board or the emulator, not for --target {name}")
    return name, int(rate)


@contextlib.contextmanager
def emulated_board(
    analog: Iterator[Reals] | None = None, microphone: "Microphone | None" = None, baud: int = BAUD
) -> Iterator["Board"]:
    """A board that runs this fifb's firmware. Whatever goes wrong on it becomes a DeviceError.

    `analog` yields the samples on its ADC pin, one for each conversion.
    """
    from fifb_emulator.board import Board
    from fifb_emulator.image import Image

    try:
        image = Image.read(firmware.build(baud=baud).elf)
        yield Board(image, baud, analog=_codes(analog) if analog else None, microphone=microphone)
    except (EmulatorError, ToolchainError) as error:
        raise DeviceError(f"emulator: {error}") from error


@contextlib.contextmanager
def connect(
    target: str, analog: Iterator[Reals] | None = None, microphone: "Microphone | None" = None
) -> Iterator[Device]:
    """The device at "emulator", "auto", a serial port or pyserial URL, with "@BAUD" or without."""
    target, baud = split_baud(target)
    if target in (FLOAT, MODEL):
        raise InputError(
            f"this needs a device: --target must be emulator, auto or a serial port, not {target}"
        )
    if target == EMULATOR:
        from fifb_emulator.port import EmulatedPort

        with emulated_board(analog, microphone, baud) as board:
            yield Device(EmulatedPort(board, TIMEOUT), "the emulator", baud, is_new=True)
    else:
        name = find_board().device if target == AUTO else target
        with open_port(name, baud) as port:
            yield Device(port, name, baud)


def _codes(analog: Iterator[Reals]) -> Iterator[bytes]:
    """What a 12-bit ADC makes of a signal whose full scale spans its range."""
    for block in analog:
        yield np.clip(np.rint(2048 * block + 2048), 0, 4095).astype("<u2").tobytes()


def open_port(name: str, baud: int = BAUD) -> serial.Serial:
    write_timeout = _WRITE_TIMEOUT + line_seconds(MAX_REQUEST, baud)
    try:
        return serial.serial_for_url(
            name, baudrate=baud, timeout=TIMEOUT, write_timeout=write_timeout, exclusive=True
        )
    except (OSError, ValueError) as error:
        raise DeviceError(f"cannot open the port {name}: {_port_advice(error)}") from error


def _port_advice(error: Exception) -> str:
    code, text = getattr(error, "errno", None), str(error)
    # On Windows pyserial gives only a text, and a port in use counts as access denied.
    if code in (errno.EBUSY, errno.EAGAIN) or (
        sys.platform == "win32" and "PermissionError" in text
    ):
        return "it is busy; close the terminal or program that has it open"
    if code == errno.EACCES:
        return "permission denied; join the group that owns it (often dialout), and log in again"
    if code == errno.ENOENT or "FileNotFoundError" in text:
        return (
            "it does not exist; a target is float, model, emulator, auto, a serial port or "
            "a pyserial URL"
        )
    return text

"""Opens what `--target` names."""

import contextlib
import errno
import sys
from collections.abc import Iterator

import serial

from fifb_emulator.board import Board
from fifb_emulator.errors import EmulatorError, ToolchainError
from fifb_emulator.image import Image
from fifb_emulator.port import EmulatedPort

from .. import firmware
from ..errors import DeviceError, InputError
from .device import Device
from .protocol import BAUD
from .session import TIMEOUT

EMULATOR = "emulator"
FLOAT = "float"
_WRITE_TIMEOUT = 2.0


@contextlib.contextmanager
def emulated_board() -> Iterator[Board]:
    """A board that runs this fifb's firmware. Whatever goes wrong on it becomes a DeviceError."""
    try:
        yield Board(Image.read(firmware.build().elf), BAUD)
    except (EmulatorError, ToolchainError) as error:
        raise DeviceError(f"emulator: {error}") from error


@contextlib.contextmanager
def connect(target: str) -> Iterator[Device]:
    """The device at "emulator", or at a serial port or pyserial URL."""
    if target == FLOAT:
        raise InputError(
            "this needs a device: --target must be emulator or a serial port, not float"
        )
    if target == EMULATOR:
        with emulated_board() as board:
            yield Device(EmulatedPort(board, TIMEOUT), "the emulator")
    else:
        with open_port(target) as port:
            yield Device(port, target)


def open_port(name: str) -> serial.Serial:
    try:
        return serial.serial_for_url(
            name, baudrate=BAUD, timeout=TIMEOUT, write_timeout=_WRITE_TIMEOUT, exclusive=True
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
            "it does not exist; a target is float, emulator, auto, a serial port or a pyserial URL"
        )
    return text

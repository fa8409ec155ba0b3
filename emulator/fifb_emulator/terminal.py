"""The emulated board on a pseudo-terminal, for any program that opens a serial port."""

import contextlib
import os
import select
import sys
import time
from collections.abc import Callable

from .board import Board
from .errors import EmulatorError
from .port import BOOT_SECONDS

_SLICE = 0.01


def serve(board: Board, announce: Callable[[str], None], stop: Callable[[], bool] = bool) -> None:
    """Tells `announce` the port's path, then serves one client after another until `stop()`.

    The board runs as fast as it can while it has work, and otherwise no faster than real time.
    """
    if sys.platform == "win32":
        raise EmulatorError("Windows has no pseudo-terminals; use --target emulator instead")
    import tty

    board.run_for(BOOT_SECONDS)
    ours, theirs = os.openpty()  # holding both ends keeps the port alive between clients
    try:
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        announce(os.ttyname(theirs))
        due = time.monotonic()
        while not stop():
            wait = 0.0 if board.chip.usart.busy else max(due - time.monotonic(), 0.0)
            if select.select([ours], [], [], wait)[0]:
                board.send(os.read(ours, 65536))
            due = time.monotonic() + _SLICE
            board.run_for(_SLICE)
            _deliver(board.line.to_host, ours)
    finally:
        os.close(ours)
        os.close(theirs)


def _deliver(data: bytearray, terminal: int) -> None:
    """Like a real line, drops what nobody reads."""
    while data and select.select([], [terminal], [], _SLICE)[1]:
        with contextlib.suppress(BlockingIOError):
            del data[: os.write(terminal, data)]
    data.clear()

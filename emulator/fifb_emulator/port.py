"""The emulated board as a serial port in this process."""

from typing import Any

import serial

from .board import Board

BOOT_SECONDS = 0.1
_LONGEST_WAIT = 60.0


class EmulatedPort(serial.SerialBase):
    """pyserial's interface to a board, which runs during reads. Timeouts are in its time."""

    def __init__(self, board: Board, timeout: float | None = None) -> None:
        self._board = board
        super().__init__(baudrate=int(board.line.baud), timeout=timeout)
        self.name = "emulator"
        self.is_open = True
        board.run_for(BOOT_SECONDS)

    def _reconfigure_port(self) -> None:
        self._board.line.baud = self.baudrate

    def close(self) -> None:
        self.is_open = False

    @property
    def in_waiting(self) -> int:
        return len(self._board.line.to_host)

    def read(self, size: int = 1, /) -> bytes:
        board, received = self._board, self._board.line.to_host
        until = board.now + (_LONGEST_WAIT if self.timeout is None else self.timeout)
        while len(received) < size and board.now < until:
            board.step(until)
        data = bytes(received[:size])
        del received[:size]
        return data

    def write(self, data: Any, /) -> int:
        self._board.send(bytes(data))
        return len(data)

    def reset_input_buffer(self) -> None:
        self._board.line.to_host.clear()

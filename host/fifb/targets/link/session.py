"""Requests and replies over a line that may lose, change or add bytes.

The host waits for each reply before it sends the next request, so the line needs no other flow
control. A request is sent again, with the same sequence number, until its reply arrives. The device
answers a repeat with its stored reply, and does not carry it out twice.
"""

import contextlib
import math
import random
import struct
import time
from collections.abc import Iterator
from typing import Any, Protocol

from ...core.errors import DeviceError
from .protocol import MAX_REPLY, MAX_REQUEST, REPLY, VERSION, Command, Packet, Status

TIMEOUT = 0.02
"""The port's timeout for a read, in seconds. Longer waits are made of several reads, since setting
pyserial's timeout configures the port afresh, and that can lose bytes on Windows and macOS."""
_SILENCE = 0.24  # seconds, before a request is sent again; the slowest needs about 0.15
_MOST_SILENT_SECONDS = 5.0
_MOST_TRIES = 200
_LONGEST_SECONDS = 8.0
_LONGEST_FRAME = 2 * MAX_REPLY


class Port(Protocol):
    """The part of pyserial's interface that the link uses. Reads must time out after TIMEOUT."""

    @property
    def in_waiting(self) -> int: ...
    def read(self, size: int = 1, /) -> bytes: ...
    def write(self, data: Any, /) -> int | None: ...


def line_seconds(count: int, baud: int) -> float:
    """The time that so many bytes take to send."""
    return 10 * count / baud


class Refused(DeviceError):
    """The device understood a request, and would not carry it out."""

    def __init__(self, name: str, command: Command, status: int) -> None:
        known = {member.value: member.name for member in Status}
        reason = known.get(status, f"status {status}").lower().replace("_", " ")
        if status in (Status.TABLE_FORMAT, Status.UNKNOWN_COMMAND):
            reason += "; its firmware is older than this fifb, so run `fifb flash`"
        elif command is Command.LOAD and status in (Status.TABLE_SHAPE, Status.TABLE_RANGE):
            reason += "; if its firmware is from another version of fifb, run `fifb flash`"
        super().__init__(f"{name} refused {command.name}: {reason}")
        self.status = status


class Session:
    def __init__(self, port: Port, name: str, baud: int, is_new: bool = False) -> None:
        """A device that `is_new` has had no other host, so its link's cycles can be repeatable."""
        self.name, self.baud = name, baud
        self.retries = 0
        self._port = port
        self._received = bytearray()
        self._heard = False
        # Replies meant for an earlier host may still be on their way.
        self._sequence = 0 if is_new else random.SystemRandom().getrandbits(16)

    def request(self, command: Command, body: bytes = b"") -> bytes:
        """The body of the device's reply."""
        self._sequence = (self._sequence + 1) & 0xFFFF
        with self._connection():
            reply = self._exchange(Packet(command, self._sequence, body))
        if reply.version != VERSION:
            raise DeviceError(
                f"{self.name} speaks protocol version {reply.version}, and this fifb speaks "
                f"version {VERSION}: run `fifb flash` to update it"
            )
        (status,) = struct.unpack("<I", reply.body[:4].ljust(4, b"\xff"))
        if status != Status.OK:
            raise Refused(self.name, command, status)
        return reply.body[4:]

    def pause(self, seconds: float) -> None:
        with self._connection():
            self._received += self._read(seconds)

    def _read(self, seconds: float) -> bytes:
        """Whatever arrives first, or nothing after about so long."""
        for _ in range(max(round(seconds / TIMEOUT), 1)):
            if data := self._port.read(max(self._port.in_waiting, 1)):
                return data
        return b""

    @contextlib.contextmanager
    def _connection(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise DeviceError(
                f"lost the connection to {self.name}; was it unplugged? ({error})"
            ) from error

    def _exchange(self, request: Packet) -> Packet:
        line, silences, noisy = request.encode(), 0, False
        silence = _SILENCE + line_seconds(len(line), self.baud)
        most_silences = max(math.floor(_MOST_SILENT_SECONDS / silence), 3)
        longest_exchange = line_seconds(MAX_REQUEST + MAX_REPLY, self.baud)
        deadline = time.monotonic() + _LONGEST_SECONDS + 3 * longest_exchange
        for attempt in range(_MOST_TRIES):
            self.retries += attempt > 0
            self._port.write(line)
            damaged = False
            for packet in self._packets(silence, deadline):
                if packet is None or packet.command == Command.DAMAGED | REPLY:
                    damaged = noisy = True
                elif packet.command & REPLY and (
                    packet.version != VERSION
                    or (packet.command ^ REPLY, packet.sequence)
                    == (request.command, request.sequence)
                ):
                    self._heard = True
                    return packet
                if damaged and 0 not in self._received.strip(b"\0"):
                    break
            silences += not damaged
            if silences >= most_silences or time.monotonic() > deadline:
                break
        raise DeviceError(self._give_up(noisy and silences < most_silences / 2))

    def _packets(self, silence: float, deadline: float) -> Iterator[Packet | None]:
        """What arrives until the line falls silent, with None for each damaged frame."""
        received = self._received
        while True:
            while (end := received.find(0)) >= 0:
                frame = bytes(received[:end])
                del received[: end + 1]
                if frame:
                    yield Packet.decode(frame)
            if len(received) > _LONGEST_FRAME:
                received.clear()
                yield None
            if time.monotonic() > deadline:
                return
            data = self._read(silence)
            if not data:
                return
            received += data

    def _give_up(self, noisy: bool) -> str:
        if noisy:
            return (
                f"{self.name} sends nothing but damaged frames: check the cable, and that it runs "
                f"fifb's firmware at {self.baud} baud; `fifb flash --baud` can make the link slower"
            )
        if self._heard:
            return f"{self.name} stopped answering: check its power and cable"
        return (
            f"{self.name} does not answer: is it the right port, and has `fifb flash` been run, "
            f"for a --baud of {self.baud}?"
        )

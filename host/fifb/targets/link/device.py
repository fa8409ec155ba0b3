"""A board, or the emulator, that runs the test firmware."""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...core.choices import Side
from ...core.errors import DeviceError, InputError
from ...fixed.table import Samples, Table, Words, as_pcm, in_channels
from .protocol import BAUD, Command, Identity, Report, Status
from .session import Port, Refused, Session

_WHOLE_BLOCKS = 32
"""Every kernel is quickest with a multiple of so many samples."""


@dataclass(frozen=True)
class Fetched:
    """Live frames with their numbers, and the losses since live mode started."""

    numbers: NDArray[np.uint32]
    frames: Words
    overruns: int
    dropped: int
    still_queued: int


class Device:
    """The device's commands. Making one starts a new session, and ends any earlier host's."""

    def __init__(self, port: Port, name: str, baud: int = BAUD, is_new: bool = False) -> None:
        self.name, self.baud = name, baud
        self._session = Session(port, name, baud, is_new)
        self.identity = self._identify()
        self._table: Table | None = None
        self._position = 0

    @property
    def retries(self) -> int:
        """Requests that had to be sent again."""
        return self._session.retries

    @property
    def table(self) -> Table:
        if self._table is None:
            raise DeviceError(f"no bank has been loaded into {self.name}")
        return self._table

    def _identify(self) -> Identity:
        return Identity.unpack(self._sized(Command.IDENTIFY, Identity.LAYOUT.size))

    def _sized(self, command: Command, size: int, body: bytes = b"") -> bytes:
        reply = self.request(command, body)
        if len(reply) != size:
            raise DeviceError(
                f"{self.name} answered {command.name} with {len(reply)} bytes, not {size}"
            )
        return reply

    def request(self, command: Command, body: bytes = b"") -> bytes:
        try:
            return self._session.request(command, body)
        except Refused as refusal:
            if refusal.status != Status.NO_SESSION or command is Command.IDENTIFY:
                raise
        raise DeviceError(
            f"{self.name} was reset during the run by {self._identify().restart_cause}"
        )

    def _check_room(self, table: Table) -> None:
        fewer = f"fewer than {table.channels} --channels, or " * (table.channels > 1)
        if table.words.size > self.identity.max_table_words:
            raise InputError(
                f"the bank is too large for the device: its table takes {table.words.nbytes} "
                f"bytes, and {self.name} holds {4 * self.identity.max_table_words}; use {fewer}"
                "fewer resonators or weights, or --kernel wide, or run `fifb flash` if its "
                "firmware is old"
            )
        if table.frame_bytes > self.identity.max_reply:
            raise InputError(
                f"a frame is too large for the link: it takes {table.frame_bytes} bytes, and "
                f"{self.name} sends {self.identity.max_reply} at most; use {fewer}fewer bands"
            )

    def load(self, table: Table) -> None:
        """Replaces the running bank, and starts from silence."""
        self._check_room(table)
        words = self.identity.max_request // 4 - 1
        for offset in range(0, table.words.size, words):
            piece = table.words[offset : offset + words]
            self.request(Command.WRITE, struct.pack("<I", offset) + piece.tobytes())
        try:
            self.request(Command.LOAD, struct.pack("<I", zlib.crc32(table.words.tobytes())))
        except Refused as refusal:
            if table.channels > 1 and refusal.status == Status.TABLE_FORMAT:
                raise DeviceError(
                    f"{self.name} cannot run {table.channels} channels: its firmware (build "
                    f"{self.identity.build}) is older than this fifb, so run `fifb flash`"
                ) from refusal
            raise
        self._table, self._position = table, 0

    def reset(self) -> None:
        """Returns the bank to silence, and its counts to zero."""
        self.request(Command.RESET)
        self._position = 0

    def report(self) -> Report:
        return Report.unpack(self._sized(Command.REPORT, Report.LAYOUT.size))

    def set_gains(self, gains: Words) -> None:
        self.request(Command.GAINS, gains.astype("<i4").tobytes())

    def stream(self, samples: Samples) -> Iterator[Words]:
        """Runs Q15 or Q31 samples, or samples × channels, and yields each reply's frames."""
        table, start = self.table, 0
        pcm = as_pcm(in_channels(samples, table.channels))
        command = Command.PROCESS32 if pcm.itemsize == 4 else Command.PROCESS
        most_frames = self.identity.max_reply // table.frame_bytes
        room = self.identity.max_request // (pcm.itemsize * table.channels)
        most_samples = room - room % _WHOLE_BLOCKS or room
        while start < len(pcm):
            done = table.frames_after(self._position)
            end = self._position + most_samples
            if due := min(table.frames_after(end) - done, most_frames):
                end = table.samples_for(
                    done + due
                )  # ending on a frame keeps a kernel's blocks whole
            piece = pcm[start : start + end - self._position]
            frames = table.frames_after(self._position + len(piece)) - done
            reply = self._sized(command, frames * table.frame_bytes, piece.tobytes())
            self._position, start = self._position + len(piece), start + len(piece)
            yield np.frombuffer(reply, "<i4").reshape(frames, *table.frame_shape)

    def process(self, samples: Samples) -> Words:
        """Runs samples as `stream` does, and returns all their frames together."""
        return np.concatenate(
            [np.empty((0, *self.table.frame_shape), np.int32), *self.stream(samples)]
        )

    def start_live(self, divider: int) -> None:
        """Runs the bank from silence on the device's own input, until `stop_live`."""
        self.request(Command.LIVE, struct.pack("<I", divider))

    def microphone_rate(self, hertz: int) -> float:
        """The sample rate nearest to `hertz` that the device can give its microphone."""
        reply = self._sized(Command.MICROPHONE_RATE, 8, struct.pack("<I", hertz))
        clock, divider = struct.unpack("<2I", reply)
        return clock / divider

    def start_microphone(self, hertz: int, side: Side) -> None:
        """As `start_live`, but from the I2S microphone, at `microphone_rate(hertz)`."""
        self.request(Command.MICROPHONE, struct.pack("<2I", hertz, list(Side).index(side)))

    def fetch(self) -> Fetched:
        """The oldest live frames that have not been fetched."""
        words = np.frombuffer(self.request(Command.FETCH), "<i4")
        slots = words[3:].reshape(-1, 1 + self.table.frame_bytes // 4)
        frames = slots[:, 1:].reshape(-1, *self.table.frame_shape)
        overruns, dropped, still_queued = words[:3].tolist()
        return Fetched(slots[:, 0].astype(np.uint32), frames, overruns, dropped, still_queued)

    def stop_live(self) -> int:
        """Ends live mode, and returns the saturation count.

        It starts a new session to do so, which works even if a request was interrupted half-way.
        """
        self._identify()
        return self.report().saturations

    def pause(self, seconds: float) -> None:
        """Waits for `seconds` of the device's time. On the emulator that is simulated time."""
        self._session.pause(seconds)

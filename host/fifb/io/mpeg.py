"""Walks the frames of an MP3 file, whose length libsndfile otherwise guesses from the first."""

import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, NamedTuple

from .source import Source

_RATES = (44100, 48000, 32000)
_RATE_DIVISORS = {3: 1, 2: 2, 0: 4}  # by the header's code for MPEG-1, 2 and 2.5
_LOW_KILOBITS = (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)
_KILOBITS = {  # by whether it is MPEG-1, and the layer
    (True, 1): tuple(range(32, 449, 32)),
    (True, 2): (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    (True, 3): (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    (False, 1): (32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256),
    (False, 2): _LOW_KILOBITS,
    (False, 3): _LOW_KILOBITS,
}
_SYNC = re.compile(rb"\xff(?=[\xe2-\xff])")
_FRAMES_IN_A_ROW = 4  # fewer may be chance, in a picture or in damage
_ID3V1_BYTES = 128
_CHUNK_BYTES = 1 << 16


class Form(NamedTuple):
    """What all the frames of one recording share."""

    sample_rate: int
    channels: int
    samples: int
    """In each frame."""


class _Frame(NamedTuple):
    form: Form
    size: int
    side_bytes: int
    """Those between its header and the place of a Xing header."""


@dataclass
class Frames:
    """The whole frames of sound in a file."""

    form: Form
    stated: int
    """Their number by a Xing or Info header, or 0."""
    count: int = 0
    largest: int = 0
    """In bytes."""
    runs: list[range] = field(default_factory=list)
    """The bytes that they take."""
    fault: str | None = None

    def content(self, source: Source) -> Iterator[bytes]:
        for run in self.runs:
            for at in run[::_CHUNK_BYTES]:
                yield source.read(at, min(_CHUNK_BYTES, run.stop - at))


@functools.lru_cache(256)
def _frame(head: bytes) -> _Frame | None:
    """What four bytes say, if they are a header that gives a bit rate."""
    if len(head) < 4 or not _SYNC.match(head):
        return None
    version, layer = head[1] >> 3 & 3, 4 - (head[1] >> 1 & 3)
    bits, rate, padding = head[2] >> 4, head[2] >> 2 & 3, head[2] >> 1 & 1
    if version == 1 or layer == 4 or bits in (0, 15) or rate == 3:
        return None
    is_mpeg_1, is_mono = version == 3, head[3] >> 6 == 3
    samples = 384 if layer == 1 else 1152 if is_mpeg_1 or layer == 2 else 576
    form = Form(_RATES[rate] // _RATE_DIVISORS[version], 2 - is_mono, samples)
    slot = 4 if layer == 1 else 1
    slots = samples * 125 * _KILOBITS[is_mpeg_1, layer][bits - 1] // (slot * form.sample_rate)
    return _Frame(form, (slots + padding) * slot, ((17, 9), (32, 17))[is_mpeg_1][is_mono])


def _read(file: IO[bytes], at: int, count: int) -> bytes:
    file.seek(at)
    return file.read(count)


def _after_tags(file: IO[bytes], at: int) -> int:
    """Passes any ID3 and APE tags that start at a byte."""
    while True:
        head = _read(file, at, 32)
        if re.match(rb"(?s)ID3[\2-\4]..[\0-\x7f]{4}", head):
            size = sum(byte << 7 * (3 - place) for place, byte in enumerate(head[6:10]))
            at += 10 + size + 10 * bool(head[5] & 0x10)  # it may have a footer
        elif head.startswith(b"APETAGEX"):
            at += 32 + int.from_bytes(head[12:16], "little")
        elif head.startswith(b"TAG"):
            at += _ID3V1_BYTES
        else:
            return at


def _starts_a_run(file: IO[bytes], at: int, end: int) -> bool:
    forms = set()
    for _ in range(_FRAMES_IN_A_ROW):
        if not (frame := _frame(_read(file, at, 4))):
            return False
        forms.add(frame.form)
        if (at := at + frame.size) == end:
            break
    return len(forms) == 1


def _next_run(file: IO[bytes], start: int, end: int) -> int | None:
    for at in range(start, end, _CHUNK_BYTES):
        for sync in _SYNC.finditer(_read(file, at, min(_CHUNK_BYTES + 1, end - at))):
            if _starts_a_run(file, at + sync.start(), end):
                return at + sync.start()
    return None


def find_frames(source: Source, start: int, end: int) -> Frames | None:
    """Between two bytes. None if their sizes are not stated, as in the rare free format."""
    with source.path.open("rb") as file:
        if _read(file, max(end - _ID3V1_BYTES, 0), 3) == b"TAG":
            end -= _ID3V1_BYTES
        at = _next_run(file, _after_tags(file, start), end)
        if at is None or not (first := _frame(_read(file, at, 4))):
            return None
        frames, xing = Frames(first.form, 0), _read(file, at + 4 + first.side_bytes, 12)
        if xing.startswith((b"Xing", b"Info")):
            frames.stated = int.from_bytes(xing[8:], "big") * (int.from_bytes(xing[4:8], "big") & 1)
            at += first.size
        while at is not None:
            at = _resume(file, frames, _add_run(file, frames, at, end), end)
    return frames


def _add_run(file: IO[bytes], frames: Frames, start: int, end: int) -> int:
    """Counts the frames that follow one another from `start`, and returns where they stop."""
    at = start
    while (frame := _frame(_read(file, at, 4))) and frame.form == frames.form:
        if at + frame.size > end:
            break
        frames.count, frames.largest = frames.count + 1, max(frames.largest, frame.size)
        at += frame.size
    frames.runs.append(range(start, at))
    return at


def _resume(file: IO[bytes], frames: Frames, stop: int, end: int) -> int | None:
    """Where the frames go on after a stop, if they do. It notes what lay in the way."""
    seconds = frames.count * frames.form.samples / frames.form.sample_rate
    at = _after_tags(file, stop)
    if (run := _next_run(file, at, end)) is None:
        if stop < end and re.match(rb"\xff([\xe2-\xff]|\Z)", _read(file, stop, min(2, end - stop))):
            frames.fault = frames.fault or f"is cut short; the {seconds:.6g} s in it are read"
        return None
    if (frame := _frame(_read(file, run, 4))) and frame.form != frames.form:
        frames.fault = f"holds another recording after the first {seconds:.6g} s, which is not read"
        return None
    if run > at == stop:
        frames.fault = frames.fault or f"is damaged near byte {stop}, so samples are missing there"
    return run if run > stop else None

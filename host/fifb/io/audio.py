"""Sound files, through libsndfile."""

import contextlib
import errno
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np
import soundfile

from ..core.arrays import Reals
from ..core.errors import InputError, Notice
from . import containers, mpeg
from .files import spooled
from .pcm import Encoding, read_pcm
from .signals import BLOCK_VALUES, Signal
from .source import Source, scratch_copy

_UNKNOWN_LENGTH = 1 << 62
_OPEN_SIZE = 0x7F000000  # a program that writes to a pipe states a size at least this large
_PADDING_BYTES = 128
_UNRECOGNISED = 1  # libsndfile's code for a format that it does not know
_ENCODINGS = {
    **{f"PCM_{bits}": ("s", bits) for bits in (16, 24, 32)},
    **{"PCM_S8": ("s", 8), "PCM_U8": ("u", 8), "FLOAT": ("f", 32), "DOUBLE": ("f", 64)},
}
_FLOATING = ("FLOAT", "DOUBLE", "VORBIS", "OPUS", "MPEG")
_REPAIR = "`ffmpeg -i FILE out.wav` may recover it"


class _Stream(soundfile.SoundFile):  # type: ignore[misc]
    """Keeps soundfile from seeking after each read, where that does harm.

    It fails at the end of a file of unknown length. In an MP3 it loses the bits that the next
    frames borrow from earlier ones, and so those frames fall silent.
    """

    def seekable(self) -> bool:
        is_safe = self.frames < _UNKNOWN_LENGTH and not self.subtype.startswith("MPEG")
        return is_safe and super().seekable()


def _system_name(path: Path) -> str | bytes:
    """soundfile cannot encode a name that is not UTF-8."""
    return str(path) if sys.platform == "win32" else os.fsencode(path)


def _reason(error: Exception) -> str:
    return str(getattr(error, "error_string", error)).removeprefix("Error : ").rstrip(".")


def _notice(source: Source, text: str) -> None:
    warnings.warn(f"{source.name} {text}", Notice, stacklevel=3)


def read_audio(source: Source) -> Signal:
    try:
        with _Stream(_system_name(source.path)) as file:
            signal = Signal(
                source.name, file.samplerate, file.channels, file.frames, lambda: _blocks(source)
            )
            kind, subtype, endian = file.format, file.subtype, file.endian
    except soundfile.SoundFileError as error:
        with contextlib.suppress(Exception):  # scipy has many ways to say no, and none says more
            return _with_true_size(source, _read_wide_wav(source), "WIDE", "FILE")
        advice = _REPAIR
        if getattr(error, "code", None) == _UNRECOGNISED:
            advice = "convert it to WAV or CSV, or give --raw if it is samples with no header"
        raise InputError(
            f"cannot decode {source.name} as audio: {_reason(error)}; {advice}"
        ) from error
    signal = replace(signal, is_float=subtype.startswith(_FLOATING))
    if subtype.startswith("MPEG") and (whole := _with_all_frames(source, signal)):
        return whole
    if kind == "OGG" and (fault := containers.ogg_fault(source)):
        _notice(source, fault)
    if signal.length >= _UNKNOWN_LENGTH:
        return replace(signal, length=sum(map(len, signal.source())))
    return _with_true_size(source, signal, subtype, endian)


def _blocks(source: Source, length: int | None = None, is_whole: bool = True) -> Iterator[Reals]:
    """`length` stands in for the file's own. One that is not whole has had its notice already."""
    count, rate = 0, 1
    try:
        with _Stream(_system_name(source.path)) as file:
            rate, stated = file.samplerate, length or file.frames
            rows = max(BLOCK_VALUES // file.channels, 1)
            while len(block := file.read(min(rows, stated - count), always_2d=True)):
                count += len(block)
                yield block
            is_estimate = file.format == "MP3"
    except soundfile.SoundFileError as error:
        raise InputError(
            f"{source.name} is damaged or cut short somewhere after {count / rate:.6g} s "
            f"({_reason(error)}); {_REPAIR}"
        ) from error
    if is_whole and count < stated * (0.99 if is_estimate else 1) and stated < _UNKNOWN_LENGTH:
        _notice(
            source,
            f"is damaged or cut short: it holds {count / rate:.6g} s of the {stated / rate:.6g} s "
            "that its header gives",
        )


def _with_all_frames(source: Source, signal: Signal) -> Signal | None:
    """An MP3's length, and its damage, by its frames. None if they cannot be counted."""
    extent = containers.find_extent(source)  # a WAV file may hold them
    start = extent.start if extent else 0
    end = min(start + extent.stated + extent.stray, source.size) if extent else source.size
    if not (frames := mpeg.find_frames(source, start, end)):
        return None
    fault, length = frames.fault, frames.count * frames.form.samples
    frame_seconds = frames.form.samples / frames.form.sample_rate
    held, stated = (f"{count * frame_seconds:.6g} s" for count in (frames.count, frames.stated))
    if frames.count < frames.stated - 1:  # some encoders count the header's own frame
        fault = f"is damaged or cut short: it holds {held} of the {stated} that its header gives"
    elif frames.count > frames.stated + 1 > 1:
        fault = f"holds {held}, as if recordings were joined; only its header's {stated} are read"
    if fault:
        _notice(source, fault)
    if frames.stated:
        return replace(signal, source=lambda: _blocks(source, is_whole=not fault))
    # With no header, libsndfile stops at a guess: the file's size over that of its first frame.
    # So it is given the frames alone, in a file that is padded until the guess is long enough.
    copy = scratch_copy(source.name, source.suffix, frames.content(source))
    os.truncate(copy.path, (frames.count + 1) * (frames.largest + 4))
    return replace(signal, length=length, source=lambda: _blocks(copy, length))


def _with_true_size(source: Source, signal: Signal, subtype: str, endian: str) -> Signal:
    """A recorder that loses power leaves a header that tells of too few samples, or too many."""
    if not (extent := containers.find_extent(source)):
        return signal
    end, seconds = extent.start + extent.stated, signal.length / signal.sample_rate
    is_open = source.is_piped and not 0 < extent.stated < _OPEN_SIZE
    if end > source.size and not is_open:
        _notice(source, f"is shorter than its header says; the {seconds:.6g} s in it are read")
    if not extent.stray:
        return signal
    if containers.starts_a_recording(source, end):
        _notice(
            source, f"holds another recording after the first {seconds:.6g} s, which is not read"
        )
        return signal
    if extent.stated and (extent.stray <= _PADDING_BYTES or _is_blank(source, end)):
        _notice(
            source, f"ends in {extent.stray} bytes that its header leaves out; they are not read"
        )
        return signal
    if subtype not in _ENCODINGS:
        _notice(
            source,
            f"has {extent.stray} bytes after the {seconds:.6g} s that its header gives, which are "
            "not read; `ffmpeg -ignore_length 1 -i FILE out.wav` may recover them",
        )
        return signal
    is_big_endian = extent.is_big_endian if endian == "FILE" else endian == "BIG"
    encoding = Encoding(*_ENCODINGS[subtype], is_big_endian, signal.channels)
    whole = read_pcm(source, extent.start, encoding, signal.sample_rate)
    if not is_open:
        stated = extent.stated // encoding.frame_bytes / signal.sample_rate
        _notice(
            source,
            f"has a header that gives {stated:.6g} s, as if its recorder had stopped early; all "
            f"{whole.length / signal.sample_rate:.6g} s in it are read",
        )
    return whole


def _is_blank(source: Source, start: int) -> bool:
    step = 1 << 20
    return not any(source.read(at, step).strip(b"\0") for at in range(start, source.size, step))


def _read_wide_wav(source: Source) -> Signal:
    """WAV files of more than 32 bits a sample, which libsndfile does not take."""
    from scipy.io import wavfile

    with warnings.catch_warnings(action="ignore"):
        rate, samples = wavfile.read(source.path)
    if samples.dtype.kind != "i":
        raise ValueError(samples.dtype)
    return Signal.of(source.name, samples / -float(np.iinfo(samples.dtype).min), rate)


@contextlib.contextmanager
def audio_file(
    path: Path, sample_rate: float, channels: int
) -> Iterator[Callable[[int, Reals], object]]:
    """Yields a function that takes a channel's next samples. It writes floats, so none clips."""
    if not 1 <= sample_rate < 2**31 or abs(sample_rate - round(sample_rate)) > 1e-4 * sample_rate:
        raise InputError(
            f"a WAV file's rate is a whole number of Hz, so it cannot be {sample_rate:g}"
        )

    def finish(file: Path, spools: list[IO[bytes]], partial: bool) -> None:
        try:
            write(file, spools, partial)
        except (soundfile.SoundFileError, AssertionError) as error:  # it asserts that all was taken
            raise OSError(errno.EIO, "the disk is full, or has failed") from error

    def write(file: Path, spools: list[IO[bytes]], partial: bool) -> None:
        length = spools[0].tell() // 4
        kind = "WAV" if 4 * length * channels < 2**32 - 2**16 else "RF64"
        with soundfile.SoundFile(
            _system_name(file), "w", round(sample_rate), channels, "FLOAT", format=kind
        ) as sound:
            if partial:
                sound.comment = "partial: the run stopped before the end of its input"
            for spool in spools:
                spool.seek(0)
            for start in range(0, length, BLOCK_VALUES):
                size = 4 * min(BLOCK_VALUES, length - start)
                parts = [np.frombuffer(s.read(size).ljust(size, b"\0"), np.float32) for s in spools]
                sound.write(np.column_stack(parts))

    with spooled(path, finish, channels) as spools:
        yield lambda channel, samples: spools[channel].write(samples.astype(np.float32).tobytes())

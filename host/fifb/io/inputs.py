"""Opens whatever file a user hands in as a signal. docs/inputs.md says what is read, and how."""

import math
import os
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..core.bank import check_sample_rate
from ..core.choices import Reading
from ..core.errors import InputError, Notice
from .arrays import array_signal, read_mat, read_npy
from .audio import read_audio
from .channels import one_channel
from .comtrade_records import read_comtrade
from .formats import Format, identify, signed_format
from .logs import read_log
from .pcm import raw_encoding, read_raw
from .scaling import in_units, with_room
from .sheets import read_workbook
from .signals import Signal
from .source import Source, open_source
from .timing import given_rate
from .universal import read_universal

MAX_CHANNELS = 64


def open_input(given: object, reading: Reading, name: str = "the signal") -> Signal:
    """A path or an array, which gets this `name`, with all its channels unless one is picked."""
    if reading.sample_rate is not None:
        check_sample_rate(reading.sample_rate)
    if isinstance(given, str | os.PathLike):
        signal = _read_file(Path(given), reading)
    else:
        signal = _read_array(given, reading, name)
    if signal.channels > MAX_CHANNELS and reading.channel is None:
        raise InputError(
            f"{signal.name} has {signal.channels} channels, and the limit is {MAX_CHANNELS}: "
            "choose one with --channel"
        )
    signal = in_units(signal, reading)
    return signal if reading.channel is None else signal.mono(reading.channel)


def _guarded(signal: Signal, reading: Reading) -> Signal:
    """Numbers beyond 1 in an array or a table are counts or physical units, whatever the target."""
    return signal if signal.is_sound or reading.full_scale else signal.within_full_scale()


def open_channels(given: object, reading: Reading) -> Signal:
    """For a job that runs the samples as they are, within their full scale."""
    return _guarded(open_input(given, reading), reading)


def open_signal(given: object, reading: Reading, roomy: bool = False) -> Signal:
    """The same as one channel. If `roomy`, it is fitted to the device's range instead."""
    signal = one_channel(open_input(given, reading), "mean")
    return with_room(signal, reading) if roomy else _guarded(signal, reading)


def _read_array(given: object, reading: Reading, name: str) -> Signal:
    for option in ("raw", "decimal", "time_unit", "sheet"):
        if getattr(reading, option) is not None:
            raise InputError(f"{option} is for a file, and {name} is an array")
    if np.ma.is_masked(given):
        raise InputError(f"{name} has masked samples: fill them in, or leave them out")
    try:
        array = np.asarray(given)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is neither a path nor an array of numbers") from error
    if reading.sample_rate is None and array.dtype.kind in "fiu" and array.ndim:
        raise InputError(f"{name} is an array, so it needs its sample_rate, in Hz")
    return array_signal(name, array, reading)


def _read_file(path: Path, reading: Reading) -> Signal:
    rate, source = reading.sample_rate, open_source(path)
    kind = identify(source, reading)
    if reading.sheet is not None and kind is not Format.WORKBOOK:
        raise InputError(f"--sheet is for a workbook, which {source.name} is not")
    signal = _READERS[kind](source, reading)
    if rate is not None and not math.isclose(rate, signal.sample_rate, rel_tol=1e-6):
        raise InputError(
            f"{source.name} has a sample rate of {signal.sample_rate:g} Hz, not {rate:g} Hz; fifb "
            "does not resample, so leave out --sample-rate"
        )
    return replace(signal, is_sound=kind in (Format.AUDIO, Format.RAW))


def _read_raw(source: Source, reading: Reading) -> Signal:
    encoding = raw_encoding(source, reading.raw)
    if signed_format(source):
        warnings.warn(
            f"{source.name} has a header, which --raw reads as samples: leave out --raw",
            Notice,
            stacklevel=2,
        )
    return read_raw(source, encoding, given_rate(source.name, reading))


_READERS: dict[Format, Callable[[Source, Reading], Signal]] = {
    Format.AUDIO: lambda source, _: read_audio(source),
    Format.RAW: _read_raw,
    Format.NPY: read_npy,
    Format.MAT: read_mat,
    Format.WORKBOOK: read_workbook,
    Format.TEXT: read_log,
    Format.COMTRADE: read_comtrade,
    Format.UFF: read_universal,
}

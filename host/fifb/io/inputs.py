"""Opens whatever file a user hands in as a signal. docs/inputs.md says what is read, and how."""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ..core.bank import check_sample_rate
from ..core.choices import Reading
from ..core.errors import InputError
from .arrays import read_mat, read_npy
from .audio import read_audio
from .comtrade_records import read_comtrade
from .formats import Format, identify, signed_format
from .logs import read_log
from .pcm import raw_encoding, read_raw
from .sheets import read_workbook
from .signals import Signal
from .source import Source, open_source
from .timing import given_rate
from .universal import read_universal

MAX_CHANNELS = 64


def open_channels(path: Path, reading: Reading) -> Signal:
    """With all its channels, unless `reading` picks one."""
    return _open(path, reading, mono=reading.channel is not None)


def open_for_mixing(path: Path, reading: Reading) -> Signal:
    """With the channels that `open_signal` would average, still apart."""
    signal = open_channels(path, reading)
    signal.mono(None)  # refuses a table's columns, which are not to be mixed unless asked
    return signal


def open_signal(path: Path, reading: Reading) -> Signal:
    """As one channel."""
    return _open(path, reading, mono=True)


def _open(path: Path, reading: Reading, mono: bool) -> Signal:
    rate, scale = reading.sample_rate, reading.full_scale
    if scale is not None and not 0 < scale < math.inf:
        raise InputError(f"--full-scale must be a positive number, not {scale:g}")
    if rate is not None:
        check_sample_rate(rate)
    source = open_source(path)
    kind = identify(source, reading)
    if reading.sheet is not None and kind is not Format.WORKBOOK:
        raise InputError(f"--sheet is for a workbook, which {source.name} is not")
    signal = _READERS[kind](source, reading)
    if rate is not None and not math.isclose(rate, signal.sample_rate, rel_tol=1e-6):
        raise InputError(
            f"{source.name} has a sample rate of {signal.sample_rate:g} Hz, not {rate:g} Hz; fifb "
            "does not resample, so leave out --sample-rate"
        )
    if signal.channels > MAX_CHANNELS:
        raise InputError(
            f"{source.name} has {signal.channels} channels, and the limit is {MAX_CHANNELS}"
        )
    signal = replace(signal, full_scale=scale or signal.full_scale)
    signal = signal.mono(reading.channel) if mono else signal
    # Numbers beyond 1 in an array or a table are counts or physical units, whatever the target.
    unitless = kind not in (Format.AUDIO, Format.RAW)
    return signal.within_full_scale() if unitless and scale is None else signal


def _read_raw(source: Source, reading: Reading) -> Signal:
    encoding = raw_encoding(source, reading.raw)
    if signed_format(source):
        warnings.warn(
            f"{source.name} has a header, which --raw reads as samples: leave out --raw",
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

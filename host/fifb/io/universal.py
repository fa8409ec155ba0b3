"""Time records in Universal Files (UFF datasets 58 and 58b), through `pyuff`."""

import math
import re
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.arrays import Reals
from ..core.choices import Reading
from ..core.errors import InputError, Notice
from .clocks import is_time_name, named_unit
from .signals import Signal
from .source import Source
from .timing import Timing, rate_of_record, rate_of_step
from .waiting import interruptibly

MAX_BYTES = 1 << 30
_FUNCTION_SET = 58
_FUNCTION_START = re.compile(rb"-1 *\r?\n {4}58[b\s]")
_GENERAL, _TIME_RESPONSE = 0, 1
_FUNCTIONS = {
    2: "an auto spectrum",
    3: "a cross spectrum",
    4: "a frequency response function",
    5: "a transmissibility",
    6: "a coherence",
    7: "an autocorrelation",
    8: "a cross-correlation",
    9: "a power spectral density",
    10: "an energy spectral density",
    12: "a spectrum",
    24: "a shock response spectrum",
}
_TIME_AXIS = 17
_OTHER_AXES = {18: "a spectrum", 19: "a function of rpm", 20: "a function of order"}
_REAL_TYPES = (2, 4)
_IEEE_754 = 2
_DIRECTIONS = ("", "X", "Y", "Z", "RX", "RY", "RZ")
_DIGITS = 6  # of a time, in the format E13.5

_Set = dict[str, Any]


@dataclass(frozen=True)
class _Channel:
    name: str
    unit: str
    values: Reals
    start: float
    timing: Timing

    def is_in_step_with(self, other: "_Channel") -> bool:
        rate = self.timing.sample_rate
        return (
            math.isclose(rate, other.timing.sample_rate, rel_tol=1e-5)
            and len(self.values) == len(other.values)
            and abs(self.start - other.start) * rate < 1
        )

    def __str__(self) -> str:
        rate = self.timing.sample_rate
        return f"{self.name}: {len(self.values)} samples at {rate:g} Hz from {self.start:g} s"


def read_universal(source: Source, reading: Reading) -> Signal:
    """Each time record is a channel, in its own unit. They are held in memory."""
    notices: list[str] = []
    try:
        records = _time_records(_load(source, notices), notices)
        names = _names(records)
        channels = [_channel(*each, reading, notices) for each in zip(names, records, strict=True)]
        channels = _in_step(channels, reading.channel)
    except InputError as error:
        raise InputError(f"{source.name}, a Universal File (UFF): {error}") from None
    for notice in (*notices, *channels[0].timing.notices):
        warnings.warn(f"{source.name}: {notice}", Notice, stacklevel=2)
    samples = np.column_stack([each.values for each in channels])
    return replace(
        Signal.of(source.name, samples, channels[0].timing.sample_rate),
        columns=tuple(each.name for each in channels),
        units=tuple(each.unit for each in channels),
    )


def _load(source: Source, notices: list[str]) -> list[_Set]:
    if source.size > MAX_BYTES:
        raise InputError(f"it is larger than the limit of {MAX_BYTES >> 20} MiB")
    import pyuff

    def load() -> list[_Set]:
        file = pyuff.UFF(str(source.path))
        wanted = np.flatnonzero(file.get_set_types() == _FUNCTION_SET)
        return [file.read_sets(int(at)) for at in wanted]

    try:
        with source.progress(None):
            sets = interruptibly(load)
    except Exception as error:  # pyuff raises nothing narrower
        raise InputError(
            "a dataset 58 in it is damaged, or not laid out as it should be"
        ) from error
    is_whole = re.search(rb" {4}-1[\s\0\x1a]*\Z", source.read(max(source.size - 512, 0), 512))
    # pyuff pairs the marks between datasets, and passes over any that a stray mark has split.
    if len(sets) < len(_FUNCTION_START.findall(source.path.read_bytes())) - (not is_whole):
        raise InputError("the lines of -1 between its datasets are damaged, or have blanks added")
    if not sets:
        raise InputError("it holds no dataset 58" if is_whole else "it is damaged or cut short")
    if not is_whole:
        notices.append("it is cut short, and its last dataset is not read")
    return sets


def _label(text: str) -> str:
    return "" if text.upper() == "NONE" else text


def _other_kind(record: _Set) -> str | None:
    """What a function is, unless it is a time record."""
    kind, axis = record["func_type"], record["abscissa_spec_data_type"]
    label, unit = record["abscissa_axis_lab"], record["abscissa_axis_units_lab"]
    if kind not in (_GENERAL, _TIME_RESPONSE):
        return _FUNCTIONS.get(kind, f"a function of type {kind}")
    if axis in _OTHER_AXES or "hz" in unit.lower():
        return _OTHER_AXES.get(axis, "a spectrum")
    if record["ord_data_type"] not in _REAL_TYPES:
        return "a complex function"
    is_timed = kind == _TIME_RESPONSE or axis == _TIME_AXIS or is_time_name(label)
    return None if is_timed or named_unit(unit) else "a function of an unknown variable"


def _time_records(sets: list[_Set], notices: list[str]) -> list[_Set]:
    others = " and ".join(dict.fromkeys(filter(None, map(_other_kind, sets))))
    records = [each for each in sets if not _other_kind(each)]
    if not records:
        raise InputError(f"it holds {others}, and no time record: export the time data")
    if others:
        notices.append(f"only its time records are read, and not {others}")
    return records


def _names(records: list[_Set]) -> list[str]:
    """Their titles. Where those do not tell them apart, the node and direction, or a number."""
    names = [_label(each["id1"]) for each in records]
    nodes = [
        f"{each['rsp_node']}{'+-'[each['rsp_dir'] < 0]}{_DIRECTIONS[abs(each['rsp_dir']) % 7]}"
        for each in records
    ]
    for marks in ([node.rstrip("+") for node in nodes], [f"#{n}" for n in range(len(names))]):
        if not all(names) or len(set(names)) < len(names):
            names = [f"{name} {mark}".strip() for name, mark in zip(names, marks, strict=True)]
    return names


def _channel(name: str, record: _Set, reading: Reading, notices: list[str]) -> _Channel:
    if record["binary"] and record["fp_format"] != _IEEE_754:
        raise InputError(f"{name} is not in IEEE 754 floating point: export it as text")
    stated = record["num_pts"]
    values = record["data"][: stated or None]  # its last line may be filled up with zeros
    if not len(values):
        raise InputError(f"{name} holds no samples")
    if len(values) < stated or record["data"][len(values) :].any():
        notices.append(
            f"{name} holds {len(record['data'])} samples, where its header gives {stated}; "
            f"{len(values)} are read"
        )
    seconds = named_unit(record["abscissa_axis_units_lab"]) or 1.0
    if record["abscissa_spacing"]:
        timing = rate_of_step(record["abscissa_inc"] * seconds, _DIGITS, reading)
    else:
        times = record["x"][: len(values)]
        tick = 10.0 ** (np.floor(np.log10(abs(times).max() or 1)) + 1 - _DIGITS)
        timing = rate_of_record(times * seconds, tick * seconds, reading)
    unit = _label(record["ordinate_axis_units_lab"])
    return _Channel(name, unit, values, record["x"][0] * seconds, timing)


def _in_step(channels: list[_Channel], choice: str | None) -> list[_Channel]:
    """All of them if they were sampled together, or else the one that is chosen by its name."""
    others = [each for each in channels if not each.is_in_step_with(channels[0])]
    if not others:
        return channels
    if named := [each for each in channels if each.name.casefold() == (choice or "").casefold()]:
        return named
    raise InputError(
        f"its records have several sample rates, lengths or starts ({channels[0]}; {others[0]}): "
        "give --channel with the whole name of one"
    )

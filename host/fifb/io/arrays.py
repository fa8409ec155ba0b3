"""Arrays that NumPy and MATLAB have saved."""

import contextlib
import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.bank import check_sample_rate
from ..core.choices import Reading
from ..core.errors import InputError, Notice
from .audio import read_audio
from .clocks import is_time_name
from .signals import Signal
from .source import Source
from .stored_rates import StoredRate, likeliest, stored_rates
from .tables import Columns
from .timing import Timing, given_rate
from .waiting import interruptibly

_TIME_NAME = re.compile(r"(?i)t|tt|tout|t_\w+|(time|zeit)\w*")
_NUMERIC_CLASS = re.compile(rb"double|single|u?int\d+")
_HDF5_AT = 512
_MOST_COLUMNS = 1024
_LEAST_SAMPLES = 16  # a shorter array beside a longer one is taken for a setting

_Variable = tuple[str, NDArray[Any]]


def _as_samples(array: NDArray[Any], reading: Reading) -> tuple[NDArray[Any], float]:
    """With time along the first axis, and its full scale. Integers of up to 32 bits are PCM."""
    if array.ndim == 2 and array.shape[0] < array.shape[1]:
        array = array.T
    if array.dtype == np.uint8 and reading.full_scale is None:
        array = (array ^ 0x80).view(np.int8)  # 8-bit PCM is offset
    is_pcm = array.dtype.kind == "i" and array.itemsize <= 4
    return array, 2.0 ** (8 * array.itemsize - 1) if is_pcm else 1.0


def read_npy(source: Source, reading: Reading) -> Signal:
    try:
        array = np.load(source.path, mmap_mode=None if source.is_piped else "r")
    except (ValueError, OSError, EOFError) as error:
        raise InputError(f"{source.name} is not a whole .npy array of numbers") from error
    return array_signal(source.name, array, reading)


def array_signal(name: str, array: object, reading: Reading) -> Signal:
    if (
        not isinstance(array, np.ndarray)
        or array.dtype.kind not in "fiu"
        or not 1 <= array.ndim <= 2
    ):
        raise InputError(f"{name} must hold real numbers, as samples or as samples × channels")
    samples, full_scale = _as_samples(array, reading)
    return replace(Signal.of(name, samples, given_rate(name, reading)), full_scale=full_scale)


def read_mat(source: Source, reading: Reading) -> Signal:
    """Its arrays are a table's columns, and a number such as `fs` or `dt` gives their rate."""
    try:
        with source.progress(None), warnings.catch_warnings(action="ignore"):
            variables = interruptibly(lambda: _load(source))
    except Exception as error:  # scipy and h5py have many ways to say no
        raise InputError(
            f"cannot read {source.name} as a MAT-file ({error}): save it again with -v7"
        ) from error
    if set(variables) == {"samplerate", "wavedata"}:  # as libsndfile writes a sound
        with contextlib.suppress(InputError):
            return read_audio(source)
    try:
        return _signal(source.name, variables, reading)
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from None


def _load(source: Source) -> dict[str, NDArray[Any]]:
    """The numeric variables, and the fields of structures under names such as `log.x`."""
    with source.path.open("rb") as file:
        if source.read(_HDF5_AT, 4) == b"\x89HDF":  # version 7.3
            import h5py

            with h5py.File(file) as root:
                return dict(_hdf5_variables("", root))
        from scipy.io import loadmat

        # Without mat_dtype, whole doubles come as the integers that they were stored as. With it,
        # complex numbers lose their imaginary parts, so those are found by a reading without.
        stored, typed = (
            {
                name: array
                for top, value in loadmat(file, mat_dtype=as_class).items()
                for name, array in _fields(top, value)
            }
            for as_class in (False, True)
        )
        return {
            name: each if each.dtype.kind == "c" else typed[name] for name, each in stored.items()
        }


def _fields(name: str, value: object) -> Iterator[_Variable]:
    if type(value) is not np.ndarray or name.startswith("__"):  # an object has a class of its own
        return
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _fields(f"{name}.{field}", value[field].item())
    elif value.dtype.kind in "fiucb":
        yield name, value.squeeze()


def _hdf5_variables(prefix: str, group: Any) -> Iterator[_Variable]:
    for name, item in group.items():
        kind = item.attrs.get("MATLAB_class", b"")
        kind = kind.encode() if isinstance(kind, str) else kind
        if kind == b"struct":
            yield from _hdf5_variables(f"{prefix}{name}.", item)
        elif _NUMERIC_CLASS.fullmatch(kind) and hasattr(item, "shape"):  # a sparse one has none
            array = item[()].T.squeeze()
            if "MATLAB_empty" not in item.attrs:
                yield (
                    prefix + name,
                    array["real"] + 1j * array["imag"] if array.dtype.names else array,
                )


def _last_part(name: str) -> str:
    return name.rpartition(".")[2]


def _named(names: Iterable[str], reading: Reading) -> list[str]:
    """The variables that --channel names."""
    wanted = (reading.channel or "").partition("(")[0].casefold()
    return [name for name in names if wanted in (name.casefold(), _last_part(name).casefold())]


def _chosen_arrays(
    file: str, variables: dict[str, NDArray[Any]], reading: Reading
) -> list[_Variable]:
    """Those as long as the one that --channel names, or else the longest. Times come first."""
    arrays = {
        name: array
        for name, array in variables.items()
        if array.size > 1 and array.ndim <= 2 and array.dtype.kind in "fiu"
    }
    if not arrays:
        raise InputError(
            "it has no real vector or matrix; save the samples as one, not as a table, a cell "
            "array or an object"
        )
    named = [arrays[name] for name in _named(arrays, reading)]
    length = max(max(array.shape) for array in named or arrays.values())
    chosen = [name for name, array in arrays.items() if max(array.shape) == length]
    others = [
        name
        for name, each in variables.items()
        if name not in chosen and each.size >= _LEAST_SAMPLES
    ]
    if others and not named:
        warnings.warn(
            f"{file}: {', '.join(chosen)} is read, and not {', '.join(others)}",
            Notice,
            stacklevel=2,
        )
    chosen.sort(key=lambda name: not _TIME_NAME.fullmatch(_last_part(name)))
    return [(name, arrays[name]) for name in chosen]


def _signal(file: str, variables: dict[str, NDArray[Any]], reading: Reading) -> Signal:
    values, names, scales = list[NDArray[Any]](), list[str](), list[float]()
    arrays = dict(_chosen_arrays(file, variables, reading))
    for name, stored in arrays.items():
        if stored.ndim == 2 and min(stored.shape) > _MOST_COLUMNS:
            raise InputError(f"{name} is {' × '.join(map(str, stored.shape))}, which is no signal")
        if _TIME_NAME.fullmatch(_last_part(name)) and stored.ndim == 1:
            array, scale = stored.astype(float), 1.0
            name = name if is_time_name(name) else f"time {name}"
        else:
            array, scale = _as_samples(stored, reading)
        columns = array.reshape(len(array), -1).T
        values += list(columns)
        names += [name] if len(columns) == 1 else [f"{name}({n + 1})" for n in range(len(columns))]
        scales += [scale] * len(columns)
    if reading.full_scale is None:
        values = [
            each / scale if scale != 1 else each for each, scale in zip(values, scales, strict=True)
        ]
    # A name such as `s` or `X097_DE_time` is a signal's, unless its values rise as times do.
    hints = [
        name if (each[1:] >= each[:-1]).mean() > 0.9 else "values"
        for name, each in zip(names, values, strict=True)
    ]
    table = Columns(values, hints, [False] * len(names), lambda row: f"element {row + 1}")
    rates = stored_rates(variables)
    likely = likeliest(rates, _named(arrays, reading) or list(arrays))
    kept, timing = _timing(table, rates, likely, reading)
    for notice in timing.notices:
        warnings.warn(f"{file}: {notice}", Notice, stacklevel=2)
    return replace(table, names=names).signal(file, kept, timing.sample_rate)


def _timing(
    table: Columns, rates: list[StoredRate], likely: list[StoredRate], reading: Reading
) -> tuple[list[int], Timing]:
    """As `Columns.split`, with a notice of each stored rate that is not the one used."""
    stated = check_sample_rate(likely[0].hertz) if len(likely) == 1 else None
    try:
        kept, timing = table.split(
            replace(reading, sample_rate=reading.sample_rate or stated), None
        )
    except InputError as error:
        if len(likely) < 2:
            raise
        raise InputError(f"{' and '.join(map(str, likely))}; {error}") from None
    used = timing.sample_rate
    if not (others := " and ".join(str(each) for each in rates if not each.agrees_with(used))):
        return kept, timing
    if used == reading.sample_rate:
        notice = f"{others}, but --sample-rate is used"
    elif used == stated:
        notice = f"{likely[0]}, which is used, but {others}; --sample-rate overrides it"
    else:
        notice = f"{others}, but its times give the {used:g} Hz that is used"
    return kept, replace(timing, notices=(notice, *timing.notices))

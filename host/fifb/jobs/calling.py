"""What every job does around its own work: it checks its arguments, and keeps its notices."""

import functools
import inspect
import numbers
import os
import types
import typing
import warnings
from collections import abc
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Any, Literal, ParamSpec, TypeVar

import numpy as np

from ..core.errors import InputError, Notice
from ..report.text import saturation_notices
from .result import Result

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result", bound=Result)

_TAKEN_AS: dict[object, tuple[str, Any]] = {
    bool: ("True or False", bool | np.bool_),
    int: ("a whole number", numbers.Integral),
    float: ("a number", numbers.Real),
    str: ("text", str),
}
_OPEN = ("signal", "calibration", "bank", "target")  # whatever opens these checks them


class _UnsuitableError(Exception):
    """Its argument says what would suit."""


def _converted(value: Any, hint: Any) -> object:
    """`value` as the plain type that `hint` names."""
    kind, parts = typing.get_origin(hint) or hint, typing.get_args(hint)
    if kind in (typing.Union, types.UnionType):
        wanted: list[str] = []
        for part in parts:
            try:
                return _converted(value, part)
            except _UnsuitableError as error:
                wanted += error.args
        raise _UnsuitableError(*dict.fromkeys(wanted))
    if kind is Literal:
        for choice in parts:
            if isinstance(value, str) and value.casefold() == choice.casefold():
                return choice
        raise _UnsuitableError(f"one of {', '.join(parts)}")
    if kind is bool and isinstance(value, numbers.Integral) and value in (0, 1):
        return bool(value)
    if kind in _TAKEN_AS:
        name, allowed = _TAKEN_AS[kind]
        if isinstance(value, allowed) and (kind is bool or not isinstance(value, bool)):
            return kind(value)
        raise _UnsuitableError(name)
    if kind is os.PathLike and isinstance(value, os.PathLike):
        return Path(value)
    if kind is abc.Mapping and isinstance(value, abc.Mapping):
        return {_converted(k, parts[0]): _converted(v, parts[1]) for k, v in value.items()}
    if kind is abc.Sequence and (isinstance(value, list | tuple) or np.ndim(value) == 1):
        return [_converted(each, parts[0]) for each in value]
    if kind is types.NoneType and value is None:
        return None
    names = {os.PathLike: "a path", abc.Mapping: "a dict", abc.Sequence: "a list"}
    raise _UnsuitableError(*filter(None, [names.get(kind)]))


def checked(given: dict[str, Any], hints: dict[str, Any]) -> dict[str, Any]:
    """The arguments as plain values of the types in `hints`."""
    found = {}
    for name, value in given.items():
        if name not in hints:
            raise InputError(f"there is no option {name!r}; there are {', '.join(sorted(hints))}")
        try:
            found[name] = value if name in _OPEN else _converted(value, hints[name])
        except _UnsuitableError as error:
            shown = repr(str(value) if isinstance(value, StrEnum) else value)[:60]
            raise InputError(f"{name} must be {' or '.join(error.args)}, not {shown}") from None
    return found


@functools.cache
def _hints(function: Callable[..., object]) -> dict[str, Any]:
    """Of each argument, and of each key of the TypedDict behind `**options`."""
    hints = typing.get_type_hints(function)
    del hints["return"]
    options = typing.get_args(hints.pop("options"))[0]
    return hints | typing.get_type_hints(options)


def job(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Any UserWarning from the work becomes a Notice, once, unless the work fails."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def called(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Result:
        given = signature.bind(*arguments, **options).arguments
        given = checked(given.pop("options", {}) | given, _hints(function))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            result = function(**given)  # type: ignore[call-arg]
        ours = [each for each in caught if each.category in (UserWarning, Notice)]
        result.notices = list(dict.fromkeys(str(each.message) for each in ours))
        for each in caught:
            if each not in ours:
                warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
        for message in result.notices:
            warnings.warn(message, Notice, stacklevel=2)
        return result

    return called


def notice(*messages: str) -> None:
    for message in messages:
        warnings.warn(message, Notice, stacklevel=2)


def notice_saturations(count: int) -> None:
    notice(*saturation_notices(count))

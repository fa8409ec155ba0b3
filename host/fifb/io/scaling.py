"""What a file's values stand for: --scale, --unit and --full-scale, as in docs/inputs.md."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..core.arrays import Reals
from ..core.choices import Reading
from ..core.errors import InputError, Notice
from .signals import Signal

_HEADROOM = 1.05
_QUIET = 2.0**-6  # numbers that all lie under this would waste the device's range
_SCALES = 1e-30, 1e30


def _for_each_channel(option: str, text: str, signal: Signal) -> list[str]:
    parts = [part.strip() for part in text.split(",")]
    if len(parts) not in (1, signal.channels):
        raise InputError(
            f"{option} has {len(parts)} values, but {signal.name} has {signal.channels} "
            f"channel{'s' * (signal.channels > 1)}: give one value, or one for each, with commas "
            "between them and a point for decimals"
        )
    return parts * (signal.channels // len(parts))


def _scales(text: str, signal: Signal) -> Reals:
    parts = _for_each_channel("--scale", text, signal)
    try:
        scales = np.array([float(part) for part in parts])
    except ValueError:
        scales = np.zeros(1)
    if not ((_SCALES[0] <= abs(scales)) & (abs(scales) <= _SCALES[1])).all():
        raise InputError(
            f"--scale must be a number other than 0, or one for each channel: {text!r}"
        )
    return scales


def _units(text: str, signal: Signal) -> tuple[str, ...]:
    units = tuple(_for_each_channel("--unit", text, signal))
    if not all(unit.isprintable() and 0 < len(unit) <= 16 for unit in units):
        raise InputError(
            f"--unit must be a short name such as V, or one for each channel: {text!r}"
        )
    return units


def _with_signs(signal: Signal, signs: Reals) -> Signal:
    def source() -> Iterator[Reals]:
        return (block * signs for block in signal.source())

    return replace(signal, source=source)


def in_units(signal: Signal, reading: Reading) -> Signal:
    """The signal with the user's scales, units and full scale. It must have all its channels."""
    full_scale, scale = reading.full_scale, reading.scale
    if full_scale is not None and not 0 < full_scale < math.inf:
        raise InputError(f"--full-scale must be a positive number, not {full_scale:g}")
    stated = any(each is not None for each in (full_scale, scale, reading.unit))
    signal = replace(signal, has_units=stated or any(signal.units))
    if full_scale and full_scale > 1 and signal.is_sound and not signal.is_float:
        if scale is not None:
            raise InputError(
                f"for {signal.name}, --full-scale and --scale both say what full scale stands "
                "for: give only --scale"
            )
        full_scale, scale = None, repr(full_scale)
    if scale is not None:
        scales = _scales(scale, signal)
        signal = _with_signs(signal, np.sign(scales)) if (scales < 0).any() else signal
        signal = replace(signal, scales=tuple(abs(scales).tolist()), units=())
    if reading.unit is not None:
        signal = replace(signal, units=_units(reading.unit, signal))
    return replace(signal, full_scale=full_scale or signal.full_scale)


def with_room(signal: Signal, reading: Reading) -> Signal:
    """Fitted to the device's range, unless its format or the user has fixed that. It is read once.

    A float sound's full scale is 1 whatever its peak, so --full-scale does not raise it.
    """
    if signal.is_sound and not signal.is_float:
        return signal
    if not signal.is_sound and (reading.full_scale or signal.full_scale != 1):
        return signal
    raised, signal = signal.full_scale, replace(signal, full_scale=min(signal.full_scale, 1))
    peak = max(float(abs(block).max(initial=0)) for block in signal.blocks())
    if raised > 1 >= peak and reading.scale is None:
        warnings.warn(
            f"{signal.name} holds floating-point samples, which are taken as they are: if 1.0 "
            f"stands for {raised:g}, give --scale {raised:g} in place of --full-scale",
            Notice,
            stacklevel=2,
        )
    if peak > _SCALES[1]:
        raise InputError(f"{signal.name} peaks at {peak:.3g}, which is too large for a signal")
    if peak > 1 or (_SCALES[0] < peak < _QUIET and not signal.is_sound):
        signal = replace(signal, room=2.0 ** math.ceil(math.log2(_HEADROOM * peak)))
    return replace(signal, has_units=signal.has_units or (peak > 1 and not signal.is_sound))

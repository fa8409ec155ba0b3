"""Designs the bank that a spec describes. docs/specs.md explains the keys."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core.arrays import Reals
from ..core.bank import Bank, check_centers
from ..core.errors import InputError, Notice
from ..core.masks import Mask, iec_mask
from . import interpolation, resonator
from .allpass import allpass_bank
from .harmonics import tracked_bank
from .octaves import bands_between, octave_bank
from .restage import restage
from .spacing import guard_centers, shares, spaced_centers
from .spec import MaskSpec, Spec, WindowSpec
from .staged_octaves import staged_octave_bank
from .widths import bank_from_widths, half_power_widths
from .windows import apply_windows

_NO_CENTERS = "a spec needs either centers = [...] or range = [low, high]"
_RANGE_KEYS = {"spacing", "bands_per_octave", "count", "reference"}
_PLACING_KEYS = {"centers", "range", "nyquist", "guards"} | _RANGE_KEYS
_LIST_KEYS = {"bandwidths", "half_power_widths", "gains", "poles"}
_GAIN_KEYS = _LIST_KEYS | {"scale", "crossover_db", "forgetting", "maximally_flat"}
# A band this much wider or narrower than its entry in `bandwidths` gets a notice. Bands that tile
# the spectrum, as a DFT's bins do, are 11% narrower and get none.
_WIDTH_NOTICE = 0.15
_TRUE_WIDTH_CHANGE = 0.02  # the most that stages may change a band whose width is given


@dataclass(frozen=True)
class _Request:
    spec: Spec
    rule: str
    sample_rate: float
    centers: Reals
    order: NDArray[np.intp]
    """Indices that take a list from the spec's order of centres to ascending order."""

    def listed(self, key: str) -> Any:
        values = getattr(self.spec, key)
        if values is None:
            return None
        if len(values) != self.centers.size:
            raise InputError(
                f"{key} has {len(values)} entries for {self.centers.size} centres (dc and nyquist "
                "count as the first and the last)"
            )
        return np.array(values)[self.order]


def _even(request: _Request) -> Bank:
    return resonator.even_bank(request.centers, request.sample_rate, request.spec.crossover_db)


def _means(request: _Request) -> Bank:
    centers, rate, crossover = request.centers, request.sample_rate, request.spec.crossover_db
    zeros = resonator.mean_zeros(centers, rate, cast(resonator.Mean, request.rule))
    bank = resonator.bank_from_zeros(centers, rate, zeros)
    return bank if crossover is None else resonator.scale_for_crossover(bank, zeros, crossover)


def _simple(request: _Request) -> Bank:
    unit_sum = request.rule == "unit-sum"
    return resonator.proportional_bank(request.centers, request.sample_rate, unit_sum=unit_sum)


def _given_gains(request: _Request) -> Bank:
    gains = request.listed("gains")
    if gains is None:
        widths = shares(request.centers, request.sample_rate, request.listed("bandwidths"))
        gains = widths / request.sample_rate
    return Bank(request.sample_rate, request.centers, gains, "resonator")


def _given_widths(request: _Request) -> Bank:
    widths = request.listed("half_power_widths")
    return bank_from_widths(request.centers, request.sample_rate, widths)


def _pole_function(request: _Request) -> Bank:
    return interpolation.fifb_bank(
        request.centers,
        request.sample_rate,
        request.spec.forgetting,
        function=cast(interpolation.PoleFunction, request.rule),
        maximally_flat=request.spec.maximally_flat,
    )


def _lms(request: _Request) -> Bank:
    widths = shares(request.centers, request.sample_rate, request.listed("bandwidths"))
    weights = widths if request.rule == "weighted-lms" else None
    return interpolation.lms_bank(request.centers, request.sample_rate, weights)


def _given_poles(request: _Request) -> Bank:
    poles = request.listed("poles") @ [1, 1j]
    return interpolation.bank_from_poles(request.centers, request.sample_rate, poles)


def _allpass(request: _Request) -> Bank:
    return allpass_bank(request.centers, request.sample_rate, request.listed("bandwidths"))


# For each method its rules, the default first: the designer, and the keys that it reads. A rule
# that is named after a key is chosen by giving that key.
_RULES: dict[str, dict[str, tuple[Callable[[_Request], Bank], set[str]]]] = {
    "resonator": {
        "even": (_even, {"crossover_db", "scale"}),
        **dict.fromkeys(
            ("geometric", "harmonic", "arithmetic"), (_means, {"crossover_db", "scale"})
        ),
        **dict.fromkeys(("proportional", "unit-sum"), (_simple, {"scale"})),
        "gains": (_given_gains, {"gains", "scale"}),
        "bandwidths": (_given_gains, {"bandwidths", "scale"}),
        "half_power_widths": (_given_widths, {"half_power_widths"}),
    },
    "fifb": {
        **dict.fromkeys(
            ("2.14a", "2.14b", "rls"), (_pole_function, {"forgetting", "maximally_flat"})
        ),
        "lms": (_lms, set()),
        "weighted-lms": (_lms, {"bandwidths"}),
        "poles": (_given_poles, {"poles"}),
    },
    "allpass": {"allpass": (_allpass, {"bandwidths"})},
}


def build(spec: Spec, sample_rate: float) -> Bank:
    """Designs `spec` for `sample_rate`."""
    if spec.mains:
        others = set(Spec.model_fields) - {"format_version", "sample_rate", "mains"}
        _refuse(spec, others, "a bank with a [mains] table, which sets its centres")
        return tracked_bank(spec.mains, sample_rate)
    if spec.mask:
        return from_mask(
            spec, spec.mask, sample_rate, staged_octave_bank if spec.multirate else octave_bank
        )
    if spec.multirate and spec.method != "resonator":
        raise InputError(
            f"multirate needs the resonator method: the {spec.method} method's gains place the "
            "poles of one whole loop, which stages cannot keep"
        )
    if spec.method == "resonator" and spec.poles is not None:
        _refuse(
            spec, _PLACING_KEYS | _GAIN_KEYS - {"poles"} | {"rule"}, "a bank given by its poles"
        )
        poles = np.array(spec.poles).reshape(-1, 2) @ [1, 1j]
        bank = resonator.bank_from_denominator(poles, sample_rate, dc=spec.dc)
    else:
        bank = _from_centers(spec, sample_rate)
    bank = _windowed(bank, spec, spec.window) if spec.window else bank
    if not spec.multirate:
        return bank
    return restage(bank, _TRUE_WIDTH_CHANGE) if spec.half_power_widths else restage(bank)


def _windowed(mother: Bank, spec: Spec, window: WindowSpec) -> Bank:
    """Applies the window, and gives a notice if that loses or weakens the end bands."""
    _refuse(spec, {"half_power_widths"}, "a bank with a window, which sets the widths")
    bank = apply_windows(mother, **window.model_dump(), keep_ends=spec.guards)
    if short := [band.center for band in bank.bands if len(band.weights) < window.weights]:
        warnings.warn(
            f"bands with shorter windows and higher sidelobes, as too few guards fit between the "
            f"range and 0 or fs/2: {', '.join(f'{center:.5g}' for center in short)} Hz",
            Notice,
            stacklevel=2,
        )
    if not spec.guards and window.step == 1 and window.weights > 2:
        warnings.warn(
            f"bands left out at the ends, as their windows do not fit: {len(mother.bands)} centres "
            f"give {len(bank.bands)} bands; guards = true keeps the ends",
            Notice,
            stacklevel=2,
        )
    return bank


def _warn_of_widths(bank: Bank, bandwidths: Reals) -> None:
    """Gives a notice if `bandwidths` could be mistaken for the widths that the bands have."""
    widths = half_power_widths(bank)
    worst = abs(np.log(widths / bandwidths)).argmax()
    if abs(widths[worst] / bandwidths[worst] - 1) > _WIDTH_NOTICE:
        reason = (
            "a gain of bandwidth/fs, which for a band on its own is 2/π as wide; for true widths "
            "give half_power_widths"
            if bank.method == "resonator"
            else "only the gains' ratios; for true widths give half_power_widths, with the "
            "resonator method"
        )
        warnings.warn(
            f"the {bank.centers[worst]:g} Hz band is {widths[worst]:.3g} Hz wide at half power, "
            f"not {bandwidths[worst]:g}: bandwidths sets {reason}",
            Notice,
            stacklevel=2,
        )


def _refuse(spec: Spec, keys: set[str], what: str) -> None:
    """Raises InputError if the spec sets any of `keys`, which `what` would silently ignore."""
    for key in sorted(keys):
        if getattr(spec, key) != Spec.model_fields[key].default:
            raise InputError(f"{key} does not apply to {what}")


def from_mask(
    spec: Spec,
    given: MaskSpec,
    sample_rate: float,
    design: Callable[[ArrayLike, float, Mask], Bank],
) -> Bank:
    used = {"format_version", "sample_rate", "centers", "range", "bands_per_octave", "mask"}
    _refuse(
        spec, set(Spec.model_fields) - used - {"multirate"}, "a bank that is designed to a mask"
    )
    fraction, own = spec.bands_per_octave, (given.ratios, given.least_db, given.most_db)
    if fraction is None or fraction % 1:
        raise InputError("a mask needs a whole number of bands_per_octave")
    if given.performance_class and not any(own):
        mask = iec_mask(int(fraction), given.performance_class)
    elif not given.performance_class and all(own):
        mask = Mask(int(fraction), *(tuple(values or ()) for values in own))
    else:
        raise InputError("a mask needs either a class, or ratios, least_db and most_db")
    if (spec.range is None) == (spec.centers is None):
        raise InputError(_NO_CENTERS)
    if spec.range:
        return design(
            bands_between(spec.range[0], spec.range[1], sample_rate, mask), sample_rate, mask
        )
    return design(sorted(spec.centers or ()), sample_rate, mask)


def _from_centers(spec: Spec, sample_rate: float) -> Bank:
    rules = _RULES[spec.method]
    chosen = [name for name in rules if name in spec.model_fields_set]
    rule = spec.rule or [*chosen, *rules][0]
    if rule not in rules:
        names = ", ".join(name for name in rules if name not in _GAIN_KEYS)
        raise InputError(f"the {spec.method} method has no rule {rule!r}; it has {names}")
    designer, keys = rules[rule]
    _refuse(spec, _GAIN_KEYS - keys, f"the {spec.method} method with the rule {rule!r}")
    if spec.crossover_db is not None:
        _refuse(spec, {"scale"}, "a bank with a crossover_db, which sets it")

    wanted = _listed_centers(spec, sample_rate)
    if spec.guards:
        _refuse(spec, {"dc", "nyquist"} | _LIST_KEYS, "a bank with guards")
    inner = np.sort(wanted)
    below, above = guard_centers(inner, sample_rate) if spec.guards else (inner[:0], inner[:0])
    ends = [0.0] * spec.dc, [sample_rate / 2] * spec.nyquist
    listed = np.concatenate([ends[0], below, wanted, above, ends[1]])
    order = np.argsort(listed, kind="stable")
    request = _Request(spec, rule, sample_rate, check_centers(listed[order], sample_rate), order)
    bank = designer(request)
    guards = {*below, *above}
    bands = tuple(band for band in bank.bands if band.center not in guards)
    bank = replace(bank, gains=bank.gains * spec.scale, bands=bands)
    if spec.bandwidths and not spec.window:
        _warn_of_widths(bank, request.listed("bandwidths"))
    return bank


def _listed_centers(spec: Spec, sample_rate: float) -> Reals:
    if spec.range is not None and spec.centers is None:
        centers = spaced_centers(
            spec.spacing,
            spec.range[0],
            spec.range[1],
            count=spec.count,
            bands_per_octave=spec.bands_per_octave,
            reference=spec.reference,
        )
    elif spec.centers is not None and spec.range is None:
        _refuse(spec, _RANGE_KEYS, "a list of centers; give a range instead")
        centers = np.array(spec.centers, dtype=float)
    else:
        raise InputError(_NO_CENTERS)
    if (highest := centers.max(initial=0)) >= sample_rate / 2:
        hint = "; nyquist = true puts a resonator there" if highest == sample_rate / 2 else ""
        raise InputError(
            f"the centre {highest:g} Hz is at or above fs/2 = {sample_rate / 2:g} Hz, the Nyquist "
            f"frequency{hint}"
        )
    return centers

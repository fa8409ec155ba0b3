"""The sample rate that a MAT-file's numbers give, where several may seem to."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from numpy.typing import NDArray

_RATE_NAME = re.compile(r"(?i)fs|sr|f_s|fs_?hz|rate|srate|sampl(e|ing)_?(rate|freq(uency)?)(_?hz)?")
_STEP_NAME = re.compile(r"(?i)dt|ts|tinterval|xinc|sampl(e|ing)_?(interval|period|time)")
_VAGUE_NAME = re.compile(r"(?i)rate")  # it may as well be a shaft's
_KINDRED_NAME = re.compile(r"(?i)(fs|sr)[_\d]\w*|\w+_(fs|sr)|\w*sampl(e|ing)_?(rate|freq)\w*")


class StoredRate(NamedTuple):
    name: str
    hertz: float

    def __str__(self) -> str:
        return f"{self.name} gives {self.hertz:g} Hz"

    def agrees_with(self, hertz: float) -> bool:
        return math.isclose(self.hertz, hertz, rel_tol=1e-4)

    def is_named(self, pattern: re.Pattern[str]) -> bool:
        return bool(pattern.fullmatch(self.name.rpartition(".")[2]))


def stored_rates(variables: Mapping[str, NDArray[Any]]) -> list[StoredRate]:
    """All the numbers whose names suggest one. Rates come before steps."""
    found: dict[str, StoredRate] = {}
    for pattern, power in ((_RATE_NAME, 1), (_STEP_NAME, -1), (_KINDRED_NAME, 1)):
        for name, value in variables.items():
            is_number = value.size == 1 and value.dtype.kind in "fiu" and value > 1e-300
            if is_number and pattern.fullmatch(name.rpartition(".")[2]):
                found[name] = StoredRate(name, float(f"{float(value) ** power:.9g}"))
    return list(found.values())


def likeliest(rates: list[StoredRate], arrays: Sequence[str]) -> list[StoredRate]:
    """The plainly named rates that lie nearest to these arrays. Each has another value."""
    rates = [each for each in rates if each.is_named(_RATE_NAME) or each.is_named(_STEP_NAME)]
    rates = [each for each in rates if not each.is_named(_VAGUE_NAME)] or rates
    structures = {name.rpartition(".")[0] for name in arrays}
    rates = [each for each in rates if each.name.rpartition(".")[0] in structures] or rates
    return [
        each
        for at, each in enumerate(rates)
        if not any(earlier.agrees_with(each.hertz) for earlier in rates[:at])
    ]

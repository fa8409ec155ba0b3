"""What a job returns: its command's JSON as attributes, its text, and its plot."""

import html
import itertools
import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ..report.text import plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LINES_SHOWN = 80


@dataclass(frozen=True)
class LongList:
    """A list that is made only when it is asked for, and printed an item at a time."""

    items: Callable[[], Iterable[object]]


def _natural(value: Any) -> Any:
    """A list of numbers is an array, with NaN for null, and a dict is a Record."""
    if isinstance(value, LongList):
        value = list(value.items())
    if isinstance(value, Mapping):
        return Record(value)
    if isinstance(value, list | tuple):
        if value and all(isinstance(each, int | float | np.number | None) for each in value):
            return np.array([math.nan if each is None else each for each in value])
        return [_natural(each) for each in value]
    return value if isinstance(value, np.ndarray) and value.ndim else plain(value)


class Record(Mapping[str, Any]):
    """One JSON object. Each key is also an attribute."""

    def __init__(self, values: Mapping[str, object]) -> None:
        self._values, self._made = values, dict[str, Any]()

    def __getitem__(self, key: str) -> Any:
        if key not in self._made:
            self._made[key] = _natural(self._values[key])
        return self._made[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._values:
            raise AttributeError(f"there is no figure {name!r} in this result")
        return self[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._values]

    def __repr__(self) -> str:
        return repr(dict(self))


class Result:
    """What `levels`, `mains` and the other jobs return. Print it to see its command's text.

    Each key of the command's JSON is an attribute. A list of numbers is a numpy array, with NaN
    for null, and an object has its keys as attributes too, as in ``result.broadband.LAeq``.

    Parameters
    ----------
    values, lines, figure, extras
        The job fills these in.
    """

    notices: list[str]
    """What the job warned of, each as a `Notice`."""

    def __init__(
        self,
        values: Mapping[str, object],
        lines: Callable[[], Iterable[str]],
        figure: Callable[[], "Figure"],
        extras: Mapping[str, Callable[[], object]] | None = None,
    ) -> None:
        self._values, self._record = values, Record(values)
        self._lines, self._figure, self._extras = lines, figure, extras or {}
        self.notices = []

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in self._extras:
            return self._record.__getattr__(name)
        setattr(self, name, self._extras[name]())
        return getattr(self, name)

    def __dir__(self) -> list[str]:
        return [*{*super().__dir__(), *self._values, *self._extras}]

    def to_dict(self) -> dict[str, Any]:
        """Gives the figures as plain Python values.

        Returns
        -------
        dict
            What the command prints with ``--json``.
        """
        return {
            key: plain(list(value.items()) if isinstance(value, LongList) else value)
            for key, value in self._values.items()
        }

    def plot(self) -> "Figure":
        """Draws the result.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it, and its ``savefig`` writes it to a file.
        """
        return self._figure()

    def __str__(self) -> str:
        return "\n".join(self._lines())

    def __repr__(self) -> str:
        lines = list(itertools.islice(self._lines(), _MOST_LINES_SHOWN + 1))
        lines[_MOST_LINES_SHOWN:] = ["... print() shows the rest"] * (
            len(lines) > _MOST_LINES_SHOWN
        )
        return "\n".join([*lines, *(f"Notice: {each}" for each in self.notices)])

    def _repr_html_(self) -> str:
        return f'<pre style="white-space: pre-wrap">{html.escape(repr(self))}</pre>'

    def _plotted_to(self, path: Path | None) -> Self:
        if path:
            from ..report.figures import save_figure

            save_figure(self.plot(), path)
        return self

    def _print(self, as_json: bool) -> None:
        """As the command does, with no long list or text ever held in memory."""
        if not as_json:
            for line in self._lines():
                print(line)
            return
        for number, (key, value) in enumerate(self._values.items()):
            print(", " if number else "{", json.dumps(key), ": ", sep="", end="")
            items = value.items() if isinstance(value, LongList) else [value]
            print("[" * isinstance(value, LongList), end="")
            for at, item in enumerate(items):
                print(", " * bool(at), json.dumps(plain(item), allow_nan=False), sep="", end="")
            print("]" * isinstance(value, LongList), end="")
        print("}")

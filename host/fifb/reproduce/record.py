"""Published and computed results, side by side."""

import textwrap
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..report import figures

Panel = Callable[[Axes], object]


@dataclass(frozen=True)
class Result:
    source: str
    quantity: str
    published: float
    computed: float
    tolerance: float
    at_most: bool
    """Whether the published value is a limit, which any lower value meets."""
    erratum: str
    """Why the thesis's value is expected to differ, if it is."""

    @property
    def difference(self) -> float:
        return self.computed - self.published

    @property
    def status(self) -> str:
        if (self.difference if self.at_most else abs(self.difference)) <= self.tolerance:
            return "agrees"
        return "differs" if self.erratum else "FAILS"


@dataclass
class Record:
    folder: Path | None
    results: list[Result] = field(default_factory=list)
    drawn: list[Path] = field(default_factory=list)

    def add(
        self,
        source: str,
        quantity: str,
        published: ArrayLike,
        computed: ArrayLike,
        tolerance: float,
        *,
        at_most: bool = False,
        erratum: str = "",
    ) -> None:
        """One result, or a numbered row for each element of an array."""
        rows = list(zip(*np.broadcast_arrays(*np.atleast_1d(published, computed)), strict=True))
        for number, (theirs, ours) in enumerate(rows, 1):
            name = f"{quantity} [{number}]" if len(rows) > 1 else quantity
            self.results.append(
                Result(source, name, float(theirs), float(ours), tolerance, at_most, erratum)
            )

    def figure(self, number: str, panels: dict[str, Panel]) -> None:
        """Draws the thesis's figure of that number, from panels by their titles."""
        if self.folder is None:
            return
        columns = 2 if len(panels) > 1 else 1
        figure, grid = figures.new_figure(-(-len(panels) // columns), columns, height=3.4)
        for axes, (title, draw) in zip(grid, panels.items(), strict=False):
            draw(axes)
            axes.set_title(title, fontsize="medium")
            if len(axes.get_legend_handles_labels()[1]) > 1:
                axes.legend(fontsize="small")
        for axes in grid[len(panels) :]:
            axes.remove()
        figure.suptitle(f"Fig. {number}, recomputed")
        self.folder.mkdir(parents=True, exist_ok=True)
        self.drawn.append(self.folder / f"figure-{number}.png")
        figures.save_figure(figure, self.drawn[-1])

    @property
    def passed(self) -> bool:
        return all(result.status != "FAILS" for result in self.results)

    def as_dict(self) -> dict[str, object]:
        return {
            "passed": self.passed,
            "results": [
                {**vars(result), "difference": result.difference, "status": result.status}
                for result in self.results
            ],
            "figures": [str(path) for path in self.drawn],
        }


def describe(
    record: Record, table: Callable[[Sequence[Sequence[str]], int], list[str]]
) -> Iterator[str]:
    errata = list(dict.fromkeys(r.erratum for r in record.results if r.status == "differs"))
    rows = [["source", "quantity", "published", "computed", "difference", ""]]
    for r in record.results:
        status = f"differs ({errata.index(r.erratum) + 1})" if r.status == "differs" else r.status
        published = f"{'≤ ' * r.at_most}{r.published:.9g}"
        rows.append(
            [r.source, r.quantity, published, f"{r.computed:.9g}", f"{r.difference:.2g}", status]
        )
    yield from table(rows, 2)
    yield ""
    for number, erratum in enumerate(errata, 1):
        yield textwrap.fill(f"({number}) {erratum}", 100, subsequent_indent="    ")
    counts = (
        sum(r.status == status for r in record.results) for status in ("agrees", "differs", "FAILS")
    )
    yield "\n{} results agree, {} differ for the reasons given, and {} fail.".format(*counts)
    if record.drawn:
        yield f"{len(record.drawn)} figures are in {record.folder}."

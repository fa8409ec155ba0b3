"""A cycle budget as a bar."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..targets.budget import CALL_SAMPLES, Budget
from ..targets.cores.budget import CoreBudget
from .figures import new_figure


def _draw_bar(axes: Axes, parts: list[tuple[str, float, str]], available: float | None) -> None:
    """Each part has a label, a length and a colour."""
    left = 0.0
    for label, length, colour in parts:
        axes.barh(0, length, left=left, color=colour, label=label)
        left += length
    if available:
        axes.axvline(available, color="firebrick", label=f"available: {available:.0f}")
    axes.set(yticks=[], xlim=(0, 1.03 * max(left, available or 0)), ylim=(-0.6, 1.6))
    axes.legend(loc="upper left", ncols=4, frameon=False)


def budget_figure(budget: Budget | CoreBudget, parts_name: str) -> Figure:
    figure, (axes,) = new_figure(height=1.8)
    if isinstance(budget, Budget):
        own = f"{parts_name}: {budget.resonators} × {budget.per_resonator:.2f}"
        parts = [
            (own, budget.total - budget.rest, "C0"),
            (f"the rest: {budget.rest:.1f}", budget.rest, "C1"),
            (f"test link: {budget.link:.0f}", budget.link, "lightgrey"),
        ]
        _draw_bar(axes, parts, budget.available)
        kind = "Modelled" if budget.modelled else "Measured"
        axes.set(xlabel=f"{kind} cycles a sample", title="Cycle budget (eq. 2.25)")
        return figure
    work = budget.cycles or budget.instructions
    mean, worst = work.per_sample, work.worst_call / CALL_SAMPLES
    parts = [(f"mean: {mean:.1f}", mean, "C0"), (f"worst call: {worst:.0f}", worst - mean, "C1")]
    _draw_bar(axes, parts, budget.available if budget.cycles else None)
    counted = "Modelled cycles" if budget.cycles else "Instructions"
    axes.set(xlabel=f"{counted} a sample", title=f"On an emulated {budget.name}")
    return figure

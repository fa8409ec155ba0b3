"""A mains monitor's windows as a picture."""

import math

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..core.arrays import Reals
from .figures import as_label, new_figure
from .mains import Windows

_COLUMNS = 2000
_LOWEST_PERCENT = 0.01
_LEAST_SPAN = 4e-4


def _history(windows: Windows) -> tuple[Reals, Reals, Reals]:
    """The columns' edges in seconds, and the lowest and highest of each figure in each column.

    The figures are the frequency, the rms, the THD, no line and disturbed.
    """
    width = math.ceil(windows.count / _COLUMNS)
    size, done = math.ceil(windows.count / width), 0
    edges = np.zeros(size + 1)
    lowest, highest = np.full((2, size, 5), np.nan)
    for chunk in windows.chunks():
        frames, columns = chunk["frame"], (done + np.arange(len(chunk))) // width
        levels = (frames["rms"] * windows.full_scale, 100 * frames["thd"])
        values = np.c_[frames["frequency_hz"], *levels, 1 - frames["locked"], frames["disturbed"]]
        np.fmin.at(lowest, columns, values)
        np.fmax.at(highest, columns, values)
        np.fmax.at(edges, columns + 1, chunk["start_s"] + chunk["seconds"])
        done += len(chunk)
    return edges, lowest, highest


def _draw_history(panels: list[Axes], windows: Windows) -> None:
    edges, lowest, highest = _history(windows)
    names = ("Frequency (Hz)", as_label(windows.units.label("rms")), "THD (%)")
    for at, (axes, name) in enumerate(zip(panels, names, strict=True)):
        low, high = (np.repeat(each[:, at], 2) for each in (lowest, highest))
        times = np.repeat(edges, 2)[1:-1]
        axes.fill_between(times, low, high, color="C0", linewidth=1.2)
        for flag, label, colour in ((3, "no line", "firebrick"), (4, "disturbed", "orange")):
            if (raised := np.repeat(highest[:, flag] == 1, 2)).any():
                where, across = raised.tolist(), axes.get_xaxis_transform()
                shade = axes.fill_between(times, 0, 1, where, transform=across)
                shade.set(color=colour, alpha=0.2, linewidth=0, label=label)
        bottom, top = float(np.fmin.reduce(low)), float(np.fmax.reduce(high))
        if top - bottom < _LEAST_SPAN * top:  # or round-off would fill the panel
            axes.set_ylim(top * (1 - _LEAST_SPAN), top * (1 + _LEAST_SPAN))
        axes.set(ylabel=name, xlim=(0, edges[-1]))
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.grid(alpha=0.25)
    panels[-1].set_xlabel("Time (s)")
    if panels[0].get_legend_handles_labels()[0]:
        panels[0].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)


def _draw_spectrum(axes: Axes, windows: Windows) -> None:
    axes.set(xlabel="Order", ylabel="% of the fundamental", yscale="log")
    axes.set(xlim=(0.3, windows.orders + 0.7), ylim=(_LOWEST_PERCENT, 150))
    axes.xaxis.set_major_locator(
        ticker.MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
    )
    axes.yaxis.set_major_formatter("{x:g}")
    axes.grid(axis="y", alpha=0.25)
    if not (spectrum := windows.spectrum()):
        axes.text(0.5, 0.5, "no line", transform=axes.transAxes, ha="center")
        return
    orders = np.arange(1, spectrum["percent"].size + 1)
    axes.bar(orders, spectrum["percent"], label="rms over the windows")
    axes.set_ylim(top=1.5 * max(spectrum["highest_percent"].max(), 100))
    if windows.count > 1:
        axes.plot(orders, spectrum["highest_percent"], "k_", label="highest")
        axes.legend(loc="upper right", ncols=2, frameon=False)


def mains_figure(windows: Windows, title: str) -> Figure:
    """The harmonics, under the history if there is more than one window."""
    figure, panels = new_figure(4, height=2.1) if windows.count > 1 else new_figure(height=4)
    if windows.count > 1:
        _draw_history(panels[:-1], windows)
    _draw_spectrum(panels[-1], windows)
    if windows.count == 1 and windows.units.name:
        title += f": {windows.highest_rms * windows.full_scale:.5g} {windows.units.name} rms"
    panels[0].set_title(title, loc="left", parse_math=False)
    return figure

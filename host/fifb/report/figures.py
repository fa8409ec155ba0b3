"""What every plot shares. Figures are made without pyplot, so no window system is needed."""

import io
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from ..analysis.sections import tone_curves
from ..core import response
from ..core.arrays import Reals, decibels
from ..core.bank import Bank, Stage
from ..core.notes import band_notes, label_spacing
from ..core.sections import Tree
from ..io.files import replacing

_MOST_LABELS = 12
_DPI = 110


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows a figure by itself only once pyplot has been used."""
        return png(self)


def as_label(text: str) -> str:
    """A user's text, which must not be taken for mathematics."""
    return text.encode(errors="replace").decode().replace("$", r"\$")


def new_figure(rows: int = 1, columns: int = 1, height: float = 3.2) -> tuple[Figure, list[Axes]]:
    figure = _Figure(figsize=(10, height * rows), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def save_figure(figure: Figure, path: Path) -> None:
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=_DPI)


def png(figure: Figure) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=_DPI, metadata={"Software": None})
    return image.getvalue()


def is_logarithmic(centers: Reals) -> bool:
    gaps = np.diff(centers[centers > 0])
    return bool(gaps.size > 1 and gaps.max() > 2 * gaps.min())


def label_hertz(axis: Axis) -> None:
    if axis.get_scale() == "log":
        low, high = axis.get_view_interval()
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 3e3 * low else (1,)))
        axis.set_minor_formatter(ticker.NullFormatter())
    axis.set_major_formatter(
        ticker.FuncFormatter(lambda f, _: f"{f / 1e3:g}k" if f >= 1e3 else f"{f:g}")
    )
    axis.set_label_text("Frequency (Hz)")


def _label_notes(axes: Axes, centers: Reals) -> None:
    """In a musical bank, ticks at notes take the place of those among the bands."""
    if not (notes := band_notes(centers)):
        return
    low, high = axes.get_xlim()
    logarithmic = axes.get_xscale() == "log"
    keys = 12 * np.log2(high / low) if logarithmic else (high - low) / (centers[1] - centers[0])
    marked = range(0, len(notes), label_spacing(int(np.ceil(keys / _MOST_LABELS))))
    ticks = {centers[band]: f"{centers[band]:.4g}\n{notes[band]}" for band in marked}
    spelling = axes.xaxis.get_major_formatter()
    ticks |= {at: spelling(at) for at in axes.get_xticks() if 1.5 * centers[-1] < at <= high}
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.minorticks_off()


def frequency_axis(axes: Axes, bank: Bank | Tree) -> None:
    """Shows the bands and a little either side."""
    centers, nyquist = bank.band_centers, bank.sample_rate / 2
    if is_logarithmic(centers):
        axes.set_xscale("log")
        axes.set_xlim(centers[centers > 0][0] / 1.6, min(centers[-1] * 1.6, nyquist))
    else:
        spare = 3 * np.diff(centers).max() if centers.size > 1 else nyquist
        axes.set_xlim(max(centers[0] - spare, 0), min(centers[-1] + spare, nyquist))
    label_hertz(axes.xaxis)
    _label_notes(axes, centers)
    axes.grid(alpha=0.25)


def plot_frequencies(bank: Bank, stage: Stage | None = None) -> Reals:
    """For one of the bank's stages, by default the fastest."""
    density = int(np.clip(3000 // bank.centers.size, 4, 48))
    return response.stage_grid(stage or bank.stages[0], density)


def _colour_bands(axes: Axes, count: int) -> None:
    axes.set_prop_cycle(color=colormaps["turbo"](np.linspace(0.04, 0.96, count)))


def draw_bands(axes: Axes, bank: Bank, curves: Callable[[Stage, Reals], Reals]) -> float:
    """Draws a curve for each band, and returns the highest value.

    `curves` gives those of one stage, as frequencies × bands.
    """
    _colour_bands(axes, len(bank.bands))
    highest = -np.inf
    for stage in reversed(bank.stages):
        hertz = plot_frequencies(bank, stage)
        values = curves(stage, hertz)
        axes.plot(hertz, values, linewidth=0.8)
        highest = float(np.nanmax(values, initial=highest))
    frequency_axis(axes, bank)
    return highest


def draw_responses(axes: Axes, bank: Bank, title: str = "Band responses") -> None:
    def levels(stage: Stage, hertz: Reals) -> Reals:
        """A real tone has a phasor at each sign of its frequency, and either can be the alias."""
        signs = (1, -1) if stage.halfbands else (1,)
        return decibels(np.max([abs(response.stage_response(stage, s * hertz)) for s in signs], 0))

    peak = draw_bands(axes, bank, levels)
    deep = bank.multirate or any(len(band.weights) > 1 for band in bank.bands)
    axes.set(ylim=(-100 if deep else -40, peak + 3), ylabel="Gain (dB)", title=title)
    if bank.multirate:
        _mark_stages(axes, bank)


def _mark_stages(axes: Axes, bank: Bank) -> None:
    """Widens the axis to fs/2, to show the aliases, and names each stage's rate above its bands."""
    centers, low = bank.band_centers, axes.get_xlim()[0]
    if len(bank.stages) > 1 or bank.stages[0].halfbands:
        axes.set_xscale("log")
        low = centers[centers > 0].min(initial=bank.stages[-1].bank.sample_rate / 8) / 1.6
    axes.set_xlim(low, bank.sample_rate / 2)
    label_hertz(axes.xaxis)
    _label_notes(axes, centers)
    spans = [np.maximum(stage.bank.band_centers[[0, -1]], low) for stage in bank.stages]
    for faster, slower in pairwise(spans):
        axes.axvline(np.sqrt(faster[0] * slower[1]), color="black", linewidth=0.6, linestyle=":")
    top = axes.secondary_xaxis("top")
    names = [f"fs/{stage.factor}" if stage.halfbands else "fs" for stage in bank.stages]
    top.set_xticks([np.sqrt(span.prod()) for span in spans], names, fontsize="x-small")
    top.minorticks_off()
    top.tick_params(length=0)


def draw_tree_responses(axes: Axes, tree: Tree) -> None:
    """The axis runs to fs/2, to show the aliases."""
    _colour_bands(axes, len(tree.bands))
    for hertz, gains_db in tone_curves(tree):
        axes.plot(hertz, gains_db, linewidth=0.8)
    axes.set(xscale="log", xlim=(tree.bands[0].center / tree.mask.edge**4, tree.sample_rate / 2))
    axes.set(ylim=(-100, 3), ylabel="Gain (dB)", title="Band responses")
    label_hertz(axes.xaxis)
    axes.grid(alpha=0.25)


def response_figure(filters: Bank | Tree) -> Figure:
    figure, (axes,) = new_figure(height=4)
    if isinstance(filters, Tree):
        draw_tree_responses(axes, filters)
    else:
        draw_responses(axes, filters)
    return figure

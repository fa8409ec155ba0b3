"""A verdict as an HTML page, and as a summary picture."""

import base64
from pathlib import Path

import jinja2
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..core.arrays import Reals
from ..core.notes import band_notes
from ..core.sections import Tree
from ..io.files import replacing
from ..targets.budget import Budget
from . import figures
from .sliders import sliders_figure
from .verdict import Verdict

_RANGE_DB = 80


def _draw_spectrogram(axes: Axes, verdict: Verdict, levels: Reals, title: str) -> None:
    centers, seconds = (
        verdict.program.bank.band_centers,
        verdict.samples / verdict.program.bank.sample_rate,
    )
    top = 10 * np.ceil(max(verdict.reference_db.max(), -60) / 10)
    image = axes.imshow(
        levels.T,
        origin="lower",
        aspect="auto",
        interpolation="nearest",
        cmap="magma",
        extent=(0, seconds, -0.5, centers.size - 0.5),
        vmin=top - _RANGE_DB,
        vmax=top,
    )
    rows = np.arange(0, centers.size, 12 if 60 < centers.size <= 100 else -(-centers.size // 8))
    notes = band_notes(centers) or [""] * centers.size
    axes.set_yticks(rows, [f"{notes[row]} {centers[row]:.5g}".strip() for row in rows])
    axes.set(xlabel="Time (s)", ylabel="Band (Hz)", title=title)
    axes.figure.colorbar(image, ax=axes, label="dBFS", pad=0.01)


def _draw_errors(axes: Axes, verdict: Verdict) -> None:
    centers, noise = verdict.program.bank.band_centers, verdict.program.noise_dbfs
    axes.plot(centers, verdict.error_dbfs, "o", markersize=3.5, label="measured")
    if noise is not None:
        axes.plot(centers, noise, color="grey", linewidth=1, label="predicted round-off")
    axes.axhline(verdict.tolerance_dbfs, color="firebrick", linewidth=1, label="limit")
    figures.frequency_axis(axes, verdict.program.bank)
    top = max(verdict.tolerance_dbfs, verdict.error_dbfs.max()) + 12
    axes.set(
        ylim=(max(axes.get_ylim()[0] - 5, -180), top),
        ylabel="dBFS",
        title="Error against the float reference",
    )
    axes.legend(loc="upper left", ncols=3, frameon=False)


def _draw_budget(axes: Axes, budget: Budget, parts: str) -> None:
    left = 0.0
    for label, cycles, colour in (
        (
            f"{parts}: {budget.resonators} × {budget.per_resonator:.2f}",
            budget.total - budget.rest,
            "C0",
        ),
        (f"the rest: {budget.rest:.1f}", budget.rest, "C1"),
        (f"test link: {budget.link:.0f}", budget.link, "lightgrey"),
    ):
        axes.barh(0, cycles, left=left, color=colour, label=label)
        left += cycles
    axes.axvline(budget.available, color="firebrick", label=f"available: {budget.available:.0f}")
    kind = "Modelled" if budget.modelled else "Measured"
    axes.set(yticks=[], xlim=(0, 1.03 * max(left, budget.available)), ylim=(-0.6, 1.6))
    axes.set(xlabel=f"{kind} cycles a sample", title="Cycle budget (eq. 2.25)")
    axes.legend(loc="upper left", ncols=4, frameon=False)


def summary_figure(verdict: Verdict) -> Figure:
    figure, (top, bottom) = figures.new_figure(2, height=2.8)
    _draw_spectrogram(top, verdict, verdict.target_db, f"Output of {verdict.device}")
    _draw_errors(bottom, verdict)
    return figure


def _figures(verdict: Verdict) -> dict[str, Figure]:
    spectrograms, (top, bottom) = figures.new_figure(2, height=2.8)
    _draw_spectrogram(top, verdict, verdict.target_db, f"Output of {verdict.device}")
    _draw_spectrogram(bottom, verdict, verdict.reference_db, "Float reference")
    errors, (axes,) = figures.new_figure()
    _draw_errors(axes, verdict)
    made = {
        "Band responses": figures.response_figure(verdict.program.filters),
        "Spectrograms of the target and the float reference": spectrograms,
        "Error in each band": errors,
    }
    if verdict.response:
        del made["Band responses"]  # those bands only judge the output
        title = f"The response measured on {verdict.device}"
        made = {"Sliders and response": sliders_figure([verdict.response], title), **made}
    if verdict.budget:
        made["Cycle budget"], (axes,) = figures.new_figure(height=1.8)
        _draw_budget(axes, verdict.budget, verdict.program.parts)
    return made


def write_page(path: Path, verdict: Verdict, bank_name: str, input_name: str) -> None:
    """Writes one HTML file, with its pictures embedded."""
    templates = jinja2.Environment(loader=jinja2.PackageLoader(__package__, "."), autoescape=True)
    filters = verdict.program.filters
    page = templates.get_template("verification.html").render(
        verdict=verdict,
        bank=verdict.program.bank,
        part_count=filters.sections if isinstance(filters, Tree) else filters.centers.size,
        bank_name=bank_name,
        input_name=input_name,
        images={
            caption: base64.b64encode(figures.png(figure)).decode()
            for caption, figure in _figures(verdict).items()
        },
        zip=zip,
    )
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")

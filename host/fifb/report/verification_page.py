"""A verdict as an HTML page, and as a summary picture."""

import base64
from pathlib import Path

import jinja2
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..core.arrays import Reals
from ..core.sections import Tree
from ..io.files import replacing
from . import figures
from .bands_figure import draw_spectrogram
from .budget_figure import budget_figure
from .sliders import sliders_figure
from .verdict import Verdict


def _draw_spectrogram(axes: Axes, verdict: Verdict, levels: Reals, title: str) -> None:
    bank, highest = verdict.program.bank, verdict.reference_db.max()
    draw_spectrogram(axes, bank.band_centers, verdict.samples / bank.sample_rate, levels, highest)
    axes.set_title(title)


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
        made["Cycle budget"] = budget_figure(verdict.budget, verdict.program.parts)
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

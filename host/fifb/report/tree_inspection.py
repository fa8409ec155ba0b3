"""The plots of `fifb inspect --meter`, for bands that are sections on a tree."""

import numpy as np
from matplotlib.figure import Figure

from ..analysis.sections import TreeInspection, tone_curves
from ..core.sections import butterworth_power
from . import figures
from .inspection import draw_mask


def tree_figure(found: TreeInspection) -> Figure:
    tree, mask, centers = found.tree, found.tree.mask, found.tree.band_centers
    figure = Figure(figsize=(10, 12), layout="constrained")
    panels = figure.subplot_mosaic(
        [["mask", "passband"], ["bands", "bands"], ["fit", "rate"], ["delay", "noise"]]
    )
    curves = [
        (hertz / c, gains) for c, (hertz, gains) in zip(centers, tone_curves(tree), strict=True)
    ]
    reach = 1.3 * mask.ratios[-1]
    draw_mask(panels["mask"], panels["passband"], mask, curves, reach)
    ratios = reach ** np.linspace(-1, 1, 1001)
    for axes in (panels["mask"], panels["passband"]):
        shape = 10 * np.log10(butterworth_power(ratios, mask))
        axes.plot(ratios, shape, "k--", linewidth=0.8, label="Butterworth")
        axes.legend(loc="lower center", fontsize="small")
    figures.draw_tree_responses(panels["bands"], tree)

    fit = panels["fit"]
    fit.plot(centers, found.margins_db, ".", label="margin to the mask")
    fit.plot(centers, found.shape_errors_db, "x", markersize=4, label="distance from Butterworth")
    fit.set(ylim=(0, 1.4 * fit.get_ylim()[1]), ylabel="dB", title="Each band's worst tone")
    fit.legend(loc="upper left", fontsize="small")
    for name, values, scale, unit, title in (
        ("rate", found.rates, "log", "Hz", "The rate of each band's node"),
        ("delay", 1e3 * found.delays_s, "log", "ms", "Mean delay"),
        ("noise", found.noise_dbfs, "linear", "dBFS", "Predicted round-off"),
    ):
        if values is not None:
            panels[name].plot(centers, values, ".")
        panels[name].set(yscale=scale, ylabel=unit, title=title)
    for name in ("fit", "rate", "delay", "noise"):
        figures.frequency_axis(panels[name], tree)
    return figure

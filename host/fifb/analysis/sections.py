"""Everything that `fifb inspect --meter` tells of bands that are sections on a tree."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Reals, decibels
from ..core.masks import Mask, iec_mask
from ..core.response import check_frequencies
from ..core.sections import SectionBand, Tree
from ..design.section_fit import Quality, Tones


@dataclass(frozen=True)
class TreeInspection:
    """Each array and list has a value for each band."""

    tree: Tree
    rates: Reals
    """Of each band's node, in Hz."""
    classes: list[int | None]
    margins_db: Reals
    shape_errors_db: Reals
    delays_s: Reals
    noise_dbfs: Reals | None
    """The predicted round-off, unless a device cannot run the bands."""

    def as_dict(self, frequencies: list[float]) -> dict[str, object]:
        return {
            "method": "sections",
            "sample_rate": self.tree.sample_rate,
            "centers": self.tree.band_centers,
            "node_rates": self.rates,
            "classes": self.classes,
            "mask_margin_db": self.margins_db,
            "shape_error_db": self.shape_errors_db,
            "group_delay_s": self.delays_s,
            "noise_dbfs": self.noise_dbfs,
            "response": {
                "frequencies": frequencies,
                "magnitude_db": decibels(self.tree.response(check_frequencies(frequencies))),
            },
        }


def inspect_tree(tree: Tree, noise_dbfs: Reals | None) -> TreeInspection:
    def quality(band: SectionBand, mask: Mask) -> Quality:
        return Tones.of(band.center, band.route, tree.sample_rate, mask).quality(band)

    def best_class(band: SectionBand) -> int | None:
        masks = {number: iec_mask(tree.mask.fraction, number) for number in (1, 2)}
        return next((n for n, mask in masks.items() if quality(band, mask).margin >= 0), None)

    found = [quality(band, tree.mask) for band in tree.bands]
    return TreeInspection(
        tree,
        np.array([tree.sample_rate / band.factor for band in tree.bands]),
        [best_class(band) for band in tree.bands],
        np.array([each.margin for each in found]),
        np.array([each.shape for each in found]),
        tree.delays_s(),
        noise_dbfs,
    )


def tone_curves(tree: Tree) -> Iterator[tuple[Reals, Reals]]:
    """For each band, frequencies in Hz that show its lobe and its aliases, and its gains in dB."""
    rate = tree.sample_rate
    for band in tree.bands:
        lobe = band.center * tree.mask.edge ** np.sinh(np.linspace(-4, 4, 241))
        widths = rate / 2.0 ** np.arange(1, len(band.route) + 1)  # of each node that is split
        middles = (band.center // widths + 0.5) * widths
        hertz = np.union1d(np.geomspace(band.center / 100, rate / 2, 300), lobe)
        hertz = np.union1d(hertz, np.subtract.outer(2 * middles, lobe))
        hertz = hertz[(hertz > 0) & (hertz <= rate / 2)]
        yield hertz, decibels(band.response(2 * np.pi * hertz / rate))

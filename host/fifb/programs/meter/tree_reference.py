"""A tree's bands in double precision."""

from collections.abc import Iterator

import numpy as np
import scipy

from ...core.arrays import Reals
from ...core.float_kernel import Grouper
from ...core.halfband import Halfband
from ...core.sections import LOW_NODE_ZEROS, Route, Split, Tree, is_low


class _Filter:
    def __init__(self, sections: Reals) -> None:
        self._sections, self._memory = sections, np.zeros((len(sections), 2))

    def process(self, samples: Reals) -> Reals:
        if not samples.size:
            return samples
        output, self._memory = scipy.signal.sosfilt(self._sections, samples, zi=self._memory)
        self._memory[abs(self._memory) < 1e-100] = 0  # denormals are slow
        return np.asarray(output)


class _Splitter:
    def __init__(self, halfband: Halfband) -> None:
        self.halfband, self._pairs = halfband, Grouper(2)
        self._earlier, self._later = (
            _Filter(np.array([[a, 1, 0, 1, a, 0] for a in halfband[first::2]])) for first in (1, 0)
        )

    def process(self, samples: Reals) -> tuple[Reals, Reals]:
        """The low half and the high one."""
        pairs = self._pairs.take(samples)
        earlier, later = self._earlier.process(pairs[:, 0]), self._later.process(pairs[:, 1])
        return (later + earlier) / 2, (later - earlier) / 2


class TreeRunner:
    """It starts from silence, and keeps its state from one call to the next."""

    def __init__(self, tree: Tree) -> None:
        self._splitters = {route: _Splitter(halfband) for route, halfband in tree.splits().items()}
        self._zeros = {
            band.route: _Filter(scipy.signal.tf2sos(LOW_NODE_ZEROS, [1, 0, 0, 0, 0]))
            for band in tree.bands
            if is_low(band.route)
        }
        self._bands = [(band.route, _Filter(band.sos)) for band in tree.bands]

    def process(self, samples: Reals) -> Iterator[Reals]:
        """Each band's new outputs, at its own rate."""
        nodes: dict[Route, Reals] = {(): samples}
        for route, splitter in self._splitters.items():
            for high, half in enumerate(splitter.process(nodes[route])):
                nodes[(*route, Split(splitter.halfband, bool(high)))] = half
        for route, zeros in self._zeros.items():
            nodes[route] = zeros.process(nodes[route])
        return (sections.process(nodes[route]) for route, sections in self._bands)

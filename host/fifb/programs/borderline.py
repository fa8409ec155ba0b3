"""For a program that makes decisions, which round-off can tip either way on a borderline.

One tipped decision can change several frames completely, so `verify` sets those frames aside and
counts them. A fault changes far more of them than round-off does.
"""

from collections import Counter

import numpy as np

from ..fixed.table import Frames
from .program import Program

_SPARE_FRAMES = 3  # what one tipped decision may cost, however short the input


class Borderline:
    """Counts the frames in which a target's figures are not the reference's."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self.frames = 0
        """Those in which either gave any figure. Each channel's frame counts as one."""
        self.differing = 0
        self.by_figure = Counter[str]()

    @property
    def limit(self) -> int:
        return _SPARE_FRAMES + int(self._program.borderline_share * self.frames)

    def set_aside(self, seen: Frames, wanted: Frames) -> tuple[Frames, Frames]:
        """Returns both, with every frame in which they differ left blank."""
        given, differs = np.zeros((2, *seen.shape), bool)
        for own, ideal in zip(*map(self._program.figures, (seen, wanted)), strict=True):
            either = ~(np.isnan(own.values) & np.isnan(ideal.values))
            wrong = either & ~(abs(own.values - ideal.values) <= ideal.limit)
            self.by_figure[own.name] += int(wrong.sum())
            given, differs = given | either, differs | wrong
        self.frames += int(given.sum())
        self.differing += int(differs.sum())
        seen, wanted = seen.copy(), wanted.copy()
        seen[differs] = wanted[differs] = np.zeros(1, seen.dtype)
        return seen, wanted

"""Makes one channel of several, and says so unless they are alike."""

import warnings
from typing import Literal

import numpy as np

from ..core.arrays import Reals
from ..core.errors import InputError, Notice
from .signals import Signal

Keep = Literal["mean", "first", "loudest"]
"""What a job takes of unlike channels. The loudest gives way to a mean that is as loud."""

_ALIKE = 1e-4  # of the mean's power: the most that a channel's difference from it may have
_SILENT_DB = 30.0
_MIX_LOSS_DB = 1.0


class Mixture:
    """Compares a signal's channels with their mean, a block at a time. Offsets do not count."""

    def __init__(self, signal: Signal) -> None:
        self._signal, self._length = signal, 0
        self._moments = np.zeros((2, 2 * signal.channels + 1))

    def add(self, block: Reals) -> None:
        mean = block.mean(axis=1, keepdims=True)
        parts = np.hstack([block, block - mean, mean])
        self._moments += parts.sum(axis=0), np.einsum("ij,ij->j", parts, parts)
        self._length += len(block)

    def _powers(self) -> list[Reals]:
        """Of the channels, of their differences from the mean, and of that."""
        means, squares = self._moments / self._length
        count = self._signal.channels
        return np.split(np.maximum(squares - means**2, 1e-30), [count, 2 * count])

    @property
    def alike(self) -> bool:
        _, differences, (mean,) = self._powers()
        return self._signal.has_one_unit and differences.max() <= max(_ALIKE * mean, 1e-30)

    @property
    def levels_db(self) -> Reals:
        return np.asarray(10 * np.log10(self._powers()[0]))

    @property
    def loss_db(self) -> float:
        """Of the mean, against the loudest channel."""
        return float(self.levels_db.max() - 10 * np.log10(self._powers()[2][0]))

    def warn_of_the_mean(self) -> None:
        if self.alike:
            return
        levels, loss = self.levels_db, self.loss_db
        loudest = int(levels.argmax())
        silent = " and ".join(map(str, np.flatnonzero(levels < levels.max() - _SILENT_DB)))
        cause = f"channel {silent} (counting from 0) is silent" if silent else "its channels differ"
        if loss > _MIX_LOSS_DB:
            size = f"{loss:.1f} dB under" if loss < 60 else "far under"
            rest = (
                f"so their mean, which is what is measured, reads {size} channel {loudest}; give "
                f"--channel {loudest} to measure that alone"
            )
        else:
            rest = (
                "and their mean is what is measured; give --channel with a channel, or with `mean`"
            )
        warnings.warn(f"{self._signal.name}: {cause}, {rest}", Notice, stacklevel=2)


def check_mixable(signal: Signal) -> None:
    signal.channel_number(None)  # a table's columns are never mixed unasked
    if not signal.has_one_unit:
        raise InputError(
            f"the channels of {signal.name} have different scales or units: choose one with "
            "--channel, counting from 0"
        )


def one_channel(signal: Signal, keep: Keep) -> Signal:
    """The mean if the channels are alike. To find that out it reads the signal once."""
    if signal.channels == 1 or signal.columns:
        return signal.mono(None)
    if keep == "mean":
        check_mixable(signal)
    mixture = Mixture(signal)
    for block in signal.blocks():
        mixture.add(block)
    harmless = keep == "loudest" and signal.has_one_unit and mixture.loss_db <= _MIX_LOSS_DB
    if mixture.alike or keep == "mean" or harmless:
        mixture.warn_of_the_mean()
        return signal.mono(None)
    levels = mixture.levels_db
    # A voltage may be recorded well under a current, so only silence is passed over.
    taken = (levels >= levels.max() - (2 * _SILENT_DB if keep == "first" else 0.1)).argmax()
    hint = "; for power give --voltage and --current" * (keep == "first")
    warnings.warn(
        f"{signal.name}: its {signal.channels} channels differ, so only channel {taken} (counting "
        f"from 0) is measured; give --channel with another, or with `mean`{hint}",
        Notice,
        stacklevel=2,
    )
    return signal.mono(str(taken))

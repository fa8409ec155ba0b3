"""Input signals, read a block at a time so that their length does not matter."""

import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Reals
from ..core.errors import InputError

BLOCK_VALUES = 1 << 16


@dataclass(frozen=True)
class Signal:
    name: str
    sample_rate: float
    channels: int
    length: int
    """In samples of one channel. It only drives progress bars, so an estimate will do."""
    source: Callable[[], Iterator[Reals]]
    """Yields samples × channels, from the start each time it is called."""
    full_scale: float = 1.0
    columns: tuple[str, ...] = ()
    """The channels' names, if it is a table."""
    is_float: bool = False
    """Whether a sound's samples are floating point or lossily coded, and so may lie beyond ±1."""
    units: tuple[str, ...] = ()
    """Each channel's unit as its file spells it, or "" if that is unknown. A sound has none."""

    @classmethod
    def of(cls, name: str, samples: Reals, sample_rate: float) -> "Signal":
        """A signal held in memory, as samples or as samples × channels."""
        columns = samples.reshape(len(samples), -1 if samples.size else 1)
        rows = max(BLOCK_VALUES // columns.shape[1], 1)

        def source() -> Iterator[Reals]:
            for start in range(0, len(columns), rows):
                yield np.asarray(columns[start : start + rows], dtype=float)

        return cls(name, sample_rate, columns.shape[1], len(columns), source)

    def blocks(self) -> Iterator[Reals]:
        """Samples × channels, all finite, with a full scale of 1."""
        position = 0
        for block in self.source():
            if not np.isfinite(block).all():
                row = np.argmin(np.isfinite(block).all(axis=1))
                raise InputError(f"{self.name}: sample {position + row} is NaN or infinite")
            position += len(block)
            yield block / self.full_scale
        if not position:
            raise InputError(f"{self.name} is empty: it holds no samples")

    def looped(self) -> Iterator[Reals]:
        """The first channel's samples, over and over, as an emulated board's input takes them."""
        while True:
            yield from (block[:, 0] for block in self.within_full_scale().blocks())

    def _channel_number(self, choice: str | None) -> int | None:
        names = [name.casefold() for name in self.columns]
        if choice is None and len(names) > 1:
            raise InputError(
                f"{self.name} has {len(names)} columns of values ({', '.join(self.columns)}): "
                "choose one with --channel, by name or counting from 0, or give --channel mean"
            )
        if choice is None or choice == "mean":
            return None
        named = self._columns_named(choice)
        if choice.isdecimal() and int(choice) < self.channels:
            number = int(choice)
            if any(names[at].split()[0] == choice for at in named) and number not in named:
                warnings.warn(
                    f"--channel counts from 0, so {choice} is the column {self.columns[number]!r}",
                    stacklevel=2,
                )
            return number
        if len(named) == 1:
            return named[0]
        listed = f" ({', '.join(self.columns)})" if self.columns else ""
        raise InputError(
            f"{self.name} has {'more than one' if named else 'no'} channel {choice}: it has "
            f"{self.channels}{listed}, counted from 0"
        )

    def _columns_named(self, choice: str) -> list[int]:
        """By the whole name, or else by words of it, so that CH1 finds "CH1 (Volt)" and "CH1V"."""
        names, wanted = [name.casefold() for name in self.columns], choice.casefold()
        if wanted in names:
            return [names.index(wanted)]
        words = re.compile(rf"(?<!\w){re.escape(wanted)}(?:(?<=\d)v)?(?!\w)")
        return [at for at, name in enumerate(names) if wanted and words.search(name)]

    def mono(self, choice: str | None) -> "Signal":
        """One channel, by number or name, or else the mean of them all."""
        channel = self._channel_number(choice)

        def source() -> Iterator[Reals]:
            for block in self.source():
                with np.errstate(invalid="ignore"):  # blocks() reports it
                    mixed = block.mean(axis=1) if channel is None else block[:, channel]
                yield mixed[:, None]

        return replace(self, channels=1, source=source, columns=())

    def within_full_scale(self) -> "Signal":
        """For fixed point: refuses to be read if any sample would have to be clipped."""

        def source() -> Iterator[Reals]:
            for block in self.source():
                if np.isfinite(block).all() and abs(block).max(initial=0) > self.full_scale:
                    peak = max(abs(each).max(initial=0) for each in self.blocks()) * self.full_scale
                    raise InputError(
                        f"{self.name} peaks at {peak:.6g}, beyond the full scale of "
                        f"{self.full_scale:g}, and would be clipped: give --full-scale with the "
                        "value that should count as full scale"
                    )
                yield block

        return replace(self, source=source)

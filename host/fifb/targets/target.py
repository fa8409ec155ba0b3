"""A target runs any program over a stream of samples."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Reals
from ..core.choices import FLOAT, MODEL
from ..core.errors import InputError
from ..fixed.model import Model
from ..fixed.table import Frames, Words, in_channels
from ..programs.program import Program
from .connection import connect, split_baud
from .link.device import Device


@dataclass(frozen=True)
class Counts:
    saturations: int = 0
    """Samples or blocks in which a value was clamped, since the program was started."""
    retries: int = 0
    """Requests that had to be sent again, since the target was opened."""


class Target(ABC):
    """Call `start` before the other methods."""

    name: str
    """As `--target` gave it."""
    title: str
    """As a sentence names it, such as "the emulator"."""
    fixed_point: bool
    """If so, samples must lie within full scale, and the output has round-off noise."""
    program: Program

    @abstractmethod
    def start(self, program: Program) -> None:
        """Replaces whatever was running, and starts from silence."""

    @abstractmethod
    def process(self, samples: Reals) -> Iterator[Frames]:
        """Yields the frames that these samples complete, as they arrive.

        A program of several channels takes samples × channels.
        """

    @abstractmethod
    def change_settings(self, values: ArrayLike) -> None:
        """Changes the program's settings, such as an equaliser's gains, while it runs."""

    def counts(self) -> Counts:
        return Counts()


class FloatTarget(Target):
    """Runs a program's reference, in double precision."""

    name, title, fixed_point = FLOAT, "the float reference", False

    def start(self, program: Program) -> None:
        self.program, self._reference = program, program.reference()

    def process(self, samples: Reals) -> Iterator[Frames]:
        yield self._reference.process(in_channels(np.asarray(samples), self.program.channels))

    def change_settings(self, values: ArrayLike) -> None:
        self.program.apply_settings(self._reference, values)


class FixedTarget(Target):
    """Runs a program's table."""

    fixed_point = True
    device: Device | None = None

    @abstractmethod
    def process_words(self, samples: Reals) -> Iterator[Words]:
        """As `process`, but it yields the frames' integers."""

    def process(self, samples: Reals) -> Iterator[Frames]:
        return map(self.program.decode, self.process_words(samples))


class ModelTarget(FixedTarget):
    """Gives a device's bits at the host's speed."""

    name, title = MODEL, "the integer model"

    def start(self, program: Program) -> None:
        self.program, self._model = program, Model(program.table)

    def process_words(self, samples: Reals) -> Iterator[Words]:
        yield self._model.process(self.program.table.encode(samples))

    def change_settings(self, values: ArrayLike) -> None:
        self._model.set_gains(self.program.encode_settings(values))

    def counts(self) -> Counts:
        return Counts(self._model.saturations)


class DeviceTarget(FixedTarget):
    """The emulator or a board."""

    device: Device

    def __init__(self, device: Device, name: str) -> None:
        self.device, self.name, self.title = device, name, device.name

    def start(self, program: Program) -> None:
        self.program = program
        self.device.load(program.table)

    def process_words(self, samples: Reals) -> Iterator[Words]:
        return self.device.stream(self.program.table.encode(samples))

    def change_settings(self, values: ArrayLike) -> None:
        self.device.set_gains(self.program.encode_settings(values))

    def counts(self) -> Counts:
        return Counts(self.device.report().saturations, self.device.retries)


@contextlib.contextmanager
def open_fixed_target(name: str | FixedTarget) -> Iterator[FixedTarget]:
    """The target at "model", "emulator", "auto", a port or a pyserial URL, or one that is open."""
    if name == FLOAT:
        raise InputError(
            "this needs a device or its model: --target must be model, emulator, auto or a serial "
            "port, not float"
        )
    if isinstance(name, FixedTarget):
        yield name
    elif name == MODEL:
        yield ModelTarget()
    else:
        with connect(name) as device:
            yield DeviceTarget(device, split_baud(name)[0])


def open_target(name: str) -> contextlib.AbstractContextManager[Target]:
    """Any target that `--target` can name."""
    return contextlib.nullcontext(FloatTarget()) if name == FLOAT else open_fixed_target(name)

"""A pytest plugin that gives your own tests a device: the emulator, or a board with `--port`.

Turn it on with `pytest_plugins = ["fifb.testing"]` in your top conftest.py.
"""

from collections.abc import Iterator
from typing import Any, get_type_hints

import numpy as np
import pytest
from numpy.typing import ArrayLike

from .core.arrays import Reals, as_samples
from .core.bank import Bank
from .core.choices import EMULATOR, HOP, Choice
from .core.errors import InputError
from .fixed.table import Frames
from .io.signals import Signal
from .jobs.budget import budget
from .jobs.calling import checked
from .jobs.options import ProgramOptions, group_of
from .jobs.verify import verify
from .programs.program import Program
from .targets.target import FixedTarget, open_fixed_target
from .workflows.loading import load_program
from .workflows.run import suited_to

__all__ = ["Rig", "fifb_device"]


class Rig:
    """What the `fifb_device` fixture gives. Each method loads its bank and starts from silence.

    Parameters
    ----------
    device
        The fixture fills this in.
    """

    def __init__(self, device: FixedTarget) -> None:
        self._target = device

    def run(
        self,
        bank: Bank,
        samples: ArrayLike,
        *,
        hop: int = HOP,
        kernel: str | None = None,
        **options: Any,
    ) -> Frames:
        """Runs a bank on the device, as `fifb.analyze` does in float.

        Parameters
        ----------
        bank
            The bank to run.
        samples
            One channel at the bank's sample rate, with a full scale of 1. With the option
            `channels` it is samples × channels.
        hop
            Samples from one frame of band outputs to the next.
        kernel
            "direct", "wide" or "block". By default the fastest that is exact enough.
        **options
            Another program, by the options of `fifb verify`: for example
            ``meter=True, interval=0.5``, ``tuner=True`` or ``synthesis="sum", gain=["1000=-6"]``.

        Returns
        -------
        numpy.ndarray
            One row a frame, with a full scale of 1. A bank gives a complex output for each band,
            and an equaliser a sample. Other programs give named fields, as in ``frames["leq"]``.
        """
        target, program = self._target, _program(bank, hop, kernel, options)
        signal = Signal.of("the signal", _samples(samples, program.channels), bank.sample_rate)
        target.start(program)
        blocks = suited_to(target, signal).blocks()
        pieces = (block if program.channels > 1 else block[:, 0] for block in blocks)
        return np.concatenate([frames for piece in pieces for frames in target.process(piece)])

    def verify(
        self,
        bank: Bank,
        samples: ArrayLike,
        *,
        hop: int = HOP,
        kernel: str | None = None,
        **options: Any,
    ) -> dict[str, Any]:
        """Judges the device against the integer model, the float reference and the cycle budget.

        Parameters
        ----------
        bank, samples, hop, kernel, **options
            As for `run`.

        Returns
        -------
        dict
            What ``fifb verify --json`` prints. Its "passed" is the verdict.
        """
        given = _options(hop, kernel, options, target=self._target)
        return verify(bank, _samples(samples, options.get("channels")), **given).to_dict()

    def budget(
        self, bank: Bank, *, hop: int = HOP, kernel: str | None = None, **options: Any
    ) -> dict[str, Any]:
        """Counts the device's cycles.

        Parameters
        ----------
        bank, hop, kernel, **options
            As for `run`.

        Returns
        -------
        dict
            What ``fifb budget --json`` prints, such as "cycles_per_sample" and "fits".
        """
        return budget(bank, **_options(hop, kernel, options, target=self._target)).to_dict()


def _samples(samples: ArrayLike, channels: int | None) -> Reals:
    if channels in (None, 1):
        return as_samples(samples)
    if (shape := np.shape(samples))[1:] != (channels,):
        raise InputError(f"samples must have a column for each of {channels} channels, not {shape}")
    return as_samples(np.ravel(samples)).reshape(shape)


def _options(hop: int, kernel: str | None, options: dict[str, Any], **more: Any) -> dict[str, Any]:
    """The default hop is left unsaid, since only a bank of bands takes one."""
    return {"hop": None if hop == HOP else hop, "kernel": kernel or None, **options, **more}


def _program(bank: Bank, hop: int, kernel: str | None, options: dict[str, Any]) -> Program:
    given = checked(_options(hop, kernel, options), get_type_hints(ProgramOptions))
    return load_program(bank, None, group_of(Choice, given))


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption(
        "--port",
        default=EMULATOR,
        help="fifb's device: emulator, model, auto, a serial port or a pyserial URL; add "
        "@115200, say, for firmware that was flashed with a lower --baud",
    )


@pytest.fixture(scope="session")
def fifb_device(request: pytest.FixtureRequest) -> Iterator[Rig]:
    """One device for all the tests of a run.

    Parameters
    ----------
    request
        pytest fills this in. Its ``--port`` option chooses the device.

    Yields
    ------
    Rig
        Runs, verifies and times programs on that device.
    """
    with open_fixed_target(request.config.getoption("--port")) as target:
        yield Rig(target)

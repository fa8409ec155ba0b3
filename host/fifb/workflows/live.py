"""Live mode: the device samples its own input, and the host collects the frames."""

import contextlib
import functools
import math
import warnings
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..core.choices import Choice, Side
from ..core.errors import DeviceError, InputError, Notice
from ..core.multirate import at_rate
from ..fixed.table import Frames
from ..io.banks import load_bank
from ..programs import kind_of
from ..programs.program import Program
from ..targets.budget import MODEL_MARGIN, exercise
from ..targets.link.device import Device, Fetched
from ..targets.link.protocol import (
    MAX_LIVE_RATE,
    MAX_MICROPHONE_RATE,
    MICROPHONE_SETTLING,
    MIN_MICROPHONE_RATE,
    Feature,
    Status,
)
from ..targets.link.session import Refused, line_seconds
from .loading import with_files_read

_LINK_SHARE = 0.7  # of the link's bytes, for frames; framing, requests and pauses take the rest
_LINK_CYCLES_A_BYTE = 30
_POLL_S = 0.02


@dataclass(frozen=True)
class Input:
    """What differs between the board's two inputs."""

    name: str
    lowest_rate: int
    highest_rate: int
    bits: int
    settling: int
    """The samples that the board discards at the start."""
    cycles: int
    """To make one sample ready for the program."""


_PIN = Input("live mode", 1, MAX_LIVE_RATE, 12, 0, 8)
_MICROPHONE = Input(
    "a microphone", MIN_MICROPHONE_RATE, MAX_MICROPHONE_RATE, 24, MICROPHONE_SETTLING, 24
)


def input_of(microphone: Side | None) -> Input:
    return _MICROPHONE if microphone else _PIN


@dataclass(frozen=True)
class Batch:
    frames: Frames
    """One that the device had to drop is NaN, so that the others keep their times."""
    received: NDArray[np.bool_]
    """For each frame, whether it was not dropped."""
    overruns: int
    """Since the last batch."""


@dataclass
class Tally:
    """The counts so far, which `stream` keeps up to date."""

    frames: int = 0
    """Including those that were dropped."""
    dropped: int = 0
    overruns: int = 0
    saturations: int = 0


@dataclass(frozen=True)
class Request:
    bank: str
    sample_rate: float | None
    choice: Choice
    force: bool
    """Whether to run a program that cannot keep up."""
    microphone: Side | None = None
    """Its slot. With none, the input is the ADC's pin."""


def prepare(device: Device, request: Request) -> Program:
    """Makes the program for the nearest sample rate that the device's input can give."""
    source, kind = request.bank, kind_of(request.choice)
    load = functools.partial(load_bank, outline_masks=kind.designs_masks)
    if not device.identity.features & Feature.DMA:
        raise DeviceError(f"{device.name} has no DMA, so it cannot sample its input")
    bank, own = load(source, request.sample_rate), input_of(request.microphone)
    if not own.lowest_rate <= bank.sample_rate <= own.highest_rate:
        raise InputError(
            f"{own.name} samples at {own.lowest_rate} to {own.highest_rate} Hz, not "
            f"{bank.sample_rate:g}"
        )
    clock, wanted = device.identity.sample_clock_hz, bank.sample_rate
    rate = (
        device.microphone_rate(round(wanted))
        if request.microphone
        else clock / round(clock / wanted)
    )
    if not device.identity.features & Feature.CRYSTAL:
        warnings.warn(
            f"{device.name} has no clock from the ST-LINK, so its sample rate is only within 1%",
            Notice,
            stacklevel=2,
        )
    if rate != bank.sample_rate:
        try:
            with warnings.catch_warnings(record=True) as notices:
                nominal, bank = bank, load(source, rate)
            if len(bank.bands) != len(nominal.bands):  # otherwise they have been given already
                for notice in notices:
                    warnings.warn(notice.message, Notice, stacklevel=2)
        except InputError:  # a designed bank, or a spec with a rate, cannot be redesigned
            shift = 1e6 * (rate / bank.sample_rate - 1)
            warnings.warn(
                f"the true sample rate moves every band by {shift:+.0f} ppm", Notice, stacklevel=2
            )
            bank = at_rate(bank, rate)
    program = kind.for_live(bank, with_files_read(request.choice))
    while _link_load(device, program) > 1 and (slower := program.with_fewer_frames()):
        program = slower
    if program.table.sample_bits < own.bits:
        warnings.warn(
            f"this bank takes only the upper {program.table.sample_bits} of the microphone's "
            f"{own.bits} bits; a meter or a multirate bank takes them all",
            Notice,
            stacklevel=2,
        )
    if not request.force:
        _check_fit(device, program, own)
    return program


def _traffic(program: Program) -> float:
    """Bytes a second."""
    return (program.table.frame_bytes + 4) * program.bank.sample_rate / program.table.hop


def _link_load(device: Device, program: Program) -> float:
    """The frames' share of what the link can carry."""
    return _traffic(program) * line_seconds(1, device.baud) / _LINK_SHARE


def _check_fit(device: Device, program: Program, own: Input) -> None:
    """Refuses what would overrun the processor or the link."""
    hop, rate, traffic = program.table.hop, program.bank.sample_rate, _traffic(program)
    if (load := _link_load(device, program)) > 1:
        longer = (
            f"a --hop of {math.ceil(hop * load)}"
            if "hop" in program.options
            else f"an --interval of {1.3 * hop * load / rate:.2g}"  # such frames grow a little too
        )
        raise InputError(
            f"{rate / hop:.0f} frames a second are {traffic / 1e3:.1f} kB/s, and the link carries "
            f"{traffic / load / 1e3:.1f}: use {longer} or more, or --force"
        )
    report = exercise(device, program.for_timing().table)
    cycles = report.bank_cycles / report.samples + own.cycles + _LINK_CYCLES_A_BYTE * traffic / rate
    available = device.identity.clock_hz / rate
    if cycles * (1 + MODEL_MARGIN * device.identity.emulated) >= available:
        raise InputError(
            f"the bank does not fit in real time: it takes {cycles:.0f} cycles a sample with the "
            f"link, of {available:.0f} less a margin; use a lower --sample-rate, fewer "
            "bands, the block kernel, or --force"
        )


def _start(device: Device, rate: float, microphone: Side | None) -> None:
    if not microphone:
        device.start_live(round(device.identity.sample_clock_hz / rate))
        return
    # The device takes whole hertz, and gives the nearest rate that it can. Of the two around that
    # rate, one at least leads back to it.
    hertz = min(math.floor(rate), math.ceil(rate), key=lambda near: _miss(device, near, rate))
    device.start_microphone(hertz, microphone)


def _miss(device: Device, hertz: int, rate: float) -> float:
    return abs(device.microphone_rate(hertz) - rate)


def _fetch(device: Device, microphone: Side | None) -> Fetched:
    try:
        return device.fetch()
    except Refused as refusal:
        if refusal.status != Status.NO_MICROPHONE:
            raise
        other = next(side for side in Side if side != microphone)
        raise DeviceError(
            f"no microphone drives the {microphone} slot of {device.name}: try --microphone "
            f"{other}, and check its power and that WS is on PB12, SCK on PB13 and SD on PB15"
        ) from refusal


def stream(
    device: Device,
    program: Program,
    microphone: Side | None,
    frames: float,
    tally: Tally,
    warm_up: int = 0,
) -> Generator[Batch]:
    """Runs the program live, and yields batches until there have been `frames` after `warm_up`.

    A batch comes about every 20 ms, and may be empty.
    """
    device.load(program.table)
    _start(device, program.bank.sample_rate, microphone)
    try:
        while tally.frames + 1 <= frames:
            fetched = _fetch(device, microphone)
            expected = np.uint32((warm_up + tally.frames) & 0xFFFFFFFF)
            places = (fetched.numbers - expected).view(np.int32)
            count = int(min(places.max(initial=-1) + 1, frames - tally.frames))
            wanted = (places >= 0) & (places < count)
            decoded = program.decode(fetched.frames[wanted])
            output = np.full((count, *decoded.shape[1:]), np.nan, decoded.dtype)
            output[places[wanted]] = decoded
            overruns, tally.overruns = fetched.overruns - tally.overruns, fetched.overruns
            tally.frames += count
            tally.dropped += count - len(decoded)
            yield Batch(output, np.isin(np.arange(count), places), overruns)
            if not fetched.still_queued:
                device.pause(_POLL_S)
    except DeviceError:
        raise
    except BaseException:
        with contextlib.suppress(DeviceError):
            tally.saturations = device.stop_live()
        raise
    tally.saturations = device.stop_live()

"""`fifb.verify`."""

import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from ..core.choices import EMULATOR, Choice, Reading
from ..core.errors import InputError
from ..io.axes import sensor_of
from ..io.channels import one_channel
from ..io.inputs import open_channels, open_input, open_signal
from ..io.signals import Signal
from ..io.source import progress_bar
from ..io.supply import wiring_in
from ..programs import kind_of
from ..programs.vibration import BEARING_INTERVAL_S, SENSOR_G, SHORTEST_S, VibrationProgram
from ..report.text import check_lines, wrapped
from ..report.verdict import Verdict
from ..targets.target import open_fixed_target
from ..workflows import verify as workflow
from ..workflows.loading import load_program
from ..workflows.response import measure_response
from . import options as shared
from .calling import job
from .options import BankSource, FilePath, SignalSource
from .result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def verdict_result(verdict: Verdict, bank: str, page: Path | None) -> Result:
    lines = [
        *wrapped(f"{verdict.outcome}: {bank} on {verdict.device}, {verdict.program.describe()}"),
        *check_lines(verdict.checks()),
        *[f"Retries: {verdict.counts.retries}"] * bool(verdict.counts.retries),
        *[f"Report: {page}"] * bool(page),
    ]

    def figure() -> "Figure":
        from ..report.verification_page import summary_figure

        return summary_figure(verdict)

    return Result(verdict.as_dict(), lambda: lines, figure)


def _for_a_machine(choice: Choice, signal: SignalSource, reading: Reading) -> tuple[Signal, Choice]:
    """A log in g or m/s² meets the sensor's range, and a short input is one interval."""
    sound = open_input(signal, reading)
    sound = one_channel(sound, "mean") if choice.channels in (None, 1) else sound
    if not sound.has_one_unit:
        raise InputError(f"the axes of {sound.name} must share one scale and one unit")
    if sound.has_units and not sound.is_sound and sound.full_scale == 1:
        sound = replace(sound, room=(choice.sensor or SENSOR_G) / sensor_of(sound))
    if sound.has_units and choice.sensor is None:
        choice = replace(choice, sensor=sensor_of(sound))
    if choice.interval is None and choice.bearing:
        seconds = math.floor(10 * sound.length / sound.sample_rate) / 10
        choice = replace(choice, interval=min(max(seconds, SHORTEST_S), BEARING_INTERVAL_S))
    return sound, choice


def _input_for(choice: Choice, signal: SignalSource, reading: Reading) -> tuple[Signal, Choice]:
    """The input, and the options as the device has them: in channels and parts of full scale."""
    if kind_of(replace(choice, channels=None)) is VibrationProgram:
        return _for_a_machine(choice, signal, reading)
    if choice.voltage is None and choice.current is None:
        sound = (open_signal if choice.channels in (None, 1) else open_channels)(signal, reading)
    else:
        sound = open_channels(signal, reading)
        wiring = wiring_in(sound, choice.voltage, choice.current, reading)
        if choice.channels is None:
            sound, wiring = sound.picked(wiring.slots), wiring.packed()
        texts = (",".join(map(str, slots)) or None for slots in (wiring.voltages, wiring.currents))
        choice = replace(choice, voltage=next(texts), current=next(texts))
    if choice.nominal is not None and sound.has_units:
        first = int((choice.voltage or "0").split(",")[0])
        choice = replace(choice, nominal=choice.nominal / float(sound.sizes()[first]))
    return sound, choice


@job
def verify(
    bank: BankSource,
    signal: SignalSource,
    sample_rate: float | None = None,
    *,
    report: FilePath | None = None,
    tolerance: float | None = None,
    clock: float | None = None,
    target: str = EMULATOR,
    **options: Unpack[shared.VerifyOptions],
) -> Result:
    """Judges a device against the integer model, float and the budget, as `fifb verify` does.

    Parameters
    ----------
    bank
        A preset such as "piano", a spec, a bank file or a `Bank`.
    signal
        A path, or an array of samples or of samples × channels. It is run as the device would
        get it, so it must lie within full scale.
    sample_rate
        In Hz, for an array or a file that has no rate of its own.
    report
        A self-contained .html page to write.
    tolerance
        The largest error allowed, in dBFS. By default -70, or -60 for the direct kernel.
    clock
        The processor's, in Hz. By default the device's.
    target
        "emulator", "model", "auto", a serial port or a pyserial URL.
    **options
        The command's others: the program, as in ``meter=True, interval=0.5``, and how to read
        the signal.

    Returns
    -------
    Result
        Its `passed` is the verdict. A failure raises nothing.

    Examples
    --------
    >>> import numpy as np, fifb
    >>> noise = np.random.default_rng(0).uniform(-0.5, 0.5, 8000)
    >>> fifb.verify("thesis-16", noise, 8000, target="model").passed
    True
    """
    reading = shared.reading_for(bank, signal, sample_rate, options)
    page = shared.output_path(report, [".html", ".htm"], signal, bank)
    choice = shared.group_of(Choice, options)
    sound, choice = _input_for(choice, signal, reading)
    program = load_program(bank, sound.sample_rate, choice)
    limits = workflow.Limits(tolerance, clock)
    with (
        open_fixed_target(shared.target_at(target, options)) as opened,
        progress_bar("Verifying", sound.length) as progress,
    ):
        verdict = workflow.verify(opened, program, sound, limits, progress)
        response = measure_response(opened, program) if page else None
    if page:
        from ..report.verification_page import write_page

        write_page(page, replace(verdict, response=response), shared.bank_name(bank), sound.title)
    return verdict_result(verdict, shared.bank_name(bank), page)

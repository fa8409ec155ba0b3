"""`fifb.mains`."""

import tempfile
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from ..core.choices import MODEL, Reading
from ..io.banks import load_bank
from ..io.channels import one_channel
from ..io.inputs import open_input
from ..io.scaling import with_room
from ..io.source import progress_bar
from ..programs.mains.design import nominal_of
from ..report import mains as report
from ..targets.target import open_target
from ..workflows.mains import Survey
from ..workflows.run import suited_to
from . import options as shared
from .calling import job, notice, notice_saturations
from .options import BankSource, FilePath, SignalSource
from .result import LongList, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_IN_MEMORY = 1 << 16  # bytes of windows


@job
def mains(
    signal: SignalSource,
    sample_rate: float | None = None,
    *,
    bank: BankSource = "mains-50",
    window: float = 10.0,
    output: FilePath | None = None,
    plot: FilePath | None = None,
    target: str = MODEL,
    **options: Unpack[shared.ReadingOptions],
) -> Result:
    """Measures a power line's frequency, rms and harmonics, as `fifb mains` does.

    Parameters
    ----------
    signal
        A path, or an array of samples or of samples × channels. Volts need no option.
    sample_rate
        In Hz, for an array or a file that has no rate of its own.
    bank
        "mains-50", "mains-60", or a spec or a bank of harmonics.
    window
        Seconds for each result.
    output, plot
        A .csv to write, and a .png, .svg or .pdf.
    target
        "float", "model", "emulator", "auto", a serial port or a pyserial URL.
    **options
        How to read the signal: `channel`, `scale`, `unit` and the rest of the command's.

    Returns
    -------
    Result
        Its `windows` each have `frequency_hz`, `rms`, `thd`, `harmonics_rms` and more.

    Examples
    --------
    >>> import numpy as np, fifb
    >>> angle = 2 * np.pi * 50.1 * np.arange(8000) / 8000
    >>> (found,) = fifb.mains(325 * np.sin(angle) + 13 * np.sin(5 * angle), 8000).windows
    >>> round(found.frequency_hz, 2), round(found.rms), round(100 * found.thd, 1)
    (50.1, 230, 4.0)
    """
    reading = shared.group_of(Reading, options, sample_rate=sample_rate)
    csv, picture = shared.output_path(output, [".csv"], signal), shared.plot_path(plot, signal)
    line = with_room(one_channel(open_input(signal, reading), "first"), reading)
    designed, target = load_bank(bank, line.sample_rate), shared.target_at(target, options)
    with open_target(target) as opened:
        with progress_bar("Reading", line.length) as progress:
            survey = Survey(designed, suited_to(opened, line), window, progress)
        scratch = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        windows = report.Windows(survey.program, line, scratch)
        weakref.finalize(windows, scratch.close)
        with progress_bar("Measuring", survey.length) as progress:
            survey.measure(opened, windows, progress)
        saturations = opened.counts().saturations
    if csv:
        report.write_csv(csv, windows)
    notice(*report.notices(windows, opened.fixed_point))
    if not windows.flagged["locked"]:
        survey.warn_of_another_line()
    notice_saturations(saturations)
    units, title, channel = windows.units, line.title, line.channel

    def lines() -> Iterator[str]:
        unit = units.name or ("the input's units" if units.known else "parts of full scale")
        yield f"{title}, from {target}; rms in {unit}"
        yield from report.text_lines(windows)

    def figure() -> "Figure":
        from ..report.mains_figure import mains_figure

        return mains_figure(windows, Path(title).name)

    values = {
        "centers": [nominal_of(designed) * (k + 1) for k in range(windows.orders)],
        "target": target,
        "saturations": saturations,
        "channel": channel,
        "unit": units.name,
        "windows": LongList(lambda: report.as_dicts(windows)),
    }
    return Result(values, lines, figure)._plotted_to(picture)

"""`fifb mains`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ..core.choices import MODEL, Reading
from . import console
from .options import Input, Json, Plot, Target


def mains(
    source: Input,
    reading: Reading,
    bank: Annotated[
        str, Option(help="mains-50, mains-60, or a spec or a bank of harmonics.")
    ] = "mains-50",
    window: Annotated[float, Option(help="Seconds for each result.")] = 10.0,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Write every window and order to this .csv.")
    ] = None,
    plot: Plot = None,
    target: Target = MODEL,
    as_json: Json = False,
) -> None:
    """Measure a power line's frequency, rms and harmonics.

    The rms values are in the file's own values, or in the units that --scale and --unit give.
    """
    from ..jobs.mains import mains

    result = mains(
        source, bank=bank, window=window, output=output, plot=plot, target=target, **vars(reading)
    )
    console.show_result(result, as_json)

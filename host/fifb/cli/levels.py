"""`fifb levels`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from ..core.choices import MODEL, Reading, Weighting
from . import console
from .options import (
    BANK_HELP,
    INPUT_HELP,
    CorrectionFile,
    CorrectionKind,
    Json,
    Plot,
    Sensitivity,
    Target,
)


def levels(
    sources: Annotated[list[Path], Argument(metavar="INPUT...", help=INPUT_HELP)],
    reading: Reading,
    bank: Annotated[str, Option(help=BANK_HELP)] = "third-octave",
    weighting: Annotated[
        Weighting, Option(case_sensitive=False, help="For the bands and their total.")
    ] = Weighting.Z,
    time_weighting: Annotated[
        Literal["fast", "slow"], Option(help="For the bands' maximum and minimum.")
    ] = "fast",
    interval: Annotated[
        float | None, Option(help="Also give the levels every so many seconds, up to a day.")
    ] = None,
    calibration: Annotated[Path | None, Option(help="A recording of a reference tone.")] = None,
    calibration_level: Annotated[
        float | None, Option(help="That tone's level in dB; 94 by default.")
    ] = None,
    sensitivity: Sensitivity = None,
    correction: CorrectionFile = None,
    correction_kind: CorrectionKind = None,
    output: Annotated[Path | None, Option("--output", "-o", help="A .csv to write.")] = None,
    plot: Plot = None,
    target: Target = MODEL,
    as_json: Json = False,
) -> None:
    """Measure sound levels: LAeq, maxima, peaks and percentiles, and then the bands.

    A full-scale sine is 0 dBFS, unless it is calibrated.
    """
    from ..jobs.levels import levels

    result = levels(
        sources,
        bank=bank,
        weighting=weighting.value,
        time_weighting=time_weighting,
        interval=interval,
        calibration=calibration,
        calibration_level=calibration_level,
        sensitivity=sensitivity,
        correction=correction,
        correction_kind=correction_kind,
        output=output,
        plot=plot,
        target=target,
        **vars(reading),
    )
    console.show_result(result, as_json)

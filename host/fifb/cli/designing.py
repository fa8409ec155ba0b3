"""Commands that work on a bank alone."""

from pathlib import Path
from typing import Annotated

from typer import Option

from . import console
from .options import BankName, Json, SampleRate


def design(
    bank: BankName,
    output: Annotated[Path | None, Option("--output", "-o", help="The .json to write.")] = None,
    plot: Annotated[Path | None, Option(help="Draw the responses to a .png, .svg or .pdf.")] = None,
    sample_rate: SampleRate = None,
    as_json: Json = False,
) -> None:
    """Design a bank, and print a summary."""
    from ..io.banks import load, save
    from ..io.files import check_output

    if output:
        check_output(output, [".json"], [bank])
    if plot:
        from ..report import figures

        check_output(plot, figures.SUFFIXES)
    designed = load(bank, sample_rate)
    centers = designed.band_centers
    if plot:
        figures.save_figure(figures.response_figure(designed), plot)
    if output:
        save(designed, output)
    result = {
        "method": designed.method,
        "sample_rate": designed.sample_rate,
        "resonators": designed.centers.size,
        "centers": centers.tolist(),
    }
    lines = [
        f"{bank}: {designed.method} design at {designed.sample_rate:g} Hz",
        f"  {designed.centers.size} resonators, {centers.size} bands from {centers[0]:.5g} to "
        f"{centers[-1]:.5g} Hz",
        *(f"  wrote {path}" for path in (output, plot) if path),
    ]
    console.show(as_json, result, lines)

"""`fifb export`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ..core.choices import (
    Choice,
)
from . import console
from .options import (
    BankName,
    Json,
    SampleRate,
)


def export(
    bank: BankName,
    output: Annotated[Path, Option("--output", "-o", help="The folder to write into.")],
    choice: Choice,
    name: Annotated[
        str | None, Option(help="The prefix of the C names. By default from BANK.")
    ] = None,
    sample_rate: SampleRate = None,
    as_json: Json = False,
) -> None:
    """Write C sources for your own firmware."""
    from ..jobs.export import export_c

    result = export_c(bank, output, name=name, sample_rate=sample_rate, **vars(choice))
    console.show_result(result, as_json)

"""`fifb run`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ..core.choices import (
    EMULATOR,
    HOP,
    Reading,
)
from . import console
from .options import (
    BankName,
    Hop,
    Input,
    Json,
    KernelChoice,
    Target,
)


def run(
    bank: BankName,
    source: Input,
    output: Annotated[Path, Option("--output", "-o", help="The .npz or .csv to write.")],
    reading: Reading,
    target: Target = EMULATOR,
    hop: Hop = HOP,
    kernel: KernelChoice = None,
    as_json: Json = False,
) -> None:
    """Run a bank over a signal, and write the band outputs."""
    from ..jobs.run import run

    result = run(
        bank,
        source,
        hop=hop,
        kernel=kernel.value if kernel else None,
        output=output,
        target=target,
        **vars(reading),
    )
    console.show_result(result, as_json)

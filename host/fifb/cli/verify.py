"""`fifb verify`."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from ..core.choices import (
    EMULATOR,
    Choice,
    Reading,
)
from . import console
from .options import (
    BankName,
    Clock,
    FixedTarget,
    Input,
    Json,
)


def verify(
    bank: BankName,
    source: Input,
    choice: Choice,
    reading: Reading,
    report: Annotated[Path | None, Option(help="Also write a self-contained .html page.")] = None,
    target: FixedTarget = EMULATOR,
    tolerance: Annotated[
        float | None,
        Option(help="The largest error allowed, in dBFS. By default -70, or -60 for direct."),
    ] = None,
    clock: Clock = None,
    as_json: Json = False,
) -> None:
    """Judge a device against the model, float and the budget."""
    from ..jobs.verify import verify

    result = verify(
        bank,
        source,
        report=report,
        tolerance=tolerance,
        clock=clock,
        target=target,
        **vars(choice),
        **vars(reading),
    )
    console.show_result(result, as_json)
    raise Exit(0 if result.passed else 1)

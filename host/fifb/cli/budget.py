"""`fifb budget`."""

from typing import Annotated

from typer import Exit, Option

from ..core.choices import (
    EMULATOR,
    Choice,
    Core,
)
from . import console
from .options import (
    BankName,
    DeviceTarget,
    Json,
    SampleRate,
)


def budget(
    bank: BankName,
    choice: Choice,
    core: Annotated[
        Core, Option(help="The processor. All but cortex-m4 are emulated, and run the C export.")
    ] = Core.CORTEX_M4,
    clock: Annotated[
        float | None,
        Option(help="The processor's clock in Hz. By default the device's; other cores have none."),
    ] = None,
    sample_rate: SampleRate = None,
    target: DeviceTarget = EMULATOR,
    as_json: Json = False,
) -> None:
    """Count cycles, and say whether a bank runs in real time."""
    from ..jobs.budget import budget

    result = budget(
        bank, core=core.value, clock=clock, sample_rate=sample_rate, target=target, **vars(choice)
    )
    console.show_result(result, as_json)
    raise Exit(1 if result.fits is False else 0)

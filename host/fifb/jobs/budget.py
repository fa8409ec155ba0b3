"""`fifb.budget`."""

from typing import TYPE_CHECKING, Literal, Unpack

from ..core.choices import EMULATOR, Choice, Core
from ..report.budget import budget_lines
from ..targets.budget import Budget
from ..targets.cores.budget import CoreBudget
from ..targets.target import Target
from ..workflows import budget as workflow
from ..workflows.loading import load_program
from . import options as shared
from .calling import job
from .options import BankSource
from .result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@job
def budget(
    bank: BankSource,
    *,
    core: Literal["cortex-m4", "cortex-m0plus", "cortex-m3", "rv32imc"] = "cortex-m4",
    clock: float | None = None,
    sample_rate: float | None = None,
    target: str = EMULATOR,
    **options: Unpack[shared.BudgetOptions],
) -> Result:
    """Counts a program's cycles, and says whether it runs in real time, as `fifb budget` does.

    Parameters
    ----------
    bank
        A preset such as "piano", a spec, a bank file or a `Bank`.
    core
        The processor. All but the Cortex-M4 are only emulated, and run the C export.
    clock
        In Hz. By default the device's; the other cores have none.
    sample_rate
        In Hz, for a preset or a spec that has none.
    target
        "emulator", whose cycles are modelled, or "auto", a serial port or a pyserial URL.
    **options
        The command's others, which choose the program, as in ``meter=True``.

    Returns
    -------
    Result
        With `cycles_per_sample`, `fits`, `table_bytes` and more.

    Examples
    --------
    >>> import fifb
    >>> fifb.budget("thesis-16").fits, fifb.budget("thesis-16", clock=1e5).fits
    (True, False)
    """
    program = load_program(bank, sample_rate, shared.group_of(Choice, options))
    cost: Budget | CoreBudget
    target = shared.target_at(target, options)
    name = target.name if isinstance(target, Target) else target
    if Core(core) is Core.CORTEX_M4:
        cost, where = workflow.on_device(program, target, clock)
    else:
        cost = workflow.on_core(program, Core(core), name, clock)
        where = f"an emulated {cost.name}"

    def figure() -> "Figure":
        from ..report.budget_figure import budget_figure

        return budget_figure(cost, program.parts)

    lines = budget_lines(cost, shared.bank_name(bank), where, program.parts)
    return Result({**cost.as_dict(), "target": name}, lambda: lines, figure)

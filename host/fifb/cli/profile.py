"""`fifb profile`."""

from typing import Annotated

from typer import Option

from ..core.choices import Choice
from ..core.errors import InputError
from ..report import text
from . import console
from .options import BankName, Json, SampleRate


def profile(
    bank: BankName,
    choice: Choice,
    function: Annotated[str | None, Option(help="List this function's instructions.")] = None,
    sample_rate: SampleRate = None,
    as_json: Json = False,
) -> None:
    """Show the emulator's cycles by function or by instruction."""
    from ..workflows import profile as workflow
    from ..workflows.loading import load_program

    program = load_program(bank, sample_rate, choice).for_timing()
    found = workflow.profile(program.table)
    if function is None:
        rows = [["function", "modelled cycles a sample"]]
        rows += [
            [name, f"{found.per_sample(lines):.2f}"] for name, lines in found.functions.items()
        ]
    elif function in found.functions:
        rows = [["address", "instruction", "runs", "cycles each", "modelled cycles a sample"]]
        rows += [
            [
                f"{line.instruction.address:#010x}",
                line.instruction.text,
                str(line.count),
                f"{line.cycles / line.count:.2f}",
                f"{found.per_sample([line]):.3f}",
            ]
            for line in found.functions[function]
        ]
    else:
        raise InputError(f"no function {function!r} ran; these did: {', '.join(found.functions)}")
    sound = "noise" if program.table.busiest is None else "its busiest input"
    footer = [
        f"{bank} on the emulator, {program.describe()}, over {found.samples} samples of {sound}",
        f"The program takes {found.program_cycles / found.samples:.1f} cycles a sample. "
        "All others are the test firmware's.",
    ]
    console.show(as_json, found.as_dict(), [*text.table(rows, left=2 if function else 1), *footer])

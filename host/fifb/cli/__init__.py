"""The `fifb` command.

Commands import what they need when they run, so that help and usage errors come at once.
"""

import functools
import sys
from collections.abc import Callable
from importlib import metadata
from typing import Annotated

import typer

from ..core.errors import DeviceError, InputError
from ..io.source import progress_shown
from . import (
    budget,
    console,
    demo,
    design,
    emulate,
    equalize,
    export,
    flash,
    inspect,
    levels,
    live,
    mains,
    profile,
    reproduce,
    run,
    streams,
    tune,
    verify,
    vibration,
)
from .interrupts import run_interruptibly
from .options import expand_groups

_INTERRUPTED, _PIPE_CLOSED = 130, 141  # as a shell reports SIGINT and SIGPIPE

app = typer.Typer(
    help="Verified fixed-point filter banks for microcontrollers.",
    epilog="Exit status: 0 fine, 1 a check failed, 2 bad input, 3 a device or toolchain problem, "
    "above 128 stopped by a signal.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    demo.demo,
    design.design,
    inspect.inspect,
    run.run,
    verify.verify,
    budget.budget,
    profile.profile,
    levels.levels,
    mains.mains,
    vibration.vibration,
    tune.tune,
    equalize.equalize,
    export.export,
    flash.flash,
    live.live,
    emulate.emulate,
    reproduce.reproduce,
):
    app.command()(expand_groups(command))


@app.callback(invoke_without_command=True)
def _before(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if version or context.invoked_subcommand is None:
        print(f"fifb {metadata.version('fifb')}" if version else context.get_help())
        raise typer.Exit


def main(arguments: list[str] | None = None) -> int:
    """Runs a command line, and returns its exit status. A failure is one line on standard error."""
    with streams.prepared():
        status = run_interruptibly(lambda: _run(arguments))
        return _fail("interrupted", status) if 128 < status != _PIPE_CLOSED else status


@functools.cache
def _commands() -> Callable[..., int | None]:
    """Made once, as reading every command's options takes longer than many commands do."""
    return typer.main.get_command(app)


def _run(arguments: list[str] | None) -> int:
    output = sys.stdout
    try:
        with console.warnings_as_notices(), progress_shown(console.progress):
            status = int(_commands()(arguments, prog_name="fifb", standalone_mode=False) or 0)
        output.flush()
    except typer.TyperException as error:
        return _fail(f"{_usage_error(error)} (see --help)", 2)
    except InputError as error:
        return _fail(str(error), 2)
    except DeviceError as error:
        return _fail(str(error), 3)
    except (KeyboardInterrupt, typer.Abort):
        return _INTERRUPTED
    except (OSError, SystemExit) as error:
        # typer makes a SystemExit of a closed pipe.
        if any(isinstance(each, BrokenPipeError) for each in (error, error.__context__)):
            streams.discard(output)
            return _PIPE_CLOSED
        if isinstance(error, SystemExit):
            raise
        try:
            output.flush()
        except OSError:
            streams.discard(output)
        return _fail(str(error), 2)
    return status


def _usage_error(error: typer.TyperException) -> str:
    """Where a command takes BANK and INPUT, a lone argument is as likely to be the input."""
    message, context = error.format_message(), getattr(error, "ctx", None)
    if context and message.startswith("Missing argument 'INPUT'") and "bank" in context.params:
        given = context.params["bank"]
        if any(each.metavar == "BANK" for each in context.command.params):
            return (
                f"{context.info_name} needs BANK and then INPUT, as in `fifb {context.info_name} "
                f"third-octave in.wav`, and only {given} was given"
            )
    return message


def _fail(message: str, status: int) -> int:
    console.notice(f"error: {' '.join(message.split())}")
    return status

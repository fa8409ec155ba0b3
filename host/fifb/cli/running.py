"""Commands that run a bank."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from ..defaults import HOP, TARGET
from ..errors import InputError
from . import console
from .options import (
    BankName,
    Channel,
    Clock,
    DeviceTarget,
    FullScale,
    Hop,
    Input,
    Json,
    KernelChoice,
    SampleRate,
    Target,
)

if TYPE_CHECKING:
    from ..workflows.verify import Verdict


def run(
    bank: BankName,
    source: Input,
    output: Annotated[Path, Option("--output", "-o", help="The .npz or .csv to write.")],
    target: Target = TARGET,
    hop: Hop = HOP,
    kernel: KernelChoice = None,
    channel: Channel = None,
    sample_rate: SampleRate = None,
    full_scale: FullScale = 1.0,
    as_json: Json = False,
) -> None:
    """Run a bank over a signal, and write the band outputs."""
    from ..io import results
    from ..io.files import check_output
    from ..io.inputs import open_signal
    from ..workflows.run import Run, run_to_file

    check_output(output, results.SUFFIXES, [source, bank])
    signal = open_signal(source, sample_rate, full_scale).mono(channel)
    designed = console.load_bank(bank, signal.sample_rate)
    with console.progress("Running", signal.length) as progress:
        done = run_to_file(designed, signal, output, hop, Run(target, kernel), progress)
    if done.saturations:
        console.notice(f"warning: {done.saturations} saturations spoil the output; lower the input")
    line = f"{output}: {done.frames} frames of {len(designed.bands)} bands, from {target}"
    if done.kernel:
        line += f" ({done.kernel} kernel, {done.saturations} saturations, {done.retries} retries)"
    console.show(
        as_json, {"output": str(output), "bands": len(designed.bands), **vars(done)}, [line]
    )


def verify(
    bank: BankName,
    source: Input,
    report: Annotated[Path | None, Option(help="Also write a self-contained .html page.")] = None,
    target: DeviceTarget = TARGET,
    hop: Hop = HOP,
    kernel: KernelChoice = None,
    channel: Channel = None,
    tolerance: Annotated[
        float | None,
        Option(help="The largest error allowed, in dBFS. By default -70, or -60 for direct."),
    ] = None,
    clock: Clock = None,
    sample_rate: SampleRate = None,
    full_scale: FullScale = 1.0,
    as_json: Json = False,
) -> None:
    """Judge a device against the model, float and the budget."""
    from ..io.files import check_output
    from ..io.inputs import open_signal
    from ..workflows import verify as workflow

    if report:
        check_output(report, [".html", ".htm"], [source, bank])
    signal = open_signal(source, sample_rate, full_scale).mono(channel)
    designed = console.load_bank(bank, signal.sample_rate)
    with console.progress("Verifying", signal.length) as progress:
        verdict = workflow.verify(
            designed,
            signal,
            target,
            hop,
            kernel,
            tolerance_dbfs=tolerance,
            clock_hz=clock,
            progress=progress,
        )
    _conclude(verdict, bank, signal.name, report, as_json)


def demo(
    source: Annotated[
        Path | None, Option("--input", help="A sound file to use instead of a made-up signal.")
    ] = None,
    folder: Annotated[Path, Option(help="Where to leave the report.")] = Path("build/demo"),
    target: DeviceTarget = TARGET,
) -> None:
    """Design a bank, build the firmware, run it and judge it."""
    from ..io.banks import save
    from ..io.inputs import open_signal
    from ..report.figures import save_figure
    from ..report.verification import summary_figure
    from ..workflows import verify as workflow
    from ..workflows.demo import demo_signal

    signal = open_signal(source).mono(None) if source else demo_signal()
    name = "piano-88" if signal.sample_rate >= 11025 else "thesis-16"
    bank = console.load_bank(name, signal.sample_rate)
    with console.progress("Verifying", signal.length) as progress:
        verdict = workflow.verify(bank, signal, target, HOP, progress=progress)
    folder.mkdir(parents=True, exist_ok=True)
    save(bank, folder / "bank.json")
    save_figure(summary_figure(verdict), folder / "summary.png")
    _conclude(verdict, name, signal.name, folder / "report.html", False)


def _conclude(
    verdict: "Verdict", bank: str, source: str, report: Path | None, as_json: bool
) -> None:
    table = verdict.quantized.table
    lines = [
        f"{'PASS' if verdict.passed else 'FAIL'}: {bank} on {verdict.device}, {table.kernel} "
        f"kernel, hop {table.hop}, {verdict.retries} retries",
        *console.check_lines(verdict.checks()),
    ]
    if report:
        from ..report.verification import write_page

        write_page(report, verdict, bank, source)
        lines.append(f"Report: {report}")
    console.show(as_json, verdict.as_dict(), lines)
    raise Exit(0 if verdict.passed else 1)


def budget(
    bank: BankName,
    clock: Clock = None,
    kernel: KernelChoice = None,
    hop: Hop = HOP,
    sample_rate: SampleRate = None,
    target: DeviceTarget = TARGET,
    as_json: Json = False,
) -> None:
    """Count cycles, and say whether a bank runs in real time."""
    from ..fixed.quantize import quantize
    from ..link.targets import connect
    from ..workflows.budget import measure

    designed = console.load_bank(bank, sample_rate)
    table = quantize(designed, hop, kernel, strict=False).table
    with connect(target) as device:
        cost = measure(device, designed, table, clock)
    if kernel:
        try:
            quantize(designed, hop, kernel)
        except InputError as refusal:
            console.notice(f"warning: {refusal}")
    verdict = "fits" if cost.fits else "DOES NOT FIT"
    lines = [
        f"{bank} at {cost.sample_rate:g} Hz, {cost.kernel} kernel, hop {cost.hop}: {verdict}",
        f"  N·L + S  = {cost.resonators} × {cost.per_resonator:.2f} + {cost.rest:.1f} = "
        f"{cost.total:.1f} {'modelled' if cost.modelled else 'measured'} cycles a sample",
        f"  f_P/f_S  = {cost.available:.1f} at {cost.clock_hz / 1e6:g} MHz, so the load is "
        f"{cost.total / cost.available:.1%} (to fit, under {1 / (1 + cost.margin):.0%})",
        f"  highest sample rate {cost.clock_hz / cost.total:.0f} Hz; table {cost.table_bytes} "
        "bytes",
        f"  the test link takes another {cost.link:.0f} cycles a sample",
    ]
    console.show(as_json, cost.as_dict(), lines)
    raise Exit(0 if cost.fits else 1)


def profile(
    bank: BankName,
    function: Annotated[str | None, Option(help="List this function's instructions.")] = None,
    kernel: KernelChoice = None,
    hop: Hop = HOP,
    sample_rate: SampleRate = None,
    as_json: Json = False,
) -> None:
    """Show the emulator's cycles by function or by instruction."""
    from ..fixed.quantize import quantize
    from ..workflows import profile as workflow

    found = workflow.profile(
        quantize(console.load_bank(bank, sample_rate), hop, kernel, strict=False).table
    )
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
    console.show(as_json, found.as_dict(), console.table(rows, left=2 if function else 1))

"""`fifb demo`: `verify` with everything chosen."""

from pathlib import Path

from ..core.choices import Reading
from ..io.banks import load, save
from ..io.inputs import open_signal
from ..io.source import progress_bar
from ..programs.bands import BandsProgram
from ..report.verification_page import write_page
from ..targets.target import open_fixed_target
from ..workflows.demo import demo_signal
from ..workflows.verify import verify
from .result import Result
from .verify import verdict_result


def demo(source: Path | None, folder: Path, target: str) -> Result:
    signal = open_signal(source, Reading()) if source else demo_signal()
    name = "piano" if signal.sample_rate >= 11025 else "thesis-16"
    program = BandsProgram(load(name, signal.sample_rate))
    with open_fixed_target(target) as opened, progress_bar("Verifying", signal.length) as progress:
        verdict = verify(opened, program, signal, progress=progress)
    folder.mkdir(parents=True, exist_ok=True)
    save(program.bank, folder / "bank.json")
    write_page(page := folder / "report.html", verdict, name, signal.name)
    return verdict_result(verdict, name, page)._plotted_to(folder / "summary.png")

"""The Cortex-M0+ build of `fifb budget`, counted again by rp2040js, which shares no code with it.

rp2040js is an npm package. Like `budget`, it leaves out the waits for flash.
"""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

from fifb.core.choices import EMULATOR, Choice, Core
from fifb.fixed.model import Model
from fifb.programs.program import Program
from fifb.targets.budget import CALL_SAMPLES, timing_calls
from fifb.targets.cores.budget import NAME, Work
from fifb.targets.cores.running import frame_bytes
from fifb.workflows.budget import build_for, on_core, shortened
from fifb.workflows.loading import load_program
from fifb_emulator.core import RAM_ORIGIN
from fifb_emulator.toolchain import cache_folder

from .common import print_table

VERSION = "1.4.3"
PROGRAMS = {
    "piano": ("piano", Choice()),
    "third-octave --meter": ("third-octave", Choice(meter=True)),
}

_INPUT, _FRAMES, _INSTANCE = (RAM_ORIGIN + at for at in (0, 0x400, 0x8000))


@dataclass(frozen=True)
class Counted:
    instructions: Work
    cycles: Work


def _modules() -> Path:
    return cache_folder() / f"rp2040js-{VERSION}" / "node_modules"


def is_installed() -> bool:
    return (_modules() / "rp2040js/package.json").is_file()


def install() -> None:
    """Fetches the package into the build cache, unless it is there."""
    if not is_installed():
        _modules().mkdir(parents=True, exist_ok=True)
        options = ["--no-save", "--no-package-lock", "--no-audit", "--no-fund", "--ignore-scripts"]
        place = ["--prefix", str(_modules().parent), "--loglevel=error"]
        command = ["npm", "install", *options, *place, f"rp2040js@{VERSION}"]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def count(program: Program) -> Counted:
    """On the image and the input that `budget` takes. The frames must be the model's."""
    timed = shortened(program)
    image, samples = build_for(Core.CORTEX_M0_PLUS, timed), timing_calls(timed)

    def call(function: str, data: bytes, *arguments: int) -> dict[str, object]:
        address = image.symbols[f"{NAME}_{function}"].address
        return {"address": address, "input": data.hex(), "arguments": [_INSTANCE, *arguments]}

    process = "process32" if samples.itemsize == 4 else "process"
    calls = [call("init", b"")] + [
        call(process, piece.tobytes(), _INPUT, piece.size, _FRAMES)
        for piece in samples.reshape(-1, CALL_SAMPLES)
    ]
    job = {"flash": image.flash.hex(), "calls": calls, "input": _INPUT, "frames": _FRAMES}
    ran = subprocess.run(
        ["node", Path(__file__).with_suffix(".js")],
        input=json.dumps(job | {"frame_bytes": frame_bytes(timed)}),
        env=os.environ | {"NODE_PATH": str(_modules())},
        stdout=subprocess.PIPE,
        text=True,
        check=True,
        timeout=600,
    )
    start, *results = json.loads(ran.stdout)
    words = Model(timed.table).process(samples).reshape(-1, timed.table.frame_bytes // 4)
    expected = words[:, : frame_bytes(timed) // 4].tobytes().hex()
    if start["result"] or "".join(result["frames"] for result in results) != expected:
        raise RuntimeError("on rp2040js, the export differs from the integer model")
    return Counted(
        *(Work.of_calls([r[key] for r in results]) for key in ("instructions", "cycles"))
    )


def _row(name: str) -> list[str]:
    bank, choice = PROGRAMS[name]
    program = load_program(bank, None, choice)
    own, other = on_core(program, Core.CORTEX_M0_PLUS, EMULATOR, None).cycles, count(program).cycles
    assert own
    figures = [own.per_sample, other.per_sample]
    figures += [own.worst_call / CALL_SAMPLES, other.worst_call / CALL_SAMPLES]
    return [f"`{name}`", *(f"{figure:,.1f}" for figure in figures)]


def main() -> None:
    install()
    head = ["", "`budget`", "rp2040js", "Worst call, `budget`", "Worst call, rp2040js"]
    print_table("Modelled cycles a sample on the Cortex-M0+", head, map(_row, PROGRAMS))


if __name__ == "__main__":
    install()

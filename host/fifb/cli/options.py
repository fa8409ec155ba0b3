"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..defaults import MAX_HOP, Kernel

BankName = Annotated[
    str,
    Argument(
        metavar="BANK",
        help="A spec (.toml), a designed bank (.json), or a preset: thesis-16, piano-88.",
    ),
]
Input = Annotated[Path, Argument(metavar="INPUT", help="A sound file.")]
SampleRate = Annotated[
    float | None,
    Option(help="Hz. A preset is designed for the input's rate, or else for this one."),
]
Hop = Annotated[int, Option(min=1, max=MAX_HOP, help="Samples from one output frame to the next.")]
KernelChoice = Annotated[
    Kernel | None,
    Option(
        help="direct has a 16-bit state, wide a 32-bit one, and block runs 16 samples at once. "
        "By default the fastest that suits the bank and the hop."
    ),
]
Target = Annotated[str, Option(help="float, emulator, a serial port or a pyserial URL.")]
DeviceTarget = Annotated[str, Option(help="emulator, a serial port or a pyserial URL.")]
Channel = Annotated[
    int | None, Option(help="The channel to use, counted from 0. By default, the mean of all.")
]
FullScale = Annotated[
    float, Option(help="The input value that counts as full scale, for raw counts or other units.")
]
Clock = Annotated[
    float | None, Option(help="The processor's clock in Hz. By default the device's.")
]
Plot = Annotated[Path | None, Option(help="Draw it to this .png, .svg or .pdf.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object, and nothing else.")]

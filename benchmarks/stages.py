"""Staged banks from 20 Hz to 20 kHz, for each class, fraction and common rate.

Each must meet its mask in float, aliases included, and run on the emulator.
"""

import itertools
import warnings

from fifb.analysis import mask_margins
from fifb.core.choices import HOP
from fifb.core.masks import iec_mask
from fifb.design.halfbands import ORDERS, halfband
from fifb.design.octaves import bands_between
from fifb.design.staged_octaves import staged_octave_bank
from fifb.programs.bands import BandsProgram
from fifb.targets.budget import exercise
from fifb.targets.connection import connect
from fifb.targets.link.device import Device

from .common import print_table

RATES = (16000, 44100, 48000, 96000)
_STOPBAND_DB = 72


def _cell(device: Device, grade: int, fraction: int, rate: int) -> str:
    mask = iec_mask(fraction, grade)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "bands left out")
        bank = staged_octave_bank(bands_between(20, 20000, rate, mask), rate, mask)
    if (margin := mask_margins(bank, mask).min()) <= 0:
        raise RuntimeError(f"class {grade}, 1/{fraction} octave misses its mask at {rate} Hz")
    exercise(device, BandsProgram(bank, HOP).table, samples=1)
    return f"{len(bank.bands)}, {len(bank.stages)}, {bank.centers.size}; {margin:.2f}"


def main() -> None:
    designs = {order: halfband(order, _STOPBAND_DB) for order in ORDERS}
    print_table(
        f"Half-bands with a stopband of {_STOPBAND_DB} dB",
        ["Coefficients", "Passband, as a fraction of the input rate"],
        ([order, f"{found[1]:.3f}"] for order, found in designs.items() if found),
    )
    with connect("emulator") as device:
        print_table(
            "Staged masks: bands, stages, resonators; least margin in dB",
            ["Class", "Octave", *(f"{rate / 1e3:g} kHz" for rate in RATES)],
            (
                [grade, f"1/{fraction}", *(_cell(device, grade, fraction, rate) for rate in RATES)]
                for grade, fraction in itertools.product((1, 2), (1, 2, 3, 6, 12, 24))
            ),
        )

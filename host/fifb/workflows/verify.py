"""Judges a device against the integer model, the float reference and the cycle budget."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Complexes, Reals, decibels
from ..bank import Bank
from ..defaults import Kernel
from ..errors import InputError
from ..fixed.model import Model
from ..fixed.quantize import TOLERANCE_DBFS, Quantized, quantize
from ..fixed.table import to_q15
from ..io.signals import Signal
from ..link.device import Device
from ..link.targets import connect
from ..reference import Analyzer
from . import budget as budgets
from .run import Progress, pieces

_COLUMNS = 1000


class Spectrogram:
    """Peak magnitudes in columns, which merge in pairs as need be so that memory stays bounded."""

    def __init__(self, bands: int) -> None:
        self._peaks = np.zeros((2 * _COLUMNS, bands))
        self._frames = 0
        self._width = 1

    def add(self, frames: Complexes) -> None:
        while self._frames + len(frames) > len(self._peaks) * self._width:
            merged = np.maximum(self._peaks[::2], self._peaks[1::2])
            self._peaks, self._width = np.vstack([merged, 0 * merged]), 2 * self._width
        columns = (self._frames + np.arange(len(frames))) // self._width
        np.maximum.at(self._peaks, columns, abs(frames))
        self._frames += len(frames)

    @property
    def levels_db(self) -> Reals:
        return decibels(self._peaks[: math.ceil(self._frames / self._width)])


@dataclass(frozen=True)
class Verdict:
    bank: Bank
    quantized: Quantized
    device: str
    samples: int
    wrong_frames: int
    """Frames in which the device and the model differ in any bit."""
    error_dbfs: Reals
    tolerance_dbfs: float
    saturations: int
    model_saturations: int
    retries: int
    cycles_per_sample: float | None
    budget: budgets.Budget | None
    """None if the device cannot count cycles."""
    target_db: Reals
    reference_db: Reals

    @property
    def bit_exact(self) -> bool:
        return not self.wrong_frames and self.saturations == self.model_saturations

    @property
    def accurate(self) -> bool:
        return bool(self.error_dbfs.max() <= self.tolerance_dbfs)

    @property
    def passed(self) -> bool:
        in_time = self.budget is None or self.budget.fits
        return self.bit_exact and self.accurate and not self.saturations and in_time

    def checks(self) -> list[tuple[str, bool | None, str]]:
        """Each check's name, whether it passed (None if it could not be made), and the evidence."""
        frames, worst = self.samples // self.quantized.table.hop, self.error_dbfs.argmax()
        exact = f"{self.wrong_frames} of {frames} frames differ from the integer model"
        if self.saturations != self.model_saturations:
            exact += f", which saturates {self.model_saturations} times"
        error = (
            f"worst band {self.error_dbfs[worst]:.1f} dBFS from float, at "
            f"{self.bank.band_centers[worst]:.5g} Hz (limit {self.tolerance_dbfs:g})"
        )
        clamped = f"{self.saturations} saturations" + "; lower the input" * bool(self.saturations)
        cost = "the device has no cycle counter"
        if budget := self.budget:
            cost = (
                f"{budget.resonators} × {budget.per_resonator:.2f} + {budget.rest:.1f} = "
                f"{budget.total:.0f} {'modelled' if budget.modelled else 'measured'} cycles a "
                f"sample, of {budget.available:.0f}"
            )
        return [
            ("bit-exact", self.bit_exact, exact),
            ("accuracy", self.accurate, error),
            ("headroom", not self.saturations, clamped),
            ("budget", self.budget.fits if self.budget else None, cost),
        ]

    def as_dict(self) -> dict[str, object]:
        return {
            "passed": self.passed,
            "bit_exact": self.bit_exact,
            "centers": self.bank.band_centers.tolist(),
            "error_dbfs": self.error_dbfs.tolist(),
            "tolerance_dbfs": self.tolerance_dbfs,
            "saturations": self.saturations,
            "kernel": self.quantized.table.kernel.value,
            "hop": self.quantized.table.hop,
            "samples": self.samples,
            "retries": self.retries,
            "cycles_per_sample": self.cycles_per_sample,
            "budget": self.budget and self.budget.as_dict(),
        }


def verify(
    bank: Bank,
    signal: Signal,
    target: str,
    hop: int,
    kernel: Kernel | None = None,
    *,
    tolerance_dbfs: float | None = None,
    clock_hz: float | None = None,
    progress: Progress = int,
) -> Verdict:
    quantized = quantize(bank, hop, kernel)
    if tolerance_dbfs is None:
        tolerance_dbfs = TOLERANCE_DBFS[quantized.table.kernel]
    if not -math.inf < tolerance_dbfs < 0:
        raise InputError(f"--tolerance is in dBFS, so it must be negative, not {tolerance_dbfs:g}")
    with connect(target) as device:
        return compare(device, bank, quantized, signal, tolerance_dbfs, clock_hz, progress)


def compare(
    device: Device,
    bank: Bank,
    quantized: Quantized,
    signal: Signal,
    tolerance_dbfs: float,
    clock_hz: float | None = None,
    progress: Progress = int,
) -> Verdict:
    table, bands = quantized.table, len(bank.bands)
    budget = (
        budgets.measure(device, bank, table, clock_hz) if budgets.counts_cycles(device) else None
    )
    model, analyzer = Model(table), Analyzer(bank, hop=table.hop)
    seen, wanted = Spectrogram(bands), Spectrogram(bands)
    squares, wrong_frames, samples = np.zeros(bands), 0, 0
    device.load(table)
    for piece in pieces(signal.within_full_scale(), bank, table.hop, progress):
        q15 = to_q15(piece)
        integers, reference = device.process(q15), analyzer.process(piece)
        output = table.to_complex(integers)
        wrong_frames += int((integers != model.process(q15)).any(axis=(1, 2)).sum())
        squares += (abs(output - reference) ** 2).sum(axis=0)
        samples += piece.size
        seen.add(output)
        wanted.add(reference)
    report = device.report()
    return Verdict(
        bank=bank,
        quantized=quantized,
        device=device.name,
        samples=samples,
        wrong_frames=wrong_frames,
        error_dbfs=decibels(np.sqrt(squares / (samples // table.hop))),
        tolerance_dbfs=tolerance_dbfs,
        saturations=report.saturations,
        model_saturations=model.saturations,
        retries=device.retries,
        cycles_per_sample=report.bank_cycles / samples if budget else None,
        budget=budget,
        target_db=seen.levels_db,
        reference_db=wanted.levels_db,
    )

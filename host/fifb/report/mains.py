"""A mains monitor's windows, as text, JSON, CSV and notices. docs/mains.md defines each figure."""

import csv
import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..core.arrays import Reals, decibels
from ..fixed.table import Frames
from ..io.files import replacing
from ..io.signals import Signal
from ..programs.mains import MainsProgram
from ..programs.mains.design import FLOOR, QUIETEST
from ..programs.mains.frames import FLAGS, csv_cells, csv_columns, frame_type, phasors
from .text import columns

_ROWS = 256
_SHOWN_ORDERS = (2, 3, 5, 7)
_LEAST_LISTED = 0.001  # of the fundamental


class Windows:
    """Keeps any number of windows in a scratch file, and only their totals in memory."""

    def __init__(self, program: MainsProgram, signal: Signal, scratch: IO[bytes]) -> None:
        self.program, self.units, self._scratch = program, signal.own_units(), scratch
        self.room = signal.room
        self.full_scale = self.units.size if self.units.known else self.room
        """What the device's full scale stands for in those units."""
        size = program.design.orders
        self._type = np.dtype([("start_s", float), ("seconds", float), ("frame", frame_type(size))])
        self.count = 0
        self.flagged = dict.fromkeys(FLAGS, 0)
        """How many have each flag."""
        self.covered: set[int] = set()
        """The highest order of each locked window."""
        self.highest_rms = 0.0
        self.partly_locked = False
        """Whether a window of over a second had a line for only some of it."""
        self.quiet = 0
        """The undisturbed windows whose fundamental is near the round-off."""

    def add(self, start_s: float, seconds: float, frame: Frames) -> None:
        self._scratch.write(np.array((start_s, seconds, frame), self._type).tobytes())
        self.count += 1
        for name in FLAGS:
            self.flagged[name] += int(frame[name])
        if frame["locked"]:
            self.covered.add(int(frame["orders"]))
            self.quiet += bool(frame["amplitudes"][0] < QUIETEST and not frame["disturbed"])
        elif seconds > 1 and frame["amplitudes"][0] > 0:
            self.partly_locked = True
        self.highest_rms = max(self.highest_rms, float(frame["rms"]))

    def chunks(self) -> Iterator[Frames]:
        """Rows with the fields "start_s", "seconds" and "frame"."""
        for first in range(0, self.count, _ROWS):
            self._scratch.seek(first * self._type.itemsize)
            yield np.frombuffer(self._scratch.read(_ROWS * self._type.itemsize), self._type)

    def __iter__(self) -> Iterator[Frames]:
        return (row for chunk in self.chunks() for row in chunk)

    @property
    def orders(self) -> int:
        """Those to report: the bank's, and any more that came under fs/2 as the line slowed."""
        return max(self.covered | {len(self.program.bank.bands)})

    def spectrum(self) -> dict[str, Reals] | None:
        """Each order over the locked windows, and only the undisturbed ones if there are any."""
        if not self.covered:
            return None
        any_calm, size = self.flagged["disturbed"] < self.flagged["locked"], max(self.covered)
        counts, squares, relative, highest = np.zeros((4, size))
        turns = np.zeros(size, complex)
        for chunk in self.chunks():
            frames = chunk["frame"]
            frames = frames[(frames["locked"] == 1) & (frames["disturbed"] != any_calm)]
            amplitudes = frames["amplitudes"][:, :size]
            ratios = amplitudes / amplitudes[:, :1]
            counts += np.isfinite(amplitudes).sum(axis=0)
            squares += np.nansum(amplitudes**2, axis=0)
            relative += np.nansum(ratios**2, axis=0)
            highest = np.fmax(highest, np.fmax.reduce(ratios, axis=0, initial=0))
            turns += np.nansum(phasors(frames)[:, :size], axis=0)
        counts[counts == 0] = np.nan
        return {
            "rms": np.sqrt(squares / counts / 2) * self.full_scale,
            "percent": 100 * np.sqrt(relative / counts),
            "highest_percent": 100 * highest,
            "degrees": np.angle(turns, deg=True),
        }


def as_dicts(windows: Windows) -> Iterator[dict[str, Any]]:
    """For --json. `amplitudes` have a full scale of 1, and the rms values the input's units."""
    orders, scale = windows.orders, windows.full_scale
    for row in windows:
        frame = row["frame"]
        amplitudes = frame["amplitudes"][:orders]
        measured = amplitudes if frame["locked"] else np.full(orders, np.nan)
        yield {
            "start_s": row["start_s"],
            "seconds": row["seconds"],
            **{name: bool(frame[name]) for name in FLAGS},
            "frequency_hz": frame["frequency_hz"],
            "rms": frame["rms"] * scale,
            "offset": frame["offset"] * scale,
            "thd": frame["thd"],
            "thd_orders": int(frame["orders"]),
            "harmonics_rms": measured * scale / math.sqrt(2),
            "amplitudes": amplitudes * windows.room,
            "relative_db": decibels(measured) - decibels(measured[0]),
            "phases_deg": frame["phases_deg"][:orders],
        }


def write_csv(path: Path, windows: Windows) -> None:
    orders = windows.orders
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        unit = [windows.units.name] if windows.units.name else []
        writer.writerow(("start_s", "seconds", *csv_columns(orders), *["unit"] * len(unit)))
        for row in windows:
            times = (f"{row[name]:.10g}" for name in ("start_s", "seconds"))
            writer.writerow((*times, *csv_cells(row["frame"], windows.full_scale, orders), *unit))


def _cell(value: Any, style: str) -> str:
    return "-" if math.isnan(value) else format(value, style)


def _window_lines(windows: Windows) -> Iterator[str]:
    """A line for each window. The widths are fixed, so that no two need be held at once."""
    shown = [order for order in _SHOWN_ORDERS if order <= windows.orders]

    def line(cells: list[str], note: str) -> str:
        widths = (9, 10, 11, 8, 4, *[7] * len(shown))
        padded = (f" {cell}".rjust(width) for cell, width in zip(cells, widths, strict=True))
        return f"{''.join(padded)} {note}".rstrip()

    yield line(
        [
            "from s",
            "Hz",
            windows.units.label("rms"),
            "THD %",
            "to",
            *(f"H{order} %" for order in shown),
        ],
        "",
    )
    for row in windows:
        frame = row["frame"]
        amplitudes, locked = frame["amplitudes"], frame["locked"]
        percents = 100 * amplitudes / amplitudes[0] if locked else amplitudes * np.nan
        cells = [
            f"{row['start_s']:.7g}",
            _cell(frame["frequency_hz"], ".4f"),
            f"{frame['rms'] * windows.full_scale:#.5g}".rstrip("."),
            _cell(100 * frame["thd"], ".2f"),
            f"{frame['orders']:.0f}" if locked else "-",
            *(_cell(percents[order - 1], ".2f") for order in shown),
        ]
        notes = {
            "no line": not locked,
            "overload": frame["overload"],
            "disturbed": frame["disturbed"],
        }
        yield line(cells, next((note for note, raised in notes.items() if raised), ""))


def _listed_orders(spectrum: dict[str, Reals]) -> list[int]:
    """The places of those that are worth a line of text."""
    return np.flatnonzero(spectrum["highest_percent"] >= 100 * _LEAST_LISTED).tolist()


def text_lines(windows: Windows) -> Iterator[str]:
    yield from _window_lines(windows)
    if not (spectrum := windows.spectrum()):
        return
    listed = _listed_orders(spectrum)
    named: dict[str, tuple[Iterable[Any], str]] = {
        "order": ([at + 1 for at in listed], "d"),
        windows.units.label("rms"): (spectrum["rms"][listed], "#.5g"),
        "% of H1": (spectrum["percent"][listed], ".2f"),
        "highest %": (spectrum["highest_percent"][listed], ".2f"),
        "phase °": (spectrum["degrees"][listed], "z.1f"),
    }
    if windows.count == 1:
        del named["highest %"]
    yield ""
    yield 'THD covers the orders from 2 to that under "to". Those that reach 0.1%:'
    yield from (f"    {line}" for line in columns(named))


def notices(windows: Windows, fixed_point: bool) -> Iterator[str]:
    design, count, flagged = windows.program.design, windows.count, windows.flagged
    if missing := count - flagged["locked"]:
        hint = "; the input is silent, or under -108 dBFS" * (windows.highest_rms < FLOOR)
        hint += "; a shorter --window would keep the parts that do" * windows.partly_locked
        yield (
            f"{missing} of {count} windows have no steady fundamental from {design.tracking.low:g} "
            f"to {design.tracking.high:g} Hz throughout{hint}"
        )
    if flagged["disturbed"]:
        yield (
            f"{flagged['disturbed']} of {count} windows are disturbed: a dip, a phase jump or "
            "noise blurs their figures, the high orders' most"
        )
    if flagged["overload"]:
        yield f"{flagged['overload']} of {count} windows reach full scale; clipping adds harmonics"
    if windows.quiet and fixed_point:
        yield (
            f"in {windows.quiet} of {count} windows the line is under -70 dBFS, where round-off "
            "shows in its harmonics: give a smaller --full-scale, or --target float"
        )
    if windows.covered and (fewest := min(windows.covered)) < design.wanted_orders:
        most = max(windows.covered)
        highest = f"{fewest}" if fewest == most else f"{fewest} to {most}, as the frequency moves,"
        yield (
            f"orders above {highest} lie too near fs/2 or beyond it at {design.sample_rate:g} Hz, "
            "so they are left out, of the THD too"
        )

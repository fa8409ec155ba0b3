"""Band outputs as .npz or .csv, written as they arrive. docs/files.md describes the formats."""

import contextlib
import shutil
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..core.arrays import Complexes, Reals
from ..core.bank import Bank
from .files import spooled

FORMAT_VERSION = 1
SUFFIXES = (".npz", ".csv")
_ROWS = 4096


def frame_times(first: int, count: int, hop: float, sample_rate: float) -> Reals:
    """Seconds: when the last sample of each frame was taken."""
    return np.asarray(
        (np.arange(first + 1, first + count + 1) * hop - 1) / sample_rate, dtype=float
    )


@contextlib.contextmanager
def result_file(
    path: Path, bank: Bank, hop: float, unit: str | None = None
) -> Iterator[Callable[[Complexes], object]]:
    """Yields a function that takes frames. See `spooled` for when the file appears."""
    write = _write_npz if path.suffix.lower() == ".npz" else _write_csv

    def finish(file: Path, spools: list[IO[bytes]], partial: bool) -> None:
        frames = spools[0].tell() // (16 * len(bank.bands))
        spools[0].seek(0)
        write(file, spools[0], frames, bank, hop, partial, unit)

    with spooled(path, finish) as (spool,):
        yield lambda frames: spool.write(np.ascontiguousarray(frames, dtype="<c16").tobytes())


def read_outputs(path: Path) -> Complexes:
    """Frames × bands, from either kind of file."""
    if path.suffix.lower() == ".npz":
        with np.load(path) as archive:
            return np.asarray(archive["output"])
    rows = np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2, encoding="utf-8")
    return np.asarray(rows[:, 1::2] + 1j * rows[:, 2::2])


def _write_npz(
    path: Path,
    spool: IO[bytes],
    frames: int,
    bank: Bank,
    hop: float,
    partial: bool,
    unit: str | None,
) -> None:
    def start(name: str, dtype: str, shape: tuple[int, ...]) -> IO[bytes]:
        member = archive.open(f"{name}.npy", "w", force_zip64=True)
        header = {"descr": dtype, "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(member, header)
        return member

    named: dict[str, Any] = {"unit": unit} if unit else {}
    with path.open("wb") as file:
        np.savez(
            file,
            format_version=FORMAT_VERSION,
            sample_rate=bank.sample_rate,
            hop=hop,
            partial=partial,
            centers=bank.band_centers,
            **named,
        )
    with zipfile.ZipFile(path, "a") as archive:
        with start("times", "<f8", (frames,)) as member:
            for first in range(0, frames, _ROWS):
                times = frame_times(first, min(_ROWS, frames - first), hop, bank.sample_rate)
                member.write(times.astype("<f8").tobytes())
        with start("output", "<c16", (frames, len(bank.bands))) as member:
            shutil.copyfileobj(spool, member, 1 << 20)


def _write_csv(
    path: Path,
    spool: IO[bytes],
    frames: int,
    bank: Bank,
    hop: float,
    partial: bool,
    unit: str | None,
) -> None:
    names = [f"{center:.8g}_hz_{part}" for center in bank.band_centers for part in ("re", "im")]
    with path.open("w", encoding="utf-8") as file:
        file.write(",".join(["time_s", *names]) + "\n")
        for first in range(0, frames, _ROWS):
            values = np.frombuffer(spool.read(8 * len(names) * _ROWS), "<f8").reshape(
                -1, len(names)
            )
            times = frame_times(first, len(values), hop, bank.sample_rate)
            np.savetxt(file, np.column_stack([times, values]), fmt="%.12g", delimiter=",")
        if unit:
            file.write(f"# unit: {unit}\n")
        if partial:
            file.write("# partial: the run stopped before the end of its input\n")

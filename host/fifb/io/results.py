"""Band outputs as .npz or .csv, written as they arrive. docs/files.md describes the formats."""

import contextlib
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO

import numpy as np

from ..arrays import Complexes, Reals
from ..bank import Bank
from ..errors import DeviceError
from .files import replacing

FORMAT_VERSION = 1
SUFFIXES = (".npz", ".csv")
_ROWS = 4096


def frame_times(first: int, count: int, hop: int, sample_rate: float) -> Reals:
    """Seconds: when the last sample of each frame was taken."""
    return np.asarray(
        (np.arange(first + 1, first + count + 1) * hop - 1) / sample_rate, dtype=float
    )


def partial_path(path: Path) -> Path:
    return path.with_suffix(f".partial{path.suffix}")


@contextlib.contextmanager
def result_file(path: Path, bank: Bank, hop: int) -> Iterator[Callable[[Complexes], object]]:
    """Yields a function that takes frames. The file appears only once they have all come.

    If the device fails, what it had sent is kept under another name, and marked as partial.
    """
    write = _write_npz if path.suffix.lower() == ".npz" else _write_csv
    with replacing(path) as scratch, tempfile.TemporaryFile(dir=scratch.parent) as spool:

        def finish(file: Path, partial: bool) -> int:
            frames = spool.tell() // (16 * len(bank.bands))
            spool.seek(0)
            write(file, spool, frames, bank, hop, partial)
            return frames

        try:
            yield lambda frames: spool.write(np.ascontiguousarray(frames, dtype="<c16").data)
        except DeviceError as error:
            if not spool.tell():
                raise
            with replacing(partial_path(path)) as kept:
                count = finish(kept, True)
            raise DeviceError(
                f"{error}; the {count} frames received are in {partial_path(path)}, marked as "
                "partial"
            ) from error
        finish(scratch, False)


def _write_npz(
    path: Path, spool: IO[bytes], frames: int, bank: Bank, hop: int, partial: bool
) -> None:
    def start(name: str, dtype: str, shape: tuple[int, ...]) -> IO[bytes]:
        member = archive.open(f"{name}.npy", "w", force_zip64=True)
        header = {"descr": dtype, "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(member, header)
        return member

    with path.open("wb") as file:
        np.savez(
            file,
            format_version=FORMAT_VERSION,
            sample_rate=bank.sample_rate,
            hop=hop,
            partial=partial,
            centers=bank.band_centers,
        )
    with zipfile.ZipFile(path, "a") as archive:
        with start("times", "<f8", (frames,)) as member:
            for first in range(0, frames, _ROWS):
                times = frame_times(first, min(_ROWS, frames - first), hop, bank.sample_rate)
                member.write(times.astype("<f8").tobytes())
        with start("output", "<c16", (frames, len(bank.bands))) as member:
            shutil.copyfileobj(spool, member, 1 << 20)


def _write_csv(
    path: Path, spool: IO[bytes], frames: int, bank: Bank, hop: int, partial: bool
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
        if partial:
            file.write("# partial: the device failed before the end of the input\n")

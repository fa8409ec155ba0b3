"""Other projects' source distributions, fetched by pip into the build cache and never committed."""

import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from fifb_emulator.toolchain import cache_folder

SVD_RELEASE = "cmsis-svd-0.4"
SVD_FILE = "cmsis_svd/data/STMicro/STM32F446x.svd"


def source_distribution(release: str, only: str = "") -> Path:
    """The folder of `name-version`, with the files whose paths hold `only`."""
    folder = cache_folder() / release
    if not folder.is_dir():
        name, version = release.rsplit("-", 1)
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            options = ["--quiet", "--no-deps", "--no-binary", name, "--dest", scratch]
            subprocess.run(
                [sys.executable, "-m", "pip", "download", *options, f"{name}=={version}"],
                check=True,
            )
            with tarfile.open(Path(scratch, f"{release}.tar.gz")) as archive:
                archive.extractall(scratch, [m for m in archive if only in m.name], filter="data")
            Path(scratch, release).rename(folder)
    return folder


if __name__ == "__main__":
    print(source_distribution(SVD_RELEASE, SVD_FILE) / SVD_FILE)

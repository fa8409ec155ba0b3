"""Writes a release's folder, by running that release. README.md says how."""

import contextlib
import json
import re
import shutil
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np

import fifb
from tests.release import cases, interface
from tests.release.cases import command
from tests.release.releases import RELEASES


def write_json(path, content):
    """One entry to a line."""
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
    path.write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


def record_interface(release, checkout):
    write_json(release.folder / "python.json", interface.python_names())
    options = {name: interface.options(name) for name in ["", *interface.command_names()]}
    write_json(release.folder / "options.json", options)
    write_json(release.folder / "tasks.json", interface.tasks(checkout))
    keys = {}
    for line in release.json_commands:
        kinds = interface.json_kinds(cases.json_of(line, release))
        keys[line] = {path: sorted(kinds[path]) for path in kinds}
    write_json(release.folder / "json_keys.json", keys)


def record_designs(release):
    (release.folder / "banks").mkdir(exist_ok=True)
    for name in release.specs:
        bank = fifb.load(release.folder / "specs" / f"{name}.toml", cases.RATE)
        fifb.save(bank, release.folder / "banks" / f"{name}.json")
    arrays = {
        f"{name}/{key}": value
        for name in release.presets
        for key, value in cases.fingerprint(fifb.load(name)).items()
    }
    np.savez_compressed(release.folder / "presets.npz", **arrays)


def record_results(release):
    for name, line in release.result_files.items():
        command(f"{line} -o {name}", release)
        shutil.copy(name, release.folder)
    outputs = {name: cases.exact_output(release, name) for name in release.exact}
    np.savez_compressed(release.folder / "kernels.npz", **outputs)

    # Another machine's arithmetic differs in the last digits. The bits must not hang on those, so
    # they have to survive gains that are moved by a thousand times as much.
    Path("moved").mkdir()
    for change in (-2e-13, 2e-13):
        for stored in (release.folder / "banks").iterdir():
            bank = json.loads(stored.read_text())
            for loop in bank.get("stages", [bank]):
                loop["gains"] = (np.array(loop["gains"]) * (1 + change)).tolist()
            Path("moved", stored.name).write_text(json.dumps(bank))
        for name, output in outputs.items():
            assert np.array_equal(cases.exact_output(release, name, "moved"), output), name


def record_export(release):
    cases.export_tables(release, "dsp")
    with tarfile.open(release.folder / "export.tar.xz", "w:xz") as archive:
        for path in sorted(filter(Path.is_file, Path("dsp").rglob("*"))):
            entry = tarfile.TarInfo(path.as_posix())
            entry.size = path.stat().st_size
            with path.open("rb") as file:
                archive.addfile(entry, file)
    for name in release.checksums:
        printed = cases.compile_and_run(release.folder / "c" / f"{name}.c", "dsp")
        (release.folder / f"{name}.txt").write_text(printed)


def record_guides(release, checkout):
    for name in release.guides:
        page = (checkout / "docs" / "guides" / f"{name}.md").read_text("utf-8")
        (program,) = re.findall(r"```c\n(.*?)```", page, re.DOTALL)
        (release.folder / "guides").mkdir(exist_ok=True)
        (release.folder / "guides" / f"{name}.c").write_text(program, encoding="utf-8")


def record(release, checkout):
    assert Path(fifb.__file__).resolve().is_relative_to(checkout), "see README.md for PYTHONPATH"
    head = cases.execute("git", "-C", checkout, "rev-parse", "HEAD")
    assert head.startswith(release.commit), f"release {release} is commit {release.commit}"
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        cases.write_signals()
        record_designs(release)
        record_interface(release, checkout)
        record_results(release)
        record_export(release)
        record_guides(release, checkout)


if __name__ == "__main__":
    record(RELEASES[sys.argv[1]], Path(sys.argv[2]).resolve())

"""What an export puts in a folder, and what it does to the files that are there."""

import errno
import itertools
import os
import resource
import signal
import tarfile
from concurrent.futures import ThreadPoolExecutor
from importlib import metadata
from pathlib import Path

import pytest

from fifb import export
from fifb.core.errors import InputError
from fifb.export import sources, stamps
from tests.release.test_c import unpack_the_release_s_export
from tests.support.exports import export_to, rendered, write_main
from tests.support.programs import need, run
from tests.support.signals import ROOT

pytestmark = pytest.mark.usefixtures("cli")  # for its empty folder


def contents(folder):
    paths = Path(folder).rglob("*")
    return {str(path.relative_to(folder)): path.is_file() and path.read_bytes() for path in paths}


def kernels_in(folder):
    return {path.stem.split("_")[1] for path in Path(folder).glob("*.S")}


def refusal(folder, kind):
    """The message, which must come with no change to the folder."""
    before = contents(folder)
    with pytest.raises(InputError) as caught:
        export_to(folder, kind)
    assert contents(folder) == before
    return str(caught.value)


@pytest.mark.parametrize(
    ("kind", "kernels", "absent"),
    [
        ("meter", "import sections split tick weighting", "fifb.c fifb_cascade.c fifb_mains.h"),
        ("staged", "halfband import stage window", "fifb_meter.h fifb_power.c fifb_tuner.c"),
        ("bank", "direct wide block window", "fifb_cascade.c fifb_meter.c fifb_mains.h"),
        ("sum", "synthesis", "fifb.c fifb_graphic.c fifb_meter.h fifb_registry.c"),
    ],
)
def test_a_folder_holds_only_what_its_program_uses(kind, kernels, absent):
    assert kernels_in(export_to("dsp", kind)) == set(kernels.split())
    assert not contents("dsp").keys() & absent.split()


def test_every_file_has_the_version_and_the_licence():
    for name, text in contents(export_to("dsp", "meter")).items():
        if text:
            assert b"SPDX-License-Identifier: MIT" in text[:60], name
            assert f"fifb export {metadata.version('fifb')},".encode() in text[:100], name
            assert not name.endswith(".inc")


def test_a_name_that_is_exported_as_another_program_leaves_nothing_of_the_first():
    export_to("dsp", "meter", "it")
    assert contents(export_to("dsp", "sum", "it")) == contents(export_to("fresh", "sum", "it"))


def test_a_file_that_has_not_changed_keeps_its_time_and_other_line_ends_are_no_edit():
    folder = export_to("dsp", "bank")
    for path in folder.glob("*.h"):
        path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n"))
    os.utime(folder / "fifb.c", (0, 0))
    export_to(folder, "sum")
    assert (folder / "fifb.c").stat().st_mtime == 0
    assert kernels_in(folder) == {"direct", "wide", "block", "window", "synthesis"}


@pytest.mark.parametrize("file", ["fifb.c", "fifb_meter.h", "bank_bank.h", "example.c"])
def test_a_user_s_own_file_stops_the_export(file):
    Path("dsp").mkdir()
    Path("dsp", file).write_text("/* mine */\n")
    assert file in refusal("dsp", "bank")


@pytest.mark.parametrize("old", [False, True], ids=["this version", "release 0.1"])
@pytest.mark.parametrize("file", ["fifb.c", "sum_bank.c", "CMakeLists.txt", "example.c"])
def test_so_does_one_of_ours_that_they_edited(file, old):
    if old:
        unpack_the_release_s_export("dsp")
    else:
        export_to(export_to("dsp", "bank"), "sum")
    with Path("dsp", file).open("a") as text:
        text.write("mine\n")
    assert file in refusal("dsp", "sum")


@pytest.mark.parametrize("keeps_stamp", [True, False])
def test_a_file_that_the_library_no_longer_has_is_removed_unless_it_was_edited(keeps_stamp):
    file, code = "fifb_graphic.S", "/* Release 0.2 had this file. */\n"
    assert file not in sources.whole_library()
    old = export_to("dsp", "sum") / file
    old.write_text((stamps.stamped(file, code) if keeps_stamp else code) + "/* mine */\n")
    assert f"dsp has {file}, which" in refusal("dsp", "graphic")
    old.write_text(stamps.stamped(file, code))
    assert file not in contents(export_to("dsp", "graphic"))


def test_an_edit_of_any_library_file_of_any_stored_release_stops_the_export():
    files = set()
    for path in (ROOT / "tests/release").rglob("*.tar.xz"):
        with tarfile.open(path) as archive:
            files |= {Path(name).name for name in archive.getnames()}
    files = {file for file in files if file.startswith("fifb")}
    assert "fifb_macros.inc" in files
    Path("dsp").mkdir()
    for file in files:
        Path("dsp", file).write_text("/* mine */\n")
    assert files - set(refusal("dsp", "sum").replace(",", "").split()) == set()


def test_their_other_files_and_their_own_manifests_are_left_alone():
    folder = export_to("dsp", "meter", "it")
    theirs = dict.fromkeys(["my_bank.c", "fifb_glue.c", "library.json"], b"\xff mine")
    theirs["fifb_meter_copy.c"] = (folder / "fifb_meter.c").read_bytes()
    for file, text in theirs.items():
        (folder / file).write_bytes(text)
    with pytest.warns(UserWarning, match=r"library\.json is yours"):
        export_to(folder, "sum", "it")
    assert contents(folder) == contents(export_to("fresh", "sum", "it")) | theirs


def test_a_table_that_this_library_cannot_run_is_named():
    table = export_to("dsp", "bank") / "bank_bank.c"
    table.write_text(table.read_text().replace("21120582, 1,", "21120582, 31,"))
    assert "tables of bank in dsp" in refusal("dsp", "sum")


def test_the_release_s_banks_pass_their_self_tests_after_an_export_into_their_folder():
    need("cc")
    unpack_the_release_s_export("dsp")
    folder = export_to("dsp", "staged")
    assert not list(folder.glob("*.inc"))
    names = [path.name.removesuffix("_bank.h") for path in folder.glob("*_bank.h")]
    assert len(names) == 8
    write_main(*names)
    run("cc", "-Wall", "-Wextra", "-Werror", "-Idsp", "main.c", *folder.rglob("*.c"), "-o", "all")
    assert run("./all") == ""  # the example's main would print


def test_a_full_disk_leaves_a_folder_as_it_was_and_makes_no_new_one():
    files, before = rendered("meter", "meter"), contents(export_to("dsp", "sum"))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (12000, limits[1]))  # most of the files fit
    try:
        for folder in ("dsp", "new/dsp"):
            with pytest.raises(InputError, match="File too large"):
                export.write(Path(folder), files)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (contents("dsp"), list(Path().iterdir())) == (before, [Path("dsp")])


def before_call(monkeypatch, method, number, action):
    """Makes that call of one of Path's methods do `action` first."""
    calls, original = itertools.count(), getattr(Path, method)

    def changed(*arguments, **options):
        if next(calls) == number:
            action()
        return original(*arguments, **options)

    monkeypatch.setattr(Path, method, changed)


@pytest.mark.parametrize("renames", [0, 1, 2, 25, 40])
def test_a_failure_part_of_the_way_through_is_undone(monkeypatch, renames):
    def fail():
        raise OSError(errno.ENOSPC, "No space left on device")

    export_to("dsp", "bank", "meter")
    before_call(monkeypatch, "replace", renames, fail)
    assert "No space" in refusal("dsp", "meter")


@pytest.mark.parametrize("method", ["write_text", "replace"])
def test_sigterm_stops_the_command_once_the_folder_is_whole(cli, monkeypatch, method):
    whole = contents(export_to("whole", "sum"))
    before_call(monkeypatch, method, 5, lambda: signal.raise_signal(signal.SIGTERM))
    stopped = cli("export", "thesis-16", "--synthesis", "sum", "--name", "sum", "-o", "dsp")
    assert (stopped.status, contents("dsp")) == (128 + signal.SIGTERM, whole)


def test_exports_into_one_folder_at_once_take_turns():
    kinds = ["bank", "sum", "meter"]
    for kind in kinds:
        export_to("in_turn", kind)
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda kind: export_to("dsp", kind), kinds))
    last = {"example.c": b""}
    assert contents("dsp") | last == contents("in_turn") | last

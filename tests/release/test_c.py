"""C that was written for a release's exports still builds, and does what it did."""

import shutil
from pathlib import Path

import pytest

from tests.release.cases import command, compile_and_run, execute, export_tables
from tests.release.releases import RELEASES, each_case, each_release
from tests.support.programs import need

pytestmark = pytest.mark.usefixtures("signals")

FIRST = RELEASES["0.1"]


def unpack_the_release_s_export(folder):
    FIRST.unpack_export(folder)


def export_for_the_first_guide():
    command("export BANKS/plain.json --hop 256 --name keys -o dsp", FIRST)
    command("export BANKS/allpass.json --synthesis sum --name tone -o dsp", FIRST)
    command("export BANKS/class.json --meter --interval 0.5 --name noise -o dsp", FIRST)


def export_one_more(folder):
    """That brings the folder's library up to date, for all the tables that it holds."""
    command(f"export BANKS/plain.json --name added -o {folder}", FIRST)


def files_in(folder):
    paths = filter(Path.is_file, Path(folder).rglob("*"))
    return {path.relative_to(folder).as_posix(): path.read_text("utf-8") for path in paths}


def test_the_first_guide_s_programs_build_from_the_folder_s_files():
    need("cc")
    export_for_the_first_guide()
    assert compile_and_run(FIRST.folder / "c" / "guide.c", "dsp") == "passed\n"


@pytest.mark.slow
@each_release
def test_they_build_with_cmake_after_an_export_over_a_release_s(release):
    need("cmake", "cc")
    release.unpack_kept("dsp")
    export_for_the_first_guide()
    shutil.copy(FIRST.folder / "c" / "guide.c", ".")
    libraries = " ".join(f"{name}_bank" for name in {*release.kept, "keys", "tone", "noise"})
    Path("CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.16)\n"
        "project(mine C)\n"
        "add_subdirectory(dsp)\n"
        "add_executable(guide guide.c)\n"
        f"target_link_libraries(guide {libraries})\n"
    )
    execute("cmake", "-S", ".", "-B", "build")
    execute("cmake", "--build", "build", "--target", "guide", "--parallel", "2")
    assert execute("build/guide") == "passed\n"


@pytest.mark.slow
@each_release
def test_an_export_into_a_release_s_folder_leaves_only_today_s_library_and_builds(release):
    need("cc")
    release.unpack_kept("dsp")
    release.unpack_export("fresh", release.kept)
    tables = files_in("fresh")
    for folder in ("dsp", "fresh"):
        export_one_more(folder)
    updated, fresh = files_in("dsp"), files_in("fresh")
    assert sorted(updated) == sorted(fresh)
    assert updated == fresh
    assert tables.items() <= updated.items()

    names = [*release.kept, "added"]
    Path("main.c").write_text(
        "#include <stdio.h>\n"
        + "".join(f'#include "{name}_bank.h"\nstatic {name}_instance {name}_;\n' for name in names)
        + "int main(void) {\n"
        + "".join(f'printf("{name} %d\\n", (int){name}_init(&{name}_));\n' for name in names)
        + "}\n"
    )
    assert compile_and_run("main.c", "dsp").splitlines() == [f"{name} 0" for name in names]


@each_case("checksums")
def test_a_release_s_tables_give_the_same_bits_on_today_s_library(release, name):
    need("cc")
    release.unpack_export("dsp", release.checksums[name])
    export_one_more("dsp")
    printed = compile_and_run(release.folder / "c" / f"{name}.c", "dsp")
    assert printed == (release.folder / f"{name}.txt").read_text()


@pytest.mark.slow
def test_the_first_release_s_tables_also_run_if_copied_in_beside_a_bank_a_sum_and_a_meter():
    need("cc")
    export_for_the_first_guide()
    FIRST.unpack_export("dsp", FIRST.tables)
    printed = compile_and_run(FIRST.folder / "c" / "old_tables.c", "dsp")
    assert printed == (FIRST.folder / "old_tables.txt").read_text()


def test_functions_members_and_constants_keep_their_names_and_types():
    need("cc")
    release = RELEASES["0.2"]
    export_tables(release, "dsp", release.guides.values())
    assert compile_and_run(release.folder / "c" / "names.c", "dsp") == "linked\n"

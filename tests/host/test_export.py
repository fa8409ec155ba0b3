"""Exported sources, built alone."""

import subprocess
from collections import Counter
from pathlib import Path

import pytest

from benchmarks.exports import self_test_and_stack
from fifb.export.sources import whole_library
from fifb.fixed import library
from fifb.targets import firmware
from fifb_emulator import toolchain
from fifb_emulator.image import Image
from tests.support import exports
from tests.support.exports import write_main
from tests.support.programs import defines, need, run

STRICT = ["-std=c11", "-O2", "-Wall", "-Wextra", "-Wconversion", "-Wpedantic", "-Werror"]
KINDS = {
    "piano": ["piano-88"],
    "direct": ["thesis-16", "--kernel", "direct", "--hop", 10],
    "tone": ["thesis-16", "--synthesis", "allpass", "--gain", "900=-6"],
    "levels": ["thesis-16", "--meter", "--interval", 0.05],
}


@pytest.fixture
def exported(cli):
    for name, arguments in KINDS.items():
        assert cli("export", *arguments, "-o", "out", "--name", name).status == 0
    return Path("out").resolve()


def test_no_two_files_of_the_library_share_a_name_or_would_make_one_object():
    """Some file systems ignore case. An export's own files never begin with fifb."""
    files = [Path(file.name.lower()) for file in library.sources(*library.EXPORTED)]
    made = Counter(file if file.suffix == ".h" else file.with_suffix(".o") for file in files)
    assert [file for file, count in made.items() if count > 1] == []
    assert all(file.startswith("fifb") for file in whole_library())


@pytest.mark.slow
@pytest.mark.parametrize("kind", exports.KINDS)
def test_each_program_builds_with_one_object_for_each_file(kind, tmp_path):
    need("cc")
    exports.export_to(tmp_path, kind)
    printed = run("sh", "-c", 'cd "$0" && cc -c *.c *.S && cc *.o && ./a.out', tmp_path)
    assert printed.startswith("self-test passed\nkernels: portable C\n")
    assert len(list(tmp_path.glob("*.o"))) == len(list(tmp_path.glob("*.[cS]")))


@pytest.mark.slow
def test_cmake_builds_it_and_cpp_links_several_banks(exported):
    need("cmake", "g++")
    write_main(*KINDS, file="main.cpp")
    run("cmake", "-S", exported, "-B", "build", f"-DCMAKE_C_FLAGS={' '.join(STRICT)}")
    run("cmake", "--build", "build", "--parallel", "2")
    assert run("build/example").startswith("self-test passed")
    libraries = [*Path("build").glob("*_bank.a"), "build/libfifb.a"]
    run("g++", "-Wall", "-Wextra", "-Werror", f"-I{exported}", "main.cpp", *libraries, "-o", "all")
    run("./all")


@pytest.mark.slow
@pytest.mark.parametrize("compiler", [firmware.ZIG, firmware.GCC], ids=["clang", "gcc"])
def test_the_self_tests_pass_on_the_emulator_and_notice_a_changed_table(exported, compiler):
    need(compiler[0])
    table = exported / "direct_bank.c"
    table.write_text(
        table.read_text().replace(
            "21120582, 1, 16, 16, 10, 29, ", "21120582, 1, 16, 16, 10, 29, 1 + "
        )
    )
    sources = [f for f in exported.glob("*.[cS]") if f.name != "example.c"]
    script = firmware.linker_script()
    options = [
        "-g",
        "-DFIFB_NO_TWINS",
        "-ffreestanding",
        "-nostdlib",
        "-Wl,-e,fifb_init,--no-gc-sections",
        "-T",
        script,
    ]
    name = f"export-{toolchain.digest(sorted(sources), compiler)}.elf"
    image = Image.read(toolchain.compile_once(name, [*compiler, *STRICT, *options, *sources]))
    results = {}
    for name in KINDS:
        header = defines(exported / f"{name}_bank.h")
        frame = header[f"{name.upper()}_FRAME"] * {"tone": 4, "levels": 28}.get(name, 8)
        results[name], stack = self_test_and_stack(image, name, frame)
        assert 100 < stack <= header[f"{name.upper()}_STACK_BYTES"], name
    assert results == {"piano": 0, "direct": 2, "tone": 0, "levels": 0}


def test_names_stay_text_and_other_files_stay_put(cli):
    Path('9 a*"); b.toml').write_text("sample_rate = 8000\ncenters = [500, 900]")
    assert cli("export", '9 a*"); b.toml', "-o", "out", "--json").json["name"] == "bank_9_a_b"
    assert cli("export", "thesis-16", "-o", "out", "--name", "a b").refused("--name")
    Path("out/CMakeLists.txt").write_text("project(mine)")
    assert cli("export", "thesis-16", "-o", "out").refused("CMakeLists.txt", "kept")
    assert not Path("out/thesis_16_bank.c").exists()


@pytest.mark.slow
def test_the_example_of_a_day_long_meter_gives_its_verdict_before_it_runs_the_day(cli):
    need("cc")
    options = ["--sample-rate", 8000, "--meter", "--interval", 86400]
    assert cli("export", "octave", *options, "-o", "out").status == 0
    run("cc", *STRICT, *Path("out").glob("*.c"), "-o", "example")
    with subprocess.Popen(["./example"], stdout=subprocess.PIPE, text=True) as example:
        lines = [example.stdout.readline() for _ in range(2)]
        example.kill()
    assert lines[0] == "self-test passed\n"
    assert "86400 s of noise" in lines[1]

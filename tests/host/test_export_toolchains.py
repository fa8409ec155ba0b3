"""An export, built by the tools that its users have."""

import json
import re
import subprocess
from pathlib import Path

import pytest

from benchmarks.exports import self_test_and_stack, simulate_avr
from fifb.fixed import library
from fifb.targets.firmware import GCC, linker_script
from fifb_emulator.core import Core
from fifb_emulator.image import Image
from tests.release.test_c import unpack_the_release_s_export
from tests.support.exports import KINDS, export_to, write_main
from tests.support.programs import defines, need, run

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("cli")]  # cli, for its empty folder

SKETCH = """
#include <avr/sleep.h>
#include HEADER
static it_instance it;
void setup() {
    Serial.begin(115200);
    Serial.println(it_self_test(&it) == 0 ? "passed" : "failed");
    Serial.flush();
    noInterrupts();
    sleep_mode();
}
void loop() {}
"""


def write_project(*lines, languages="C"):
    start = ["cmake_minimum_required(VERSION 3.16)", f"project(mine {languages})"]
    Path("CMakeLists.txt").write_text("\n".join([*start, *lines]))


def kind_of(symbol, elf):
    """T for the assembly's, and W for its twin's."""
    lines = map(str.split, run("arm-none-eabi-nm", elf).splitlines())
    return next(words[-2] for words in lines if words[-1] == symbol)


def test_a_sketch_runs_an_equaliser_from_a_library_and_a_meter_from_its_src_folder():
    need("arduino-builder", "avr-gcc", "simavr")
    for folder in ("sketch", "build", "libraries"):
        Path(folder).mkdir()
    command = [
        *("arduino-builder", "-compile", "-fqbn", "arduino:avr:mega:cpu=atmega2560"),
        *("-hardware", "/usr/share/arduino/hardware", "-hardware", "/usr/share/arduino-builder"),
        *("-tools", "/usr/bin", "-libraries", "libraries", "-build-path", Path("build").resolve()),
        # Debian's Arduino core does not compile without this.
        *("-prefs", "compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__", "sketch/sketch.ino"),
    ]
    for folder, name, header in (
        ("libraries/fifb", "sum", "<sum_bank.h>"),
        ("sketch/src", "meter", '"src/meter_bank.h"'),
    ):
        export_to(folder, name)
        sketch = SKETCH.replace("HEADER", header).replace("it_", f"{name}_")
        Path("sketch/sketch.ino").write_text(sketch)
        run(*command)
        assert simulate_avr(Path("build/sketch.ino.elf"), "atmega2560") == ["passed"], name


def test_a_table_that_does_not_fit_an_avr_s_ram_stops_the_build():
    need("avr-gcc")
    command = ["avr-gcc", "-mmcu=atmega328p", "-c", export_to("dsp", "meter") / "meter_bank.c"]
    assert (
        "meter does not fit the RAM"
        in subprocess.run(command, capture_output=True, text=True).stderr
    )
    run(*command, "-Wall", "-Wextra", "-DFIFB_RAM_BYTES=32768")


def test_an_avr_keeps_room_for_a_debug_build_s_stack_only_in_a_debug_build():
    need("avr-gcc")
    header = defines(export_to("dsp", "bank") / "bank_bank.h")
    ram = 4 * header["BANK_WORDS"] + 16 * header["BANK_FRAME"] + header["BANK_STACK_BYTES"]
    command = ["avr-gcc", "-mmcu=atmega1284p", f"-DFIFB_RAM_BYTES={ram}", "-c", "dsp/bank_bank.c"]
    run(*command, "-Os")
    assert "does not fit" in subprocess.run(command, capture_output=True, text=True).stderr


def test_cmake_gives_the_assembly_the_c_flags_joins_two_folders_and_ignores_a_user_s_bank():
    need("cmake", GCC[0])
    (export_to("one", "bank") / "my_bank.c").write_text("#error It is for me to build.")
    export_to("two words", "staged")
    write_main("bank", "staged")
    write_project(
        "add_subdirectory(one)",
        'add_subdirectory("two words")',
        f'add_executable(main main.c "{library.root().as_posix()}/cortex_m/memory.c")',
        "target_link_libraries(main bank_bank staged_bank)",
    )
    settings = {
        "SYSTEM_NAME": "Generic",
        "C_COMPILER": GCC[0],
        "C_FLAGS": "-mcpu=cortex-m4 -mthumb -mfloat-abi=hard -ffreestanding -Wall -Wextra -Werror",
        "EXE_LINKER_FLAGS": "-nostdlib -Wl,-e,main",
        "C_STANDARD_LIBRARIES": "-lgcc",
        "TRY_COMPILE_TARGET_TYPE": "STATIC_LIBRARY",
    }
    run("cmake", "-B", "build", *(f"-DCMAKE_{key}={value}" for key, value in settings.items()))
    run("cmake", "--build", "build")
    for symbol in ("fifb_direct_run", "fifb_run_stages", "fifb_window_q31"):
        assert kind_of(symbol, "build/main") == "T"


@pytest.mark.parametrize("order", [("old", "new"), ("new", "old")])
def test_cmake_names_a_second_folder_that_is_still_the_release_s(order):
    need("cmake", "cc")
    unpack_the_release_s_export("old")
    export_to("new", "staged")
    write_project(*(f"add_subdirectory({folder})" for folder in order))
    failure = subprocess.run(["cmake", "-B", "build"], capture_output=True, text=True)
    assert failure.returncode != 0
    assert all(words in " ".join(failure.stderr.split()) for words in ("/old ", "export once more"))


def test_it_links_whatever_the_assembler_is_told_and_if_it_never_runs():
    need(GCC[0])
    folder = export_to("dsp", "sum")
    write_main("sum")
    run(*GCC, "-O1", "-ffreestanding", "-Idsp", "-c", "main.c", *folder.rglob("*.c"))
    link = [*GCC, "-nostdlib", "-Wl,-e,main", *Path().glob("*.o"), "-o", "main"]
    for assembler, kind in ((None, "W"), (GCC[:1], "W"), (GCC, "T")):
        if assembler:
            run(*assembler, "-c", folder / "fifb_synthesis.S")
        run(*link, *Path().glob("fifb_synthesis.o"))
        assert kind_of("fifb_sum_run", "main") == kind


def link_for_the_emulator(*inputs):
    """The image keeps `fifb_uses_assembly`, and any function that `inputs` names with -u."""
    memory = library.root() / "cortex_m/memory.c"
    options = ["-nostdlib", "-Wl,--gc-sections,-e,fifb_uses_assembly", "-T", linker_script()]
    run(*GCC, *options, "-ffreestanding", memory, *inputs, "-lgcc", "-o", "main")
    return Image.read(Path("main"))


# What Adafruit's SAMD core 1.7.10 gives an M4 board's files, less its paths and its USB names.
HARD_FLOAT = ["-mfloat-abi=hard", "-mfpu=fpv4-sp-d16"]
SAMD51 = ["-D__SAMD51J19A__", "-D__SAMD51__", "-D__FPU_PRESENT", "-DARM_MATH_CM4", *HARD_FLOAT]
ARDUINO_S = ["-c", "-g", "-x", "assembler-with-cpp", "-DARDUINO=10819", "-DARDUINO_ARCH_SAMD"]
ARDUINO_C = [
    *("-c", "-g", "-Os", "-Wall", "-Wextra", "-std=gnu11", "-ffunction-sections", "-nostdlib"),
    *("-fdata-sections", "--param", "max-inline-insns-single=500", "-DARDUINO=10819"),
    "-ffreestanding",  # not the core's: it lets GCC do without newlib's headers
]


def test_adafruit_s_samd51_core_gets_every_kernel_s_assembly_with_no_mcpu():
    need(GCC[0])
    for kind in KINDS:
        folder = export_to("dsp", kind)
    run(*GCC, *ARDUINO_C, *SAMD51, *folder.glob("*.c"))
    run(GCC[0], *ARDUINO_S, *SAMD51, *folder.glob("*.S"))
    kept = [f"-Wl,-u,{kind}_self_test" for kind in KINDS]
    image = link_for_the_emulator(*HARD_FLOAT, *kept, *Path().glob("*.o"))
    assert Core(image).call("fifb_uses_assembly") == 1
    weak = re.findall(r" W (\w+)", run("arm-none-eabi-nm", "main"))
    assert set(weak) <= {"fifb_assembly_marker"}
    assert "Tag_CPU_arch: v7E-M" in run("arm-none-eabi-readelf", "-A", "main")
    assert [self_test_and_stack(image, kind, 0)[0] for kind in KINDS] == [0] * len(KINDS)


@pytest.mark.parametrize(
    "flags",
    [
        "-D__SAMD21G18A__ -DARM_MATH_CM0PLUS",
        "-DARM_MATH_CM4 -mcpu=cortex-m3 -mthumb",
        "-D__SAMD51__ -DFIFB_PORTABLE",
    ],
)
def test_no_cortex_m4_is_assumed_where_the_flags_say_otherwise(flags):
    need(GCC[0])
    run(GCC[0], *ARDUINO_S, *flags.split(), export_to("dsp", "sum") / "fifb_synthesis.S")
    assert b"fifb_sum_run" not in Path("fifb_synthesis.o").read_bytes()


def test_uses_assembly_says_what_the_linker_took_even_from_a_static_library():
    need(GCC[0])
    folder = export_to("dsp", "sum")
    run(*GCC, *ARDUINO_C, *folder.glob("*.c"))
    callers = ["sum_self_test.o", "sum_bank.o", "fifb_equalizer.o"]  # the linker reads in order
    twins = [*callers, *sorted({path.name for path in Path().glob("*.o")} - {*callers})]
    for name, flags in (("untold", []), ("told", GCC[1:])):
        run(GCC[0], *ARDUINO_S, *flags, folder / "fifb_synthesis.S", "-o", f"{name}.o")
    run("arm-none-eabi-ar", "rcs", "twins_first.a", *twins, "told.o")
    run("arm-none-eabi-ar", "rcs", "twins_last.a", *callers, "told.o", *twins[len(callers) :])
    for inputs, kind in (
        (twins, "W"),
        ([*twins, "untold.o"], "W"),
        ([*twins, "told.o"], "T"),
        (["twins_first.a"], "W"),
        (["twins_last.a"], "T"),
    ):
        image = link_for_the_emulator("-Wl,-u,sum_self_test", *inputs)
        assert kind_of("fifb_sum_run", "main") == kind
        assert Core(image).call("fifb_uses_assembly") == (kind == "T")


@pytest.mark.parametrize(
    ("command", "setting", "suffixes"),
    [
        ("idf_component_register", "set(ESP_PLATFORM 1)\nset(COMPONENT_DIR {})", "c"),
        ("zephyr_library_sources", "set(ZEPHYR_CURRENT_MODULE_DIR {})", "cS"),
    ],
)
def test_stand_ins_for_esp_idf_and_zephyr_are_given_the_sources(command, setting, suffixes):
    need("cmake")
    folder = export_to("dsp", "meter").resolve()
    write_project(
        *(
            f'function({name})\nmessage(STATUS "{name};${{ARGN}}")\nendfunction()'
            for name in (command, "zephyr_library_named", "zephyr_include_directories")
        ),
        setting.format(folder),
        "add_subdirectory(dsp)",
        languages="NONE",
    )
    (call,) = (line for line in run("cmake", "-B", "build").splitlines() if command in line)
    given = set(call.split(";")[1:]) - {"SRCS", "INCLUDE_DIRS", "."}
    assert given == {path.name for path in folder.glob(f"*.[{suffixes}]")} - {"example.c"}


def test_esp_idf_s_first_pass_can_read_it_as_a_script_and_platformio_s_manifest_is_json():
    need("cmake")
    manifest = json.loads((export_to("dsp", "sum") / "library.json").read_text())
    assert {"name", "version", "description", "keywords"} <= manifest.keys()
    Path("early.cmake").write_text(
        "macro(idf_component_register)\nmessage(STATUS registered)\nendmacro()\n"
        "set(CMAKE_BUILD_EARLY_EXPANSION 1)\ninclude(dsp/CMakeLists.txt)\n"
    )
    assert run("cmake", "-P", "early.cmake") == "-- registered\n"

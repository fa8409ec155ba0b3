"""The three cores, and how to build C for them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from unicorn import arm_const, riscv_const

from .. import toolchain
from ..image import Image
from . import cycles

LINKER_SCRIPT = Path(__file__).with_name("link.ld")


@dataclass(frozen=True)
class Kind:
    name: str
    is_arm: bool
    model: int
    """Unicorn's number for the nearest processor."""
    lacks: str
    """Matches the start of each mnemonic that this core lacks, but that Unicorn may still run."""
    gcc: tuple[str, ...]
    clang: tuple[str, ...]
    pricing: cycles.Pricing | None
    """None for an instruction set, which many cores run at different speeds."""


def _cortex(name: str, cpu: str, model: int, lacks: str, pricing: cycles.Pricing) -> Kind:
    gcc = ("arm-none-eabi-gcc", f"-mcpu=cortex-{cpu}", "-mthumb")
    clang = ("-target", "thumb-freestanding-eabi", f"-mcpu=cortex_{cpu}")
    return Kind(name, True, model, lacks, gcc, clang, pricing)


_DSP = (
    "smla[bdtw]|smlal[bdt]|smls|smm|smu[as]d|smul[btw]|umaal|usad|pkh|sel|q|[su]xta"
    "|[su](xtb|sat)16|[su][hq]?(add|sub|asx|sax)"
)
M0_PLUS = _cortex(
    "Cortex-M0+", "m0plus", arm_const.UC_CPU_ARM_CORTEX_M0, "it|cbn?z", cycles.cortex_m0_plus
)
M3 = _cortex("Cortex-M3", "m3", arm_const.UC_CPU_ARM_CORTEX_M3, _DSP, cycles.cortex_m3)
RV32 = Kind(
    "RV32IMC",
    False,
    riscv_const.UC_CPU_RISCV32_SIFIVE_E31,
    r"amo|lr\.|sc\.",
    ("riscv64-unknown-elf-gcc", "-march=rv32imc", "-mabi=ilp32"),
    ("-target", "riscv32-freestanding-none", "-mcpu=generic_rv32+m+c"),
    None,
)
KINDS = (M0_PLUS, M3, RV32)


def build(
    kind: Kind,
    files: Sequence[Path],
    options: Sequence[str] = (),
    compiler: str = "GCC",
    root: str | None = None,
) -> Image:
    """Builds `files`, which include their headers for the sake of the cache.

    It links every function, or only what the symbol `root` refers to. GCC gets no C library.
    """
    flags = ["-O2", "-g0", "-ffreestanding"]
    if root:
        flags += ["-ffunction-sections", "-fdata-sections", f"-Wl,-e,{root},--gc-sections"]
    else:
        flags += ["-Wl,-e,0,--no-gc-sections"]
    if compiler == "GCC":
        command, libraries = [*kind.gcc, "-nostdlib", *flags, *options], ["-lgcc"]
    else:
        command, libraries = [*toolchain.ZIG_CC, *kind.clang, *flags, *options], []
        command += ["-g", "-fomit-frame-pointer", "-fno-sanitize=undefined"]  # -g keeps symbols
    key = toolchain.digest([*files, LINKER_SCRIPT], [o for o in command if o[:2] != "-I"])
    units = [file for file in files if file.suffix in (".c", ".S")]
    whole: list[str | Path] = [*command, "-T", LINKER_SCRIPT, *units, *libraries]
    return Image.read(toolchain.compile_once(f"core-{key}.elf", whole))

"""Instruction timing, from the Cortex-M4 Technical Reference Manual (ARM DDI 0439D, section 3.3).

Memory has no wait states here, every single access is aligned, and an instruction whose IT
condition fails costs what it would if it ran. Where the manual gives a range, a pipeline refill
takes the middle and everything else the top.
"""

import functools
import re
from dataclasses import dataclass
from enum import Enum, auto

import capstone
from capstone import arm

REFILL = 2
"""Added to any instruction that changes the program counter."""


class Kind(Enum):
    ALU = auto()
    MULTIPLY = auto()
    LOAD = auto()
    STORE = auto()
    MULTIPLE = auto()
    """LDRD, STRD, LDM, STM, PUSH and POP."""
    IF_THEN = auto()
    OTHER = auto()


_KINDS = {
    Kind.LOAD: "ldr ldrb ldrh ldrsb ldrsh ldrex ldrexb ldrexh",
    Kind.STORE: "str strb strh strex strexb strexh",
    Kind.MULTIPLE: "ldrd strd ldm ldmdb stm stmdb push pop",
    Kind.IF_THEN: "it",
    Kind.OTHER: "b bl blx bx cbz cbnz tbb tbh nop wfi dmb dsb isb cps msr cmp cmn tst teq",
}
_KIND_OF = {name: kind for kind, names in _KINDS.items() for name in names.split()}
_MULTIPLIES = ("mul", "mla", "mls", "smu", "sml", "smm", "umul", "umla", "umaal")
_SLOW = {"sdiv": 12, "udiv": 12, "tbb": 2, "tbh": 2, "mrs": 2, "msr": 2, "cps": 2, "isb": 3}


@dataclass(frozen=True)
class Instruction:
    address: int
    size: int
    text: str
    kind: Kind
    alone: int
    """Cycles with no neighbour to help or hinder, and no refill."""
    addressing: tuple[str, ...]
    """The registers that form its memory address, the base first."""
    results: frozenset[str]

    def cycles(self, previous: "Instruction | None") -> int:
        """Its cost straight after `previous`, which is None after a taken branch."""
        if previous is None:
            return self.alone
        waits = not previous.results.isdisjoint(self.addressing)
        if self.kind is Kind.IF_THEN and previous.size == 2:
            return 0
        if previous.kind is Kind.LOAD and self.kind in (Kind.LOAD, Kind.STORE) and not waits:
            return 1
        return self.alone + (waits and previous.kind in (Kind.ALU, Kind.MULTIPLY))


def decode(code: bytes, address: int) -> list[Instruction]:
    """The instructions in `code`, up to the first bytes that are not one."""
    decoder = _decoder()
    decoder.detail = True
    return [_describe(found) for found in decoder.disasm(code, address)]


@functools.lru_cache(maxsize=1024)
def word_aligned_accesses(code: bytes, address: int) -> list[tuple[int, str]]:
    """The address and base register of each instruction that faults on an unaligned base.

    Watching one is slow, so it leaves out those that only go on from the one before, with no branch
    between and no other change to the register.
    """
    decoder = _decoder()
    decoder.skipdata = True
    found, watched = [], "sp"
    for at, size, mnemonic, operands in decoder.disasm_lite(code, address):
        if mnemonic.startswith(("ldrd", "strd", "ldm", "stm")):
            base = decode(code[at - address :][:size], at)[0].addressing[0]
            if base not in ("sp", "pc", watched):
                found.append((at, base))
            reloaded = mnemonic.startswith("ld") and operands.count(base) > 1
            watched = "sp" if reloaded else base
        elif mnemonic.startswith(("b", "cb", "pop")) or re.search(
            rf"\b{watched}\b(?!, #-?\w+\]$|\]$)", operands
        ):
            watched = "sp"
    return found


def _decoder() -> capstone.Cs:
    return capstone.Cs(capstone.CS_ARCH_ARM, capstone.CS_MODE_THUMB | capstone.CS_MODE_MCLASS)


def _describe(found: capstone.CsInsn) -> Instruction:
    name = found.insn_name()
    kind = _KIND_OF.get(name, Kind.MULTIPLY if name.startswith(_MULTIPLIES) else Kind.ALU)
    registers = [found.reg_name(op.reg) for op in found.operands if op.type == arm.ARM_OP_REG]
    memory = next((op.mem for op in found.operands if op.type == arm.ARM_OP_MEM), None)
    addressing = [found.reg_name(r) for r in (memory.base, memory.index) if r] if memory else []
    if name in ("push", "pop"):
        addressing = ["sp"]
    elif kind is Kind.MULTIPLE and not memory:
        addressing = [registers.pop(0)]

    if kind is Kind.MULTIPLE:
        alone = 1 + len(registers)
    elif kind is Kind.LOAD or (kind is Kind.STORE and len(addressing) > 1):
        alone = 2
    else:
        alone = _SLOW.get(name, 1)
    is_long = name.startswith(("smull", "umull", "smlal", "umlal", "smlsld", "umaal"))
    writes = kind in (Kind.ALU, Kind.MULTIPLY, Kind.LOAD)
    results = frozenset(registers[: 1 + is_long] if writes else ())
    text = f"{found.mnemonic} {found.op_str}".strip()
    return Instruction(found.address, found.size, text, kind, alone, tuple(addressing), results)

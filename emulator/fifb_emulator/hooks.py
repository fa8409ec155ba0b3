"""Counts cycles as Unicorn runs: hooks.c adds up blocks, and this file prices each block once."""

import ctypes
import functools
from collections import Counter
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

import unicorn
from unicorn import arm_const
from unicorn.unicorn_py3.unicorn import uclib

from . import timing, toolchain
from .image import Image


class Stopped(IntEnum):
    NO = 0
    DEADLINE = 1
    ASTRAY = 2
    UNALIGNED = 3


@dataclass(frozen=True)
class Executed:
    """One instruction's share of a run."""

    instruction: timing.Instruction
    count: int
    cycles: int


class _Block(ctypes.Structure):
    _fields_ = (
        ("size", ctypes.c_uint32),
        ("cycles", ctypes.c_uint32),
        ("entries", ctypes.c_uint64),
        ("jumps", ctypes.c_uint64),
    )


_Price = ctypes.CFUNCTYPE(None, ctypes.c_uint32, ctypes.c_uint32)


class _Counter(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_uint64) for name in ("cycles", "deadline")),
        *((name, ctypes.c_void_p) for name in ("blocks", "last")),
        *((name, ctypes.c_uint32) for name in ("origin", "length", "next", "refill")),
        *((name, ctypes.c_uint32) for name in ("stopped", "stopped_at", "xpsr")),
        *((name, ctypes.c_void_p) for name in ("registers", "stop", "read", "write")),
        ("price", _Price),
    )


@functools.cache
def _library() -> ctypes.CDLL:
    return toolchain.host_library("hooks", [Path(__file__).with_name("hooks.c")])


_decode = functools.lru_cache(maxsize=8192)(timing.decode)


class Hooks:
    """The native hooks of one engine. `state` is the structure that they share."""

    def __init__(self, engine: unicorn.Uc, image: Image) -> None:
        self._engine = engine
        self._image = image
        self._blocks = (_Block * (len(image.flash) + 2))()
        self._registers = (ctypes.c_uint8 * (len(image.flash) // 2 + 1))()
        self._priced: dict[int, list[tuple[timing.Instruction, int]]] = {}
        self._counts: Counter[timing.Instruction] = Counter()
        self._cycles: Counter[timing.Instruction] = Counter()
        self.state = _Counter(
            blocks=ctypes.addressof(self._blocks),
            origin=image.origin,
            length=len(image.flash),
            refill=timing.REFILL,
            xpsr=arm_const.UC_ARM_REG_XPSR,
            registers=ctypes.addressof(self._registers),
            stop=ctypes.cast(uclib.uc_emu_stop, ctypes.c_void_p),
            read=ctypes.cast(uclib.uc_reg_read, ctypes.c_void_p),
            write=ctypes.cast(uclib.uc_reg_write, ctypes.c_void_p),
            price=_Price(self._price),
        )
        engine.ctl_set_tlb_mode(unicorn.UC_TLB_VIRTUAL)
        self._add(unicorn.UC_HOOK_TLB_FILL, "fill_tlb")
        self._add(unicorn.UC_HOOK_BLOCK, "count_block")
        self._watch_alignment()

    def _add(self, kind: int, name: str, first: int = 1, last: int = 0) -> None:
        # Unicorn's Python interface takes only Python hooks.
        status = uclib.uc_hook_add(
            self._engine._uch,
            ctypes.byref(ctypes.c_size_t()),
            kind,
            ctypes.cast(_library()[name], ctypes.c_void_p),
            ctypes.addressof(self.state),
            ctypes.c_uint64(first),
            ctypes.c_uint64(last),
        )
        if status:
            raise unicorn.UcError(status)

    def _watch_alignment(self) -> None:
        for function in self._image.functions:
            code = self._image.code(function.address, function.size)
            for address, register in timing.word_aligned_accesses(code, function.address):
                number = getattr(arm_const, f"UC_ARM_REG_{register.upper()}")
                self._registers[(address - self._image.origin) // 2] = number
                self._add(unicorn.UC_HOOK_CODE, "check_alignment", address, address)

    def _price(self, index: int, size: int) -> None:
        self._collect(index)
        address, jumped = self._image.origin + (index & ~1), index & 1
        previous = None if jumped else self.last_instruction()
        priced = []
        for instruction in _decode(self._image.code(address, size), address):
            priced.append((instruction, instruction.cycles(previous)))
            previous = instruction
        self._priced[index] = priced
        self._blocks[index] = _Block(size, sum(cycles for _, cycles in priced))

    def _collect(self, index: int) -> None:
        block, priced = self._blocks[index], self._priced.get(index)
        if priced:
            for instruction, cycles in priced:
                self._counts[instruction] += block.entries
                self._cycles[instruction] += block.entries * cycles
            self._cycles[priced[-1][0]] += block.jumps * timing.REFILL
        block.entries = block.jumps = 0

    def last_instruction(self) -> timing.Instruction | None:
        """The instruction that ends the block entered last."""
        if not self.state.last:
            return None
        priced = self._priced[(self.state.last - self.state.blocks) // ctypes.sizeof(_Block)]
        return priced[-1][0] if priced else None

    def take_profile(self) -> list[Executed]:
        """What has run since the last call, in address order."""
        for index in self._priced:
            self._collect(index)
        ran = sorted(+self._counts, key=lambda instruction: instruction.address)
        profile = [Executed(each, self._counts[each], self._cycles[each]) for each in ran]
        self._counts.clear()
        self._cycles.clear()
        return profile

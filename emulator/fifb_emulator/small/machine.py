"""One of the small cores on Unicorn, with flash and RAM. It counts instructions and cycles."""

import ctypes
import functools
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import capstone
import numpy as np
import unicorn
from unicorn import arm_const, riscv_const
from unicorn.unicorn_py3.unicorn import uclib

from .. import toolchain
from ..core import RAM_BYTES, RAM_ORIGIN
from ..errors import EmulatorError
from ..image import Image
from .cycles import Price
from .kinds import Kind

STACK_ROOM = 16384
"""The bytes at the top of RAM that are left for the stack."""

# Four arguments, the stack pointer, the return address and the program counter.
_ARM = [getattr(arm_const, f"UC_ARM_REG_{n}") for n in ("R0", "R1", "R2", "R3", "SP", "LR", "PC")]
_RISCV = [
    getattr(riscv_const, f"UC_RISCV_REG_{n}") for n in ("A0", "A1", "A2", "A3", "SP", "RA", "PC")
]
_MOST_BLOCKS = 10**9
_JUNK = b"\xa7"
_PAGE = 4096
_BLOCK = np.dtype([("address", "u8"), ("size", "u8"), ("counts", "u8", 3)])
"""As in count.c. The counts are of jumps in, falls in and jumps out."""


class _Tally(ctypes.Structure):
    """As in count.c."""

    _fields_ = (
        *((name, ctypes.c_void_p) for name in ("blocks", "numbers")),
        *((name, ctypes.c_uint64) for name in ("origin", "halfwords", "known", "last", "left")),
        ("stop", ctypes.c_void_p),
    )


@dataclass(frozen=True)
class Executed:
    """One instruction's share of a run."""

    address: int
    text: str
    count: int
    cycles: int


@functools.cache
def _hook() -> ctypes.c_void_p:
    library = toolchain.host_library("count", [Path(__file__).with_name("count.c")])
    return ctypes.cast(library.count_block, ctypes.c_void_p)


def _whole_pages(size: int) -> int:
    return -(-size // _PAGE) * _PAGE


class Machine:
    """Calls an image's functions. An instruction that the core lacks raises EmulatorError.

    RAM starts as junk. An instruction that an IT block skips counts as if it ran. On a kind that
    has no `pricing`, every instruction counts as one cycle.
    """

    def __init__(self, kind: Kind, image: Image, ram_bytes: int = RAM_BYTES) -> None:
        self.kind, self.image = kind, image
        self.instructions = self.cycles = 0
        """Of all calls so far."""
        if kind.is_arm:
            engine = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
            self._decoder = capstone.Cs(capstone.CS_ARCH_ARM, capstone.CS_MODE_THUMB)
        else:
            engine = unicorn.Uc(unicorn.UC_ARCH_RISCV, unicorn.UC_MODE_RISCV32)
            mode = capstone.CS_MODE_RISCV32 | capstone.CS_MODE_RISCVC
            self._decoder = capstone.Cs(capstone.CS_ARCH_RISCV, mode)
        engine.ctl_set_cpu_model(kind.model)
        flash_bytes, ram_bytes = _whole_pages(len(image.flash)) + _PAGE, _whole_pages(ram_bytes)
        engine.mem_map(image.origin, flash_bytes, unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC)
        engine.mem_write(image.origin, image.flash)
        engine.mem_map(RAM_ORIGIN, ram_bytes, unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE)
        engine.mem_write(RAM_ORIGIN, _JUNK * ram_bytes)
        self.engine = engine
        self._return_address = image.origin + flash_bytes - 4
        self._stack_top = RAM_ORIGIN + ram_bytes

        halfwords = len(image.flash) // 2
        self._blocks = np.zeros(halfwords + 1, _BLOCK)
        self._numbers = np.zeros(halfwords, np.uint32)
        self._tally = _Tally(
            blocks=self._blocks.ctypes.data,
            numbers=self._numbers.ctypes.data,
            origin=image.origin,
            halfwords=halfwords,
            known=1,
            stop=ctypes.cast(uclib.uc_emu_stop, ctypes.c_void_p),
        )
        # For each block: its instructions' addresses and texts, its price, what each of its three
        # counts adds to the instructions and to the cycles, and those counts at the last profile.
        self._listings: list[list[tuple[int, str]]] = [[]]
        self._prices = [Price([], [], 0)]
        self._weights = np.zeros((2, halfwords + 1, 3), np.uint64)
        self._profiled = np.zeros((halfwords + 1, 3), np.uint64)

        # Unicorn's Python interface takes only Python hooks. The range from 1 to 0 is everywhere.
        handle, tally = ctypes.byref(ctypes.c_size_t()), ctypes.addressof(self._tally)
        hook = (unicorn.UC_HOOK_BLOCK, _hook(), tally, 1, 0)
        if status := uclib.uc_hook_add(engine._uch, handle, *hook):
            raise unicorn.UcError(status)

    def read(self, address: int, size: int) -> bytes:
        return bytes(self.engine.mem_read(address, size))

    def write(self, address: int, data: bytes) -> None:
        self.engine.mem_write(address, data)

    def call(self, function: str, *arguments: int) -> int:
        """Calls a function of the image with up to four words, and returns its result."""
        *registers, stack, link, counter = _ARM if self.kind.is_arm else _RISCV
        thumb, end = int(self.kind.is_arm), self._return_address
        for register, value in zip(registers[: len(arguments)], arguments, strict=True):
            self.engine.reg_write(register, value & 0xFFFFFFFF)
        self.engine.reg_write(stack, self._stack_top)
        self.engine.reg_write(link, end | thumb)
        self._tally.last, self._tally.left, fault = 0, _MOST_BLOCKS, "it did not return"
        try:
            self.engine.emu_start(self.image.symbols[function].address | thumb, end)
        except unicorn.UcError as error:
            fault = str(error)
        if (place := self.engine.reg_read(counter)) != end:
            where = self.image.describe(place)
            raise EmulatorError(f"{function} on the {self.kind.name}: {fault} at {where}")
        self._blocks["counts"][self._tally.last, 2] += 1  # the return, which the hook does not see
        known = self._tally.known
        while len(self._prices) < known:
            self._learn_block(len(self._prices))
        totals = (self._weights[:, :known] * self._blocks["counts"][:known]).sum(axis=(1, 2))
        self.instructions, self.cycles = totals.tolist()
        return int(self.engine.reg_read(registers[0]))

    def _learn_block(self, number: int) -> None:
        """Vets and prices a block that has run for the first time."""
        address, size = (int(self._blocks[field][number]) for field in ("address", "size"))
        code, listing = self.image.code(address, size), []
        for at, length, mnemonic, operands in self._decoder.disasm_lite(code, address):
            if re.match(self.kind.lacks, mnemonic):
                where = self.image.describe(at)
                raise EmulatorError(f"the {self.kind.name} has no {mnemonic}, at {where}")
            listing.append((at, f"{mnemonic} {operands}".strip()))
            size -= length
        if size:
            where = self.image.describe(address + len(code) - size)
            raise EmulatorError(f"the {self.kind.name} has no instruction like that at {where}")
        ones = [1] * len(listing)
        price = self.kind.pricing(code, address) if self.kind.pricing else Price(ones, ones, 0)
        self._listings.append(listing)
        self._prices.append(price)
        self._weights[0, number] = len(listing), len(listing), 0
        self._weights[1, number] = sum(price.jumped_in), sum(price.fell_in), price.refill

    def stack_used(self) -> int:
        """The most so far, in bytes."""
        return len(self.read(self._stack_top - STACK_ROOM, STACK_ROOM).lstrip(_JUNK))

    def take_profile(self) -> list[Executed]:
        """What has run since this or `take_counts` was last called, in address order."""
        known = len(self._prices)
        news = (self._blocks["counts"][:known] - self._profiled[:known]).tolist()
        self._profiled[:known] = self._blocks["counts"][:known]
        counts, cycles = Counter[tuple[int, str]](), Counter[tuple[int, str]]()
        for listing, price, new in zip(self._listings, self._prices, news, strict=True):
            jumped_in, fell_in, jumped_out = new
            for line, jumped, fell in zip(listing, price.jumped_in, price.fell_in, strict=True):
                counts[line] += jumped_in + fell_in
                cycles[line] += jumped_in * jumped + fell_in * fell
            if listing:
                cycles[listing[-1]] += jumped_out * price.refill
        return [Executed(*line, counts[line], cycles[line]) for line in sorted(+counts)]

    def take_counts(self) -> Counter[str]:
        """The same, as the instructions that each function has run."""
        counts = Counter[str]()
        for line in self.take_profile():
            function = self.image.function_at(line.address)
            counts[function.name if function else "no symbol"] += line.count
        return counts

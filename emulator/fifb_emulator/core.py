"""A Cortex-M4 with flash and RAM, on Unicorn."""

import struct
from collections.abc import Callable

import unicorn
from unicorn import arm_const

from .errors import EmulatorError, ProcessorFault
from .flash import AT_180_MHZ, FLASH_BYTES, FlashSettings
from .hooks import Executed, Hooks, Stopped
from .image import Image
from .signals import signals_held

RAM_ORIGIN = 0x20000000
RAM_BYTES = 128 * 1024

# Bits of CFSR.
_FETCH_ERROR = 1 << 8
_DATA_ERROR = 1 << 9
_UNDEFINED = 1 << 16
_NO_COPROCESSOR = 1 << 19
_UNALIGNED = 1 << 24
_BAD_ACCESSES = {
    unicorn.UC_MEM_READ_UNMAPPED: ("a read of unmapped address", _DATA_ERROR),
    unicorn.UC_MEM_WRITE_UNMAPPED: ("a write to unmapped address", _DATA_ERROR),
    unicorn.UC_MEM_WRITE_PROT: ("a write to read-only address", _DATA_ERROR),
}

_ARGUMENTS = [getattr(arm_const, f"UC_ARM_REG_R{n}") for n in range(4)]
_PC, _SP, _LR = arm_const.UC_ARM_REG_PC, arm_const.UC_ARM_REG_SP, arm_const.UC_ARM_REG_LR


class Core:
    """Runs an image and counts its cycles. RAM starts as junk, as it does on silicon.

    It starts as if start-up code had set the flash up as `flash` says, and switched on the FPU
    unless `fpu` is false. The caches start empty and stay warm from one call to the next.
    """

    def __init__(
        self, image: Image, flash: FlashSettings = AT_180_MHZ, *, fpu: bool = True
    ) -> None:
        if len(image.flash) > FLASH_BYTES:
            raise EmulatorError(f"the image takes {len(image.flash)} bytes of {FLASH_BYTES}")
        self.image = image
        self._engine = engine = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
        engine.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M4)  # UC_MODE_MCLASS would be an M33
        engine.mem_map(RAM_ORIGIN, RAM_BYTES, unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE)
        engine.mem_write(RAM_ORIGIN, b"\xa7" * RAM_BYTES)
        engine.hook_add(unicorn.UC_HOOK_MEM_INVALID, self._bad_access)
        self._hooks = Hooks(engine, image)
        self._state = self._hooks.state
        self._return_address = image.origin + FLASH_BYTES - 2
        self._failure: BaseException | None = None
        self.pc = 0
        self.set_flash(flash)
        self.enable_fpu(fpu)

    def set_flash(self, settings: FlashSettings) -> None:
        self._hooks.set_flash(settings)

    def empty_caches(self, *, instructions: bool = True, data: bool = True) -> None:
        """As other code would, by running between two calls."""
        self._hooks.empty_caches(instructions=instructions, data=data)

    def enable_fpu(self, enabled: bool) -> None:
        """While it is off, its instructions fault."""
        self._state.fpu_enabled = enabled

    @property
    def cycles(self) -> int:
        """Cycles so far, including all of the block now running."""
        return int(self._state.cycles)

    @property
    def interrupts_masked(self) -> bool:
        return bool(self._engine.reg_read(arm_const.UC_ARM_REG_PRIMASK))

    def read(self, address: int, size: int) -> bytes:
        return bytes(self._engine.mem_read(address, size))

    def write(self, address: int, data: bytes) -> None:
        self._engine.mem_write(address, data)

    def map_registers(
        self, base: int, size: int, read: Callable[[int], int], write: Callable[[int, int], None]
    ) -> None:
        """Sends the word accesses in a range to `read(address)` and `write(address, value)`."""

        def access(offset: int, width: int, value: int | None = None) -> int:
            try:
                if width != 4:
                    raise EmulatorError(
                        f"a {width}-byte access to {base + offset:#x} is not modelled"
                    )
                if value is None:
                    return read(base + offset)
                write(base + offset, value)
            except EmulatorError as error:
                self._fail(error)
            return 0

        self._engine.mmio_map(
            base,
            size,
            lambda _, offset, width, __: access(offset, width),
            None,
            lambda _, offset, width, value, __: access(offset, width, value),
            None,
        )

    def _fail(self, error: BaseException) -> None:
        """Keeps an error for `run` to raise, since Unicorn's callbacks cannot."""
        self._failure = self._failure or error
        self._engine.emu_stop()

    def take_profile(self) -> list[Executed]:
        return self._hooks.take_profile()

    def reset(self) -> None:
        stack, entry = struct.unpack_from("<2I", self.image.flash)
        if not entry & 1:
            raise EmulatorError(f"the reset vector, {entry:#010x}, is not a Thumb address")
        self._engine.reg_write(arm_const.UC_ARM_REG_PRIMASK, 0)
        self._enter(entry, stack)

    def enter_fault_handler(self) -> None:
        """Takes a HardFault at `pc`. The handler may read its frame, but not return."""
        stack = (self._engine.reg_read(_SP) - 32) & ~7
        if stack >= RAM_ORIGIN:
            self.write(stack + 24, struct.pack("<I", self.pc))
        self._enter(struct.unpack_from("<I", self.image.flash, 12)[0], stack)

    def _enter(self, address: int, stack: int) -> None:
        self._engine.reg_write(arm_const.UC_ARM_REG_XPSR, 1 << 24)
        self._engine.reg_write(_SP, stack)
        self._state.last, self._state.next = None, 0
        self.pc = address & ~1

    def run(self, cycles: int) -> bool:
        """Runs for about `cycles`. Returns True if it stopped sooner, at a WFI or a return."""
        with signals_held(self._end_run):
            return self._run(cycles)

    def _end_run(self) -> None:
        self._state.deadline = 0

    def _run(self, cycles: int) -> bool:
        state = self._state
        state.deadline, state.stopped = state.cycles + cycles, Stopped.NO
        try:
            self._engine.emu_start(self.pc | 1, self._return_address)
        except unicorn.UcError as error:
            invalid = error.errno == unicorn.UC_ERR_INSN_INVALID
            cause = "undefined instruction" if invalid else f"fault: {error}"
            self._failure = self._failure or ProcessorFault(cause, _UNDEFINED)
        failure, self._failure = self._failure, None
        if failure:
            raise self._locate(failure) if isinstance(failure, EmulatorError) else failure
        self.pc = state.stopped_at if state.stopped else self._engine.reg_read(_PC)
        if state.stopped == Stopped.ASTRAY:
            raise self._locate(ProcessorFault("a jump outside the image", _FETCH_ERROR))
        if state.stopped == Stopped.UNALIGNED:
            raise self._locate(ProcessorFault("unaligned LDRD, STRD, LDM or STM", _UNALIGNED))
        if state.stopped == Stopped.NO_FPU:
            raise self._locate(ProcessorFault("code for the FPU, which is off,", _NO_COPROCESSOR))
        return not state.stopped

    def call(self, function: str, *arguments: int, limit: int = 2**31) -> int:
        """Calls a function of the image with these words, and returns its r0."""
        words = [value & 0xFFFFFFFF for value in arguments]
        stacked = struct.pack(f"<{len(words[4:])}I", *words[4:])
        stack = (RAM_ORIGIN + RAM_BYTES - len(stacked)) & ~7
        self._enter(self.image.symbols[function].address, stack)
        if stacked:
            self.write(stack, stacked)
        for register, word in zip(_ARGUMENTS, words, strict=False):
            self._engine.reg_write(register, word)
        self._engine.reg_write(_LR, self._return_address | 1)
        if not self.run(limit) or self.pc != self._return_address:
            raise EmulatorError(f"{function} did not return: at {self.image.describe(self.pc)}")
        return int(self._engine.reg_read(_ARGUMENTS[0]))

    def _bad_access(self, _: object, access: int, address: int, *__: object) -> bool:
        what, status = _BAD_ACCESSES.get(access, ("a jump to", _FETCH_ERROR))
        self._fail(ProcessorFault(f"{what} {address:#010x}", status))
        return False

    def _locate(self, error: EmulatorError) -> EmulatorError:
        """Adds the place to an error's message."""
        if not self._state.stopped:
            self.pc = self._engine.reg_read(_PC)
        last = self._hooks.last_instruction()
        if last and not 0 <= self.pc - self.image.origin < len(self.image.flash):
            self.pc = last.address
        error.args = (f"{error} at {self.image.describe(self.pc)}",)
        return error

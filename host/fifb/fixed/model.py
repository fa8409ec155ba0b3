"""The integer model: the firmware's portable C twins, compiled for this computer."""

import ctypes

import numpy as np

from .. import firmware
from ..errors import InputError
from .table import BLOCK, Samples, Table, Words


class _State(ctypes.Structure):
    """fifb_bank, of firmware/dsp/fifb.h."""

    _fields_ = (
        ("table", ctypes.c_void_p),
        ("saturations", ctypes.c_uint32),
        ("until_frame", ctypes.c_uint32),
        ("held_count", ctypes.c_uint32),
        ("held", ctypes.c_int16 * BLOCK),
    )


class Model:
    """Gives the bits that a device must give for this table."""

    def __init__(self, table: Table) -> None:
        self._library = firmware.twins()
        self._bands = table.bands
        self._words = table.words.astype(np.int32)  # a copy, since the state lives in it
        self._state = _State()
        status = self._library.fifb_init(
            ctypes.byref(self._state), self._words.ctypes, self._words.size
        )
        if status:
            raise InputError(f"the table failed the firmware's checks, with status {status}")

    @property
    def saturations(self) -> int:
        return int(self._state.saturations)

    def process(self, samples: Samples) -> Words:
        """The frames that these Q15 samples complete, as frames × bands × (re, im)."""
        state, signal = ctypes.byref(self._state), np.ascontiguousarray(samples, dtype=np.int16)
        frames = np.empty((self._library.fifb_frames(state, signal.size), self._bands, 2), np.int32)
        self._library.fifb_process(state, signal.ctypes, signal.size, frames.ctypes)
        return frames

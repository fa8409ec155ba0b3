"""The integer model: the firmware's portable C twins, compiled for this computer."""

import ctypes

import numpy as np

from ..core.errors import InputError
from .library import twins
from .table import Samples, Table, Words, as_pcm, in_channels


class Model:
    """Gives the bits that a device must give for this table. It starts from silence."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._words = table.words.astype(np.int32)  # a copy, since the state lives in it
        self._runner = np.zeros(-(-twins().fifb_runner_bytes() // 8), np.int64)
        if status := self._call("start", self._words.ctypes, self._words.size):
            raise InputError(f"the table failed the firmware's checks, with status {status}")
        if 4 * self._call("frame_words") != table.frame_bytes:
            raise InputError("the table's frames have another size in the firmware")
        if self._call("channels") != table.channels:
            raise InputError("the table has another number of channels in the firmware")

    def _call(self, name: str, *arguments: object) -> int:
        """Calls a function of firmware/dsp/registry/fifb_runner.h."""
        function = getattr(twins(), f"fifb_runner_{name}")
        function.restype = ctypes.c_uint32
        return function(self._runner.ctypes, *arguments)

    @property
    def saturations(self) -> int:
        return self._call("saturations")

    def set_gains(self, gains: Words) -> None:
        if self._call("control", np.ascontiguousarray(gains, np.int32).ctypes, gains.size):
            raise InputError("a gain is above the most that the equaliser has room for")

    def process(self, samples: Samples) -> Words:
        """The frames that these Q15 or Q31 samples, or samples × channels, complete."""
        pcm = as_pcm(in_channels(samples, self._table.channels))
        frames = np.empty((self._call("frames", len(pcm)), *self._table.frame_shape), np.int32)
        self._call("process", pcm.ctypes, len(pcm), pcm.itemsize, frames.ctypes)
        return frames

"""The table that runs another on each channel, as fifb_each_channel.c lays it out."""

from dataclasses import replace

import numpy as np

from .table import COMMON, Table, join, layout, make_head

KERNEL_EACH_CHANNEL = 13
CHANNEL_SCRATCH_WORDS = 256
STATE_WORDS = 16

_HEAD = layout(*COMMON, "channels", "words", "scratch", scratch=CHANNEL_SCRATCH_WORDS)


def each_channel_table(single: Table, channels: int) -> Table:
    """The firmware fills in the states, and the copies of `single` after the first."""
    size = single.words.size
    shared = {name: single.head[name] for name in COMMON if name not in ("format", "kernel")}
    head = make_head(_HEAD, KERNEL_EACH_CHANNEL, channels=channels, words=size, **shared)
    states, copies = np.zeros(1 + channels * STATE_WORDS), np.zeros((channels - 1) * size)
    return replace(
        single,
        words=join(head, states, single.words, copies),
        frame=np.dtype((single.frame.base, (channels, *single.frame.shape))),
        channels=channels,
    )

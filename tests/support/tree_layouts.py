"""Tree meters that are put together word by word, with each buffer wherever a test wants it."""

from dataclasses import dataclass

import numpy as np

from tests.support.layouts import C
from tests.support.tables import tree_tables

BANDS, STEP, TICK, INTERVAL = 4, 32, 64, 160  # of the designed meter whose own words they have
SCRATCH = -(C.BROAD_BINS // 2 + STEP)  # as a place
ROOM = 128
BAND_LISTS = C.LIST_CENTRAL, C.LIST_SCALED, C.LIST_WITH_ZEROS
_JOB_WORDS = C.SPLIT_WORDS, C.ZEROS_WORDS, *[C.SECTIONS_WORDS] * 3


@dataclass(frozen=True)
class Job:
    """A place counts words from the start of the buffers."""

    kind: int
    depth: int = 0
    place: int = 0
    low: int = 0
    high: int | None = None
    """Without it a split is the first part of a long half-band."""
    total: int = 0
    """The bytes from the lowest band's sum to this one's."""

    def words(self, at, timing, buffers):
        def pair(low, high):
            return low % 2**16 | high << 16

        second = 0
        if self.kind == C.LIST_SPLITS:
            high = 0 if self.high is None else buffers + self.high - at
            second = pair(buffers + self.low - at, high)
        elif self.kind in BAND_LISTS:
            second = 4 * (timing + C.TIMING_WORDS + C.BAND_SUM - at) + self.total
        node = pair(self.depth, buffers + self.place - at)
        return [node, second, *[0] * (_JOB_WORDS[self.kind] - 2)]


def tree_words(*jobs, room=ROOM, place=0, blocks=STEP // C.STAGE_BLOCK, bands=BANDS):
    """The buffers have `room` words. The input's lies at `place`, and holds so many `blocks`."""
    like = tree_tables()["tree, corrected excerpt"].words
    first_band = like[C.TREE_TIMING] + C.TIMING_WORDS
    own = [
        *like[like[C.TREE_TIMING] : first_band],
        *[0] * (bands + 1) * C.BAND_WORDS,
        *like[first_band + (BANDS + 1) * C.BAND_WORDS : like[C.TREE_BUFFERS]],
    ]
    timing = C.TREE_WORDS + sum(_JOB_WORDS[job.kind] for job in jobs) + C.LISTS
    buffers, words = timing + len(own), like[: C.TREE_WORDS].tolist()
    for kind in range(C.LISTS):
        words[C.TREE_LISTS + kind] = len(words)
        for job in (job for job in jobs if job.kind == kind):
            words += job.words(len(words), timing, buffers)
        words.append(C.LAST_JOB)
    words[C.HEAD_BANDS], words[C.TREE_BLOCK_MASK] = bands, blocks - 1
    words[C.TREE_TIMING], words[C.TREE_BUFFERS] = timing, buffers
    words[C.TREE_INPUT] = buffers + place
    return np.array([*words, *own, *[0] * room], np.int32)


def broad_at(words):
    """The position of the broadband levels' words."""
    return words[C.TREE_TIMING] + C.TIMING_WORDS + (words[C.HEAD_BANDS] + 1) * C.BAND_WORDS

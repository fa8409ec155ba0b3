"""Each check of a tree meter's table accepts the value at its limit, and refuses the next one."""

import numpy as np
import pytest

from fifb.fixed.table import long_words
from tests.firmware.test_staged_checks import ENDS, statuses
from tests.firmware.test_table_checks import (
    BAD_FORMAT,
    BAD_RANGE,
    BAD_SHAPE,
    MOST,
    OK,
    Runner,
    status_with,
)
from tests.support.layouts import C
from tests.support.tables import tree_tables
from tests.support.tree_layouts import (
    BAND_LISTS,
    BANDS,
    INTERVAL,
    ROOM,
    SCRATCH,
    STEP,
    TICK,
    Job,
    broad_at,
    tree_words,
)

RANGE_ENDS = [BAD_RANGE, OK, OK, BAD_RANGE]
each_list = pytest.mark.parametrize("kind", range(C.LISTS))


def tree(*jobs, **layout):
    return Runner(tree_words(*jobs, **layout)).status


def around_the_buffers(size):
    """The first and last places for so many words, and one beyond each."""
    return -1, 0, ROOM - size, ROOM - size + 1


def with_times(tick=TICK, interval=INTERVAL, lead=0, hop=1, words=None):
    """`interval` is in samples."""
    words = tree_words() if words is None else words
    at = words[C.TREE_TIMING]
    long = long_words(int(interval * 2**C.TIMING_FRACTION_BITS))
    changes = {C.HEAD_HOP: hop, at + C.TIMING_TICK: tick, at + C.TIMING_LEAD: lead}
    return status_with(words, changes | dict(enumerate(long, at + C.TIMING_INTERVAL)))


def with_step_bits(bits):
    """A table whose scratch words are as many as that step needs."""
    words, more = tree_words(room=1024, blocks=32), 2**bits - STEP
    words[broad_at(words) + C.BROAD_STEP_BITS] = bits
    words[[C.TREE_BUFFERS, C.TREE_INPUT]] += more
    return words


@pytest.mark.parametrize("name", ["tree", "tree, sharp", "tree, slow", "tree, corrected excerpt"])
def test_a_table_must_have_its_format_and_all_of_its_words(name):
    words = tree_tables()[name].words
    found = [Runner(words, length).status for length in range(words.size + 1)]
    assert found == [BAD_FORMAT] * C.TREE_WORDS + [BAD_SHAPE] * (words.size - C.TREE_WORDS) + [OK]
    assert status_with(words, {C.HEAD_FORMAT: C.TABLE_FORMAT + 1}) == BAD_FORMAT


def test_the_head_s_values_must_be_within_their_limits():
    assert [tree(bands=n) for n in (0, 1, C.MAX_BANDS, C.MAX_BANDS + 1)] == ENDS
    assert [with_times(TICK * 8, 2**31, hop=n) for n in (0, 1, MOST, -MOST - 1)] == ENDS
    assert statuses(tree_words(), C.TREE_INPUT_SHIFT, (0, 1, 15, 16)) == RANGE_ENDS


def test_the_input_s_buffer_is_a_power_of_two_from_a_step_to_32_blocks():
    assert [tree(room=512, blocks=n) for n in (2, 4, 32, 64)] == ENDS
    assert tree(blocks=6) == BAD_SHAPE


def test_the_lists_the_meter_s_words_and_the_buffers_must_follow_each_other():
    words = tree_words(*map(Job, range(C.LISTS)), place=8)
    for at in (*range(C.TREE_LISTS, C.TREE_LISTS + C.LISTS), C.TREE_TIMING, C.TREE_BUFFERS):
        assert statuses(words, at, words[at] + np.array([-1, 0, 1])) == [BAD_SHAPE, OK, BAD_SHAPE]
    empty = tree_words()
    assert status_with(empty, {C.TREE_LISTS: empty[C.TREE_LISTS + 1]}) == BAD_SHAPE
    gap = np.insert(empty, empty[C.TREE_TIMING], 0)
    gap[[C.TREE_TIMING, C.TREE_BUFFERS, C.TREE_INPUT]] += 1
    assert Runner(gap).status == BAD_SHAPE


@each_list
def test_a_list_must_end(kind):
    words = tree_words()
    assert status_with(words, {words[C.TREE_LISTS + kind]: 0}) == BAD_SHAPE


def test_the_input_must_lie_in_the_buffers_or_fit_the_scratch_words():
    assert [tree(place=n) for n in around_the_buffers(STEP)] == ENDS
    assert [tree(place=SCRATCH + n) for n in (-1, 0, 1)] == [BAD_SHAPE, OK, BAD_SHAPE]
    assert [tree(place=n, blocks=8) for n in (0, SCRATCH)] == [OK, BAD_SHAPE]
    assert statuses(tree_words(), C.TREE_INPUT, (0, -STEP, MOST)) == [BAD_SHAPE] * 3


def test_the_buffers_must_have_room_to_hold_the_first_step_back():
    assert [tree(place=SCRATCH, room=n) for n in (STEP - 1, STEP)] == [BAD_SHAPE, OK]


@each_list
def test_a_job_s_depth_is_at_most_15(kind):
    assert [tree(Job(kind, depth)) for depth in (-1, 0, 15, 16)] == ENDS


@each_list
@pytest.mark.parametrize(("depth", "size"), [(0, 32), (1, 16), (2, 8), (9, 8)])
def test_a_job_s_node_must_lie_in_a_buffer_of_its_depth_s_size(kind, depth, size):
    assert [tree(Job(kind, depth, n)) for n in around_the_buffers(size)] == ENDS
    assert tree(Job(kind, depth, SCRATCH)) == OK


@each_list
def test_every_job_of_a_list_is_checked(kind):
    sound, wrong = Job(kind), Job(kind, place=-1)
    assert tree(sound, sound) == OK
    assert tree(wrong, sound) == tree(sound, wrong) == BAD_SHAPE


def test_a_split_s_outputs_have_half_of_its_samples_or_all_if_it_only_sharpens():
    split, half = C.LIST_SPLITS, around_the_buffers(STEP // 2)
    assert [tree(Job(split, low=n, high=0)) for n in half] == ENDS
    assert [tree(Job(split, high=n)) for n in half] == ENDS
    assert [tree(Job(split, low=n)) for n in around_the_buffers(STEP)] == ENDS


def test_an_offset_may_not_lead_back_beyond_the_start_of_the_table():
    """There the position would wrap, and the buffer's end would seem to be inside."""
    words = tree_words(Job(C.LIST_SHARED_ZEROS))
    at = words[C.TREE_LISTS + C.LIST_SHARED_ZEROS]
    assert status_with(words, {at: -(at + 1) << 16}) == BAD_SHAPE


@pytest.mark.parametrize("kind", BAND_LISTS)
def test_a_band_may_add_only_to_a_band_s_sum(kind):
    stride = 4 * C.BAND_WORDS
    assert [tree(Job(kind, total=n * stride)) for n in (-1, 0, BANDS - 1, BANDS)] == ENDS
    assert [tree(Job(kind, total=n)) for n in (1, 4)] == [BAD_SHAPE] * 2


def test_a_tick_is_a_power_of_two_from_a_block_and_a_step_to_65536():
    ticks = STEP // 2, STEP, 2**16, 2**17
    assert [with_times(tick, 2**17) for tick in ticks] == RANGE_ENDS
    assert with_times(96) == BAD_RANGE
    assert [with_times(tick, words=with_step_bits(2)) for tick in (4, 8)] == [BAD_RANGE, OK]


def test_an_interval_has_a_tick_and_a_hop_at_least_and_no_more_ticks_than_can_be_counted():
    most = TICK * C.TIMING_MAX_TICKS
    assert [with_times(interval=n) for n in (TICK - 0.5, TICK, most - 1, most)] == RANGE_ENDS
    assert [with_times(hop=n) for n in (INTERVAL, INTERVAL + 1)] == [OK, BAD_RANGE]
    assert [with_times(lead=n) for n in (most - 1, most)] == [OK, BAD_RANGE]


def test_the_broadband_settings_must_be_within_their_limits():
    words = tree_words()
    broad = broad_at(words)
    assert statuses(words, broad + C.BROAD_SECTIONS, (-1, 0, 4, 5)) == RANGE_ENDS
    for at in (broad + C.BROAD_OFFSET, broad + C.BROAD_RATE_DB):
        assert statuses(words, at, (-1000001, -1000000, 1000000, 1000001)) == RANGE_ENDS
    assert [with_times(512, 512, words=with_step_bits(n)) for n in (8, 9)] == [OK, BAD_SHAPE]


def test_broadband_words_that_have_no_size_do_not_count_as_none():
    words = tree_words()
    broad = broad_at(words)
    changes = {broad + C.BROAD_PACKED: 2, C.TREE_BUFFERS: broad}
    assert status_with(words, changes) == BAD_SHAPE

"""Each check of a staged table accepts the value at its limit, and refuses the next one."""

import functools
from dataclasses import replace

import numpy as np
import pytest

from fifb import design
from fifb.fixed.library import twins
from fifb.fixed.stage import Variant
from fifb.fixed.staged import Outputs, Probe, assemble, quantize_cascade
from fifb.fixed.staged_bands import blank_stage
from tests.firmware.test_table_checks import (
    BAD_FORMAT,
    BAD_RANGE,
    BAD_SHAPE,
    OK,
    WORDS,
    Runner,
    status_with,
    words_of,
)
from tests.support.layouts import C
from tests.support.tables import staged_tables

FIRST = C.STAGED_HEAD_WORDS
RESONATORS, BANDS = 4, 5  # of the tables that are put together here
ENDS = [BAD_SHAPE, OK, OK, BAD_SHAPE]


def designed(name):
    return staged_tables()[name].words


def tier(number, field):
    return FIRST + number * C.TIER_WORDS + getattr(C, f"TIER_{field}")


def statuses(words, at, values):
    return [status_with(words, {at: value}) for value in values]


@functools.cache
def cascade(variant, halvings=0):
    found = quantize_cascade(design.even_bank([900, 950, 1000, 1050], 8000), (variant,))
    return replace(found, stages=(replace(found.stages[0], halfbands=((0.1, 0.6),) * halvings),))


def entry(first, count=1):
    return [first % 2**16 | count << 16, *[0] * 2 * count]


def bank_words(*entries, sets=1, variant=Variant.QUICK, halvings=0, probes=(), **changes):
    """One stage, whose every set of entries is the same."""
    words = np.concatenate(entries)
    head = {"kernel": C.KERNEL_STAGES, "bands": changes.pop("in_head", len(entries)), "hop": 8}
    head["plain"] = changes.pop("plain", 0)
    fields = {"bands": len(entries), "lag_bits": 3 + halvings, "set_words": words.size} | changes
    outputs = Outputs(probes, np.append(np.tile(words, sets), [0] * len(entries)), fields)
    return assemble(cascade(variant, halvings), head, (), [outputs])


def bank(*entries, **changes):
    return Runner(bank_words(*entries, **changes)).status


def meter_words(variant=Variant.QUICK, mask=0, first=0, channel=0, weights=2, taps=0):
    """One probe, with a designed meter's own words."""
    like = designed("staged meter, corrected excerpt")
    own = like[tier(1, "ORDER") : FIRST + like[tier(0, "RECORDS")] // 4 - C.STAGE_SPARE_WORDS]
    head = {"kernel": C.KERNEL_STAGED_METER, "bands": BANDS, "hop": 8}
    probe = Probe(mask, first, C.TIMING_WORDS + channel, np.zeros(weights), np.zeros(taps))
    return assemble(cascade(variant), head, own, [Outputs([probe])])


def meter(**probe):
    return Runner(meter_words(**probe)).status


@pytest.mark.parametrize("name", ["stages", "staged meter"])
def test_a_table_must_have_its_format_and_its_exact_length(name):
    words = designed(name)
    padded = np.append(words, 0)
    found = [Runner(padded, length).status for length in range(padded.size + 1)]
    assert found == [BAD_FORMAT] * FIRST + [BAD_SHAPE] * (words.size - FIRST) + [OK, BAD_SHAPE]
    assert status_with(words, {C.HEAD_FORMAT: C.TABLE_FORMAT + 1}) == BAD_FORMAT


def test_the_head_s_values_must_be_within_their_limits():
    words = designed("stages")
    assert statuses(words, C.HEAD_HOP, (0, 1)) == [BAD_SHAPE, OK]
    assert statuses(words, C.STAGED_INPUT_SHIFT, (0, 1, 15, 16)) == [BAD_RANGE, OK, OK, BAD_RANGE]
    assert statuses(words, C.STAGED_SETTLE, (256, 257)) == [BAD_RANGE, OK]
    assert statuses(words, C.STAGED_TIER_COUNT, (0, -1)) == [BAD_SHAPE] * 2
    assert [bank(entry(0), halvings=n) for n in (15, 16)] == [OK, BAD_SHAPE]
    assert [bank(*[entry(0)] * n) for n in (C.MAX_BANDS, C.MAX_BANDS + 1)] == [OK, BAD_SHAPE]
    assert bank(entry(0), in_head=2) == BAD_SHAPE
    no_bands = assemble(
        cascade(Variant.QUICK), {"kernel": C.KERNEL_STAGES, "hop": 8}, (), [Outputs()]
    )
    assert Runner(no_bands).status == BAD_SHAPE


def test_a_meter_refuses_a_bank_s_table():
    words, state = designed("stages").copy(), np.zeros(16, np.int64)
    assert twins().fifb_meter_init(state.ctypes, words.ctypes, words.size) == BAD_FORMAT


def test_a_table_may_have_at_most_2_to_the_20_words():
    head = {"kernel": C.KERNEL_STAGES, "bands": 128, "hop": 8}
    found = cascade(Variant.QUICK, 1)
    code = replace(found.codes[0], records=np.zeros((256, C.RECORD_WORDS), int))
    statuses = []
    for weights in (250, 256):
        one_set = np.tile(entry(0, weights), 128)
        fields = {"bands": 128, "lag_bits": 0, "set_words": one_set.size}
        outputs = Outputs((), np.append(np.tile(one_set, 16), [0] * 128), fields)
        words = assemble(replace(found, codes=(code,)), head, (), [outputs])
        statuses.append((words.size > 2**20, Runner(words).status))
    assert statuses == [(False, OK), (True, BAD_SHAPE)]


@pytest.mark.parametrize(
    "field", ["RECORDS", "PROBES", "ENTRIES", "SET_WORDS", "BUFFER", "BLOCK_MASK"]
)
def test_each_offset_and_size_of_a_tier_has_only_one_right_value(field):
    words = designed("stages")
    for at in (tier(2, field), tier(3, field)):
        assert statuses(words, at, words[at] + np.array([-4, -1, 0, 1, 4])) == [
            *ENDS[:1] * 2,
            OK,
            *ENDS[:1] * 2,
        ]


@pytest.mark.parametrize(
    ("chunk", "status"), [(8, BAD_SHAPE), (16, OK), (24, BAD_SHAPE), (256, OK), (512, BAD_SHAPE)]
)
def test_the_first_buffer_is_a_power_of_two_from_two_blocks_to_a_chunk(chunk, status):
    words = bank_words(entry(0))
    words = np.append(words[: words[C.STAGED_BUFFERS]], np.zeros(chunk, words.dtype))
    assert status_with(words, {tier(0, "BLOCK_MASK"): chunk // C.STAGE_BLOCK - 1}) == status


def test_nothing_may_lie_between_the_last_stage_and_the_buffers():
    words = bank_words(entry(0))
    longer, at = np.append(words, 0), tier(0, "BUFFER")
    changes = {C.STAGED_BUFFERS: words[C.STAGED_BUFFERS] + 1}
    assert status_with(longer, changes) == BAD_SHAPE
    assert status_with(longer, changes | {at: words[at] + 4}) == BAD_SHAPE


def test_every_tier_but_the_last_must_have_a_half_band_that_the_firmware_has():
    words = designed("stages")
    assert statuses(words, tier(1, "ORDER"), (1, 2, 4, 5)) == ENDS
    assert status_with(words, {tier(1, "ORDER"): 0}) == BAD_SHAPE
    assert statuses(words, tier(3, "ORDER"), (0, 2)) == [OK, BAD_SHAPE]


def test_a_stage_must_suit_its_variant():
    words = bank_words(entry(0))
    assert statuses(words, tier(0, "VARIANT"), (-1, 0, 2, 4)) == ENDS
    assert statuses(words, tier(0, "DIFFERENCE"), (-1, 0, 1, 2)) == ENDS
    assert status_with(words, {tier(0, "VARIANT"): 0, tier(0, "DIFFERENCE"): 1}) == BAD_SHAPE
    sizes = C.MAX_RESONATORS, C.MAX_RESONATORS + 1
    assert [Runner(blank_stage(Variant.LEAN, n).words).status for n in sizes] == [OK, BAD_SHAPE]
    words = bank_words(entry(0), variant=Variant.GENERAL)
    last = FIRST + words[tier(0, "PROBES")] // 4 - C.GENERAL_WORDS + C.RECORD_SHIFT
    assert statuses(words, last, (-1, 0, 31, 32)) == ENDS


def test_a_band_s_weights_must_be_on_resonators_that_exist_and_cannot_wrap():
    assert [bank(entry(first, 2)) for first in (-1, 0, 2, 3)] == ENDS
    assert [bank(entry(0, count)) for count in (0, 1, RESONATORS, RESONATORS + 1)] == ENDS
    heavy = ([entry(0, 2)[0], *words_of(0, n, 4).values()] for n in (WORDS, WORDS + 1))
    assert [bank(each) for each in heavy] == [OK, BAD_SHAPE]


def test_there_must_be_a_set_of_entries_for_each_lag_and_at_most_16():
    found = [bank(entry(0), halvings=2, lag_bits=bits, sets=32 >> bits) for bits in (0, 1, 5, 6)]
    assert found == ENDS
    assert bank(entry(0), lag_bits=32 + 3) == BAD_SHAPE


def test_the_short_cut_is_only_for_single_resonators_that_follow_each_other():
    assert bank(entry(1), entry(2), plain=1) == OK
    for entries in ([entry(1), entry(3)], [entry(1), entry(2, 2)]):
        assert [bank(*entries, plain=plain) for plain in (0, 1)] == [OK, BAD_SHAPE]
    found = [bank(entry(1), variant=Variant.GENERAL, plain=plain) for plain in (0, 1)]
    assert found == [OK, BAD_SHAPE]


def test_a_probe_must_weigh_states_that_exist_in_pairs():
    assert [meter(weights=n) for n in (0, 2, RESONATORS, RESONATORS + 2)] == ENDS
    assert meter(weights=3) == meter(weights=RESONATORS + 4) == BAD_SHAPE
    assert [meter(first=n) for n in (-1, 0, RESONATORS - 1, RESONATORS)] == ENDS
    words = meter_words()
    at = FIRST + words[tier(0, "PROBES")] // 4 + C.PROBE_STATES
    assert statuses(words, at, words[at] + np.array([1, 4])) == [BAD_SHAPE] * 2


def test_a_probe_s_mask_must_say_whether_it_has_the_usual_weights_and_not_end_the_list():
    for words in (meter_words(), designed("staged meter")):
        at = FIRST + words[tier(0, "PROBES")] // 4 + C.PROBE_MASK
        flips = np.array([1, C.PROBE_UNUSUAL, C.PROBE_END | 1])
        assert statuses(words, at, words[at] ^ flips) == [OK, BAD_SHAPE, BAD_SHAPE]


def test_a_probe_may_add_only_to_a_band_s_sum():
    assert [meter(channel=n * C.BAND_WORDS) for n in (-1, 0, BANDS - 1, BANDS)] == ENDS
    assert meter(channel=1) == BAD_SHAPE
    assert bank(entry(0), probes=[Probe(0, 0, 0, np.zeros(2))]) == BAD_SHAPE


def test_only_the_general_variant_rewinds_and_the_list_must_end():
    rewinding = {"mask": C.PROBE_HAS_TAPS, "taps": C.PROBE_TAP_WORDS}
    found = [meter(variant=each, **rewinding) for each in (Variant.GENERAL, Variant.QUICK)]
    assert found == [OK, BAD_SHAPE]
    words = meter_words()
    assert status_with(words, {words[C.STAGED_BUFFERS] - 1: 0}) == BAD_SHAPE


def test_a_meter_s_times_and_broadband_settings_must_be_within_their_limits():
    words, own = meter_words(), tier(1, "ORDER")
    broad = own + C.TIMING_WORDS + (BANDS + 1) * C.BAND_WORDS
    ends = [BAD_RANGE, OK, OK, BAD_RANGE]
    assert statuses(words, own + C.TIMING_TICK, (16, 32, 128, 256)) == ends
    assert status_with(words, {own + C.TIMING_TICK: 96}) == BAD_RANGE
    assert statuses(words, C.HEAD_HOP, (160, 161)) == [OK, BAD_RANGE]
    assert (
        statuses(words, broad + C.BROAD_STEP_BITS, (-1, 4, 5, 6, 9))
        == [BAD_SHAPE] * 2 + [OK] + [BAD_SHAPE] * 2
    )
    assert statuses(words, broad + C.BROAD_PACKED, (-1, 0, 1, 2)) == [
        BAD_SHAPE,
        BAD_SHAPE,
        OK,
        BAD_SHAPE,
    ]
    assert statuses(words, broad + C.BROAD_SECTIONS, (-1, 0, 4, 5)) == ends
    for weighting in range(3):
        assert statuses(words, broad + C.BROAD_GAINS + 2 * weighting + 1, (-1, 0, 31, 32)) == ends
    at = broad + C.BROAD_TRACE
    assert statuses(words, at, (-1, words[at] + 1, 65)) == [BAD_SHAPE] * 3

"""The numbers that the instruments' C files define are those of their float references.

test_constants.py does the same for the layouts in the headers.
"""

import math
import re

import pytest

from fifb.core.choices import MAX_CHANNELS
from fifb.design import graphic
from fifb.fixed import library
from fifb.programs.equalizer import graphic_reference, graphic_table
from fifb.programs.mains import design as mains
from fifb.programs.mains import events, steering
from fifb.programs.mains import reference as monitor
from fifb.programs.mains.frames import MAINS_SCALE_BITS
from fifb.programs.tuner import hum, partials, proposals, scale, vibrato
from fifb.programs.tuner import reference as tuner
from fifb.programs.vibration import design as zooms
from fifb.programs.vibration import reference as vibration
from fifb.programs.vibration import verdict

DSP = library.root() / "dsp"


def macros(files):
    """The name and the text of each macro in these files that stands for a value."""
    for file in files:
        text = re.sub(r"(?s)/\*.*?\*/|\\\n", " ", file.read_text("utf-8"))
        yield from re.findall(r"(?m)^#define (\w+) +(\S.*?) *$", text)


MACROS = list(macros(sorted(DSP.rglob("*.[ch]"))))


def value_of(name):
    """The integer that a macro stands for, wherever it is defined."""
    values = {evaluate(text) for each, text in MACROS if each == name}
    assert len(values) == 1, f"{name} must have one value in firmware/dsp, but has {values or None}"
    return values.pop()


def evaluate(text):
    """A C expression of positive integers, which Python reads once its casts and suffixes go."""
    text = re.sub(r"\(u?int\d+_t\)", "", text)
    text = re.sub(r"\b(0x[0-9A-Fa-f]+|\d+)[uUlL]+\b", r"\1", text)
    text = re.sub(r"\b[A-Z_]\w*", lambda name: f"({value_of(name[0])})", text)
    return eval(text.replace("/", "//"), {"__builtins__": {}})


# What 1 is in each of the firmware's formats.
Q8, Q16, Q31, Q32 = 2**8, 2**16, 2**31, 2**32
CONTRAST, PLACE = value_of("FIFB_CONTRAST_ONE"), value_of("FIFB_SEMITONE")
THIRTY_SECONDS = 32

_DECIBELS = """CLEAR VISIBLE SUPPORT CHANCE FEW_LOOKS SHALLOWEST NO_STRIKES CAGE_DECAY CAGE_EXCESS
    HARMONIC_RIVAL NO_SWELL FAINT"""
_PARTS = "LINE_REACH HIGHEST_SLIP CAGE_REACH SHAFT_REACH SAME_LINE HARMONIC EXACTLY"
_COUNTS = "LEAST_FACTOR USUAL_FACTOR MOST_FACTOR FULL_STEPS LOOK_STEPS LEAST_LOOKS"

# Each macro must be the nearest integer to its counterpart here.
COUNTERPARTS = {
    "tuner": {
        "SWING_SAMPLES": tuner._SWING_SAMPLES,
        "QUIETEST_BITS": tuner._QUIETEST_BITS,
        "ALIAS_BITS": tuner._ALIAS_BITS,
        "MOST_TRIES": tuner._MOST_TRIES,
        "MOST_PARTIALS": tuner._MOST_PARTIALS,
        "CLEAN": tuner._CLEAN * CONTRAST,
        "MAIN_CLEAN": tuner._MAIN_CLEAN * CONTRAST,
        "FIRST_CLEAN": tuner._FIRST_CLEAN * CONTRAST,
        "CONCLUSIVE": tuner._CONCLUSIVE * CONTRAST,
        "FAINTEST": 1 / tuner._FAINTEST,
        "MISTUNING": tuner._MISTUNING * Q16,
        "NEW_DRIFT": tuner._NEW_DRIFT * Q16,
        "HELD_DRIFT": tuner._HELD_DRIFT * Q16,
        "FULL_CREDIT": tuner._FULL_CREDIT,
        "ESTABLISHED": tuner._ESTABLISHED,
        "MOST_MISSES": tuner._MOST_MISSES,
        "RUNNER_UP": tuner._RUNNER_UP * 10,
        "KEPT_WEIGHT": tuner._KEPT_WEIGHT * 8,
        "SWELLING": 1 / partials._SWELLING,
        "NOTE_PERIODS": partials._NOTE_PERIODS,
        "PARTIAL_PERIODS": partials._PARTIAL_PERIODS,
        "PARTING_PERIODS": partials._PARTING_PERIODS,
        "LEAST_PAIRS": partials._LEAST_SAMPLES / 2,
        "FEW_PAIRS": partials._SHORT / 2,
        "CROWDED": partials._CROWDED * Q32,
        "SIDE_BINS": partials._SIDE_BINS,
        "MOST_BINS": partials._MOST_BINS,
        "MOST_CONTRAST": partials._MOST_CONTRAST * CONTRAST,
        "REACH": proposals._REACH,
        "MOST_LEAN": proposals._MOST_LEAN * PLACE,
        "TOLERANCE": proposals._TOLERANCE * PLACE,
        "HELD_FAVOUR": proposals._HELD_FAVOUR * Q8,
        "GAP_FAVOUR": proposals._GAP_FAVOUR * Q8,
        "FIFB_MOST_ANCHORS": proposals._MOST_ANCHORS,
        "GLIMPSE_PERIODS": partials._GLIMPSE_PERIODS,
        "HUM_REACH": partials._HUM_REACH_HZ * 1000,
        "MAINS_DRIFT": hum._DRIFT * 1000,
        "MAINS_HARMONICS": hum._HARMONICS,
        "HUM_UNDER": hum._UNDER,
        "HUM_MEMORY": hum._MEMORY,
        "MOST_OFFSET": scale.MOST_OFFSET_CENTS * 100,
        "BEND_REACH": vibrato._REACH * Q16,
        "MOST_BEND": vibrato._MOST_BEND * Q16,
        "LEAST_SWING": vibrato._LEAST_SWING * Q16,
        "LIKE": vibrato._LIKE,
        "LEAST_TURNS": vibrato._LEAST_TURNS,
        "FEWEST_TURNS": vibrato._FEWEST_TURNS,
        "FIFB_MOST_MULTIPLE": vibrato._MOST_MULTIPLE,
        "MOST_GAP": vibrato._MOST_GAP,
        "LEAST_CREDIT": vibrato._LEAST_CREDIT,
        "LOWER_SHARE": vibrato._LOWER_SHARE * 4,
        "HIGHER_SHARE": vibrato._HIGHER_SHARE * 4,
        "GLIMPSE_CLEAN": vibrato._GLIMPSE_CLEAN * CONTRAST,
        "GLIMPSE_SURE": vibrato._GLIMPSE_SURE * CONTRAST,
        "GLIMPSE_CREDIT": vibrato._GLIMPSE_CREDIT,
        "NULL_DEPTH": vibrato._NULL_DEPTH,
        "MOST_FLUTTER": vibrato._MOST_FLUTTER * Q16,
        "FLUTTER_FRAMES": vibrato._FLUTTER_FRAMES,
        "CREST_FALL": 1 / vibrato._CREST_FALL,
        "PLACES": vibrato._PLACES * PLACE,
        # The reference names a note by its logarithm, so these three have only their definitions.
        "HALF_SEMITONE": 50 * 100,
        "SEMITONE": (2 ** (1 / 12) - 1) * Q32,
        "QUARTER_TONE": (2 ** (1 / 24) - 1) * Q32,
    },
    "mains": {
        "REPORTED_MARGIN": mains.REPORTED_MARGIN * THIRTY_SECONDS,
        "GROUP_MARGIN": mains.GROUP_MARGIN * THIRTY_SECONDS,
        "FIFB_INTAKE_OVERLOAD": mains.OVERLOAD * 2**15,
        "FLOOR": mains.FLOOR * 2**MAINS_SCALE_BITS,
        "HEAD_START": mains.HEAD_START * 2**20,
        "SEARCH_TICKS": steering.SEARCH_TICKS,
        "PATIENCE": steering.PATIENCE,
        "HOLD_CYCLES": steering.HOLD_CYCLES,
        "SETTLING_CYCLES": steering.SETTLING_CYCLES,
        "LARGEST_ERROR": steering.LARGEST_ERROR * Q32,
        "LEAST_JOLT": steering.LEAST_JOLT * Q32,
        "HARMLESS_ERROR": steering.HARMLESS_ERROR * Q32,
        "FASTEST_POLE": steering.FASTEST_POLE * Q32,
        "LEAST_SPEED": steering.LEAST_SPEED * 2**30,
        "SLOWING": steering.SLOWING,
        "SAME_MEANS": 1 / monitor.SAME_MEANS,
        "BEGINS": events.BEGINS * Q32,
        "ENDS": events.ENDS * Q32,
        "DEEP": events.DEEP * Q32,
        "INTERRUPTED": events.INTERRUPTED * Q32,
        "STEADY": events.STEADY * Q32,
        "USUAL_BITS": math.log2(events.USUAL_TICKS),
        "MOST_SLOTS": MAX_CHANNELS,
        "FOUR_OVER_PI": 4 / math.pi * 2**30,
        "ROOT_OF_THREE_QUARTERS": math.sqrt(0.75) * Q31,
    },
    "vibration": {
        **{name: getattr(verdict, name) for name in _DECIBELS.split()},
        **{name: getattr(verdict, name) * 1000 for name in _PARTS.split()},
        **{name: getattr(zooms, name) for name in _COUNTS.split()},
        **{
            f"{n}_TURNS": getattr(zooms, f"{n}_TURNS") * Q32
            for n in ("HIGHEST", "PASSBAND", "ROUGH")
        },
        "MIDDLE": verdict.MIDDLE,
        "PEAK_REACH": verdict.REACH,
        "FURTHEST": verdict.FURTHEST,
        "DB": Q16 / (10 * math.log10(2)),
        "HUNDREDTHS_DB": 1000 * math.log10(2) * Q16,
        "TONE_POWER": vibration.TONE_POWER * Q8,
        "RETUNING": 1 / vibration.RETUNING,
        "NEAR_FULL_SCALE": vibration.NEAR_FULL_SCALE * 2**28,
        "LEAST_MEAN": vibration.LEAST_MEAN * 2**28,
        "MOST_MEAN": vibration.MOST_MEAN * 2**28,
        "FIRST_LOUDNESS": vibration.FIRST_LOUDNESS,
        "MOST_LOUDNESS": vibration.MOST_LOUDNESS,
        "MEAN_BATCHES": vibration.MEAN_BATCHES,
    },
    "equalizer": {
        "BLOCK": graphic_reference.GRAPHIC_BLOCK,
        "ROW_BITS": graphic.WEIGHT_BITS,
        "NEAR_SLIDERS": graphic.NEAR_SLIDERS,
        "STEEPEST_END": graphic.STEEPEST_END_DB / (20 * math.log10(2)) * 2**20,
        "MOST_EXPONENT": math.log(graphic.MOST_WEIGHT) / 2**6 * 2**30,
        "FIFB_GRAPHIC_MIN_GAIN": graphic_table.LEAST_GAIN_WORD,
    },
}

_FORMAT = "a number format, which floats do not have"
_RANGE = "part of the loop's changing range, which floats do not need"
ONLY_IN_C = {
    "tuner": {
        "HIGHEST_MIDI_NOTE": "a bound for the table's check, above any piano's key",
        "ONE": _FORMAT,
    },
    "mains": {
        **dict.fromkeys(("SHORTEST_PERIOD", "LONGEST_PERIOD"), "a bound for the table's check"),
        **dict.fromkeys(("MOST_PASSES", "MOST_SPLITS"), "a bound for the table's check"),
        **dict.fromkeys(("LEAST_WORK", "MOST_AT_ONCE"), "a buffer's size"),
        **dict.fromkeys(("FINE", "FULL_SPEED", "MORE_BITS", "UNITY", "JUST_UNDER_ONE"), _FORMAT),
    },
    "vibration": {"RENEWAL_STEPS": "keeps rounding down, which floats do not need"},
    "equalizer": {
        **dict.fromkeys(("WIDEST_RANGE", "LOOP_BITS", "LOW_BITS", "HIGH_BITS"), _RANGE),
        **dict.fromkeys(("LEVEL_BITS", "VALUE_BITS", "ONE", "GAIN_SHIFT", "TO_WORD"), _FORMAT),
        "GLIDE_BITS": "a static assertion ties it to FIFB_GRAPHIC_GLIDE_BLOCKS",
        "SQUARINGS": "part of an exponential, for which the reference calls NumPy",
    },
}


@pytest.mark.parametrize("instrument", COUNTERPARTS)
def test_each_threshold_is_the_same_on_both_sides(instrument):
    python = {name: round(value) for name, value in COUNTERPARTS[instrument].items()}
    assert {name: value_of(name) for name in python} == python


@pytest.mark.parametrize("instrument", COUNTERPARTS)
def test_each_macro_of_a_c_file_has_a_counterpart_or_a_reason(instrument):
    defined = {name for name, _ in macros((DSP / instrument).glob("*.c"))}
    assert defined - COUNTERPARTS[instrument].keys() == ONLY_IN_C[instrument].keys()

"""The mains monitor's table, as firmware/dsp/mains/fifb_mains_table.h lays it out."""

import math

import numpy as np

from ...fixed.table import COMMON, Table, fraction_word, join, layout, long_words, make_head
from .design import MainsDesign
from .frames import MAINS_HERTZ, MAINS_SCALE_BITS, WINDOW_WORDS

KERNEL_MAINS = 9
MAINS_STATE_WORDS = 189
TRACK_WORDS = 6
TRACK_SUM_WORDS = 4
ORDER_WORDS = 4

HEAD = layout(
    *COMMON,
    *("fraction", "lead", "stop", "halvings", "tick", "tick_rate", "start", "accepted", "steered"),
    *("search_ticks", "mark", "calm_error", "shares"),
    tick_rate=2,
    accepted=2,
    steered=2,
    shares=2,
)


def mains_table(design: MainsDesign, bands: int) -> Table:
    """It holds no coefficients, since the device works them out as the line moves."""
    clock = design.clock
    head = make_head(
        HEAD,
        KERNEL_MAINS,
        resonators=design.orders,
        bands=bands,
        hop=math.floor(clock.interval),
        output_bits=MAINS_SCALE_BITS,
        fraction=fraction_word(float(clock.interval % 1)),
        lead=clock.lead,
        stop=clock.stop,
        halvings=design.halvings,
        tick=design.tick,
        tick_rate=long_words(round(design.tick_rate * MAINS_HERTZ)),
        start=fraction_word(design.start),
        accepted=[fraction_word(step) for step in design.accepted],
        steered=[fraction_word(step) for step in design.steered],
        search_ticks=design.search_ticks,
        mark=fraction_word(design.mark),
        calm_error=fraction_word(design.calm_error),
        shares=[fraction_word(share) for share in design.shares],
    )
    state = MAINS_STATE_WORDS + TRACK_WORDS + design.orders * (ORDER_WORDS + TRACK_SUM_WORDS)
    frame = np.dtype((float, (WINDOW_WORDS,)))
    return Table(join(head, np.zeros(state)), "mains", frame, sample_bits=32, own_clock=clock)

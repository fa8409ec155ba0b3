"""The table of a meter whose bands are sections, as firmware/dsp/meter/fifb_tree.h lays it out."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Reals
from ...core.errors import InputError
from ...core.halfband import Halfband
from ...core.multirate import STAGE_BLOCK
from ...core.sections import Route, SectionBand, Split, Tree, is_low
from ...fixed import table
from ...fixed.sections import CYCLES, BandCoder, Form, SectionCode
from ...fixed.table import Table, Words
from ..program import StageCost
from . import table as meter
from .broadband import BROAD
from .design import MeterDesign

KERNEL_TREE_METER = 12
LIST_SPLITS, LIST_SHARED_ZEROS, LISTS = 0, 1, 5
LAST_JOB = 31
HEAD = table.layout(
    *table.COMMON,
    *("input_shift", "block_mask", "settle", "zeros", "lists", "timing", "buffers", "input"),
    lists=LISTS,
)
SPLIT = table.layout("node", "outputs", "coefficients", "memory", coefficients=2, memory=6)
ZEROS = table.layout("node", "memory", memory=4)
SECTIONS = table.layout("node", "sum", "gains", "feedback", "memory", feedback=3, memory=6)

_BUFFER_BITS = range(26, 17, -1)  # 26 leaves room for any difference inside a half-band
_CYCLES_FOR_A_BIT = 5.0  # what a bit of the buffers' range is worth
_LEAST_SCALE = 256  # of a band's word, which is then good to 0.01 dB
_SETTLED = 2.5  # times a band's memory: 195 dB


@dataclass(frozen=True)
class TreeCode:
    """A tree's bands in fixed point."""

    bands: Sequence[SectionBand]
    codes: Sequence[SectionCode]
    scales: Sequence[int]
    """From each band's sum to its power."""
    buffer_bits: int
    output_bits: int
    settle: int


@functools.lru_cache(maxsize=8)
def _coders(tree: Tree) -> list[BandCoder]:
    return [BandCoder(band) for band in tree.bands]


def tree_code(design: MeterDesign, tree: Tree) -> TreeCode:
    return _tree_code(
        tree,
        tuple(design.schedule.spans.tolist()),
        tuple(design.band_gains.tolist()),
        meter.output_bits_for(
            design, max(design.band_gains * [coder.largest for coder in _coders(tree)])
        ),
    )


@functools.lru_cache(maxsize=8)
def _tree_code(
    tree: Tree, spans: tuple[int, ...], gains: tuple[float, ...], output_bits: int
) -> TreeCode:
    """Each band gets the quickest form that it can have, and the buffers their best scale."""
    coders = _coders(tree)
    counts = [span // band.factor for span, band in zip(spans, tree.bands, strict=True)]
    # A band's word is this over the square of its output's full scale.
    tops = 2.0 ** (1 + 2 * output_bits + meter.BAND_SCALE_BITS) * np.square(gains) / counts
    best: tuple[float, int, list[SectionCode]] | None = None
    for bits in _BUFFER_BITS:
        cycles = _CYCLES_FOR_A_BIT * -bits
        if best and best[0] <= cycles + sum(min(CYCLES.values()) / b.factor for b in tree.bands):
            break
        codes = [
            coder.code(2.0**bits, count, math.sqrt(top / _LEAST_SCALE))
            for coder, count, top in zip(coders, counts, tops, strict=True)
        ]
        if len(found := list(filter(None, codes))) == len(codes):
            cycles += sum(CYCLES[c.form] / b.factor for c, b in zip(found, tree.bands, strict=True))
            best = best if best and best[0] <= cycles else (cycles, bits, found)
    if best is None:
        raise InputError("the bands are too narrow for the device's meter: use --target float")
    _, bits, found = best
    scales = tops / [code.full_scale**2 for code in found]
    fewer = max(math.ceil(math.log2(scales.max() / (2**32 - 1)) / 2), 0)
    settle = max(_SETTLED * coder.memory * coder.band.factor for coder in coders)
    words = [round(scale / 4**fewer) for scale in scales]
    return TreeCode(tree.bands, found, words, bits, output_bits - fewer, math.ceil(settle))


def _passes(halfband: Halfband) -> list[Words]:
    """The coefficients of each of a half-band's jobs. The last has those that need no halving."""
    later, earlier = np.array(halfband[::2]) * 2**15, np.array(halfband[1::2]) * 2**15
    words = [[*earlier[1:-1], *later[2:]], [2 * earlier[0], earlier[-1], *2 * later[:2]]]
    return [table.pairs(np.rint(each)) for each in words if each]


@dataclass(frozen=True)
class _Job:
    kind: int
    route: Route
    """Of the node that it reads."""
    fields: dict[str, object]
    sharpened: bool = False
    """Whether it reads the buffer that the job before it wrote."""
    outputs: tuple[Route | None, ...] = ()
    """The low node and the high one. None is the sharpened buffer."""


def _jobs(bands: dict[int, SectionBand], codes: Sequence[SectionCode]) -> list[_Job]:
    """In the order in which they run."""
    nodes = {band.route[:depth] for band in bands.values() for depth in range(len(band.route) + 1)}
    halfbands = {node[:-1]: node[-1].halfband for node in nodes if node}
    jobs = []
    for node, halfband in sorted(halfbands.items()):
        *before, last = _passes(halfband)
        low, high = ((*node, Split(halfband, side)) for side in (False, True))
        jobs += [_Job(LIST_SPLITS, node, {"coefficients": each}, False, (None,)) for each in before]
        outputs = low, high if high in nodes else low
        jobs.append(_Job(LIST_SPLITS, node, {"coefficients": last}, bool(before), outputs))
    low_nodes = {band.route for band in bands.values() if is_low(band.route)}
    jobs += [_Job(LIST_SHARED_ZEROS, node, {}) for node in low_nodes]
    for number, band in bands.items():
        code = codes[number]
        fields = {"sum": number, "gains": code.gains, "feedback": code.feedback}
        jobs.append(_Job(code.form, band.route, fields))
    return sorted(jobs, key=lambda job: (job.kind, len(job.route)))


def _assemble(design: MeterDesign, code: TreeCode, jobs: list[_Job]) -> Words:
    step = design.schedule.step
    layouts = {LIST_SPLITS: SPLIT, LIST_SHARED_ZEROS: ZEROS} | dict.fromkeys(Form, SECTIONS)
    bands = [meter.band_words(design, *each, fine=True) for each in enumerate(code.scales)]
    own = meter.own_words(design, bands, code.output_bits)
    timing = (HEAD.itemsize + sum(layouts[job.kind].itemsize for job in jobs)) // 4 + LISTS
    buffers = end = timing + own.size
    scratch = timing + meter.sum_position(len(bands) + 1) + BROAD.itemsize // 4 + design.trace
    places: dict[tuple[Route, bool], int] = {((), False): scratch} if step >= STAGE_BLOCK else {}

    def place(route: Route, sharpened: bool = False) -> int:
        nonlocal end
        if (route, sharpened) not in places:
            places[route, sharpened] = end
            end += max(step >> len(route), STAGE_BLOCK)
        return places[route, sharpened]

    first, body, lists = place(()), [], []
    at = HEAD.itemsize // 4
    for kind, layout in layouts.items():
        lists.append(at)
        for job in (job for job in jobs if job.kind == kind):
            fields = {
                **job.fields,
                "node": len(job.route) | place(job.route, job.sharpened) - at << 16,
            }
            if job.outputs:
                low, *high = (place(r) if r else place(job.route, True) for r in job.outputs)
                fields["outputs"] = low - at | sum(each - at << 16 for each in high)
            if isinstance(band := fields.get("sum"), int):
                fields["sum"] = 4 * (timing + meter.sum_position(band) - at)
            body.append(table.pack(layout, **fields))  # type: ignore[arg-type]
            at += layout.itemsize // 4
        body.append(table.join(LAST_JOB))
        at += 1
    head = table.make_head(
        HEAD,
        KERNEL_TREE_METER,
        resonators=3 * len(bands),
        input_shift=31 - code.buffer_bits,
        block_mask=max(step // STAGE_BLOCK, 1) - 1,
        lists=lists,
        timing=timing,
        buffers=buffers,
        input=first,
        **meter.head_fields(design, len(bands), code.output_bits, code.settle),
    )
    return table.join(head, *body, own, np.zeros(max(end - buffers, step)))


def make_table(
    design: MeterDesign, code: TreeCode, deepest: float = math.inf
) -> tuple[Table, Reals]:
    """The table, and each band's predicted round-off as an amplitude.

    Bands behind more splits than `deepest` are not run, so that the rest can be timed.
    """
    bands = {number: band for number, band in enumerate(code.bands) if len(band.route) <= deepest}
    noise = design.band_gains * [each.noise for each in code.codes]
    return meter.finished(design, _assemble(design, code, _jobs(bands, code.codes)), list(noise))


def tree_costs(design: MeterDesign, code: TreeCode) -> list[StageCost]:
    """One for each rate that has bands. Each of their sections counts as a resonator."""

    def blank(form: Form, sections: int) -> Table:
        words = _assemble(design, code, [_Job(form, (), {"sum": 0})] * (sections // 3))
        return meter.finished(design, words, [0.0] * len(code.bands))[0]

    costs = []
    for depth in sorted({len(band.route) for band in code.bands}):
        forms = [
            c.form for c, b in zip(code.codes, code.bands, strict=True) if len(b.route) == depth
        ]
        costs.append(
            StageCost(
                design.schedule.bank.sample_rate / 2**depth,
                3 * len(forms),
                make_table(design, code, depth)[0],
                functools.partial(blank, max(forms, key=forms.count)),
                (24, 120),
            )
        )
    return costs

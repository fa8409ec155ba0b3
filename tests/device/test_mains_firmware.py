"""The mains monitor's table and cycles, and `verify` and `live` on it."""

import csv
from pathlib import Path

import numpy as np
import pytest
import soundfile

import fifb
from benchmarks.lines import Line, spectrum
from benchmarks.mains import speed
from fifb.core.wiring import Wiring
from fifb.export import render
from fifb.fixed.model import Model
from fifb.fixed.table import Table, to_q15, to_q31
from fifb.io.signals import Signal
from fifb.programs.mains import Excerpt, MainsProgram
from fifb.programs.mains.table import HEAD
from fifb.targets.budget import exercise
from fifb.targets.target import ModelTarget
from fifb.workflows.loading import load_program
from fifb.workflows.verify import verify
from tests.support.layouts import C
from tests.support.signals import noise, preset

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def eventful(rate, seconds=2.2):
    """A line with a phase jump, a dip and an interruption, on an offset."""
    times = np.arange(round(seconds * rate)) / rate
    line = Line.of(47.3, rate, seconds, shift=times > 0.9)
    return 0.2 + line.samples * np.select([times < 1.1, times < 1.15, times < 1.5], [1, 0.3, 1], 0)


def three_phases(rate, seconds):
    """Eventful voltages in channels 4, 0 and 2, and currents in 1 and 5."""
    line = eventful(rate, seconds)
    voltages = [np.roll(line, round(n * rate / 47.3 / 3)) for n in range(3)]
    currents = [0.3 * voltages[0] ** 3, noise(line.size, 0.01)]
    return np.c_[voltages[1], currents[0], voltages[2], 0 * line, voltages[0], currents[1]]


WIRING = Wiring((4, 0, 2), (1, 5))


@pytest.mark.parametrize("bits", [16, 32])
@pytest.mark.parametrize(
    ("bank", "rate"), [("mains-60", 500), ("mains-50", 8000), ("mains-50", 40000)]
)
def test_the_device_gives_the_model_s_bits_on_three_phases_with_groups(device, bank, rate, bits):
    table = MainsProgram(preset(bank, rate), wiring=WIRING, groups=True, nominal_rms=0.35).table
    samples = (to_q15 if bits == 16 else to_q31)(three_phases(rate, 1.6 if rate < 9000 else 0.4))
    model, cuts = Model(table), np.random.default_rng(0).integers(0, len(samples), 100)
    pieces = np.concatenate([model.process(piece) for piece in np.split(samples, np.sort(cuts))])
    device.load(table)
    np.testing.assert_array_equal(device.process(samples), pieces)


@pytest.mark.parametrize("rate", [400, 8000, 70000])
def test_the_device_gives_the_model_s_bits_however_the_input_is_split(device, rate):
    excerpt = Excerpt(lead=77, length=round(1.33 * rate))
    table = MainsProgram(preset("mains-50", rate), 0.10003, excerpt).table
    samples = to_q31(eventful(rate, 2.2 if rate < 9000 else 0.5))
    whole, model = Model(table).process(samples), Model(table)
    cuts = np.sort(np.random.default_rng(0).integers(0, samples.size, 300))
    counts = [len(model.process(piece)) for piece in np.split(samples, cuts)]
    assert np.cumsum(counts)[:-1].tolist() == [table.frames_after(int(cut)) for cut in cuts]
    model = Model(table)
    pieces = [model.process(piece) for piece in np.split(samples, cuts)]
    np.testing.assert_array_equal(np.concatenate(pieces), whole)
    assert set(whole[:, 0]) == {0, 1}
    device.load(table)
    np.testing.assert_array_equal(device.process(samples), whole)


@pytest.mark.parametrize(("name", "most"), [*zip(speed.OURS, (94, 185, 168, 445), strict=True)])
def test_fifty_orders_keep_to_their_cycles_with_or_without_a_line(device, name, most):
    program = load_program("mains-50", 8000, speed.OURS[name][0])
    on_noise = exercise(device, program.table)
    device.load(program.table)
    line = np.tile(Line.of(50, 8000, 0.8).samples[:, None], program.channels)
    assert device.process(to_q31(line))[-1, 0] == 1
    cycles = [report.bank_cycles / report.samples for report in (on_noise, device.report())]
    assert max(cycles) < most
    assert cycles[0] == pytest.approx(cycles[1], rel=0.03)


@pytest.mark.slow
def test_a_cortex_m0_plus_keeps_to_its_instructions():
    found = fifb.budget("mains-50", mains=True, sample_rate=8000, core="cortex-m0plus")
    assert found.instructions_per_sample < 500


@pytest.mark.parametrize(
    ("field", "good", "bad"),
    [
        ("bands", 1, 0),
        ("hop", 1, 0),
        ("hop", 2**23, 2**23 + 1),
        ("resonators", 11, 12),
        ("output_bits", 28, 27),
        ("lead", 499, 500),
        ("lead", 0, -1),
        ("stop", 2**31 - 1, -(2**31)),
        ("part", 2**23 + 1, 2**23 + 2),
        ("lag", 200, 201),
        ("channels", 1, 0),
        ("channels", 1, 9),
        ("voltages", 1, 0),
        ("currents", 0, 1),
        ("slots", 0, 1),
        ("nominal", 2**28, 2**28 + 1),
        ("nominal", 0, -1),
        ("halvings", 0, 1),
        ("halvings", 0, -1),
        ("passes", 2, 3),
        ("splits", 3, 35),
        ("cycles", 1, 0),
        ("edge_bits", 10, 11),
        ("rate_shift", 63, 64),
        ("start", 10 << 20, 8 << 20),
        ("start", 10 << 20, 12 << 20),
        ("steered", (1 << 20, 25 << 19), ((1 << 20) - 1, 25 << 19)),
        ("accepted", (9 << 20, 11 << 20), (8 << 20, 11 << 20)),
        ("accepted", (9 << 20, 11 << 20), (9 << 20, 13 << 20)),
    ],
)
def test_each_check_of_the_table_accepts_its_limit_and_refuses_more(field, good, bad):
    table = MainsProgram(preset("mains-50", 1000), excerpt=Excerpt(100, 400)).table

    def start(value):
        words = table.words.copy()
        words[: HEAD.itemsize // 4].view(HEAD)[field] = value
        return Model(Table(words, table.kernel, table.frame))

    start(good)
    with pytest.raises(fifb.InputError, match="failed the firmware's checks"):
        start(bad)


def test_the_self_test_s_signal_is_a_line_so_that_every_figure_is_checked():
    program = MainsProgram(preset("mains-60"))
    vector, count = program.self_test_signal()
    last = program.decode(Model(program.table).process(to_q31(np.resize(vector, count))))[-1]
    assert (last["locked"], last["disturbed"], last["amplitudes"].min() > 5e-4) == (1, 0, True)
    assert f"SAMPLES {-(-count // 1600) * 1600}u" in render(program, "it")["it_self_test.c"]


@pytest.mark.parametrize("silence", [0, 80])
@pytest.mark.parametrize("sign", [1, -1])
def test_verify_passes_at_a_round_multiple_of_nominal_whatever_the_first_sample(sign, silence):
    samples = np.pad(sign * Line.of(49, 400, 0.8).samples, (silence, 0))
    assert failures(ModelTarget(), samples, 400) == []


class Tampered(ModelTarget):
    """Changes one word of one window."""

    def __init__(self, window, word, change):
        self._place, self._change = (window, word), change

    def process_words(self, samples):
        (words,) = super().process_words(samples)
        words[self._place] = self._change(words[self._place])
        yield words


def failures(target, samples, rate, **options):
    program = MainsProgram(preset("mains-50", rate), **options)
    verdict = verify(target, program, Signal.of("x", samples, rate))
    assert verdict.tested
    return [check.evidence for check in verdict.checks() if check.passed is False]


@pytest.mark.parametrize(
    ("rate", "gain", "hiss"), [(400, 1, 0), (1000, 1, 0.003), (48000, 1e-3, 0)]
)
def test_verify_passes_a_right_monitor_through_a_jump_a_dip_and_a_cut(rate, gain, hiss):
    samples = gain * eventful(rate)
    assert failures(ModelTarget(), samples + noise(samples.size, hiss), rate) == []


@pytest.mark.parametrize(
    ("name", "window", "word", "change"),
    [
        ("frequency is given by only one", 0, 0, lambda flag: 1),
        ("is given by only one", 3, 0, lambda flag: 0),
        ("disturbed", 3, 1, lambda flag: 1),
        ("overload", 3, 2, lambda flag: 1),
        ("order 3", 3, 3, lambda orders: orders - 1),
        ("frequency", 3, 4, lambda hertz: hertz + 100),
        ("rms", 0, 5, lambda rms: rms * 1.02),
        ("offset", 3, 6, lambda offset: offset + 2**16),
        ("THD", 3, 7, lambda thd: thd * 1.01),
        ("order 3", 3, 12, lambda amplitude: amplitude * 1.03),
        ("phase", 3, 13, lambda phase: phase + 20),
    ],
)
def test_verify_fails_one_wrong_field_in_one_window(name, window, word, change):
    found = failures(Tampered(window, word, change), Line.of(49, 400, 0.8).samples, 400)
    assert name in " ".join(found)


@pytest.mark.parametrize(("rate", "gain"), [(400, 1), (8000, 1), (8000, 1e-3), (40000, 1)])
def test_verify_passes_a_right_monitor_of_three_phases(rate, gain):
    samples = gain * three_phases(rate, 2.2)
    assert failures(ModelTarget(), samples, rate, wiring=WIRING, groups=True) == []


@pytest.mark.parametrize(
    ("name", "window", "word", "change"),
    [
        ("true rms", 3, C.WINDOW_TRUE_RMS, lambda rms: rms * 1.001),
        ("active power", 3, C.WINDOW_POWER + 4, lambda factor: factor * 1.001),
        ("reactive power", 3, C.WINDOW_POWER + 5, lambda factor: factor + 2**18),
        ("unbalance", 3, C.WINDOW_UNBALANCE, lambda unbalance: unbalance + 500),
        ("order 1 of I1", 3, 3 * C.WINDOW_WORDS + 8, lambda amplitude: amplitude * 1.03),
        ("subgroup", 3, 5 * C.WINDOW_WORDS, lambda rms: rms * 1.03),
        ("event's kind", 5, C.WINDOW_EVENTS, lambda kind: 2),
        ("event's rms", 5, C.WINDOW_EVENTS + 1, lambda rms: rms * 1.05),
        ("event's time", 5, C.WINDOW_EVENTS + 2, lambda length: length + 20),
    ],
)
def test_verify_fails_one_wrong_figure_of_three_phases(name, window, word, change):
    target, samples = Tampered(window, word, change), three_phases(1000, 1.4)
    assert name in " ".join(failures(target, samples, 1000, wiring=WIRING, groups=True))


def test_live_mode_shows_and_logs_the_line_and_its_loss(cli, monkeypatch):
    line = Line.of(49.5, 1000, 1.6, spectrum(h3=3, h5=4)).samples * (np.arange(1600) < 1200)
    soundfile.write("line.wav", line, 1000)
    outcome = cli("live", "mains-50", "--mains", "--input", "line.wav", "-o", "log.csv", "--json")
    facts, rows = outcome.json, list(csv.DictReader(Path("log.csv").read_text().splitlines()))
    assert "in 2 windows the line was lost" in outcome.err
    assert [facts["lowest_hz"], facts["highest_hz"]] == pytest.approx([49.5, 49.5], abs=0.01)
    assert "".join(row["locked"] for row in rows[2:]) == "111100"
    figures = [float(rows[4][name]) for name in ("frequency_hz", "thd_percent", "h1_rms")]
    assert figures == pytest.approx([49.5, 5, 0.5 / np.sqrt(2)], rel=0.005)
    assert rows[-1]["frequency_hz"] == rows[-1]["h1_rms"] == ""

    program = MainsProgram(preset("mains-50", 1000))
    view, panels = program.view(12), []
    for number, frame in enumerate(program.decode(Model(program.table).process(to_q31(line)))):
        view.add(frame[None], number)
        panels.append(view.panel())
    assert (panels[4].reading, panels[4].beside[2]) == ("49.500", "THD 5.00%, to order 9")
    assert panels[4].bars.levels_db[2] == pytest.approx(20 * np.log10(0.03), abs=0.1)
    assert (panels[-1].reading, panels[-1].alarm) == ("--.---", "NO LINE, INTERRUPTION")
    assert (facts["interruptions"], facts["dips"]) == (1, 0)

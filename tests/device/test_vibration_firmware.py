"""The vibration monitor as firmware runs it: its speed and cycles, `verify` and `live`."""

import csv
from pathlib import Path

import numpy as np
import pytest
import soundfile

import fifb
from benchmarks import vibration as benchmark
from fifb.core.choices import Choice
from fifb.fixed.model import Model
from fifb.fixed.table import to_q15, to_q31
from fifb.programs.vibration.frames import DOUBT_UNSEEN
from fifb.targets.target import FloatTarget, ModelTarget
from fifb.workflows.loading import load_program
from tests.support.bearings import BEARING, ORDERS, struck
from tests.support.signals import noise

pytestmark = pytest.mark.filterwarnings("ignore::fifb.Notice")


def program(rate, **options):
    return load_program("vibration", rate, Choice(vibration=True, **options))


def frames_of(target, samples):
    return np.concatenate(list(target.process(samples)))


@pytest.mark.parametrize(("rate", "bits"), [(400, 16), (6667, 32), (26667, 16), (100_000, 32)])
def test_the_device_has_the_models_bits_however_the_calls_are_split(device, rate, bits):
    table = program(rate, rpm=6000, bearing=BEARING, interval=0.15).for_timing().table
    samples = (to_q15 if bits == 16 else to_q31)(0.1 + noise(round(0.46 * rate), 0.9))
    device.load(table)
    model, ends = Model(table), np.random.default_rng(0).integers(0, samples.size, 60)
    pieces = [model.process(piece) for piece in np.split(samples, np.sort(ends))]
    assert np.array_equal(device.process(samples), np.concatenate(pieces))


@pytest.mark.parametrize("kind", [ModelTarget, FloatTarget])
def test_the_speed_can_change_while_it_runs(kind):
    target, rate = kind(), 12000
    target.start(program(rate, bearing=BEARING, interval=1.5))
    assert frames_of(target, struck("outer", rate, 1.5) / 16)["doubt"] == DOUBT_UNSEEN
    for rpm, part, fault in ((2400, "outer", 1), (3300, "inner", 2)):
        target.change_settings([rpm])
        (frame,) = frames_of(target, struck(part, rate, 1.5, rpm) / 16)
        assert frame["fault"] == fault
        assert frame["lines"]["hertz"][fault - 1] == pytest.approx(ORDERS[part] * rpm / 60, 3e-3)


def test_a_tachometers_jitter_does_not_start_the_lines_anew():
    target = ModelTarget()
    target.start(program(12000, rpm=1800, bearing=BEARING, interval=3))
    for at, piece in enumerate(np.split(struck("outer", 12000, 3) / 16, 30)):
        target.change_settings([1800 * (1 + 0.002 * (-1) ** at)])
        frames = frames_of(target, piece)
    assert frames["fault"] == 1


@pytest.mark.parametrize("speed", [-100, 11999, 6000001])
def test_firmware_refuses_a_speed_out_of_range(device, speed):
    device.load(program(1000).table)
    with pytest.raises(fifb.DeviceError):
        device.set_gains(np.array([speed], np.int32))


@pytest.mark.parametrize("rate", [400, 26667, 102_400])
@pytest.mark.parametrize("hertz", [0.7, 2, 10, 3000])
def test_a_square_wave_of_full_scale_overflows_nothing(rate, hertz):
    samples = np.where(np.arange(2 * rate) * min(hertz / rate, 0.2) % 1 < 0.5, -1, 0.99999)
    both = ModelTarget(), FloatTarget()
    for target in both:
        target.start(program(rate, interval=2))
    fixed, floating = (frames_of(target, samples) for target in both)
    assert fixed["overload"] == 1
    for name in ("velocity", "acceleration", "peak", "kurtosis"):
        assert fixed[name] == pytest.approx(floating[name], rel=2e-3, abs=1e-6)


@pytest.mark.parametrize("level", [0.5, 5e-4])
def test_verify_judges_three_axes_in_their_own_unit(level):
    axes = np.c_[struck("inner", 12000, 2), struck("outer", 12000, 2), noise(24000, 0.1) + 1]
    options = {"rpm": 1800, "bearing": BEARING, "channels": 3, "target": "model"}
    assert fifb.verify("vibration", 9.81 * level * axes, 12000, **options, unit="m/s2").passed


def test_verify_reads_a_log_in_its_unit_when_the_sensor_is_the_only_option():
    log, options = 1 + noise(24000, 3), {"sensor": 8, "unit": "g", "target": "model"}
    alone = fifb.verify("vibration", log, 12000, **options)
    assert alone.passed
    assert (
        alone.to_dict() == fifb.verify("vibration", log, 12000, vibration=True, **options).to_dict()
    )


@pytest.mark.slow
def test_it_takes_fewer_cycles_than_the_float_peer_and_three_axes_fit_32_kb():
    assert benchmark.cycles(1800, True)[0] < 49.1  # the peer takes 49.4
    for rate in (26667, 100_000):
        assert program(rate, rpm=1800, bearing=BEARING).table.words.nbytes < 11_100
    assert program(26667, rpm=1800, bearing=BEARING, channels=3).table.words.nbytes <= 32_000


@pytest.mark.slow
def test_live_mode_logs_the_velocity_and_the_fault(cli):
    soundfile.write("in.wav", struck("outer", 12000, 3) / 4, 12000, subtype="FLOAT")
    options = ("--rpm", 1800, "--bearing", BEARING, "--interval", 1.4, "--sensor", 4)
    outcome = cli("live", "vibration", "--input", "in.wav", *options, "-o", "log.csv")
    assert outcome.status == 0
    *_, last = csv.DictReader(Path("log.csv").read_text().splitlines())
    assert (last["fault"], last["zone"]) == ("outer", "B")
    assert float(last["1x_velocity_rms"]) == pytest.approx(2, 0.02)

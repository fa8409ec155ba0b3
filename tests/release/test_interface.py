"""Every call and command line that a release took is still taken, and means the same."""

import json

import numpy as np
import pytest

import fifb
from fifb import synthesis
from tests.release import cases, interface
from tests.release.interface import REQUIRED
from tests.release.releases import HERE, RELEASES, each_case, each_release
from tests.support.signals import tone


def assert_keys_remain(release, line, result):
    today = interface.json_kinds(result)
    for path, kinds in release.stored("json_keys.json")[line].items():
        assert path in today
        assert set(kinds) <= today[path], path


@each_release
def test_python_names_take_the_arguments_that_they_took(release):
    today = interface.python_names()
    for path, released in release.stored("python.json").items():
        assert path in today
        if released is None:
            continue
        present = {each["name"]: each for each in today[path]}
        for old in released:
            assert old["name"] in present, path
            new = present.pop(old["name"])
            assert old["place"] in (None, new["place"]), (path, old)
            assert old["default"] in (REQUIRED, new["default"]), (path, old)
        assert all(added["default"] != REQUIRED for added in present.values()), path


def test_errors_keep_their_bases_and_objects_their_attributes():
    assert issubclass(fifb.InputError, ValueError)
    assert issubclass(fifb.DeviceError, RuntimeError)
    bank = fifb.load(RELEASES["0.1"].folder / "banks" / "rls.json")
    assert synthesis.MultirateAnalyzer(bank).decimation == 8
    assert synthesis.MultirateSynthesizer(bank, 4).decimation == 4


@each_case("commands")
def test_commands_keep_their_options(release, name):
    today = interface.options(name)
    for flag, old in release.stored("options.json")[name].items():
        assert flag in today
        new = today.pop(flag)
        assert new["takes_value"] == old["takes_value"], flag
        assert not new["choices"] or set(old["choices"]) <= set(new["choices"]), flag
        if old["default"] is None:
            assert new["default"] != REQUIRED, flag
        elif old["default"] != REQUIRED and f"{name} {flag}" not in release.free_defaults:
            assert new["default"] == old["default"], flag
    assert all(added["default"] != REQUIRED for added in today.values())


@each_release
def test_tasks_keep_their_options(release):
    today = interface.tasks(HERE.parents[1])
    for name, options in release.stored("tasks.json").items():
        assert options.items() <= today[name].items(), name


@pytest.mark.slow
@each_case("json_commands")
def test_json_keeps_its_keys_and_their_kinds(signals, release, name):
    assert_keys_remain(release, name, cases.json_of(name, release))


def test_the_fixture_runs_verifies_and_counts(fifb_device, pytestconfig):
    assert pytestconfig.getoption("--port")
    bank = fifb.load(RELEASES["0.1"].folder / "banks" / "allpass.json")
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, 2048)
    output = fifb_device.run(bank, noise, hop=64, kernel="wide")
    np.testing.assert_allclose(output, fifb.analyze(bank, noise, 64), atol=1e-4)
    verdict = fifb_device.verify(bank, noise, hop=64)
    assert verdict["passed"]
    for line, result in (
        ("verify BANKS/allpass.json noise.wav --hop 64", verdict),
        ("budget BANKS/allpass.json --hop 64", fifb_device.budget(bank, hop=64)),
    ):
        plain = json.dumps(result, default=lambda array: array.tolist())
        assert_keys_remain(RELEASES["0.1"], line, json.loads(plain))


def test_the_fixture_takes_each_program_s_options_and_names_its_fields(fifb_device):
    def last_frame(name, hertz, **options):
        bank = fifb.load(RELEASES["0.2"].folder / "banks" / f"{name}.json")
        return fifb_device.run(bank, tone(hertz, cases.RATE, 1), **options)[-1]

    levels = last_frame("staged-mask", 1000, meter=True, interval=0.25, weighting="A")
    assert levels["leq"][1] == pytest.approx(0.5, rel=0.03)
    window = last_frame("supply", 50.1, mains=True)
    assert (window["locked"], window["orders"]) == (1, 5)
    assert window["frequency_hz"] == pytest.approx(50.1, abs=0.01)
    assert window["amplitudes"][0] == pytest.approx(0.5, rel=0.01)
    pitch = last_frame("guitar", 220, tuner=True)
    assert (pitch["note"], pitch["cents"]) == (57, pytest.approx(0, abs=0.5))

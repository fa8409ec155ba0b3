"""A command imports only what its job needs, and what stands in for scipy.signal agrees with it."""

import subprocess
import sys

import numpy as np
import pytest
import soundfile
from scipy import signal

from fifb.core import filtering
from tests.support.signals import noise, tone


@pytest.mark.parametrize("command", ["levels", "mains", "tune"])
def test_an_instrument_starts_without_the_slowest_imports(command, tmp_path):
    soundfile.write(tmp_path / "in.wav", tone(50, 8000, 0.5), 8000)
    code = f"import sys, fifb.cli; fifb.cli.main([{command!r}, 'in.wav']); print(*sys.modules)"
    ran = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, check=True
    )
    modules = set(ran.stdout.decode().splitlines()[-1].split())
    assert "soundfile" in modules
    assert not modules & {"scipy.signal", "scipy.stats", "matplotlib", "unicorn", "rich.progress"}


@pytest.mark.parametrize(("order", "count"), [(1, 5), (2, 400000), (512, 300), (512, 5000)])
def test_an_all_pole_filter_goes_on_from_its_past(order, count):
    polynomial, past, samples = np.append(1, noise(order) / order), noise(600), noise(count, seed=1)
    state = signal.lfiltic([1], polynomial, past[::-1][:order])
    expected = signal.lfilter([1], polynomial, samples, zi=state)[0]
    np.testing.assert_allclose(filtering.all_pole(polynomial, samples, past), expected, atol=1e-12)


def test_sections_and_convolutions():
    sections, hertz = signal.cheby1(6, 1, 0.2, output="sos"), np.linspace(0, 400, 50)
    found = filtering.through_sections(sections, noise(1000))
    np.testing.assert_allclose(found, signal.sosfilt(sections, noise(1000)), atol=1e-12)
    found = filtering.sections_response(sections, hertz, 1000)
    np.testing.assert_allclose(found, signal.sosfreqz(sections, hertz, fs=1000)[1], atol=1e-12)
    for factor in (1, 1 + 2j):
        columns, one = factor * noise(60).reshape(20, 3), noise(7)[:, None]
        expected = signal.fftconvolve(columns, one, axes=0)
        np.testing.assert_allclose(filtering.convolve_columns(columns, one), expected, atol=1e-12)

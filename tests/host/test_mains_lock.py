"""The lock is lost after eight more bad cycles than good ones, as docs/mains.md says."""

import numpy as np
import pytest

from benchmarks.lines import Line
from fifb.programs.mains import MainsProgram
from fifb.targets.target import FloatTarget, ModelTarget
from tests.support.signals import preset

RATE, SECONDS = 2000, 6

pytestmark = pytest.mark.parametrize("kind", [ModelTarget, FloatTarget])


def locked_through_dips(target, every_s):
    """For each window of 0.2 s from the first dip on. A dip is to 30%, for three cycles."""
    times = np.arange(SECONDS * RATE) / RATE - 1
    depths = np.where((times >= 0) & (times % every_s < 0.06), 0.3, 1)
    target.start(MainsProgram(preset("mains-50", RATE)))
    frames = np.concatenate(list(target.process(Line.of(49, RATE, SECONDS).samples * depths)))
    assert frames["locked"][4]
    return frames["locked"][5:].astype(bool)


def test_the_lock_outlasts_any_number_of_dips_with_good_cycles_between(kind):
    """Ten dips have more than eight bad cycles, so the good ones must make up for them."""
    assert locked_through_dips(kind(), 0.5).all()


def test_the_lock_ends_when_dips_leave_too_few_good_cycles(kind):
    assert not locked_through_dips(kind(), 0.1)[3:].any()

"""`verify` lets three of a tuner's readings, plus a tenth of them, differ from float."""

import numpy as np
import pytest

from benchmarks.tuner import tuner_at
from fifb.io.signals import Signal
from fifb.targets.target import ModelTarget
from fifb.workflows.verify import verify
from tests.support.signals import tone

RATE = 2000


class Forgetful(ModelTarget):
    """It loses every so-manyth frame's note."""

    def __init__(self, every):
        self._every, self._frames = every, 0

    def process_words(self, samples):
        for words in super().process_words(samples):
            words[(self._frames + np.arange(len(words))) % self._every == 0] = 0
            self._frames += len(words)
            yield words


@pytest.mark.parametrize(("every", "outcome"), [(10, "PASS"), (8, "FAIL")])
def test_a_tuner_may_lose_one_reading_in_ten_but_not_one_in_eight(every, outcome):
    signal = Signal.of("the note", tone(220, RATE, 4), RATE)
    verdict = verify(Forgetful(every), tuner_at(RATE), signal)
    assert verdict.borderline.frames > 200  # so that the three spare ones decide nothing
    assert verdict.outcome == outcome

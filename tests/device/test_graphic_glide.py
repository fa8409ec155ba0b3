"""A glide follows the float reference when its two ends differ widely in scale.

The firmware shifts its weights down to fit their words, by more for a wider range of gains, so it
has to rescale them as a glide starts and as it ends.
"""

import numpy as np
import pytest

from benchmarks.equalizer import CENTERS, graphic
from fifb.targets.target import ModelTarget
from tests.support.signals import db, noise

GLIDE_SAMPLES = 4096
# Neither is flat, since flat sliders have weights of 0, which are right at any scale.
GENTLE, STEEP = 2.0 * (CENTERS > 2000), 20.0 * (CENTERS > 500)


@pytest.mark.parametrize(
    ("before", "after"), [(GENTLE, STEEP), (STEEP, GENTLE)], ids=["up", "down"]
)
def test_a_glide_between_gentle_and_steep_sliders_follows_the_reference(before, after):
    program, target = graphic(before, 48000), ModelTarget()
    reference = program.reference()
    target.start(program)
    for gains, count in ((before, GLIDE_SAMPLES + 500), (after, GLIDE_SAMPLES + 1000)):
        target.change_settings(gains)
        reference.set_gains(gains)
        samples = noise(count, 0.05)
        output = np.concatenate(list(target.process(samples)))
        assert db(output - reference.process(samples)).max() < -70

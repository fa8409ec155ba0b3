"""An oscilloscope's sample rates meet a limit that is named."""

import numpy as np
import pytest

from fifb.programs.meter.weighting import weighting_filter


@pytest.mark.parametrize(
    ("command", "rate", "limit"),
    [
        *((["levels", "a.csv"], rate, "10 MHz") for rate in (1e8, 5e8, 2e9)),
        (["mains", "a.csv"], 5e8, "209.7 MHz"),
        (["tune", "a.csv"], 2e9, "384000 Hz"),
        (["verify", "octave", "a.csv", "--meter", "--target", "model"], 5e8, "10 MHz"),
        (["export", "octave", "--meter", "-o", "out", "--sample-rate", "1e8"], 1e8, "10 MHz"),
        (["mains", "a.csv"], 1e15, "1e+12 Hz"),
    ],
)
def test_a_rate_beyond_an_instrument_is_refused(cli, command, rate, limit):
    rows = np.column_stack([np.arange(2000) / rate, 0.5 * np.sin(np.arange(2000))])
    np.savetxt("a.csv", rows, delimiter=",", header="Time (s),CH1", comments="")
    assert cli(*command).refused("sample rate", limit)


def test_z_is_called_untrue_where_its_corner_has_risen():
    """Its least rate is 2^-16, which is a corner of 2.4 Hz for each MHz."""
    assert "Z" not in weighting_filter(1e6, 2.0).untrue
    assert "Z" in weighting_filter(1e7, 2.0).untrue

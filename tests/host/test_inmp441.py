"""The correction in docs/live.md undoes the response that it assumes for an INMP441."""

import re
from pathlib import Path

import numpy as np
import pytest
import soundfile

from tests.support.signals import ROOT, tone


@pytest.mark.slow
@pytest.mark.parametrize("hertz", [31.6, 63.1, 1000, 15849])
def test_a_tone_of_94_db_reads_94_db(cli, hertz):
    (table,) = re.findall(r"(?s)```csv\n(.*?)```", (ROOT / "docs/live.md").read_text("utf-8"))
    Path("inmp441.csv").write_text(table)
    gain = 10 ** (-26 / 20) / np.hypot(1, 60 / hertz) / np.hypot(1, hertz / 15000)
    soundfile.write("tone.wav", tone(hertz, 48000, 2, gain), 48000, subtype="FLOAT")
    outcome = cli("levels", "tone.wav", "--sensitivity=-26", "--correction=inmp441.csv", "--json")
    assert outcome.json["broadband"]["LZeq"] == pytest.approx(94, abs=0.3)
    assert max(outcome.json["levels_db"]) == pytest.approx(94, abs=0.3)

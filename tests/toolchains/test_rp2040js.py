"""The Cortex-M0+'s budget, against an emulator that counts the same build's cycles by itself."""

import pytest

from benchmarks import rp2040
from fifb.workflows.loading import load_program
from tests.support.programs import missing, need

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", rp2040.PROGRAMS)
def test_the_budget_is_within_3_percent_of_rp2040js(cli, name):
    need("node")
    if not rp2040.is_installed():
        missing("rp2040js is not installed; ./inv rp2040js fetches it")
    bank, choice = rp2040.PROGRAMS[name]
    other = rp2040.count(load_program(bank, None, choice))
    own = cli("budget", *name.split(), "--core", "cortex-m0plus", "--json").json
    assert own["instructions_per_sample"] == other.instructions.per_sample
    assert own["worst_call_instructions"] == other.instructions.worst_call
    assert own["cycles_per_sample"] == pytest.approx(other.cycles.per_sample, rel=0.03)
    assert own["worst_call_cycles"] == pytest.approx(other.cycles.worst_call, rel=0.03)

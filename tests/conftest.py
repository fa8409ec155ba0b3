import os

# Tests run in parallel processes, where threads in the linear algebra only get in the way.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import json
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from fifb.cli import main
from fifb.link.targets import connect

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--port", default="emulator")


@pytest.fixture(scope="session")
def device(request):
    with connect(request.config.getoption("--port")) as connected:
        yield connected


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    def refused(self, *words, status=2):
        """Whether it failed with one line that has all these words."""
        assert self.status == status, self
        assert self.out == ""
        assert len(self.err.splitlines()) == 1, self.err
        return all(word in self.err for word in words)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs `fifb` in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run

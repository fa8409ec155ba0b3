"""The commands and examples in the docs work as printed."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

import fifb
from tests.support.bearings import struck
from tests.support.programs import need
from tests.support.signals import ROOT, noise, tone


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


GUIDES = sorted(path.relative_to(ROOT).as_posix() for path in ROOT.glob("docs/guides/*.md"))


@pytest.mark.slow
@pytest.mark.parametrize("page", ["README.md", "docs/verifying.md", *GUIDES])
def test_a_page_s_commands_run_and_its_c_compiles(cli, page):
    soundfile.write("recording.wav", tone(445, 11025, 1.2) + noise(13230, 0.01), 11025)
    soundfile.write("tone.wav", tone(1000, 11025, 1), 11025)
    soundfile.write("line.wav", tone(50, 1000, 2)[:, None] * [1, 0.2], 1000)
    axes = np.c_[np.arange(14400) / 12000, struck("outer", 12000, 1.2)[:, None] * [1, 0.5, 0.1]]
    np.savetxt("motor.csv", axes, delimiter=",", header="t (s),x (g),y (g),z (g)", comments="")
    Path("curve.txt").write_text("GraphicEQ: 20 4; 200 -1; 3000 2")
    for name, spec in re.findall(
        r"`(\w+\.toml)`[^`]*```toml\n([^`]*)```", (ROOT / page).read_text("utf-8")
    ):
        Path(name).write_text(spec)
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith("fifb "):
            assert cli(*shlex.split(line, comments=True)[1:]).status == 0, line
    for source in blocks(page, "c"):
        need("cc")
        Path("mine.c").write_text(source)
        subprocess.run(["cc", "-Wall", "-Werror", "-Idsp", "-c", "mine.c"], check=True)


@pytest.mark.slow
def test_the_example_of_a_user_s_tests(tmp_path):
    (tmp_path / "test_bank.py").write_text(blocks("docs/guides/testing.md", "python")[0])
    (tmp_path / "conftest.py").write_text('pytest_plugins = ["fifb.testing"]')
    command = [sys.executable, "-m", "pytest", "--port", "emulator"]
    subprocess.run(command, check=True, capture_output=True, cwd=tmp_path)


def test_every_link_leads_to_a_page_and_a_heading():
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), (page.name, name)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8").lower())
                anchors = [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
                assert anchor in anchors, (page.name, name, anchor)


def test_the_readme_s_python():
    exec("".join(blocks("README.md", "python")), found := {})
    assert found["levels"].broadband.LZeq == pytest.approx(94 + 26 - 20, abs=0.05)


@pytest.mark.slow
def test_the_library_s_examples():
    exec("".join(blocks("docs/library.md", "python")), found := {})
    assert found["again"].size == found["samples"].size + 16


def test_the_example_of_a_mask(tmp_path):
    (tmp_path / "mask.toml").write_text(blocks("docs/specs.md", "toml")[0])
    bank = fifb.load(tmp_path / "mask.toml", 16000)
    assert len(bank.bands) == 17

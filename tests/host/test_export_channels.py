"""Exports of several channels, built with the sanitizers and held to runs of one channel."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

from fifb import export
from fifb.fixed.model import Model
from fifb.fixed.table import to_q15, to_q31
from fifb.targets.cores.running import frame_bytes
from tests.support.channels import any_lengths, on_channels, unlike_signals
from tests.support.exports import KINDS, export_to
from tests.support.programs import defines, need, run

CC = [
    *("cc", "-std=c11", "-Wall", "-Wextra", "-Wconversion", "-Wpedantic", "-Werror"),
    *("-fsanitize=address,undefined", "-fno-sanitize-recover=all"),
]
# Every buffer has just the size that the header asks for.
PLAYER = """
#include <stdio.h>
#include <stdlib.h>
#include "it_bank.h"

int main(int argc, char **argv) {
    it_instance *it = malloc(sizeof *it);
    const size_t bytes = (size_t)atoi(argv[1]);
    FILE *in = fopen(argv[2], "rb"), *out = fopen(argv[3], "wb");

    if (it_self_test(it) != 0) return 1;
#ifdef IT_MAX_GAIN
    int32_t gains[IT_BANDS];

    for (int i = 0; i < IT_BANDS; i++) gains[i] = -1;
    if (it_set_gains(it, gains) != FIFB_BAD_RANGE) return 2;
    for (int i = 0; i < IT_BANDS; i++) gains[i] = FIFB_UNITY_GAIN / (2 + i % 2);
    if (it_set_gains(it, gains) != FIFB_OK) return 3;
#endif
    for (int call = 4; call < argc; call++) {
        const uint32_t count = (uint32_t)atoi(argv[call]);
        void *samples = malloc(bytes * IT_CHANNELS * count);
        VALUE *frames = malloc(sizeof *frames * IT_FRAME * IT_MAX_FRAMES(count));

        if (fread(samples, bytes * IT_CHANNELS, count, in) != count) return 4;
#ifdef IT_MAX_GAIN
        if (bytes == 4 && call % 2) { /* in place */
            free(frames);
            frames = samples;
        }
#endif
        const uint32_t written = bytes == 2 ? it_process(it, samples, count, frames)
                                            : it_process32(it, samples, count, frames);

        for (uint32_t f = 0; f < written; f++) {
            for (uint32_t c = 0; c < IT_CHANNELS; c++) {
                fwrite(&frames[f * IT_FRAME + c * IT_CHANNEL_FRAME], sizeof *frames,
                       IT_CHANNEL_FRAME, out);
            }
        }
        if (samples != frames) free(samples);
        free(frames);
    }
    free(it);
    return fclose(in) | fclose(out);
}
"""
QUICK = ("bank", "sum")
each_kind = pytest.mark.parametrize(
    "kind", [pytest.param(kind, marks=() if kind in QUICK else pytest.mark.slow) for kind in KINDS]
)


def alone(kind, samples):
    """One channel's frames, as the words that an export writes."""
    single = on_channels(kind, 1)
    model = Model(single.table)
    if single.slowest_settings() is not None:
        model.set_gains(2**27 // (2 + np.arange(single.table.bands) % 2))
    words = model.process(samples)
    return words.reshape(len(words), -1)[:, : frame_bytes(single) // 4]


@each_kind
def test_each_channel_has_its_own_bits_and_the_example_shows_each(kind, tmp_path, monkeypatch):
    need("cc")
    monkeypatch.chdir(tmp_path)
    program = on_channels(kind, 3)
    export.write(Path("out"), export.render(program, "it"))
    assert defines(Path("out/it_bank.h"))["IT_CHANNELS"] == 3
    run(*CC, "-c", *Path("out").glob("*.c"))
    objects = list(Path().glob("*.o"))
    Path("player.c").write_text(PLAYER.replace("VALUE", program.c.value_type))
    run(*CC, "-Iout", "player.c", *objects, "-o", "player")
    for encode in (to_q15, to_q31):
        samples = encode(unlike_signals(kind, 3))
        samples.tofile("input")
        run(
            "./player", *map(str, [samples.itemsize, "input", "output", *any_lengths(len(samples))])
        )
        expected = np.stack([alone(kind, own) for own in samples.T], axis=1)
        assert np.fromfile("output", np.int32).tolist() == expected.ravel().tolist()

    run(*CC, *objects, "-o", "example")
    head, *channels = run("./example").split("channel ")
    assert head.startswith("self-test passed\n")
    assert [text[0] for text in channels] == ["0", "1", "2"]
    shown = {"mains": "locked: 5", "tuner": "tone: ", "meter": "LAeq -"}.get(kind, "0 saturations")
    assert all(shown in text and "tone: -" not in text for text in channels)


def test_the_self_test_notices_channels_that_are_crossed(tmp_path):
    need("cc")
    export.write(tmp_path, export.render(on_channels("bank", 2), "it"))
    library = tmp_path / "fifb_channels.c"
    library.write_text(library.read_text().replace("&samples, channel)", "&samples, 1 - channel)"))
    run("cc", *tmp_path.glob("*.c"), "-o", tmp_path / "example")
    assert run("sh", "-c", '! "$0"', tmp_path / "example") == "self-test FAILED\n"


def test_a_folder_has_the_code_for_channels_only_while_an_export_needs_it(cli):
    assert cli("export", "thesis-16", "--channels", 2, "--name", "two", "-o", "out").status == 0
    export_to("out", "sum", "one")
    assert defines(Path("out/one_bank.h"))["ONE_CHANNELS"] == 1
    assert "fifb_channels.c" in Path("out/CMakeLists.txt").read_text()
    assert Path("out/fifb_channels.c").exists()
    export_to("out", "bank", "two")
    assert not list(Path("out").glob("fifb_channels*"))
    assert cli("export", "thesis-16", "--channels", 0, "-o", "out").refused("--channels", "1 to 8")


@pytest.mark.slow
def test_an_avr_counts_every_channel_against_its_ram(tmp_path):
    need("avr-gcc")
    export.write(tmp_path, export.render(on_channels("bank", 8), "it"))
    header = defines(tmp_path / "it_bank.h")
    but_tables = 1024 + 16 * header["IT_FRAME"] + header["IT_STACK_BYTES"] + 8 * 64
    command = ["avr-gcc", "-mmcu=atmega1284p", "-fsyntax-only", tmp_path / "it_bank.c"]
    run(*command, f"-DFIFB_RAM_BYTES={but_tables + 8 * 4 * header['IT_WORDS']}")
    command.append(f"-DFIFB_RAM_BYTES={but_tables + 7 * 4 * header['IT_WORDS']}")
    assert "export fewer channels" in subprocess.run(command, capture_output=True, text=True).stderr

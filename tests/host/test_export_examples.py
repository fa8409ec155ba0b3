"""The C in the public headers and the guides stays within its buffers, whatever was exported."""

import re
from pathlib import Path

import pytest

from fifb.fixed import library
from tests.support.exports import export_to
from tests.support.programs import defines, need, run, run_with_export
from tests.support.signals import ROOT

pytestmark = pytest.mark.usefixtures("cli")  # for its empty folder

SANITIZED = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
STRICT = ["-std=c11", "-Wall", "-Wextra", "-Wpedantic", "-Werror"]
HEADERS = sorted((library.root() / "dsp/include").glob("*.h"))

# Each is the name that an example uses, and what is exported under it. In most, a call of the
# example's length completes several frames. The first two are quick enough for every run.
EXPORTS = [
    ("line", "mains-50 --mains --sample-rate 1000"),
    ("noise", "octave --meter --sample-rate 11025 --interval 0.01"),
    ("line", "mains-50 --mains --sample-rate 1010 --interval 0.05"),
    ("noise", "third-octave --meter --sample-rate 16000 --interval 0.01"),
    ("power", "mains-50 --mains --voltage 0 --current 1 --sample-rate 1000 --interval 0.04"),
    ("keys", "thesis-16 --hop 1"),
    ("keys", "piano --sample-rate 11025 --hop 100"),
    ("guitar", "piano --tuner --sample-rate 11025"),
    ("tone", "octave --synthesis graphic --sample-rate 8000"),
    ("motor", "vibration --rpm 3000 --sample-rate 1000 --interval 0.1"),
    ("axes", "vibration --bearing 9,7.94,39.04 --sample-rate 6667 --channels 3 --interval 1"),
    ("pair", "octave --meter --sample-rate 11025 --interval 0.01 --channels 2"),
]

# A triangle wave at 50 Hz, from -1000 to 1000, as each type of sample that an example takes.
SAMPLE = {
    "int16_t": "16 * triangle()",
    "int32_t": "(1 << 20) * triangle()",
    "uint16_t": "2048 + triangle()",
}
DRIVER = """
#include <stdio.h>
static unsigned long samples_made, shown;
static int triangle(void) {{
    const int phase = (int)(samples_made++ * 50 * 4000 / (unsigned long){NAME}_SAMPLE_RATE % 4000);
    return (phase < 2000 ? phase : 4000 - phase) - 1000;
}}
#pragma GCC diagnostic ignored "-Wunused-parameter"
{displays}
int main(void) {{
    if ({start}() != {started}) return 1;
    while (samples_made < 3 * {NAME}_SAMPLE_RATE) {{ {calls} }}
    printf("%lu", shown);
}}
"""


def header_examples(header):
    """An example is indented within its comment, from its #include to the comment's end."""
    found = re.findall(r"^ \*   #include.*?(?=^ \*/)", header.read_text(), re.MULTILINE | re.DOTALL)
    return [re.sub(r"(?m)^ \* {0,3}", "", example) for example in found]


def examples():
    """Each one's file, the name of the export that it includes, and its text."""
    found = [(header, text) for header in HEADERS for text in header_examples(header)]
    for page in sorted([ROOT / "README.md", *ROOT.glob("docs/**/*.md")]):
        blocks = re.findall(r"```c\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
        found += [(page, text) for text in blocks]
    return [(file, re.search(r'"(\w+)_bank\.h"', text)[1], text) for file, text in found]


def with_main(example, name):
    """It starts the example, gives each function that takes an array 3 s of them, and prints how
    often `show` was called."""
    displays = re.findall(r"(?m)^(void (show\w*)\([^)]*\));", example)
    handlers = re.findall(r"(?m)^void (\w+)\((?:const )?(\w+) \w+\[([\w *]+)\]\) \{", example)
    start, body = re.search(r"(?m)^int (\w*start)\(void\) \{(.*?)\}", example).groups()
    return example + DRIVER.format(
        NAME=name.upper(),
        displays="\n".join(f"{head} {{ shown += {int(f == 'show')}; }}" for head, f in displays),
        start=start,
        started=int("== FIFB_OK" in body),
        calls="".join(
            f"{{ {kind} a[{size}]; for (int i = 0; i < {size}; i++) a[i] = {SAMPLE[kind]};"
            f" {function}(a); }}"
            for function, kind, size in handlers
        ),
    )


def test_no_example_escapes_these_tests():
    assert {name for _, name, _ in examples()} == {name for name, _ in EXPORTS}
    for header in HEADERS:
        statements = re.findall(r"(?m)^ \*  +(\S.*[;{}])$", header.read_text())
        assert [s for s in statements if s not in "".join(header_examples(header))] == []


@pytest.mark.slow
@pytest.mark.parametrize(("name", "arguments"), EXPORTS)
def test_every_example_runs_clean_under_the_sanitizers(cli, name, arguments):
    need("cc")
    assert cli("export", *arguments.split(), "--name", name, "-o", "dsp").status == 0
    run("cc", *STRICT, *SANITIZED, "-c", *Path("dsp").glob("*.c"))
    objects = list(Path().glob("*.o"))
    run("cc", *SANITIZED, *objects, "-o", "example")
    assert run("./example").startswith("self-test passed\n")
    for file, text in ((file, text) for file, own, text in examples() if own == name):
        Path("mine.c").write_text(with_main(text, name))
        run("cc", *STRICT, *SANITIZED, "-Idsp", "mine.c", *objects, "-o", "mine")
        assert (int(run("./mine")) > 0) == ("show(" in text), file


MOST_FRAMES = """
#include <stdio.h>
#include "it_bank.h"
static it_instance it;
static int16_t silence[1000];
static FRAME_TYPE frames[IT_MAX_FRAMES(1000) * IT_FRAME];
int main(void) {
    const uint32_t counts[] = {0, 1, IT_HOP, IT_HOP + 1, 2 * IT_HOP, 2 * IT_HOP + 1, 1000};
    it_init(&it);
    for (int i = 0; i < 7; i++) {
        uint32_t most = 0;
        for (int start = 0; start < 4 * IT_HOP + 4; start++) {
            const uint32_t written = FRAMES_FUNCTION(&it.state, counts[i]);
            most = written > most ? written : most;
            it_process(&it, silence, 1, frames);
        }
        printf("%u %u\\n", most, IT_MAX_FRAMES(counts[i]));
    }
}
"""


@pytest.mark.parametrize(
    ("arguments", "prefix", "frame_type", "spare"),
    [
        ("thesis-16 --hop 1", "fifb", "fifb_complex", 0),
        ("thesis-16 --kernel block --hop 100", "fifb", "fifb_complex", 0),
        ("octave --meter --sample-rate 11025 --interval 0.01", "fifb_meter", "fifb_levels", 1),
        (
            "mains-50 --mains --sample-rate 1010 --interval 0.05",
            "fifb_mains",
            "fifb_mains_window",
            1,
        ),
    ],
)
def test_max_frames_is_the_most_that_a_call_completes(cli, arguments, prefix, frame_type, spare):
    """An interval that is no whole number of samples may leave one frame spare."""
    source = MOST_FRAMES.replace("FRAME_TYPE", frame_type)
    source = source.replace("FRAMES_FUNCTION", f"{prefix}_frames")
    rows = run_with_export(cli, source, *arguments.split()).splitlines()
    assert len(rows) == 7
    for most, allowed in (map(int, row.split()) for row in rows):
        assert max(most, 1) <= allowed <= max(most, 1) + spare


@pytest.mark.parametrize(
    "compiler",
    [
        "cc -std=c11",
        "g++ -std=c++11 -xc++ -D_Static_assert=static_assert",
        pytest.param("avr-gcc -std=c11 -mmcu=atmega1284p", marks=pytest.mark.slow),
    ],
)
def test_max_frames_is_a_constant_that_never_wraps(compiler):
    need(compiler.split()[0])
    lines = []
    for kind, hop in (("sum", 1), ("bank", 10), ("meter", 1024)):
        export_to("dsp", kind)
        macro = f"{kind.upper()}_MAX_FRAMES"
        lines += [f'#include "{kind}_bank.h"', f"char {kind}_room[{macro}(0)];"]
        lines += [f"uint32_t {kind}_most(uint8_t count) {{ return {macro}(count); }}"]
        counts = {"1 << 4": 16, "32767": 32767, "65535u": 65535, "UINT32_MAX": 2**32 - 1}
        for text, count in counts.items():
            lines += [f'_Static_assert(1ull * {macro}({text}) == {-(-count // hop)}, "{text}");']
    Path("sizes.c").write_text("\n".join([*lines, ""]))
    assert run(*compiler.split(), *STRICT[1:], "-Idsp", "-c", "sizes.c") == ""


ORDERS = """
#include <math.h>
#include <stdio.h>
#include "it_bank.h"
static it_instance it;
int main(void) {
    fifb_mains_window window = {0};
    it_init(&it);
    for (int n = 0; n < 6 * IT_SAMPLE_RATE; n++) {
        const int16_t sample = 16000 * sin(2 * M_PI * LINE_HZ * n / IT_SAMPLE_RATE);
        it_process(&it, &sample, 1, &window);
    }
    printf("%d", window.orders);
    for (size_t k = 0; k < sizeof it_centers_hz / sizeof *it_centers_hz; k++) {
        printf(" %g", it_centers_hz[k]);
    }
}
"""


@pytest.mark.parametrize(("rate", "orders"), [(1000, 11), (4000, 46), (8000, 50)])
def test_a_monitor_has_a_centre_for_every_order_of_a_slow_line(cli, rate, orders):
    source = ORDERS.replace("LINE_HZ", "42.6")
    printed = run_with_export(cli, source, "mains-50", "--mains", "--sample-rate", rate)
    reported, *centers = map(float, printed.split())
    assert reported == orders <= len(centers) == defines(Path("out/it_bank.h"))["IT_BANDS"]
    assert centers == [50 * (k + 1) for k in range(len(centers))]

"""Where an export's text comes from: its templates, and the library files that its tables need.

The library's part is worked out as a linker would. It starts from the functions in each program's
public header, and follows every #include and every name that another file defines.
"""

import functools
import re
from collections.abc import Iterable, Mapping

import jinja2

from ..fixed import library

_COMMENT = re.compile(r"/\*.*?\*/|//[^\n]*", re.DOTALL)
_INCLUDE = re.compile(r'^#include "(.+)"', re.MULTILINE)
_ASSEMBLY = (".S", "_v6m.S", "_v7m.S")
_SYMBOL = re.compile(r"\bfifb_\w+")
_EXTERNAL = r"^(?!static|typedef)\w[\w *]*?\s\**(fifb_\w+)"
_PROTOTYPE = re.compile(_EXTERNAL + r"\([^;{]*\);", re.MULTILINE)
_DEFINITION = re.compile(_EXTERNAL + r"(?:\([^;{]*\)\s*\{|(?:\[\w*\])* =)", re.MULTILINE)
_OPTIONAL_PART = re.compile(
    r"^#if FIFB_WITH_(\w+)\n(.*?)^(?:#else\n(.*?)^)?#endif", re.MULTILINE | re.DOTALL
)


def fill_templates(kind: str, facts: Mapping[str, object]) -> dict[str, str]:
    """The name and text of each file that templates/`kind` makes."""
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, f"templates/{kind}"),
        keep_trailing_newline=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    return {
        template.removesuffix(".in"): templates.get_template(template).render(facts)
        for template in templates.list_templates(extensions=["in"])
    }


@functools.cache
def whole_library() -> Mapping[str, str]:
    """The name and text of every file that an export may take."""
    return {
        source.name: source.read_text(encoding="utf-8")
        for source in library.sources(*library.EXPORTED)
    }


def kernel_names() -> dict[int, str]:
    """The name that the library has for each kernel number, such as BLOCK for 3."""
    found = re.findall(r"#define FIFB_KERNEL_(\w+) (\d+)", whole_library()["fifb_table.h"])
    return {int(number): name for name, number in found}


def _optional_parts(kernels: Iterable[int]) -> set[str]:
    """The FIFB_WITH_ switches of fifb_program.h that these kernels turn on."""
    used = {kernel_names()[kernel] for kernel in kernels}
    header = whole_library()["fifb_program.h"].replace("\\\n", "")
    return {
        part
        for part, condition in re.findall(r"#define FIFB_WITH_(\w+) (.*)", header)
        if used & set(re.findall(r"FIFB_USES\((\w+)\)", condition))
    }


@functools.cache
def _defined_in(code: str) -> list[str]:
    return _DEFINITION.findall(code)


def needed_library(headers: Iterable[str], kernels: Iterable[int]) -> dict[str, str]:
    """The files behind these public headers, in a build that runs only these kernels."""
    parts = _optional_parts(kernels)
    code = {
        file: _OPTIONAL_PART.sub(
            lambda part: part[2] if part[1] in parts else part[3] or "", _COMMENT.sub("", text)
        )
        for file, text in whole_library().items()
    }
    homes = {name: file for file, text in code.items() for name in _defined_in(text)}
    waiting = list(headers)
    waiting += [homes[name] for header in waiting for name in _PROTOTYPE.findall(code[header])]
    needed: set[str] = set()
    while waiting:
        if (file := waiting.pop()) not in needed:
            needed.add(file)
            used = _SYMBOL.findall(_PROTOTYPE.sub("", _INCLUDE.sub("", code[file])))
            waiting += [homes[name] for name in used if name in homes]
            waiting += _INCLUDE.findall(code[file])
            waiting += {file.replace("_twin.c", end) for end in _ASSEMBLY} & code.keys()
    return {file: whole_library()[file] for file in sorted(needed)}

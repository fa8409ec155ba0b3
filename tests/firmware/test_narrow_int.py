"""The library does no arithmetic in a plain int, which has 16 bits on an AVR.

A run would show only what its input reaches, so this reads the compiler's own syntax trees.
"""

import json
from pathlib import Path

import pytest
import ziglang

from fifb.fixed import library
from tests.support.programs import run

ZIG = Path(ziglang.__file__).parent
CLANG = [
    *(ZIG / "zig", "clang", "-target", "avr", "-mmcu=atmega1284p", "-std=c11", "-ffreestanding"),
    *("-isystem", ZIG / "lib/include", "-Wall", "-Wextra", "-Wconversion", "-Wshift-sign-overflow"),
    *("-Wno-avr-rtlib-linking-quirks", "-fsyntax-only", "-Xclang", "-ast-dump=json"),
    *(f"-I{library.root() / folder}" for folder in library.EXPORTED),
]
WIDENING = {"+", "-", "*", "<<", "~", "+=", "-=", "*=", "<<="}
TRUTHS = {"<", ">", "<=", ">=", "==", "!=", "&&", "||", "!"}


def type_of(node):
    names = node.get("type", {})
    return names.get("desugaredQualType", names.get("qualType", ""))


def is_safe(node, shifts):
    """The compiler warns if a signed constant overflows. Truths and pointers' distances cannot.

    A variable that is declared as int counts a short unrolled loop, so only a shift can outgrow it.
    """
    if node["kind"] == "DeclRefExpr":
        is_counter = node["type"]["qualType"] in ("int", "const int")
        return node["referencedDecl"]["kind"] == "EnumConstantDecl" or (is_counter and not shifts)
    inner = node.get("inner", [])
    if node.get("opcode") in TRUTHS or node["kind"] == "UnaryExprOrTypeTraitExpr":
        return True
    if node.get("opcode") == "-" and len(inner) == 2 and "*" in type_of(inner[1]):
        return True
    return all(is_safe(each, shifts) for each in inner)


def narrow_operations(node, function=""):
    """Each one's function and operator."""
    kind = node.get("kind")
    if node.get("opcode") in WIDENING and (
        type_of(node) == "unsigned int"
        or (type_of(node) == "int" and not is_safe(node, "<<" in node["opcode"]))
    ):
        yield function, node["opcode"]
    for child in node.get("inner", []) if kind != "StaticAssertDecl" else []:
        yield from narrow_operations(child, node["name"] if kind == "FunctionDecl" else function)


def found_in(source):
    return set(narrow_operations(json.loads(run(*CLANG, source))))


def test_the_search_finds_what_goes_wrong_in_sixteen_bits(tmp_path):
    (source := tmp_path / "narrow.c").write_text("""
        #include <stdint.h>
        uint32_t mask(uint32_t a) { return a & ~0x110u; }
        int32_t product(int16_t a, int16_t b) { return a * b; }
        int32_t shift(int32_t n) { return 1 << n; }
        int32_t sound(int16_t a, int32_t n) { return a * n + (1 << 14) + ((n > 0) - (n < 0)); }
    """)
    assert found_in(source) == {("mask", "~"), ("product", "*"), ("shift", "<<")}


@pytest.mark.slow
def test_it_finds_none_in_the_library():
    sources = (file for file in library.sources(*library.EXPORTED) if file.suffix == ".c")
    assert {file.name: found for file in sources if (found := found_in(file))} == {}

"""The unit that a table's header plainly gives to a column."""

import re
from collections.abc import Sequence

_UNIT = re.compile(
    r"[pnuµμmckM]?(?:[VAWNTGgm]|v|Pa|VA|[Vv]ar|Hz|bar|N[ ·.*]?m|Ω|[Oo]hm)(?: ?(?:rms|pk|pp))?"
    r"|hPa|psi|gal|rpm|%|°[CF]?|deg|rad|lx|FS|dB\w*|LSB|[uµμ]ε"
    r"|(?:[uµμmc]?m|in|ft|rad|deg|°)/s(?:ec)?(?:\^?2|²|\*\*2|/s)?"
    r"|(?i:(?:milli|micro|kilo)?(?:volt|amp|ampere|watt|pascal|newton)s?|counts?)"
)
_BRACKETED = re.compile(r"(?<!dB)(?<!dB )[(\[]\s*([^()\[\]]+?)\s*[)\]]")
_AFTER_A_WORD = re.compile(r"(?:\sin|\s/)\s+(\S+)$")


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(text))


def units_in(names: Sequence[str]) -> list[str]:
    """As in "CH1 (Volt)", "accel [g]", "U in V" and "U / V". It is "" where a name gives none."""
    found = [[*_BRACKETED.findall(name), *_AFTER_A_WORD.findall(name)] for name in names]
    # Beside "Voltage (B)", "Voltage (A)" is a phase.
    labels = {"A", "N"} if any("B" in each for each in found) else set()
    return [
        next((text for text in reversed(each) if is_unit(text) and text not in labels), "")
        for each in found
    ]

"""How far the instruments err on the inputs that the docs name as their limits.

These run on the integer model. They describe, and have no limit to pass.
"""

from ..common import print_table
from . import equalizer, mains, meter, tuner


def main() -> None:
    parts = {"meter": meter, "mains monitor": mains, "equaliser": equalizer, "tuner": tuner}
    for name, part in parts.items():
        print_table(f"The {name} at its limits", ["Case", "Found"], part.cases())

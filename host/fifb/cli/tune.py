"""`fifb tune`."""

from typing import Annotated

from typer import Option

from ..core.choices import MODEL, Reading
from . import console
from .options import Input, Json, Target


def tune(
    source: Input,
    reading: Reading,
    reference: Annotated[float, Option(metavar="HZ", help="The pitch of A4.")] = 440.0,
    target: Target = MODEL,
    as_json: Json = False,
) -> None:
    """Name the notes in a recording, and say how far each is from true.

    It follows one note at a time, from A0 to C8, and not chords. The result is the longest note,
    or "no note" for noise or silence. --json also has every frame.
    """
    from ..jobs.tune import tune

    console.show_result(tune(source, reference=reference, target=target, **vars(reading)), as_json)

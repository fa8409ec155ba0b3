"""A recording's levels as the text that `fifb levels` prints."""

from collections.abc import Iterator

from ..core.choices import Weighting
from ..core.notes import band_notes
from .levels import History, Levels
from .text import cell, columns, wrapped

_LINES = (
    ("LAeq", "LCeq", "LZeq", "LAE"),
    ("LAFmax", "LASmax", "LCpeak", "LZpeak"),
    ("LAFmin", "LASmin"),
    ("LAF10", "LAF50", "LAF90"),
)
_IN_HISTORY = ("LAeq", "LCeq", "LAFmax", "LAFmin", "LCpeak", "LAF10", "LAF90")


def level_lines(
    found: Levels, target: str, weighting: str, time_weighting: str, with_history: bool
) -> Iterator[str]:
    yield from wrapped(
        f"{found.title}: {found.seconds:.6g} s, in {found.level_unit}, from {target}"
    )
    yield from _broadband_lines(found)
    yield ""
    yield from _band_lines(found, weighting, time_weighting)
    if with_history:
        yield ""
        yield from _history_lines(found.history)


def _broadband_lines(found: Levels) -> Iterator[str]:
    for names in _LINES:
        yield "".join(
            f"  {name:<6} {found.broadband[name]:z6.1f}{' *'[found.broadband_near_floor(name)]}"
            for name in names
        ).rstrip()
    if found.units.known:
        yield f"  rms    {found.rms:.5g} " + (found.units.name or "in the input's units")
    if found.clipped:
        yield "  OVERLOAD"


def _band_cells(found: Levels, name: str) -> list[str]:
    """Each level, with a star if it is near the floor."""
    levels = found.bands[name]
    pairs = zip(levels, found.near_floor(name, levels), strict=True)
    return [cell(db, "z.1f") + ("*" if is_near else " ") for db, is_near in pairs]


def _band_lines(found: Levels, weighting: str, time_weighting: str) -> Iterator[str]:
    notes = band_notes(found.centers)
    leq, highest, lowest = (
        _band_cells(found, name)
        for name in ("leq", f"{time_weighting}_max", f"{time_weighting}_min")
    )
    rms = [*found.band_rms, float("nan")], ".4g"
    yield from columns(
        {
            "band Hz": (found.band_names, ""),
            **({"note": ([*notes, ""], "")} if notes else {}),
            "Leq" + f"({weighting})" * (weighting != Weighting.Z): (leq, ""),
            f"{time_weighting.title()} max": (highest, ""),
            f"{time_weighting.title()} min": (lowest, ""),
            **({found.units.label("rms"): rms} if found.units.known else {}),
        }
    )
    has_star = any("*" in each for each in (*leq, *highest, *lowest))
    if has_star or any(map(found.broadband_near_floor, found.broadband)):
        yield "* near the device's own noise, or under it"


def _history_lines(history: History) -> list[str]:
    marks = [
        " ".join(["partial"] * bool(partial) + ["overload"] * bool(overload))
        for partial, overload in zip(history.partial, history.overload, strict=True)
    ]
    return columns(
        {
            "from s": (history.starts_s, ".2f"),
            **{name: (history.broadband[name], "z.1f") for name in _IN_HISTORY},
            "bands": (history.bands[:, -1], "z.1f"),
            "": (marks, ""),
        }
    )

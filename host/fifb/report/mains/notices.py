"""What a user should know before trusting a mains monitor's figures."""

from collections.abc import Iterator

from ...programs.mains.design import FLOOR
from .windows import Windows

_FEW_SAMPLES = 16


def notices(windows: Windows, fixed_point: bool) -> Iterator[str]:
    design, count, flagged = windows.design, windows.count, windows.flagged
    if missing := count - flagged["locked"]:
        hint = "; the input is silent, or under -108 dBFS" * (windows.highest_rms < FLOOR)
        hint += "; a shorter --window would measure the steady parts" * windows.partly_locked
        yield (
            f"{missing} of {count} windows have no steady fundamental from {design.tracking.low:g} "
            f"to {design.tracking.high:g} Hz throughout{hint}"
        )
    if flagged["disturbed"]:
        yield (
            f"{flagged['disturbed']} of {count} windows are disturbed: a dip, a phase jump or "
            "noise makes their figures less accurate, above all for high orders"
        )
    if flagged["overload"]:
        yield f"{flagged['overload']} of {count} windows reach full scale; clipping adds harmonics"
    samples = design.sample_rate / design.nominal_hz
    if samples < _FEW_SAMPLES and windows.events.in_order():
        yield f"with {samples:.3g} samples in a cycle, an event's rms can be 3% of nominal out"
    if samples < 3 * _FEW_SAMPLES and design.wiring.currents:
        yield f"with {samples:.3g} samples in a cycle, a distorted current's power can be 0.5% out"
    if windows.events.missed:
        yield f"{windows.events.missed} events came too close together to be listed"
    if windows.reversed:
        yield "the voltages' phases turn backwards, so the unbalance is over 100%: swap two of them"
    if windows.offset_power:
        yield (
            "the channels' offsets move the active or the apparent power by over 0.2%; if they "
            "are the sensors' own, take them off the samples"
        )
    if windows.quiet and fixed_point:
        yield (
            f"in {windows.quiet} of {count} windows the line is under -80 dBFS, where round-off "
            "shows in its harmonics: give a smaller --full-scale, or --target float"
        )
    if windows.covered and (fewest := min(windows.covered)) < design.wanted_orders:
        most = max(windows.covered)
        highest = f"{fewest}" if fewest == most else f"{fewest} to {most}, as the frequency moves,"
        yield (
            f"orders above {highest} lie too near fs/2 or beyond it at {design.sample_rate:g} Hz, "
            "so they are left out, of the THD too"
        )

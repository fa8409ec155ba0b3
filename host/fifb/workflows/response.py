"""Measures the frequency response of a program whose output is sound."""

import numpy as np
import scipy

from ..core.arrays import Complexes, Reals
from ..programs.program import Program
from ..report.response import Response
from ..targets.target import Target

_IMPULSE = 0.5
_RINGING = 12  # over the narrowest gap between two centres
_LONGEST = 1 << 20


def impulse_spectrum(target: Target, program: Program) -> tuple[Reals, Complexes]:
    """Hz from above 0, and the first channel's response there."""
    rate, centers = program.bank.sample_rate, program.bank.band_centers
    gap = np.diff(centers, prepend=-centers[-1]).min()
    count = scipy.fft.next_fast_len(
        int(np.clip(_RINGING * rate / max(gap, 1e-9), 4096, _LONGEST)), real=True
    )
    target.start(program)
    impulses = _IMPULSE * np.eye(count, 1).repeat(program.channels, axis=1)
    output = np.concatenate(list(target.process(impulses))).reshape(count, -1)[:, 0]
    return scipy.fft.rfftfreq(count, 1 / rate)[1:], scipy.fft.rfft(output / _IMPULSE)[1:]


def measure_response(target: Target, program: Program, label: str = "") -> Response | None:
    """None if the program has no sliders. This starts the target afresh."""
    if not (asked := program.asked_curve()):
        return None
    return Response(label, program.bank, asked, *impulse_spectrum(target, program))

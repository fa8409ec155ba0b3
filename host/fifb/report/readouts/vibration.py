"""A vibration monitor's readout: velocity, zone, and a bearing's fault."""

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes

from ...core.arrays import Reals
from ...core.machines import ZONE_LIMITS
from ...fixed.table import Frames
from ...programs.vibration.columns import PART_NAMES, as_dict, finding
from ...programs.vibration.design import VibrationDesign
from .readout import Readout, time_axis

_COLOURS = {"A": "green", "B": "yellowgreen", "C": "orange", "D": "red"}


def readout(design: VibrationDesign, frames: Frames, edges_s: Reals) -> Readout:
    """Of the interval with the highest velocity. The bearing's is the last that names a fault."""
    settled = frames[frames["settled"] > 0]
    if not settled.size:
        return Readout("No interval ended after the monitor had settled")
    worst = as_dict(design, settled[settled["velocity"].argmax()])
    faulty = settled[settled["fault"] > 0]
    telling = (faulty if faulty.size else settled)[-1]

    def draw(history: Axes, lower: Axes) -> None:
        limits = ZONE_LIMITS[design.machine]
        bounds = [0, *limits, 1.25 * max(limits[-1], worst["velocity_rms"])]
        for (zone, colour), (low, high) in zip(_COLOURS.items(), pairwise(bounds), strict=True):
            history.axhspan(low, high, color=colour, alpha=0.12, linewidth=0)
            place = history.get_yaxis_transform()
            history.text(1.01, (low + high) / 2, zone, transform=place, va="center")
        history.stairs(frames["velocity"] * design.velocity_scale, edges_s, baseline=None, lw=2)
        time_axis(history, edges_s, "mm/s rms")
        history.set_ylim(0, bounds[-1])
        history.set_title("Velocity in each interval, and its zone", loc="left")

        told = as_dict(design, telling)
        if not (lines := told["lines"]):
            lower.text(0.5, 0.5, "Give --rpm to measure the shaft's orders", ha="center")
            lower.set_axis_off()
            return
        if parts := [line for line in lines if line["name"] in PART_NAMES]:
            lines, key, unit, title = parts, "contrast_db", "dB", "Contrast of the bearing's lines"
        else:
            key, unit, title = "velocity_rms", "mm/s rms", "Velocity at each order of the shaft"
        for line in lines:
            name = f"{PART_NAMES.get(line['name'], line['name'])}\n{line['frequency_hz']:.1f} Hz"
            is_fault = line["name"] == told["fault"]
            lower.bar(name, np.nan_to_num(line[key]), 0.5, color="C3" if is_fault else "C0")
        lower.set_ylabel(unit)
        lower.set_title(title, loc="left")

    headline = [
        f"{worst['velocity_rms']:.2f} mm/s, zone {worst['zone']}",
        *[f"bearing: {finding(telling)}"] * bool(design.bearing),
        *["OVERLOAD"] * bool(settled["overload"].any()),
    ]
    acceleration = (
        f"{worst['acceleration_rms']:.3g} m/s² rms, {worst['acceleration_peak']:.3g} peak"
    )
    details = {"Acceleration": acceleration, "Kurtosis": f"{worst['kurtosis']:.2f}"}
    return Readout(", ".join(headline), draw, details)

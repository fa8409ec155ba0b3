"""What a bank does: its shape, its sensitivities, and the effects of a finite word length."""

from .compliance import mask_margins
from .formulations import run_formulation
from .noise import limit_cycles, roundoff_noise
from .sensitivity import Sensitivity, sensitivity
from .shape import Shape, band_shapes, band_zeros, group_delay
from .transients import Transients, transients
from .wordlength import Rounded, round_coefficients

__all__ = [
    "Rounded",
    "Sensitivity",
    "Shape",
    "Transients",
    "band_shapes",
    "band_zeros",
    "group_delay",
    "limit_cycles",
    "mask_margins",
    "round_coefficients",
    "roundoff_noise",
    "run_formulation",
    "sensitivity",
    "transients",
]

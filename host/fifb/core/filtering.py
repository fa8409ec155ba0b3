"""The filtering that every command's design needs, from numpy and BLAS alone.

scipy.signal has all of it, but importing that takes half of a short command's time.
"""

import numpy as np
import scipy

from .arrays import Complexes, Reals

_BAND_VALUES = 1 << 19


def all_pole(polynomial: Reals, samples: Reals, past: Reals | None = None) -> Reals:
    """Through 1/polynomial, whose first term is 1. `past` is the last outputs, the latest last."""
    order = polynomial.size - 1
    size = min(max(_BAND_VALUES // polynomial.size, order), samples.size)
    band = np.asfortranarray(np.repeat(polynomial[:, None], size, axis=1))
    outputs = np.concatenate([np.zeros(order) if past is None else past[-order:], samples])
    for start in range(order, outputs.size, size):
        block = outputs[start : start + size]
        block[:order] -= np.convolve(outputs[start - order : start], polynomial)[order:][
            : block.size
        ]
        block[:] = scipy.linalg.blas.dtbsv(order, band[:, : block.size], block, lower=1, diag=1)
    return outputs[order:]


def through_sections(sections: Reals, samples: Reals) -> Reals:
    """Each row is a second-order section, as scipy has them."""
    for section in sections:
        samples = all_pole(section[3:], np.convolve(samples, section[:3])[: samples.size])
    return samples


def sections_response(sections: Reals, hertz: Reals, sample_rate: float) -> Complexes:
    delays = np.exp(-2j * np.pi * np.outer(np.arange(3), hertz) / sample_rate)
    return np.asarray(np.prod(sections[:, :3] @ delays / (sections[:, 3:] @ delays), axis=0))


def convolve_columns(first: Complexes, second: Complexes) -> Complexes:
    """In full. Either may have one column, which then serves for all the other's."""
    size = len(first) + len(second) - 1
    is_real = not (np.iscomplexobj(first) or np.iscomplexobj(second))
    length = scipy.fft.next_fast_len(size, is_real)
    there, back = (scipy.fft.rfft, scipy.fft.irfft) if is_real else (scipy.fft.fft, scipy.fft.ifft)
    return np.asarray(back(there(first, length, 0) * there(second, length, 0), length, 0)[:size])

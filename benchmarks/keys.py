"""The piano's 88 keys at 48 kHz, a frame every 256 samples: fifb beside its peers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

import fifb
from fifb.core.arrays import Reals, decibels
from fifb.core.choices import Kernel
from fifb.programs.bands import BandsProgram

from .common import RATE, noise, print_table, rms_db, tone
from .contenders import Contender, mirrors, own, print_ranges, rival
from .peers.fixed.keys import FixedKeys, NulledKeys
from .peers.keys import SEMITONE, Keys
from .peers.running import Peer

HOP = 256
KEYS = 27.5 * 2 ** (np.arange(88) / 12)
_TIMED_KEY = 24  # A2, at 110 Hz
_ERROR_TONES = (*KEYS[::3], *range(250, RATE // 2, 250))


@dataclass(frozen=True)
class Selectivity:
    """The worst that any key's band makes of a tone, in dB."""

    own_key: float
    """The size of its error."""
    next_key: float
    other_keys: float
    alias: float | None
    """None where nothing is decimated."""


def rates_of_bands(bank: fifb.Bank) -> Reals:
    return np.concatenate(
        [np.full(len(s.bank.bands), s.bank.sample_rate) for s in bank.stages[::-1]]
    )


def selectivity(contender: Contender, band_rates: ArrayLike) -> Selectivity:
    """`band_rates` is the sample rate of each band, which says what can alias into it."""
    centers = contender.centers
    gains = np.array([contender.gains_db(hertz, SEMITONE * hertz) for hertz in centers])
    apart = abs(np.subtract.outer(*2 * [np.arange(centers.size)]))
    aliases = [
        contender.gains_db(mirror, SEMITONE * centers[key])[key]
        for key, rate in enumerate(np.broadcast_to(band_rates, centers.shape))
        for mirror in mirrors(centers[key], rate)
    ]
    worst = abs(gains[apart == 0]).max(), gains[apart == 1].max(), gains[apart > 1].max()
    return Selectivity(*worst, max(aliases, default=None))


def error_dbfs(contender: Contender, samples: Reals) -> float:
    """The worst band's, as an rms."""
    return float(rms_db(np.subtract(*contender.both(samples))).max())


def between_keys_db(contender: Contender) -> float:
    """The lowest reading, in the better of its two bands, of a tone midway between two keys."""
    middles = enumerate(np.sqrt(contender.centers[1:] * contender.centers[:-1]))
    return float(min(contender.gains_db(f, SEMITONE * f)[k : k + 2].max() for k, f in middles))


def settling_s(contender: Contender) -> float:
    """From the start of a tone at A2 until its band stays within 1 dB."""
    levels = abs(contender.run(tone(contender.centers[_TIMED_KEY], 2))[:, _TIMED_KEY]) / 0.5
    return float(np.flatnonzero(abs(decibels(levels)) > 1)[-1] + 2) * contender.hop / RATE


def fixed_peers() -> dict[str, FixedKeys]:
    return {
        "Fixed-point C": FixedKeys(KEYS, RATE),
        "Fixed-point C, nulls at ±1": NulledKeys(KEYS, RATE, 1),
        "Fixed-point C, nulls at ±1 and ±2": NulledKeys(KEYS, RATE, 2),
    }


def _contenders() -> dict[str, tuple[Contender, ArrayLike]]:
    """Each with the sample rates of its bands."""
    one_rate, staged = fifb.load("piano-88", RATE), fifb.load("piano", RATE)
    floats = Keys(KEYS, RATE)
    return {
        "fifb `piano`": (own(BandsProgram(staged, HOP)), rates_of_bands(staged)),
        "fifb `piano-88`": (own(BandsProgram(one_rate, HOP)), RATE),
        "fifb `piano-88`, `wide` kernel": (own(BandsProgram(one_rate, HOP, Kernel.WIDE)), RATE),
        **{name: (rival(Peer(d)), RATE / 2**d.stages) for name, d in fixed_peers().items()},
        "Float C": (rival(Peer(floats)), RATE / 2**floats.stages),
        "CMSIS-DSP": (rival(Peer(floats, cmsis=True)), RATE / 2**floats.stages),
    }


def _cost_row(name: str, contender: Contender) -> list[str]:
    return [
        *contender.cost().cells(name),
        f"{error_dbfs(contender, noise(2)):.0f}",
        f"{max(error_dbfs(contender, tone(hertz, 1)) for hertz in _ERROR_TONES):.0f}",
    ]


def _selectivity_row(name: str, contender: Contender, band_rates: ArrayLike) -> list[str]:
    found = selectivity(contender, band_rates)
    return [
        name,
        f"{found.own_key:.2f}",
        f"{found.next_key:.1f}",
        f"{found.other_keys:.1f}",
        "none" if found.alias is None else f"{found.alias:.0f}",
        f"{between_keys_db(contender):.1f}",
        f"{1000 * settling_s(contender):.0f}",
    ]


def main() -> None:
    found = _contenders()
    alone = {name: contender for name, (contender, _) in found.items()}
    head = ["", "Cycles", "Needs an FPU", "Error on noise (dBFS)", "On tones"]
    print_table("88 keys", head, (_cost_row(*each) for each in alone.items()))
    head = ["", "Own key (±dB)", "Next key", "Other keys", "Aliases", "Between keys"]
    rows = (_selectivity_row(name, *each) for name, each in found.items())
    print_table("88 keys: selectivity", [*head, "A2 settles (ms)"], rows)
    print_ranges("88 keys: range", alone, SEMITONE)

"""Presets, specs and bank files. docs/files.md describes the formats."""

import json
import os
import tomllib
from pathlib import Path

from ..core.bank import Bank, check_sample_rate
from ..core.errors import InputError
from ..core.masks import iec_mask
from ..design.build import build, from_mask
from ..design.octaves import bands_between
from ..design.presets import PRESETS
from ..design.resonator import even_bank
from ..design.spec import Spec
from ..design.staged_octaves import mask_outline
from . import bank_file
from .files import read_text, replacing
from .schemas import check_rate, validate

_LARGEST_FILE = 16 << 20


def load(source: str | os.PathLike[str], sample_rate: float | None = None) -> Bank:
    """Designs a bank from a preset or a spec, or reads one that was saved.

    Parameters
    ----------
    source : str or path
        A spec (.toml), a bank file (.json), or the name of a preset, such as "piano-88" or
        "third-octave". docs/specs.md lists the presets and the keys of a spec.
    sample_rate : float or None
        In Hz. A preset, or a spec that gives no rate, is designed for it; a preset has a default.
        Any other bank must already have this rate.

    Returns
    -------
    Bank
        The designed bank.

    Raises
    ------
    InputError
        If the file cannot be read or used, the design is impossible, or the rates differ.

    Examples
    --------
    >>> import fifb
    >>> fifb.load("piano-88", sample_rate=16000)
    <Bank resonator: 88 resonators, 88 bands, 16000 Hz>
    """
    return load_bank(source, sample_rate)


def load_bank(
    source: str | os.PathLike[str] | Bank,
    sample_rate: float | None,
    *,
    outline_masks: bool = False,
    only_centers: bool = False,
) -> Bank:
    """As `load`, but a preset or a spec that has a mask may be designed otherwise.

    With `outline_masks` it is only the centres and the mask, for a program to design its own
    filters to. With `only_centers` it is a plain bank on its centres.
    """
    if sample_rate is not None:
        check_sample_rate(sample_rate)
    if isinstance(source, Bank):
        check_rate(source.sample_rate, sample_rate, "design it for that rate")
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"a bank is a preset's name, a path or a Bank, not {type(source).__name__}"
        )
    if isinstance(source, str) and source in PRESETS:
        preset = PRESETS[source]
        rate = sample_rate or preset.sample_rate
        if only_centers and preset.centers:
            return even_bank(preset.centers(rate), rate)
        return (preset.outline if outline_masks and preset.outline else preset.design)(rate)
    path = Path(source)
    suffix = path.suffix.lower()
    if suffix not in (".toml", ".json"):
        raise InputError(
            f"{source} is not a .toml spec, a .json bank or a preset ({', '.join(PRESETS)})"
        )
    text = read_text(path, _LARGEST_FILE)
    try:
        if suffix == ".toml":
            return _read_spec(text, sample_rate, outline_masks, only_centers)
        return bank_file.parse(json.loads(text), sample_rate)
    except (json.JSONDecodeError, tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid {path.suffix[1:].upper()}: {error}") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def save(bank: Bank, path: str | os.PathLike[str]) -> None:
    """Writes a bank to a JSON file, from which `load` gives back exactly the same bank.

    Parameters
    ----------
    bank : Bank
        The bank to write.
    path : str or path
        The file, which is replaced if it exists. For `load` its name must end in .json.

    Examples
    --------
    >>> import tempfile, fifb
    >>> bank = fifb.load("thesis-16")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     fifb.save(bank, f"{folder}/bank.json")
    ...     fifb.load(f"{folder}/bank.json") == bank
    True
    """
    with replacing(Path(path)) as scratch:
        scratch.write_text(bank_file.render(bank), encoding="utf-8")


def _read_spec(
    text: str, sample_rate: float | None, outline_masks: bool, only_centers: bool
) -> Bank:
    spec = validate(Spec, tomllib.loads(text))
    rate = spec.sample_rate or sample_rate
    if rate is None:
        raise InputError("it has no sample_rate; add one, or give --sample-rate")
    check_rate(rate, sample_rate, "without its sample_rate it would follow the input")
    if only_centers and spec.mask and spec.range and (spec.bands_per_octave or 0.5) % 1 == 0:
        mask, (low, high) = iec_mask(int(spec.bands_per_octave or 1), 1), spec.range
        return even_bank(bands_between(low, high, rate, mask, only_centers=True), rate)
    if outline_masks and spec.mask:
        return from_mask(spec, spec.mask, rate, mask_outline)
    return build(spec, rate)

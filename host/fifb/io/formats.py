"""Tells a file's format from its content and its suffix, and refuses those that are not read."""

import re
from enum import Enum, auto
from typing import NamedTuple

from ..core.choices import Reading
from ..core.errors import InputError
from . import comtrade_files
from .files import text_encoding
from .source import Source


class Format(Enum):
    AUDIO = auto()
    RAW = auto()
    NPY = auto()
    MAT = auto()
    WORKBOOK = auto()
    TEXT = auto()
    COMTRADE = auto()
    UFF = auto()


_START_BYTES = 4096
_SUFFIXES = {
    Format.AUDIO: ".wav .wave .aif .aiff .aifc .flac .ogg .oga .opus .mp3 .au .snd .caf .w64 .rf64",
    Format.RAW: ".raw .pcm .bin",
    Format.NPY: ".npy",
    Format.MAT: ".mat",
    Format.WORKBOOK: ".xlsx .xlsm .xlsb .xls .ods",
    Format.TEXT: ".csv .tsv .txt .dat .log .asc .prn .lvm",
    Format.COMTRADE: ".cfg .cff",
    Format.UFF: ".uff .unv .uf .uff58 .bunv",
}
_SIGNATURES = {
    Format.AUDIO: rb"(RIFF|RIFX|RF64)....WAVE|FORM....(AIF[FC]|8SVX|16SV)|fLaC|OggS\0|ID3[\2-\4]"
    rb"|caff\0|riff\x2e\x91|\.snd\0|NIST_1A|PVF1\n",
    Format.NPY: rb"\x93NUMPY",
    Format.MAT: rb"MATLAB \d\.\d MAT-file",
    Format.WORKBOOK: rb"PK\x03\x04.*(xl/|\[Content_Types\]|_rels/|docProps/"
    rb"|opendocument\.spreadsheet)|\xd0\xcf\x11\xe0",
    Format.COMTRADE: comtrade_files.SIGNATURE,
    Format.UFF: rb"\s*-1 *\r?\n *(58b |(15|18|55|58|82|151|164|1858|24\d\d) *\r?\n"
    rb"(?! *-?[\d.]+\s*\n))",
}


class _Foreign(NamedTuple):
    name: str
    suffixes: str
    signature: bytes | None
    advice: str


_FFMPEG = "convert it to WAV, as with `ffmpeg -i FILE out.wav`"
_CSV = "export it as CSV from the program or instrument that made it"
_UNPACK = "unpack it, or pipe it to the input `-`"


def _with(package: str) -> str:
    return f"convert the channel to CSV or .npy, as with the Python package {package}"


_FOREIGN = (
    _Foreign("an NI TDMS file", ".tdms .tdms_index .tdm", rb"TDS[mh].\0", _with("npTDMS")),
    _Foreign("an HDF5 file", ".h5 .hdf5 .hdf .he5", rb"\x89HDF\r\n", _with("h5py")),
    _Foreign("a NetCDF file", ".nc", rb"CDF[\1\2\5]", _with("netCDF4")),
    _Foreign("an ASAM MDF file", ".mf4 .mdf", rb"(MDF {5}|UnFinMF )\d", _with("asammdf")),
    _Foreign(
        "an EDF or BDF file",
        ".edf .bdf",
        rb"\xffBIOSEMI|0 {7}.{160}(\d\d\.\d\d\.\d\d){2}",
        _with("pyEDFlib"),
    ),
    _Foreign("a miniSEED file", ".mseed .miniseed", rb"\d{6}[DRQM] .{12}\x07", _with("obspy")),
    _Foreign(
        "a Parquet or Arrow table",
        ".parquet .feather .arrow",
        rb"PAR1\x15|ARROW1\0",
        _with("pyarrow"),
    ),
    _Foreign("a PQDIF file", ".pqd .pqdif", None, _CSV),
    _Foreign("a Dewesoft file", ".dxd .d7d .dxz", None, _CSV),
    _Foreign("an SQLite database", ".sqlite .db", rb"SQLite format 3", "export the table as CSV"),
    _Foreign(
        "an oscilloscope's own waveform file",
        ".wfm .isf .trc .psdata .wdf",
        rb"..:WFM#|:WFMP|(#9\d{9})?WAVEDESC|(AG|RG)\d\d..[\0-\x1f][\0-\x1f]",
        "save the waveform as CSV",
    ),
    _Foreign("an Audacity project", ".aup .aup3", None, "export it as WAV"),
    _Foreign("an MP4 or M4A file", ".m4a .mp4 .mov .3gp .m4b", rb"\0...ftyp", _FFMPEG),
    _Foreign("an AAC file", ".aac", None, _FFMPEG),
    _Foreign("a WebM or Matroska file", ".webm .mkv .mka", rb"\x1aE\xdf\xa3", _FFMPEG),
    _Foreign("a Windows Media file", ".wma .wmv .asf", rb"0&\xb2u\x8ef", _FFMPEG),
    _Foreign("an AVI file", ".avi", rb"RIFF....AVI ", _FFMPEG),
    _Foreign("an AMR file", ".amr", rb"#!AMR", _FFMPEG),
    _Foreign("an AC-3 file", ".ac3", None, _FFMPEG),
    _Foreign("a WavPack file", ".wv", rb"wvpk", _FFMPEG),
    _Foreign("a Monkey's Audio file", ".ape", rb"MAC .\x0f", _FFMPEG),
    _Foreign("a DSD file", ".dsf .dff", rb"DSD \x1c\0|FRM8\0", _FFMPEG),
    _Foreign("a MIDI file", ".mid .midi", rb"MThd\0", "it holds notes, so render it to WAV"),
    _Foreign(
        "a NumPy .npz archive",
        ".npz",
        rb"PK\x03\x04.{26}[^\0]{1,80}\.npy",
        "save the one array as .npy",
    ),
    _Foreign("a Python pickle", ".pkl .pickle", None, "save the array as .npy"),
    _Foreign("a Numbers document", ".numbers", None, "export it as CSV or .xlsx"),
    _Foreign("a ZIP archive", ".zip", rb"PK\x03\x04", _UNPACK),
    _Foreign(
        "a compressed file",
        ".gz .bz2 .xz .zst .7z .tar .rar",
        rb"\x1f\x8b\x08|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a",
        _UNPACK,
    ),
    _Foreign(
        "a picture or a PDF",
        ".png .jpg .jpeg .pdf",
        rb"\x89PNG|\xff\xd8\xff[\xdb-\xee]|%PDF-",
        _CSV,
    ),
    _Foreign("JSON", ".json .jsonl", rb'\s*(\[\s*)?\{\s*"', "convert the samples to CSV"),
    _Foreign("XML or HTML", ".xml .html", rb"(\xef\xbb\xbf)?\s*<(\?xml|(?i:!doctype|html))", _CSV),
)


def _refusal(source: Source, foreign: _Foreign) -> InputError:
    return InputError(f"{source.name} is {foreign.name}, which is not read: {foreign.advice}")


def _starts(start: bytes, signature: bytes | None) -> bool:
    return bool(signature and re.match(signature, start, re.DOTALL))


def signed_format(source: Source) -> Format | None:
    """The format that a file's first bytes declare, if it is one that is read."""
    start = source.read(0, _START_BYTES)
    return next((kind for kind, mark in _SIGNATURES.items() if _starts(start, mark)), None)


def _is_text(source: Source, start: bytes) -> bool:
    """A logger may pad its file with zeros, and a serial line may start with a little noise."""
    text = start.decode(text_encoding(source.path), "replace").rstrip("\0")
    odd = re.findall("[\0-\x08\x0e-\x19\x1c-\x1f]", text)
    return len(odd) <= len(text) / 50 and bool(re.search(r"[\r\n]", text) or text.isascii())


def identify(source: Source, reading: Reading) -> Format:
    """The content counts for more than the suffix. libsndfile is left whatever is not known."""
    if reading.raw:
        return Format.RAW
    if signed := signed_format(source):
        return signed
    start = source.read(0, _START_BYTES)
    # A record's text samples are a table of counts, for one who gives their timing and range.
    as_counts = reading.full_scale and (reading.sample_rate or reading.time_unit)
    if comtrade_files.has_settings_beside(source) and not (as_counts and _is_text(source, start)):
        return Format.COMTRADE
    for foreign in _FOREIGN:
        if _starts(start, foreign.signature):
            raise _refusal(source, foreign)
    for foreign in _FOREIGN:
        if source.suffix in foreign.suffixes.split():
            raise _refusal(source, foreign)
    is_text = _is_text(source, start)
    named = next((kind for kind, ends in _SUFFIXES.items() if source.suffix in ends.split()), None)
    if named is Format.TEXT and not is_text and not re.search(rb"(\d\s*[\r\n].*){3}", start, re.S):
        return Format.RAW
    if is_text and named in (None, Format.WORKBOOK):  # many loggers give their text the suffix .xls
        return Format.TEXT
    return named or Format.AUDIO

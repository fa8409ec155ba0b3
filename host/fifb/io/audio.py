"""Sound files, through libsndfile."""

from collections.abc import Iterator
from pathlib import Path

import soundfile

from ..arrays import Reals
from ..errors import InputError
from .signals import BLOCK_VALUES, Signal


def read_audio(path: Path) -> Signal:
    def refusal(error: Exception) -> InputError:
        reason = str(getattr(error, "error_string", error)).removeprefix("Error : ").rstrip(".")
        return InputError(f"cannot decode {path} as audio: {reason}")

    def source() -> Iterator[Reals]:
        try:
            with soundfile.SoundFile(path) as file:
                while len(
                    block := file.read(max(BLOCK_VALUES // file.channels, 1), always_2d=True)
                ):
                    yield block
        except soundfile.SoundFileError as error:
            raise refusal(error) from error

    try:
        about = soundfile.info(path)
    except soundfile.SoundFileError as error:
        raise refusal(error) from error
    return Signal(str(path), about.samplerate, about.channels, about.frames, source)

"""The two ways to fail, and the way to warn. Each message is one line that names the cause."""


class InputError(ValueError):
    """A file, spec or option cannot be used. The command line exits with status 2."""


class DeviceError(RuntimeError):
    """The board, the emulator or the toolchain failed. The command line exits with status 3."""


class Notice(UserWarning):
    """Something to know before trusting a result. The command line prints it on standard error."""

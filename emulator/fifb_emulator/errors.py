"""What can go wrong with a build or on the emulated board."""


class EmulatorError(Exception):
    """The firmware did something that silicon would not survive, or that is not modelled."""


class ProcessorFault(EmulatorError):
    """What a Cortex-M4 takes as a HardFault. `status` is the matching value of CFSR."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.status = status


class ToolchainError(Exception):
    """The compiler is missing or failed."""

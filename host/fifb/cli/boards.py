"""Commands that deal with a board, real or emulated."""

import contextlib
import signal


def emulate() -> None:
    """Serve the emulated board on a pseudo-terminal.

    The first line printed is the port. It runs until it is interrupted.
    """
    from fifb_emulator.terminal import serve

    from ..link.targets import emulated_board

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt), emulated_board() as board:
        serve(board, lambda port: print(port, flush=True))

"""Leaving the result folder in order when a batch system or a closed terminal ends the run."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


class _Ended(BaseException):
    """Like `KeyboardInterrupt`, it passes through `except Exception`."""


@contextmanager
def tidying_up_on_signals() -> Iterator[None]:
    """Run the `finally` clauses within, and only then let the signal end the process."""
    in_main = threading.current_thread() is threading.main_thread()
    taken = [
        number for number in _SIGNALS if in_main and signal.getsignal(number) == signal.SIG_DFL
    ]
    received: list[int] = []

    def unwind(number: int, _: object) -> None:
        received.append(number)
        if len(received) == 1:
            raise _Ended

    for number in taken:
        signal.signal(number, unwind)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])

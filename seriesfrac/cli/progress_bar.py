"""A progress bar on standard error, which appears once work has gone on for two seconds."""

import sys
import time
from collections.abc import Callable

_PATIENCE = 2.0
_WIDTH = 30


class ProgressBar:
    """Redraws one line on a terminal. Into a file or pipe it writes a line now and then."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self.clock = clock
        self.due = clock() + _PATIENCE

    def __enter__(self) -> "ProgressBar":
        return self

    def __exit__(self, *_: object) -> None:
        clear_line()

    def update(self, task: str, fraction: float) -> None:
        """Show how far a task has come, if it is time to."""
        if self.clock() < self.due:
            return
        live = sys.stderr.isatty()
        self.due = self.clock() + (0.1 if live else _PATIENCE)
        done = round(_WIDTH * min(max(fraction, 0), 1))
        line = f"{task} [{'#' * done}{'.' * (_WIDTH - done)}] {fraction:4.0%}"
        sys.stderr.write(f"\x1b[K{line}\r" if live else f"{line}\n")
        sys.stderr.flush()


def clear_line() -> None:
    """Wipe the bar off a terminal, before something else is printed."""
    if sys.stderr.isatty():
        sys.stderr.write("\x1b[K")
        sys.stderr.flush()

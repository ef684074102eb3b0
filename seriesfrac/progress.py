"""Progress reports from long computations, for whoever listens. The command line draws a bar."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send every report made inside the block to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(task: str, fraction: float) -> None:
    """Say that `task` has come this far, from 0 to 1."""
    if listener := _listener.get():
        listener(task, fraction)


@contextmanager
def part(task: str, index: int, count: int) -> Iterator[None]:
    """Count the reports made inside the block as step `index` of the `count` steps of `task`."""
    outer = _listener.get()
    report(task, index / count)
    inner = None if outer is None else lambda _, done: outer(task, (index + done) / count)
    with listening(inner):
        yield

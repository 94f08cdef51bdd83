"""Progress on standard error: a bar in a terminal, a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Advance = Callable[[float], None]

_LOG_EVERY_S = 5.0


def silent(amount: float) -> None:
    """The `Advance` of work that nobody watches."""


@contextmanager
def track(description: str, total: float) -> Iterator[Advance]:
    """Yield a function that takes the amount of work just done, in the unit of `total`."""
    if not sys.stderr.isatty():
        yield _log_lines(description, total)
        return

    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(escape(description), total=total)
        yield lambda amount: bar.advance(task, amount)


def _log_lines(description: str, total: float) -> Advance:
    done = 0.0
    started = last_line = time.monotonic()

    def advance(amount: float) -> None:
        nonlocal done, last_line
        done += amount
        now = time.monotonic()
        # The pause grows with the job, so that a day's work does not fill the log.
        if now - last_line >= max(_LOG_EVERY_S, (now - started) / 10):
            last_line = now
            print(f"{description}: {min(done / total, 1):.0%}", file=sys.stderr, flush=True)

    return advance

"""A live line on a terminal; nothing in a log."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from podplan.model.clock import Clock
from podplan.model.result import Moment

_STOP = "Ctrl-C stops and keeps them."


@contextmanager
def progress(clock: Clock) -> Iterator[Callable[[Moment], None]]:
    """While solving. Yields the `watch` argument of `run_method`."""
    latest: dict[str, Moment] = {}

    def line() -> str:
        if not (moment := latest.get("moment")):
            return "Preparing"
        return (
            f"{clock.elapsed():.0f} of {clock.limit:g} s: {moment.points} plans, "
            f"widest gap {moment.gap:.2%}. {_STOP}"
        )

    with _live(line):
        yield lambda moment: latest.update(moment=moment)


def trying(done: Callable[[], int], plans: int) -> AbstractContextManager[None]:
    """While plans are tried on fresh scenarios."""
    return _live(lambda: f"Tried {done():,} of {plans:,} plans. {_STOP}")


@contextmanager
def writing_files() -> Iterator[Callable[[str], None]]:
    """Yields a function that is told the name of each file before it is made."""
    names = ["the files"]
    with _live(lambda: f"Writing {names[-1]}"):
        yield names.append


@contextmanager
def _live(line: Callable[[], str]) -> Iterator[None]:
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.live import Live

    with Live(console=Console(stderr=True), get_renderable=line, transient=True):
        yield

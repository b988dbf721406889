"""A live line on a terminal; nothing in a log."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from podplan.model.clock import Clock
from podplan.model.result import Moment


@contextmanager
def progress(clock: Clock) -> Iterator[Callable[[Moment], None]]:
    """Yields the `watch` argument of `run_method`."""
    if not sys.stderr.isatty():
        yield lambda moment: None
        return
    from rich.console import Console
    from rich.live import Live

    latest: dict[str, Moment] = {}

    def line() -> str:
        if not (moment := latest.get("moment")):
            return "Preparing"
        return (
            f"{clock.elapsed():.0f} of {clock.limit:g} s: {moment.points} plans, "
            f"widest gap {moment.gap:.2%}. Ctrl-C stops and keeps them."
        )

    with Live(console=Console(stderr=True), get_renderable=line, transient=True):
        yield lambda moment: latest.update(moment=moment)

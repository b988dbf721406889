"""Compiling the kernels once, outside any time limit."""

from collections.abc import Callable

from podplan.model.clock import Clock


def prepare(clock: Clock, say: Callable[[str], None]) -> None:
    pass

"""Messages are written with flags. For Python's callers they name keywords."""

import re
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from podplan.errors import InputError, RunError

P = ParamSpec("P")
T = TypeVar("T")
# A user's text stands in quotation marks, and a command to paste begins with the program's name.
_FLAG = re.compile(
    r"""(?<!\w)'[^']*'|"[^"]*"|podplan \w+ (?:--|[A-Z]{3})[^.]*|(?<![^\s(])--([a-z][a-z-]*)"""
)


def in_keywords(text: str) -> str:
    return _FLAG.sub(lambda found: found[1].replace("-", "_") if found[1] else found[0], text)


def naming_keywords(function: Callable[P, T]) -> Callable[P, T]:
    @wraps(function)
    def call(*args: P.args, **keywords: P.kwargs) -> T:
        try:
            return function(*args, **keywords)
        except (InputError, RunError) as error:
            error.args = (in_keywords(str(error)), *error.args[1:])
            raise

    return call

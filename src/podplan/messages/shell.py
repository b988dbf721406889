"""What differs between systems: how a command is typed, and what needs Unix."""

import os
import re
import shlex
import sys
from importlib import import_module

from podplan.errors import InputError

_PLAIN_ON_WINDOWS = re.compile(r"[\w.:=+/\\-]+")


def quote(word: str | os.PathLike[str]) -> str:
    """One word of a command that is printed for the user to paste."""
    text = os.fspath(word)
    if sys.platform != "win32":
        return shlex.quote(text)
    if _PLAIN_ON_WINDOWS.fullmatch(text):
        return text
    if re.search('[$`"“”„]', text):
        # PowerShell obeys these within double quotes, and takes curly quotes for plain ones.
        return "'" + re.sub("(['‘’‚‛])", r"\1\1", text) + "'"
    return f'"{text}"'


def is_unix() -> bool:
    try:
        import_module("fcntl"), import_module("resource")
    except ImportError:
        return False
    return True


def require_unix(what: str) -> None:
    if not is_unix():
        raise InputError(
            f"{what} needs Linux or macOS. On Windows, run it in WSL "
            "(the Windows Subsystem for Linux)"
        )

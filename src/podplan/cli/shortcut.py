"""Reads a plain `podplan solve` line without typer, whose imports take longer than a small solve.

Anything else, such as --help or a mistake, is left to typer, so there is one set of messages.
"""

from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, get_args

from podplan.files.reading.options import InputOptions, options_from
from podplan.model.options import SolveOptions


def parse_solve(words: Sequence[str]) -> tuple[InputOptions, SolveOptions, Path, bool] | None:
    """The arguments of `solve_job.run`, or None if the line is not plain."""
    try:
        flags = _flags(list(words))
        out = flags["out"]
    except (ValueError, LookupError):
        return None
    reading, solving = options_from(InputOptions, flags), options_from(SolveOptions, flags)
    return reading, solving, out, "resume" in flags


def _flags(words: list[str]) -> dict[str, Any]:
    kinds: dict[str, Any] = {
        f.name: f.type for c in (InputOptions, SolveOptions) for f in fields(c)
    }
    names = {f"--{name.replace('_', '-')}": name for name in [*kinds, "out"] if name != "villages"}
    flags: dict[str, Any] = {}
    while words:
        word = words.pop(0)
        if word == "--resume":
            flags["resume"] = True
        elif not word.startswith("-") and "villages" not in flags:
            flags["villages"] = _value(Path, word)
        else:
            name = names[word]
            kind = kinds.get(name, Path)
            if kind == tuple[str, ...]:
                flags.setdefault(name, []).append(words.pop(0))
            elif kind == tuple[float, float]:
                flags[name] = _value(float, words.pop(0)), _value(float, words.pop(0))
            else:
                flags[name] = _value((*get_args(kind), kind)[0], words.pop(0))
    return flags


def _value(kind: type[Any], word: str) -> Any:
    if not word or word.startswith("-"):
        raise ValueError(word)
    return kind(word)

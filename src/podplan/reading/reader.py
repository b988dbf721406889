"""Reading a run's tables, and keeping the record of what was read."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from podplan.errors import InputError
from podplan.messages.wording import quoted
from podplan.reading.conditions import Condition
from podplan.reading.options import FILES, InputOptions
from podplan.reading.tables.grid import Grid
from podplan.reading.tables.roles import Choice
from podplan.reading.tables.sources import read_table
from podplan.reading.tables.table import Table

# Tables in memory, by kind. Each stands in for the file that the options name.
Grids = Mapping[str, Grid]


class Reader:
    """Reads tables, and keeps what there is to say of each without keeping its cells."""

    def __init__(self, options: InputOptions, grids: Grids | None) -> None:
        self._options, self._grids = options, grids or {}
        self._notes: list[list[str]] = []
        self.sources: dict[str, dict[str, str]] = {}

    def read(self, kind: str, path: Path | None = None, name: str | None = None) -> Table:
        """`path` and `name` are for one of an option's several files, and for its record."""
        source = self._grids.get(kind) or path or self._options.paths(kind)[0]
        table = read_table(source, kind, self._options)
        self._notes.append(table.notes)
        self.sources[name or kind] = table.source
        return table

    @property
    def notes(self) -> list[str]:
        return [note for notes in self._notes for note in notes]


def settings_of(options: InputOptions) -> dict[str, Any]:
    def plain(name: str, value: Any) -> Any:
        if name in FILES:
            # One file is a plain name and none is None, as when no option took several.
            paths = [*map(str, options.paths(name))]
            return paths if paths[1:] else next(iter(paths), None)
        return list(value) if isinstance(value, tuple) else value

    settings = {name: plain(name, value) for name, value in asdict(options).items()}
    return settings | {"detour": options.resolved_detour}


def require_choices_met(
    options: InputOptions, sources: dict[str, dict[str, str]], *, final: bool
) -> None:
    """A misspelt `--column` must not leave us reading some other column, nor `--where` all rows.

    The second file of an option has a key such as "sites 2". Until `final`, some are still to come.
    """
    later = [] if final else [kind for kind in ("demand", "need") if getattr(options, kind, None)]
    files = ", ".join(source["file"] for source in sources.values()) or "any table"
    for choice in map(Choice.parse, options.column):
        used = [
            header
            for name, source in sources.items()
            for key, header in source.items()
            if key.split(".")[:2] == ["column", choice.role_in(name.split()[0])]
        ]
        if not choice.find(used) and not any(map(choice.role_in, later)):
            raise InputError(f"--column {choice.text}: no such column is read from {files}")
    for condition in map(Condition.parse, options.where):
        if condition.table in later or any(condition.key in each for each in sources.values()):
            continue
        cause = f"no file of --{condition.table} has that column"
        if not getattr(options, condition.table, None):
            cause = f"there is no --{condition.table}"
        raise InputError(f"--where {quoted(condition.text)}: {cause}")

"""The record of the map files that were read, as `Reader` keeps it of tables."""

from itertools import count
from pathlib import Path


class Record:
    def __init__(self) -> None:
        # The files of a repeated option are "roads", "roads 2" and so on.
        self.sources: dict[str, dict[str, str]] = {}
        self._notes: list[tuple[Path | None, list[str]]] = []

    def add(self, kind: str, path: Path | None, source: dict[str, str], notes: list[str]) -> None:
        """Both may still grow while the file is read. With no `path`, notes are whole sentences."""
        keys = (f"{kind} {number}" if number > 1 else kind for number in count(1))
        self.sources[next(key for key in keys if key not in self.sources)] = source
        self._notes.append((path, notes))

    def note(self, *sentences: str) -> None:
        self._notes.append((None, [*filter(None, sentences)]))

    @property
    def notes(self) -> list[str]:
        every = (
            f"{path}: {note}." if path else note for path, notes in self._notes for note in notes
        )
        return [*dict.fromkeys(every)]

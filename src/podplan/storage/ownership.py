"""Which files of a folder podplan wrote, and whether they are still as it wrote them."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

RECORD = ".podplan.json"
_FORMAT = 1

# Without a record (podplan 0.1 wrote none, and a copy may lack it), a group is known by any one
# of its marks: a file, and bytes that it holds.
_MARKS = {
    "result": (("result.npz", b"facts.json"), ("run.json", b'"podplan": ')),
    "evaluation": (("evaluation.json", b'\n "sample": '), ("evaluation.csv", b",flattered_by,")),
    "plan": (("assignments.csv", b"scenario,village,site"),),
}
_MEMBERS = {
    "result": ("result.npz", "frontier.csv", "frontier.parquet", "run.json"),
    "evaluation": ("evaluation.csv", "evaluation.json"),
    "plan": ("sites.csv", "villages.csv", "assignments.csv", "plan.xlsx", "plan.geojson"),
}
_PAGE_MARK = b'class="pod-page"'


class State(Enum):
    AS_WRITTEN = auto()
    EDITED = auto()
    # It looks like podplan's, but nothing says whether it was edited.
    UNRECORDED = auto()
    FOREIGN = auto()


class Entry(NamedTuple):
    group: str
    sha256: str


@dataclass(frozen=True)
class Record:
    """By name, the files that podplan wrote. A group is what one command writes together."""

    files: dict[str, Entry]

    @classmethod
    def read(cls, folder: Path) -> "Record":
        """A damaged record is as none, which never costs a file."""
        try:
            files = json.loads((folder / RECORD).read_bytes())["files"]
            return cls({name: Entry(**e) for name, e in files.items() if _is_plain(name)})
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            return cls({})

    def as_bytes(self) -> bytes:
        files = {name: entry._asdict() for name, entry in sorted(self.files.items())}
        return json.dumps({"format": _FORMAT, "files": files}, indent=1).encode() + b"\n"

    def only(self, names: Iterable[str]) -> "Record":
        return Record({name: self.files[name] for name in names if name in self.files})

    def plus(self, contents: Mapping[str, bytes], group: str) -> "Record":
        hashes = {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}
        return Record(self.files | {name: Entry(group, sha) for name, sha in hashes.items()})

    def members(self, folder: Path, group: str) -> list[str]:
        """The files of this group that are there."""
        names = [name for name, entry in self.files.items() if entry.group == group]
        if not names and _is_marked(folder, group):
            names = [name for name in _MEMBERS.get(group, (group,)) if name not in self.files]
        return [name for name in names if (folder / name).is_file()]

    def state(self, folder: Path, name: str, group: str) -> State:
        """Of a file that is there, to one who would write it as part of `group`."""
        path, entry = folder / name, self.files.get(name)
        if not path.is_file() or (entry and entry.group != group):
            return State.FOREIGN
        if entry:
            with path.open("rb") as file:
                same = hashlib.file_digest(file, "sha256").hexdigest() == entry.sha256
            return State.AS_WRITTEN if same else State.EDITED
        recorded = any(entry.group == group for entry in self.files.values())
        return State.UNRECORDED if not recorded and _is_marked(folder, group) else State.FOREIGN


def _is_plain(name: str) -> bool:
    """A record that came with someone else's folder must not lead outside it."""
    return Path(name).name == name and name != ".."


def _is_marked(folder: Path, group: str) -> bool:
    for name, mark in _MARKS.get(group, ((group, _PAGE_MARK),)):
        if (folder / name).is_file():
            with (folder / name).open("rb") as file:
                if mark in file.read(1 << 20):
                    return True
    return False

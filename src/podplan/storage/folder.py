"""Writing into a user's folder: the one way for all commands.

- A folder has one writer at a time.
- A file that podplan did not write is never replaced: the command is refused.
- If one of podplan's was edited since, it moves to previous/ with the rest of its group.
- A group of files is replaced whole or not at all.
"""

import logging
import os
import threading
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from podplan.errors import InputError, RunError
from podplan.storage import swap
from podplan.storage.atomic import write_files
from podplan.storage.ownership import Record, State

Say = Callable[[str], None]

# Groups. Any other file, such as a page, is a group of its own, under its name.
RESULT_FILES = "result"
EVALUATION_FILES = "evaluation"
PLAN_FILES = "plan"
WISHED_FILES = "wishes"
PREPARED_FILES = "prepared"

# Commands that write for a moment take turns, as when several pages go into one folder.
_TURN_SECONDS = 5.0
_held: dict[tuple[int, int, Path], "Folder"] = {}


@dataclass(frozen=True)
class Folder:
    """A folder that this thread has to itself, from `writing`."""

    path: Path
    say: Say

    def check(self, names: Iterable[str], group: str | None = None) -> None:
        """Refuse now what `write` would refuse after the work."""
        with _explained(self.path):
            record = Record.read(self.path)
            there = [name for name in names if self._state(record, name, group or name)]
            swap.require_closed(self.path, there)

    def members(self, group: str) -> list[str]:
        """The files of a group that podplan wrote here."""
        with _explained(self.path):
            return Record.read(self.path).members(self.path, group)

    def write(
        self,
        contents: Mapping[str, bytes],
        group: str | None = None,
        *,
        retire: Collection[str] = (),
    ) -> Path | None:
        """Replace the group's earlier files, also those that have no successor.

        `retire` names files and folders that move to previous/ in the same step, with the group.
        Returns where earlier files were kept, and then leaves it to the caller to say so.
        """
        if group is None:
            (group,) = contents
        with _explained(self.path):
            record = self._settled()
            states = {
                name: state
                for name in {*record.members(self.path, group), *contents} - {*retire}
                if (state := self._state(record, name, group, contents.get(name)))
            }
            leaving = sorted({*states, *retire})
            after = record.only({*record.files} - {*leaving}).plus(contents, group)
            edited = sorted(name for name in states if states[name] is State.EDITED)
            keep = bool(retire) or any(s is not State.AS_WRITTEN for s in states.values())
            records = record.only(leaving), after
            kept = swap.swap(self.path, contents, leaving, records, keep=keep)
        if kept and edited:
            self.say(f"{', '.join(edited)} had been edited. Your version is now in {kept}.")
        elif kept and not retire:
            self.say(f"The earlier {', '.join(leaving)} may have been edited: kept in {kept}.")
        return kept

    def retire(self, names: Collection[str], then: Mapping[str, bytes]) -> Path | None:
        """Move these to previous/, and in the same step write files that need no record."""
        with _explained(self.path):
            record = self._settled()
            records = record.only(names), record.only({*record.files} - {*names})
            return swap.swap(self.path, then, names, records, keep=True)

    def adopt(self, contents: Mapping[str, bytes], group: str) -> None:
        """Record files from before there were records, given what they held when written."""
        with _explained(self.path):
            record = self._settled().plus(contents, group)
            swap.swap(self.path, {}, (), (Record({}), record), keep=False)

    def _settled(self) -> Record:
        """The folder's record, after finishing any write that was cut short."""
        if kept := swap.finish(self.path):
            self.say(f"A write into {self.path} was cut short. The earlier files: {kept}.")
        return Record.read(self.path)

    def _state(
        self, record: Record, name: str, group: str, content: bytes | None = None
    ) -> State | None:
        """None if there is no such file."""
        path = self.path / name
        if not os.path.lexists(path):
            return None
        state = record.state(self.path, name, group)
        if state is not State.AS_WRITTEN and path.is_file() and _holds_no_more(path, content):
            return State.AS_WRITTEN
        if state is State.FOREIGN:
            maker = "another podplan command" if name in record.files else None
            whose = f"was written by {maker}" if maker else "was not written by podplan"
            raise InputError(
                f"{path} {whose}, and would be replaced. Rename it, or give another --out"
            )
        return state


@contextmanager
def writing(path: Path, say: Say | None = None, *, wait: float = 0.0) -> Iterator[Folder]:
    """Have the folder alone, or raise InputError after `wait` seconds. Calls may be nested.

    The folder is made if need be, and removed again if it stays empty. `say` hears of files that
    were moved; by default it is the enclosing call's, or else the log.
    """
    key = os.getpid(), threading.get_ident(), Path(os.path.realpath(path))
    if outer := _held.get(key):
        yield Folder(path, say or outer.say)
        return
    folder = Folder(path, say or logging.getLogger("podplan").warning)
    with _made(path), _locked(path, wait):
        _held[key] = folder
        try:
            with _explained(path):
                folder._settled()
            yield folder
        finally:
            del _held[key]


def write_into(
    path: Path, contents: Mapping[str, bytes], group: str | None = None, say: Say | None = None
) -> None:
    """`writing` and `Folder.write` in one."""
    with writing(path, say, wait=_TURN_SECONDS) as folder:
        folder.write(contents, group)


def hand_over(path: Path, contents: Mapping[str, bytes]) -> None:
    """Write files that are then the user's, and never replaced. A name may have folders."""
    with writing(path, wait=_TURN_SECONDS), _explained(path):
        missing = {}
        for name, content in contents.items():
            target = path / name
            if blocking := next((parent for parent in target.parents if parent.is_file()), None):
                raise InputError(f"{blocking} is a file, not a folder")
            if not os.path.lexists(target):
                missing[name] = content
            elif not (target.is_file() and target.read_bytes() == content):
                raise InputError(f"{target} exists already and differs; nothing was written")
        write_files(path, missing)


def settle(path: Path) -> None:
    """For a reader: let a write that is under way end, or finish one that was cut short."""
    if swap.is_unfinished(path):
        with suppress(InputError, RunError), writing(path, wait=1.0):
            pass


def _holds_no_more(path: Path, content: bytes | None) -> bool:
    """Nothing is lost with an empty file, or with one that is written again as it is."""
    size = path.stat().st_size
    return not size or (
        content is not None and size == len(content) and path.read_bytes() == content
    )


@contextmanager
def _made(path: Path) -> Iterator[None]:
    with _explained(path):
        for place in (path, *path.parents):
            if place.exists() and not place.is_dir():
                raise InputError(f"cannot write in {path}: {place} is a file, not a folder")
        new = not path.exists()
        path.mkdir(parents=True, exist_ok=True)
    try:
        yield
    finally:
        if new:
            with suppress(OSError):
                path.rmdir()


@contextmanager
def _locked(path: Path, wait: float) -> Iterator[None]:
    from podplan.storage import lock

    with _explained(path):
        release = lock.acquire(path, wait)
    if release is None:
        raise InputError(
            f"another podplan is writing into {path}. Wait until it ends, or give another --out"
        )
    try:
        yield
    finally:
        release()


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise RunError(f"cannot write in {path}: {error.strerror or error}") from error

"""Replacing several files of a folder as one step.

    write the new files into .podplan.swap/new, and then the list of what comes and goes
    move the old files out, into .podplan.swap/old
    move the new files in
    delete the list
    rename the folder of old files to previous, or else to a name that marks it for deletion

So old and new never lie side by side. An error undoes the moves. After a kill, the next writer
finishes them from the list. Only what is marked is ever deleted, and only the swap that moved the
old files out marks them: whoever else finds them keeps them.
"""

import json
import os
import secrets
import shutil
import stat
from collections.abc import Collection, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path

from podplan.errors import RunError
from podplan.storage.atomic import rename, write_to_disk
from podplan.storage.ownership import RECORD, Record

_PREVIOUS = "previous"
_WORK = ".podplan.swap"
_LIST = "list.json"
_DISCARDED = "discarded-"

Move = tuple[Path, Path]


def swap(
    folder: Path,
    contents: Mapping[str, bytes],
    leaving: Collection[str],
    records: tuple[Record, Record],
    *,
    keep: bool,
) -> Path | None:
    """Call `finish` first. Returns where the old files are kept, if they are.

    `records` describe the files that leave, and the folder afterwards.
    """
    work, done = folder / _WORK, list[Move]()
    try:
        require_closed(folder, leaving)
        for part, record in zip(("old", "new"), records, strict=True):
            (work / part).mkdir(parents=True)
            write_to_disk(work / part / RECORD, record.as_bytes())
        for name, content in contents.items():
            write_to_disk(work / "new" / name, content)
        write_to_disk(work / "draft", json.dumps([[*leaving], [*contents]]).encode())
        rename(work / "draft", work / _LIST)
        for move in _moves(folder):
            done.append(move)
            rename(*move)
    except BaseException as error:
        undone = _undo(work, done)
        if not isinstance(error, OSError):
            raise
        state = "Nothing was changed." if undone else "The next command there finishes the writing."
        raise RunError(
            f"cannot write {', '.join(contents)} in {folder}: {error.strerror or error}. {state}"
        ) from error
    try:
        (work / _LIST).unlink()
        if not keep:
            _discard(work / "old")
        return _clear(folder)
    except OSError:
        # The new files are in place, so the write has succeeded. The next one tidies up.
        return work / "old" if keep and _holds_files(work / "old") else None


def require_closed(folder: Path, names: Collection[str]) -> None:
    for path in (folder / name for name in names):
        if path.is_dir() and not path.is_symlink():
            require_closed(path, [inner.name for inner in path.iterdir()])
            continue
        try:
            # Windows refuses this for a file that Excel has open. Elsewhere it does nothing.
            rename(path, path)
        except PermissionError as error:
            raise RunError(
                f"{path} is open in another program, or protected. Close it and try again. "
                "Nothing was changed."
            ) from error
        except OSError:
            # Only a probe: the real move will tell.
            continue


def is_unfinished(folder: Path) -> bool:
    return (folder / _WORK / _LIST).exists()


def finish(folder: Path) -> Path | None:
    """Complete a swap that was cut short. Its old files are kept, as they may have been edited."""
    if is_unfinished(folder):
        (folder / _WORK / "old").mkdir(exist_ok=True)
        for move in _moves(folder):
            rename(*move)
        (folder / _WORK / _LIST).unlink()
    return _clear(folder)


def _moves(folder: Path) -> list[Move]:
    """The moves that a swap has not yet made."""
    old, new = folder / _WORK / "old", folder / _WORK / "new"
    leaving, coming = json.loads((folder / _WORK / _LIST).read_bytes())
    waiting = [name for name in coming if (new / name).exists()]
    going = [name for name in leaving if name not in coming and len(waiting) == len(coming)]
    going = [name for name in {*going, *waiting} if os.path.lexists(folder / name)]
    # The last to come is the first to go, so a file that says "complete" never stands alone.
    going.sort(key=lambda name: (-coming.index(name) if name in coming else -len(coming), name))
    return [
        *((folder / name, _free(old / name)) for name in going),
        *((new / name, folder / name) for name in (*waiting, RECORD) if (new / name).exists()),
    ]


def _undo(work: Path, done: list[Move]) -> bool:
    try:
        for source, target in reversed(done):
            if not os.path.lexists(source):
                rename(target, source)
        (work / _LIST).unlink(missing_ok=True)
    except OSError:
        return False
    with suppress(OSError):
        _clear(work.parent)
    return True


def _clear(folder: Path) -> Path | None:
    """Empty the work folder, once it has no list. Returns where any old files went."""
    work, kept = folder / _WORK, None
    if not work.exists():
        return None
    if _holds_files(work / "old"):
        kept = folder / _PREVIOUS
        # podplan's own previous/ makes way for the latest. One that the user made stays.
        if (kept / RECORD).exists():
            with suppress(OSError):
                rename(kept, _free(kept))
        rename(work / "old", kept := _free(kept))
    with suppress(OSError):
        for name in ("old", "new", "draft"):
            _discard(work / name)
        for path in work.glob(f"{_DISCARDED}*"):
            _delete(path)
        work.rmdir()
    return kept


def _holds_files(old: Path) -> bool:
    # Path.glob would take a folder that cannot be read for an empty one.
    return old.exists() and any(path.name != RECORD for path in old.iterdir())


def _discard(path: Path) -> None:
    """Under a name of its own, a file that cannot be deleted is in the way of no later swap."""
    if path.exists():
        rename(path, path.with_name(_DISCARDED + secrets.token_hex(4)))


def _delete(path: Path) -> None:
    """As far as that is possible."""
    with suppress(OSError):
        if not path.is_dir():
            path.unlink()
            return
        # Windows does not delete a read-only file.
        for file in path.iterdir() if os.name == "nt" else ():
            if not file.is_symlink():
                file.chmod(stat.S_IWRITE)
    shutil.rmtree(path, ignore_errors=True)


def _free(path: Path) -> Path:
    """`path`, or else the first of path-1, path-2, ... that does not exist."""
    numbered = (path.with_stem(f"{path.stem}-{k}") if k else path for k in count())
    return next(other for other in numbered if not os.path.lexists(other))

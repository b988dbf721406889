"""Replacing several files of a folder as one step.

    write the new files into .podplan.swap/new, and then the list of what comes and goes
    move the old files out, into .podplan.swap/old
    move the new files in
    delete the old ones, or rename their folder to previous

So old and new never lie side by side. An error undoes the moves. After a kill, the next writer
finishes them from the list.
"""

import json
import os
import shutil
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

Move = tuple[Path, Path]


def swap(
    folder: Path,
    contents: Mapping[str, bytes],
    leaving: Collection[str],
    records: tuple[Record, Record],
    *,
    keep: bool,
) -> Path | None:
    """`records` describe what leaves, and the folder afterwards. Returns where the old is kept."""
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
    return _clear(folder, keep=keep)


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
    """What a killed process began. The old files are kept: they may have been edited since."""
    if not is_unfinished(folder):
        shutil.rmtree(folder / _WORK, ignore_errors=True)
        return None
    for move in _moves(folder):
        rename(*move)
    return _clear(folder, keep=True)


def _moves(folder: Path) -> list[Move]:
    """Those that are still to be made."""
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
    shutil.rmtree(work, ignore_errors=True)
    return True


def _clear(folder: Path, *, keep: bool) -> Path | None:
    work, kept = folder / _WORK, None
    if keep and any(path.name != RECORD for path in (work / "old").glob("*")):
        kept = folder / _PREVIOUS
        # Ours makes way for the latest. One that the user made stays where it is.
        if (kept / RECORD).exists():
            with suppress(OSError):
                rename(kept, _free(kept))
        rename(work / "old", kept := _free(kept))
    (work / _LIST).unlink()
    shutil.rmtree(work, ignore_errors=True)
    return kept


def _free(path: Path) -> Path:
    """`path`, or else the first of path-1, path-2, ... that does not exist."""
    numbered = (path.with_stem(f"{path.stem}-{k}") if k else path for k in count())
    return next(other for other in numbered if not os.path.lexists(other))

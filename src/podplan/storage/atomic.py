"""Files that are whole or absent, whenever the process dies.

These replace whatever is there. What a user may have touched goes through `storage.folder`.
"""

import os
import secrets
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from podplan.errors import RunError

# On Windows a virus scanner or a reader may hold a file for a moment.
_PAUSES_SECONDS = (0.02, 0.08, 0.3)


def write_files(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Write all files beside their places, then rename them in order.

    A full disk therefore replaces none of them.
    """
    staged = {name: _draft_of(folder / name) for name in contents}
    done: list[str] = []
    try:
        for name, path in staged.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            write_to_disk(path, contents[name])
        for name, path in staged.items():
            rename(path, folder / name)
            done.append(name)
    except OSError as error:
        rest = ", ".join(name for name in contents if name not in done)
        state = f"Only {', '.join(done)} could be written." if done else "Nothing was replaced."
        raise RunError(
            f"cannot write {rest} in {folder}: {error.strerror or error}. {state}"
        ) from error
    finally:
        for path in staged.values():
            with suppress(OSError):
                path.unlink()


def write_file(path: Path, content: bytes) -> None:
    write_files(path.parent, {path.name: content})


def write_to_disk(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def rename(source: Path, target: Path) -> None:
    for pause in _PAUSES_SECONDS:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def _draft_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")


def remove_leftovers(folder: Path, *names: str) -> None:
    """Delete the half-written copies of these files that a killed process left."""
    for name in names:
        for path in folder.glob(f".{name}.{'[0-9a-f]' * 8}.tmp"):
            with suppress(OSError):
                path.unlink()

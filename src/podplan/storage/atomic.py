"""Files that are whole or absent, whenever the process dies."""

import os
import secrets
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from podplan.errors import RunError


def write_files(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Write all files beside their places, then rename them in order.

    A full disk therefore replaces none of them.
    """
    staged = {name: folder / f".{name}.{secrets.token_hex(4)}.tmp" for name in contents}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, path in staged.items():
            with path.open("wb") as file:
                file.write(contents[name])
                file.flush()
                os.fsync(file.fileno())
        for name, path in staged.items():
            path.replace(folder / name)
    except OSError as error:
        raise RunError(
            f"cannot write {', '.join(contents)} in {folder}: {error.strerror or error}. "
            "What was saved there before is kept."
        ) from error
    finally:
        for path in staged.values():
            with suppress(OSError):
                path.unlink()


def write_file(path: Path, content: bytes) -> None:
    write_files(path.parent, {path.name: content})


def remove_leftovers(folder: Path, *names: str) -> None:
    """Delete the half-written copies of these files that a killed process left."""
    for name in names:
        for path in folder.glob(f".{name}.*.tmp"):
            path.unlink(missing_ok=True)

"""The versions of podplan and of its libraries, as a file that pip can install from."""

import platform
import subprocess
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from podplan.study.provenance import podplan_version

FILE = "envs/requirements.txt"


def pins(source: Path) -> bytes:
    """`source` is podplan's checkout, if it runs from one."""
    commit = f" (commit {found})" if (found := _commit(source)) else ""
    system = f"Python {platform.python_version()}, {platform.system()} {platform.machine()}"
    lines = [
        f"# This study was made with podplan {podplan_version()}{commit}",
        f"# on {system}. To rerun it with the same libraries:",
        f"#   pip install -r {FILE}",
        "#   pip install --no-deps PATH   # the wheel or the source of that podplan",
        *(f"{name}=={version}" for name, version in sorted(_installed().items())),
    ]
    return "\n".join([*lines, ""]).encode()


def _installed() -> dict[str, str]:
    """All that podplan needs, directly or not, with those of its extras that are installed."""
    extras = metadata.metadata("podplan").get_all("Provides-Extra", [])
    waiting = [("podplan", extra) for extra in ("", *extras)]
    seen, versions = set(waiting), {}
    while waiting:
        name, extra = waiting.pop()
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
            for needed in map(Requirement, metadata.requires(name) or ()):
                if not needed.marker or needed.marker.evaluate({"extra": extra}):
                    new = {(str(canonicalize_name(needed.name)), e) for e in ("", *needed.extras)}
                    waiting += new - seen
                    seen |= new
    del versions["podplan"]
    return versions


def _commit(source: Path) -> str | None:
    if (source / ".git").exists():
        with suppress(OSError, subprocess.SubprocessError):
            command = ["git", "-C", str(source), "rev-parse", "HEAD"]
            return subprocess.check_output(command, stderr=subprocess.DEVNULL).decode().strip()
    return None

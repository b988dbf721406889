"""Running SLURM's commands. Each may fail, hang or answer nothing, so each has a time limit."""

import math
import os
import re
import subprocess
from typing import NamedTuple

_QUERY_SECONDS = 60.0
# A user's own defaults for these commands would hide jobs from them, or change what they print.
_USERS_DEFAULTS = ("SQUEUE_", "SACCT_", "SCANCEL_", "SINFO_")
_TIME = re.compile(r"(?:(\d+)-)?(?:(\d+):)?(\d+):(\d+)")


class Answer(NamedTuple):
    """What a command printed. `error` is empty if it succeeded, and else has SLURM's own words."""

    text: str
    error: str = ""


def ask(*command: str, script: str = "", patience: float = _QUERY_SECONDS) -> Answer:
    """`script` is the command's input."""
    environment = {k: v for k, v in os.environ.items() if not k.startswith(_USERS_DEFAULTS)}
    try:
        ended = subprocess.run(
            command,
            input=script,
            capture_output=True,
            encoding="utf-8",
            errors="surrogateescape",
            env=environment,
            timeout=patience,
        )
    except subprocess.TimeoutExpired:
        return Answer("", f"timed out, with no answer in {patience:g} s")
    except OSError as error:
        return Answer("", f"{command[0]} cannot be run: {error.strerror}")
    if not ended.returncode:
        return Answer(ended.stdout)
    lines = dict.fromkeys(line.strip() for line in ended.stderr.splitlines() if line.strip())
    return Answer("", "; ".join(lines) or f"exit status {ended.returncode}")


def on(cluster: str) -> list[str]:
    """The flag for another cluster than this one, whose name is empty."""
    return [f"--clusters={cluster}"] if cluster else []


def seconds(text: str) -> float:
    """From SLURM's [days-][hours:]minutes:seconds. Infinite for UNLIMITED and other words."""
    if not (found := _TIME.fullmatch(text.strip())):
        return math.inf
    days, hours, minutes, rest = (int(part or 0) for part in found.groups())
    return ((24 * days + hours) * 60 + minutes) * 60 + rest

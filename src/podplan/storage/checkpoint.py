"""Saving a run as it goes, and deciding whether a saved one may be taken up again."""

import time
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from podplan.errors import InputError
from podplan.model.options import SolveOptions
from podplan.model.problem import Problem
from podplan.model.result import Result
from podplan.storage import archive
from podplan.storage.atomic import write_file
from podplan.storage.results import CHECKPOINT, RESULT

# Saving takes at most about one part in this many of a run.
_WORK_PER_SAVE = 20


class Saver:
    def __init__(self, folder: Path, snapshot: Callable[[], Result]) -> None:
        self._path = folder / CHECKPOINT
        self._snapshot = snapshot
        self._due = 0.0

    def save(self) -> None:
        started = time.monotonic()
        write_file(self._path, archive.pack_result(self._snapshot()))
        self._due = started + _WORK_PER_SAVE * (time.monotonic() - started)

    def save_if_due(self) -> None:
        if time.monotonic() >= self._due:
            self.save()


def find_resumable(
    folder: Path, problem: Problem, options: SolveOptions, say: Callable[[str], None]
) -> Result | None:
    """The saved run of this very problem with these settings. Says why any other is not used."""
    path = next((folder / name for name in (CHECKPOINT, RESULT) if (folder / name).exists()), None)
    if path is None:
        return None
    try:
        saved = archive.read_result(path)
    except InputError as error:
        say(f"The checkpoint is not used: {error}. Starting again.")
        return None
    if cause := _mismatch(saved, problem, options):
        say(f"The checkpoint {path} is not used: {cause}. Starting again.")
        return None
    say(f"Resuming from {path}: {len(saved.frontier.plans)} plans, {saved.seconds:.1f} s spent.")
    return saved


def _mismatch(saved: Result, problem: Problem, options: SolveOptions) -> str | None:
    for name, now in asdict(options).items():
        before = saved.settings.get(name, getattr(SolveOptions, name))
        # More time goes on from where less time ended. Less time could not have got that far.
        if now != before and not (name == "time_limit" and now > before):
            return f"it was made with other settings ({name} {before}, now {now})"
    if archive.fingerprint(saved.problem) != archive.fingerprint(problem):
        return "it was made from other inputs"
    return None

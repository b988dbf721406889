"""Saving a run as it goes and when it ends, and what becomes of the run that was there before."""

import io
import os
import zipfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import IO

from podplan.errors import InputError
from podplan.model.result import Result
from podplan.storage import archive
from podplan.storage.atomic import remove_leftovers, write_file
from podplan.storage.differences import differences
from podplan.storage.folder import (
    EVALUATION_FILES,
    PLAN_FILES,
    RESULT_FILES,
    WISHED_FILES,
    Folder,
    Say,
    writing,
)
from podplan.storage.ownership import Record
from podplan.storage.results import CHECKPOINT, FILES, RESULT, as_written, result_files

# Where the other commands write by default. What the user gave a name of their own stays.
_REPORT, _PLAN_FOLDER = "report.html", "plan"
_CUT_SHORT = ("interrupted", "failed")


class Destination:
    """The folder of a run. An earlier run there moves to previous/ unless this one replaces it.

    It replaces one of the same inputs and settings, unless that one has a report, an evaluation or
    a plan that would no longer be true, or is complete where this one is cut short.
    """

    def __init__(self, folder: Folder, start: Result, *, resume: bool) -> None:
        self._folder, self.path = folder, folder.path
        folder.check(FILES, RESULT_FILES)
        self.resumed: Result | None = None
        # Why what is there must go before anything is written.
        self._cause = ""
        # Of the earlier result, if it stays for now.
        self._rows: bytes | None = None
        self._complete = False
        names = [name for name in (CHECKPOINT, RESULT) if os.path.lexists(self.path / name)]
        for name in names:
            self._look_at(name, start, resume=resume, latest=name == names[0])
        if not names and (self._derived() or folder.members(RESULT_FILES)):
            self._cause = f"its {RESULT} is gone"
        self._earlier = names

    def save(self, result: Result) -> None:
        content = archive.pack_result(result)
        if self._cause:
            leaving = self._everything()
            self._moved(self._folder.retire(leaving, {CHECKPOINT: content}), leaving, self._cause)
        else:
            write_file(self.path / CHECKPOINT, content)
        self._earlier = []

    def finish(self, result: Result) -> None:
        contents = result_files(result)
        cause = self._cause
        if not cause and self._complete and not self.resumed and result.status in _CUT_SHORT:
            cause = "it is complete, and this run is not"
        if not cause and self._derived() and not self._has_same_plans(result, contents[RESULT]):
            cause = "its plans may differ from the new ones"
        leaving = self._everything() if cause else []
        kept = self._folder.write(contents, RESULT_FILES, retire=leaving)
        if cause:
            self._moved(kept, leaving, cause)
        with suppress(OSError):
            (self.path / CHECKPOINT).unlink()
        remove_leftovers(self.path, CHECKPOINT, *contents)

    def _look_at(self, name: str, start: Result, *, resume: bool, latest: bool) -> None:
        path, say = self.path / name, self._folder.say
        try:
            saved = archive.read_result(path)
            cause = differences(saved, start, resuming=resume)
        except InputError as error:
            saved, cause = None, str(error)
        if not (cause or resume) and name == CHECKPOINT:
            cause = "it was not finished, and --resume was not given"
        if resume and latest and cause:
            say(f"The checkpoint {path} is not used: {cause}. Starting again.")
        elif resume and latest and saved:
            self.resumed = archive.carried_over(saved, start.problem)
            plans = len(saved.frontier.plans)
            say(f"Resuming from {path}: {plans} plans, {saved.seconds:.1f} s spent.")
        self._cause = self._cause or cause
        if saved and name == RESULT and not self._cause:
            self._complete = saved.status not in _CUT_SHORT
            limit = {"time_limit": start.settings.get("time_limit")}
            as_now = replace(saved, settings=saved.settings | limit)
            if not (resume and differences(as_now, start, resuming=False)):
                self._rows = _rows(saved)
            if RESULT not in Record.read(self.path).files:
                self._folder.adopt(as_written(self.path, saved), RESULT_FILES)

    def _has_same_plans(self, result: Result, content: bytes) -> bool:
        if self._rows != _rows(result):
            return False
        # A run that starts afresh may reach the same figures with other sites.
        return bool(self.resumed) or _arrays(self.path / RESULT) == _arrays(io.BytesIO(content))

    def _derived(self) -> list[str]:
        groups = (_REPORT, EVALUATION_FILES, PLAN_FILES, WISHED_FILES)
        names = [name for group in groups for name in self._folder.members(group)]
        plan = self.path / _PLAN_FOLDER
        return [*names, _PLAN_FOLDER] if Record.read(plan).members(plan, PLAN_FILES) else names

    def _everything(self) -> list[str]:
        return sorted({*self._folder.members(RESULT_FILES), *self._earlier, *self._derived()})

    def _moved(self, kept: Path | None, names: list[str], cause: str) -> None:
        others = [name for name in names if name not in (*FILES, CHECKPOINT)]
        what = ", ".join(others)
        if len(others) < len(names):
            what = f"result, with its {what}," if others else "result"
        if kept:
            self._folder.say(f"The earlier {what} moved to {kept}: {cause}.")
        self._cause, self._rows, self._complete, self._earlier = "", None, False, []


def write_result(folder: Path, result: Result, say: Say | None = None) -> None:
    with writing(folder, say) as held:
        Destination(held, result, resume=False).finish(result)


def _rows(result: Result) -> bytes:
    return b"".join(column.tobytes() for column in result.frontier.table())


def _arrays(archived: Path | IO[bytes]) -> dict[str, int]:
    """Each array's checksum, from the zip's index."""
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(archived) as opened:
        return {
            info.filename: info.CRC for info in opened.infolist() if info.filename[-4:] == ".npy"
        }
    return {}

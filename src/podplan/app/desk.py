"""An open project: its folder, what is remembered of it, and the one job that it has under way."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from podplan.app import keywords
from podplan.app.meeting import Change, Meeting
from podplan.app.preview import Previewer
from podplan.app.projects import Folder, Projects, Run
from podplan.app.refusals import Refusal
from podplan.app.running import Abandoned, Compiler, Search
from podplan.errors import InputError, RunError
from podplan.storage.results import CHECKPOINT, RESULT


class Desk:
    def __init__(self, folder: Folder, compiler: Compiler) -> None:
        self.folder, self.previewer, self.meeting = folder, Previewer(folder), Meeting(folder)
        self._compiler, self._working = compiler, threading.Lock()
        self._search: Search | None = None

    def state(self) -> dict[str, Any]:
        # In this order, a job that has just ended is never taken for one that was cut off.
        search, busy = self._search, self._working.locked()
        project = self.folder.read().model_dump(exclude={"steps": {"__all__": {"keywords"}}})
        return project | {"search": search and search.shown(), "busy": busy}

    def start(self, language: str, *, resume: bool) -> None:
        """A new run, or with `resume` the last one from where it was cut off."""
        with self._turn(kept=True):
            project = self.folder.read()
            if resume and (not project.runs or project.runs[-1].done):
                raise Refusal("app.bad_request")
            if not resume and (refusal := self.previewer.unanswered(project)):
                raise refusal
            with self.folder.changing() as changed:
                if not resume:
                    changed.runs.append(Run(keywords=keywords.for_run(project), language=language))
                run, number = changed.runs[-1], len(changed.runs)
                run.error = ""
            self._search = Search(self._compiler)
            threading.Thread(
                target=self._run, args=(self._search, run, number), daemon=True
            ).start()

    def stop(self) -> None:
        if search := self._search:
            search.stop()

    def change(self, change: Change) -> None:
        with self._turn():
            self.meeting.change(change)

    def close(self) -> None:
        if search := self._search:
            search.stop(interrupt=True)
        with self._working:
            pass

    @contextmanager
    def _turn(self, *, kept: bool = False) -> Iterator[None]:
        """With `kept`, a block that succeeds leaves the lock to the thread that it has started."""
        if not self._working.acquire(blocking=False):
            raise Refusal("app.busy", 409)
        try:
            yield
        except BaseException:
            self._working.release()
            raise
        if not kept:
            self._working.release()

    def _run(self, search: Search, run: Run, number: int) -> None:
        try:
            out = self.folder.inside(f"runs/{number}")
            resume = any((out / name).is_file() for name in (CHECKPOINT, RESULT))
            search.run(
                keywords.resolved(run.keywords, self.folder), out, run.language, resume=resume
            )
            self.meeting.begin(number)
        except (Abandoned, KeyboardInterrupt):
            # advise raises the second when one of its clocks is interrupted.
            pass
        except Exception as error:
            if not isinstance(error, InputError | RunError | MemoryError):
                logging.getLogger("podplan").exception("The run failed")
            with self.folder.changing() as project:
                project.runs[number - 1].error = self.folder.short(str(error) or repr(error))
        finally:
            self._search = None
            self._working.release()


class Desks:
    """All that the server holds."""

    def __init__(self, projects: Projects) -> None:
        self.projects, self.compiler, self._open = projects, Compiler(), dict[Folder, Desk]()

    def of(self, id_: str) -> Desk:
        folder = self.projects.folder(id_)
        return self._open.setdefault(folder, Desk(folder, self.compiler))

    def close(self) -> None:
        self.compiler.close()
        for desk in [*self._open.values()]:
            desk.close()

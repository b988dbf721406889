"""A project's state, and the folder that holds the projects.

NAME/project.json   all that the planner has said and done
NAME/files/         the dropped files, which are never replaced
NAME/runs/N/        a result, as `podplan advise` writes it
NAME/plans/N/       a plan, as `podplan plan` writes it
NAME/steps/N.npz    the same plan, as the app reads it back
"""

import os
import re
import threading
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from podplan.app.refusals import Refusal
from podplan.outputs.language import Language
from podplan.storage.atomic import write_file

_STATE = "project.json"
_ID = re.compile(r"[a-z0-9][a-z0-9-]{0,79}")
_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.I)

Share = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0)]
Amount = Annotated[float, Field(ge=0)]
Name = Annotated[str, Field(max_length=200)]


class Model(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class File(Model):
    name: str
    # From the project's folder.
    path: str
    # The options that it is given to. A workbook may hold several tables.
    roles: list[str] = []
    # If it is a hazard.
    chance: Share | None = None
    # Why it has no role, if it could not be read.
    problem: str = ""


class Answers(Model):
    """None is not answered. Most fields are the options of the same names."""

    need: Annotated[float, Field(gt=0, le=1)] | None = None
    reach: Positive = 6
    reach_unit: Literal["km", "minutes"] = "km"
    capacity: Positive | None = None
    unlimited: bool = False
    cost: Positive | None = None
    group: Name | None = None
    # For the first plan. The budget counts only where sites have a cost.
    budget: Amount | None = None
    site_count: Annotated[int, Field(ge=0)] | None = None
    walk_weight: Share = 0.05
    risk: Literal["cvar", "mean", "worst"] = "cvar"
    assignment: Literal["fixed", "nearest", "adaptive"] = "fixed"
    spread_region: Share | None = None
    spread_village: Share | None = None
    detour: Positive | None = None
    speed: Positive | None = None
    cell_km: Positive | None = None
    stock: Annotated[int, Field(gt=0)] | None = None
    time_limit: Positive = 30


class Run(Model):
    # The keywords of `advise`, with files from the project's folder.
    keywords: dict[str, Any]
    language: str
    # Once its result is whole and its first plan made.
    done: bool = False
    error: str = ""


class Wishes(Model):
    # Money, or a number of sites.
    amount: Amount
    walk_weight: Share = 0
    floor: Share = 0
    # The sites' titles by their ids.
    require: dict[str, str] = {}
    exclude: dict[str, str] = {}


class Step(Model):
    """One plan of the meeting. Steps and runs are numbered from 1."""

    run: int
    wishes: Wishes
    # The keywords of `Solution.plan`, with folders from the project's folder.
    keywords: dict[str, Any]
    # The step that it was made from, to which Undo goes.
    parent: int | None = None
    # The name under which it is kept as an option.
    name: str = ""
    sites: int
    coverage: float | None
    # The language in which its folder was written; None until it is.
    saved: str | None = None

    def label(self, number: int, say: Language) -> str:
        return self.name or say("app.plan_n", number)


class Project(Model):
    name: Name
    # Rises with every change, so that another tab sees that there was one.
    version: int = 0
    files: list[File] = []
    answers: Answers = Answers()
    # The answers to questions about the files: by option, or by option and what they are about.
    reading: dict[str, tuple[str, str]] = {}
    runs: list[Run] = []
    steps: list[Step] = []
    current: int | None = None

    def step(self, number: int | None) -> Step:
        if number is None or not 1 <= number <= len(self.steps):
            raise Refusal("app.no_plan", 404)
        return self.steps[number - 1]

    def show(self, number: int) -> None:
        """Make this step the one on show. The next run starts from its budget and walk weight."""
        step, answers, self.current = self.step(number), self.answers, number
        answers.budget, answers.site_count = map(step.keywords.get, ("budget", "site_count"))
        answers.walk_weight = step.wishes.walk_weight


class Folder:
    """One project on disk."""

    def __init__(self, path: Path) -> None:
        self.path, self._lock = path, threading.RLock()

    def inside(self, relative: str) -> Path:
        """Refuses whatever leads out of the project, through a link too."""
        path = (self.path / relative).resolve()
        if not path.is_relative_to(self.path):
            raise Refusal("app.outside", 403)
        return path

    def read(self) -> Project:
        try:
            with self._lock:
                return Project.model_validate_json(self.inside(_STATE).read_bytes())
        except (OSError, ValidationError) as error:
            raise Refusal("app.unreadable", 409, name=self.path.name) from error

    def write(self, project: Project) -> None:
        write_file(self.inside(_STATE), project.model_dump_json(indent=1).encode())

    @contextmanager
    def changing(self) -> Iterator[Project]:
        """The change is on disk when the block ends, and is dropped if the block fails."""
        with self._lock:
            yield (project := self.read())
            project.version += 1
            self.write(project)

    def short(self, text: str) -> str:
        """A message, with files by their names alone."""
        folders = re.escape(f"{self.path}{os.sep}") + r"(files[/\\](\d+[/\\])?)?"
        return re.sub(folders, "", text)


class Projects:
    def __init__(self, root: Path) -> None:
        self.root, self._open = root.resolve(), dict[str, Folder]()

    def folder(self, id_: str) -> Folder:
        path = self.root / id_
        if not (_ID.fullmatch(id_) and path.resolve() == path and (path / _STATE).is_file()):
            raise Refusal("app.no_project", 404)
        return self._open.setdefault(id_, Folder(path))

    def listed(self) -> list[dict[str, Any]]:
        """The latest first."""
        found = []
        for state in self.root.glob(f"*/{_STATE}"):
            with suppress(Refusal, OSError):
                project = self.folder(state.parent.name).read()
                changed = datetime.fromtimestamp(state.stat().st_mtime).astimezone().isoformat()
                facts = {"name": project.name, "changed": changed, "plans": len(project.steps)}
                found.append(facts | {"id": state.parent.name})
        return sorted(found, key=lambda facts: str(facts["changed"]), reverse=True)

    def create(self, project: Project) -> str:
        letters = unicodedata.normalize("NFKD", project.name).encode("ascii", "ignore").decode()
        stem = "-".join(re.findall("[a-z0-9]+", letters.lower()))[:60]
        stem = "project" if not stem or is_reserved(stem) else stem
        for number in count(1):
            path = self.root / (f"{stem}-{number}" if number > 1 else stem)
            with suppress(FileExistsError):
                path.mkdir()
                break
        Folder(path).write(project)
        return path.name


def is_reserved(name: str) -> bool:
    return bool(_RESERVED_ON_WINDOWS.fullmatch(name))

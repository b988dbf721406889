"""The plans of a meeting. Each is `Solution.plan` with the wishes so far, and is kept on disk."""

import io
import threading
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import podplan
from podplan.app import keywords
from podplan.app.changes import Outline, changes
from podplan.app.projects import Amount, Folder, Model, Name, Project, Share, Step, Wishes
from podplan.app.refusals import Refusal
from podplan.model.result import Result
from podplan.model.wholes import Wholes
from podplan.outputs.assumptions import is_priced
from podplan.outputs.choice import Choice, buys_no_site
from podplan.outputs.language import ENGLISH, Language
from podplan.outputs.names import titles
from podplan.outputs.page.region import Region
from podplan.outputs.page.render import reasons_of, render_choices, render_page
from podplan.outputs.page.stops import Scale, Stops
from podplan.outputs.plans import write_plan
from podplan.outputs.story import Story
from podplan.outputs.wishes_stored import pack_wished, unpack_wished
from podplan.reading.planner_defaults import all_cores
from podplan.storage.atomic import write_file

# A change is searched for a second for every so many villages, within these limits.
_VILLAGES_A_SECOND, _SECONDS = 2500, (1.5, 40)
_MOST_THREADS = 4


class Change(Model):
    """To the step `base`. Sites go by their ids, and `release` takes back a wish about one."""

    base: int
    amount: Amount | None = None
    walk_weight: Share | None = None
    floor: Share | None = None
    require: Name | None = None
    exclude: Name | None = None
    release: Name | None = None
    # Whether the new plan is to stay close to that step's.
    keep: bool = True


class Meeting:
    def __init__(self, folder: Folder) -> None:
        self._folder, self._saving = folder, threading.Lock()
        self._solution = lru_cache(2)(self._load)
        self._choice = lru_cache(6)(self._read_choice)

    def begin(self, run: int) -> None:
        """A run's first plan. It has those wishes of the plan on show that still apply."""
        project, result = self._folder.read(), self._solution(run)._result
        answers, scale = project.answers, Scale(result, is_priced(result))
        if scale.priced and answers.budget and not _buys_nothing(result, answers.budget):
            amount = answers.budget
        elif answers.site_count is not None:
            amount = scale.for_sites(answers.site_count)
        else:
            stops = Stops.of([scale], set(), None, None)
            amount = stops.amounts[stops.first]
        wishes = Wishes(amount=amount, walk_weight=answers.walk_weight)
        if project.current:
            earlier, known = project.step(project.current).wishes, self.titles(run)
            carried: dict[str, Any] = {
                name: {id_: known[id_] for id_ in getattr(earlier, name) if id_ in known}
                for name in ("require", "exclude")
            }
            carried["floor"] = earlier.floor if answers.group else 0
            # They may contradict the new budget, and the run must have a plan all the same.
            with suppress(podplan.InputError):
                return self._add(
                    run, wishes.model_copy(update=carried), project.current, keep=False
                )
        return self._add(run, wishes, project.current, keep=False)

    def change(self, change: Change) -> None:
        base = self._folder.read().step(change.base)
        if change.amount and _buys_nothing(self._solution(base.run)._result, change.amount):
            raise Refusal("app.buys_nothing")
        moved = change.model_dump(include={"amount", "walk_weight", "floor"}, exclude_none=True)
        wishes, known = base.wishes.model_copy(update=moved, deep=True), self.titles(base.run)
        for id_ in {change.require, change.exclude, change.release} - {None}:
            if id_ not in known:
                raise Refusal("app.no_site", name=id_)
            wishes.require.pop(id_, None)
            wishes.exclude.pop(id_, None)
        for id_, wished in ((change.require, wishes.require), (change.exclude, wishes.exclude)):
            if id_ is not None:
                wished[id_] = known[id_]
        self._add(base.run, wishes, change.base, keep=change.keep)

    def shown(self, number: int, say: Language) -> dict[str, Any]:
        project = self._folder.read()
        step, (story, choice) = project.step(number), self._told(project, number, say)
        changed = None
        if step.parent:
            # The folder of an earlier run may have been deleted.
            with suppress(Refusal, podplan.InputError):
                before = Outline.of(*self._told(project, step.parent, say))
                changed = changes(before, Outline.of(story, choice), story)
        scale = Scale(story.result, story.priced)
        return {
            "section": render_choices({step.label(number, say): (story, choice)}, reasons=False),
            "changes": changed,
            "priced": story.priced,
            "amounts": [*dict.fromkeys(scale.amounts.tolist())],
            "hasDistricts": choice.problem.instance.villages.groups is not None,
            "commands": self._commands(project, step, say),
            "folder": str(self._plan_folder(number)),
        }

    def reasons(self, number: int, say: Language) -> dict[str, Any]:
        return reasons_of(*self._told(self._folder.read(), number, say))

    def compared(self, numbers: Sequence[int], say: Language) -> str:
        project = self._folder.read()
        told = {project.step(n).label(n, say): self._told(project, n, say) for n in numbers}
        if len({Region(choice.problem.instance).identity for _, choice in told.values()}) > 1:
            raise Refusal("app.other_villages")
        return render_choices(told, reasons=True)

    def saved(self, number: int, language: str | None = None) -> Path:
        """The step's folder, written now if it is not there in that language."""
        with self._saving:
            step, path = self._folder.read().step(number), self._plan_folder(number)
            language = language or step.saved or "en"
            if step.saved != language or not (path / "plan.json").is_file():
                evaluation = self._solution(step.run)._evaluation
                write_plan(self._choice(number), path, language=language, evaluation=evaluation)
                with self._folder.changing() as project:
                    project.step(number).saved = language
            return path

    def page(self, number: int, say: Language) -> bytes:
        project = self._folder.read()
        label, (story, choice) = (
            project.step(number).label(number, say),
            self._told(project, number, say),
        )
        return render_page(
            {label: story.result},
            say.labelled(project.name, label),
            {label: story.evaluation} if story.evaluation else {},
            language=say.code,
            wished={label: [choice]},
        ).encode(errors="replace")

    def file(self, number: int, name: str, say: Language) -> bytes:
        self.saved(number, say.code)
        return self._folder.inside(f"plans/{number}/{name}").read_bytes()

    def zipped(self, number: int, say: Language) -> bytes:
        names = sorted(
            path.name for path in self.saved(number, say.code).iterdir() if path.is_file()
        )
        with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("report.html", self.page(number, say))
            for name in names:
                if not name.startswith("."):
                    archive.write(self._folder.inside(f"plans/{number}/{name}"), name)
        return content.getvalue()

    def _add(self, run: int, wishes: Wishes, parent: int | None, *, keep: bool) -> None:
        solution = self._solution(run)
        villages = len(solution._result.problem.instance.villages)
        priced = is_priced(solution._result)
        asked: dict[str, Any] = {
            "budget": wishes.amount if priced else None,
            "site_count": None if priced else int(wishes.amount),
            "walk_weight": wishes.walk_weight or None,
            "floor": wishes.floor or None,
            "require": [*wishes.require] or None,
            "exclude": [*wishes.exclude] or None,
            "keep": f"plans/{parent}" if keep else None,
            "time_limit": min(max(_SECONDS[0], float(villages // _VILLAGES_A_SECOND)), _SECONDS[1]),
            "threads": min(all_cores(), _MOST_THREADS),
        }
        asked = {name: value for name, value in asked.items() if value is not None}
        if keep and parent:
            self.saved(parent)
        choice = solution.plan(**keywords.resolved(asked, self._folder))._choice
        coverage, _ = Story(solution._result, solution._evaluation, ENGLISH).quoted(choice)
        step = Step(
            run=run,
            wishes=wishes,
            keywords=asked,
            parent=parent,
            sites=choice.row.sites,
            coverage=coverage,
        )
        with self._folder.changing() as project:
            project.steps.append(step)
            project.show(number := len(project.steps))
            write_file(
                self._folder.inside(f"steps/{number}.npz"), pack_wished(solution._result, [choice])
            )
            project.runs[run - 1].done = True

    def _load(self, run: int) -> podplan.Solution:
        return podplan.load(self._folder.inside(f"runs/{run}"))

    def _read_choice(self, number: int) -> Choice:
        result = self._solution(self._folder.read().step(number).run)._result
        with suppress(OSError):
            for choice in unpack_wished(
                self._folder.inside(f"steps/{number}.npz").read_bytes(), result
            ):
                return choice
        raise Refusal("app.plan_gone", 409)

    def _told(self, project: Project, number: int, say: Language) -> tuple[Story, Choice]:
        solution = self._solution(project.step(number).run)
        return Story(solution._result, solution._evaluation, say), self._choice(number)

    def titles(self, run: int) -> dict[str, str]:
        """Those of the possible sites, by id."""
        places = Wholes.of(self._solution(run)._result.problem.instance.sites).places
        return dict(zip(places.ids, titles(places), strict=True))

    def _plan_folder(self, number: int) -> Path:
        return self._folder.inside(f"plans/{number}")

    def _commands(self, project: Project, step: Step, say: Language) -> list[str]:
        """They write to new folders, and leave the project's own as they are."""
        language = {} if say.code == "en" else {"language": say.code}
        run = keywords.resolved(project.runs[step.run - 1].keywords, self._folder)
        plan = keywords.resolved(step.keywords, self._folder)
        result = self._folder.inside(f"runs/{step.run}")
        return [
            keywords.command("advise", run.pop("villages"), **run, **language, out="result"),
            keywords.command("plan", result, **plan, **language, out="plan"),
        ]


def _buys_nothing(result: Result, amount: float) -> bool:
    """Such a budget is a slip, and `podplan plan` refuses it too."""
    no_site = not result.problem.instance.already_open.any()
    return is_priced(result) and no_site and buys_no_site(result.problem, amount)

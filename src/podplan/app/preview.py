"""What was read from a project's files, before any run: the map, the warnings, or a question."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from podplan.api.keywords import as_flags
from podplan.app import keywords, roles
from podplan.app.projects import Folder, Project
from podplan.app.refusals import Refusal
from podplan.errors import InputError
from podplan.model.inputs import Inputs
from podplan.model.instance import UNLIMITED, Places
from podplan.model.options import SolveOptions
from podplan.outputs.language import Language
from podplan.outputs.page.payload import packed
from podplan.outputs.page.region import Region
from podplan.outputs.projection import Projection, has_map
from podplan.reading.options import InputOptions, options_from
from podplan.reading.planner_defaults import load_for_planner
from podplan.reading.questions import Question

# Enough to check a table of need, and quick to draw.
_SCENARIOS = 16


class Previewer:
    """Remembers the last reading, since routing along roads may take a while."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._last: tuple[dict[str, Any], Inputs] | None = None

    def inputs(self, project: Project) -> Inputs:
        wanted = keywords.for_reading(project)
        if (last := self._last) is None or last[0] != wanted:
            given = as_flags(keywords.resolved(wanted, self._folder), "read")
            given |= {} if "demand" in given else {"scenarios": _SCENARIOS}
            reading = options_from(InputOptions, given)
            self._last = last = wanted, load_for_planner(reading, SolveOptions(), given, None)
        return last[1]

    def unanswered(self, project: Project) -> Refusal | None:
        """podplan's defaults for need and capacity are the paper's, so the app never uses them."""
        answers = project.answers
        if "need" in roles.taken(project) and not answers.group:
            return Refusal("app.no_group_for_need")
        if not {"need", "demand"} & keywords.for_reading(project).keys():
            return Refusal("app.no_need")
        if answers.capacity or answers.unlimited or _has_capacities(self.inputs(project)):
            return None
        return Refusal("app.no_capacity")

    def shown(self, project: Project, say: Language) -> dict[str, Any]:
        try:
            inputs = self.inputs(project)
        except Refusal as refusal:
            return {"problem": refusal.text(say)}
        except Question as question:
            facts = {name: getattr(question, name) for name in ("option", "prefix", "choices")}
            return {"question": facts | {"text": self._folder.short(str(question))}}
        except InputError as error:
            return {"problem": self._folder.short(str(error)), "english": True}
        region = Region(inputs.instance)
        instance = region.instance
        return {
            "lead": say(
                "page.lead",
                villages=say("count.villages", len(region.villages.places)),
                people=say.people(instance.population.sum()),
                candidates=say("count.candidates", len(region.sites.places)),
            ),
            "notes": [*map(self._folder.short, inputs.notes)],
            "columns": _columns(inputs, region),
            "groups": self._groups(project, region.villages.places),
            "hasCapacities": _has_capacities(inputs),
            "hasCosts": "column.cost" in inputs.sources.get("sites", {}),
            "credit": instance.backdrop.credit if instance.backdrop else "",
            "region": has_map(instance) and packed(region.data(Projection.of(instance), say)),
        }

    def _groups(self, project: Project, villages: Places) -> dict[str, str]:
        """The columns that could name districts, each with its first values.

        They are those of the areas, and those in which some villages agree.
        """
        columns: dict[str, Sequence[str]] = {
            header: cells
            for header, cells in villages.columns.items()
            if 1 < len({*cells}) < len(cells)
        }
        for file in project.files:
            if "areas" in file.roles:
                from podplan.reading.geo.layers import read_layers

                with suppress(InputError):
                    layers = read_layers(self._folder.inside(file.path), "areas", InputOptions())
                    columns |= {
                        name: layer.texts(name) for layer in layers for name in layer.fields
                    }
        return {
            header: ", ".join([*dict.fromkeys(filter(None, cells))][:2])[:30]
            for header, cells in columns.items()
        }


def _has_capacities(inputs: Inputs) -> bool:
    in_table = "column.capacity" in inputs.sources.get("sites", {})
    return in_table and bool((inputs.instance.capacity < UNLIMITED).all())


def _columns(inputs: Inputs, region: Region) -> list[dict[str, Any]]:
    """Which column was read as what, and the unused ones that could be meant instead."""
    tables = {"villages": region.villages.places, "sites": region.sites.places}
    return [
        {"table": kind, "role": role, "choices": [*dict.fromkeys([header, *places.columns])]}
        for kind, places in tables.items()
        for key, header in inputs.sources.get(kind, {}).items()
        if (role := key.removeprefix("column.")) != key
    ]

"""The folder that `podplan plan` writes."""

from pathlib import Path

import numpy as np

from podplan.measures.evaluation import Evaluation
from podplan.model.assignment import ADAPTIVE
from podplan.outputs.choice import Choice
from podplan.outputs.language import load_language
from podplan.outputs.plan.geojson import geojson_bytes
from podplan.outputs.plan.lists import lists_bytes
from podplan.outputs.plan.summary import Summary
from podplan.outputs.plan.tables import PlanTables
from podplan.outputs.story import Story
from podplan.storage.folder import PLAN_FILES, write_into
from podplan.storage.sheets import csv_bytes, csv_fields

__all__ = ["ASSIGNMENTS", "GEOJSON", "LISTS", "PlanTables", "write_plan"]

ASSIGNMENTS = "assignments.csv"
GEOJSON = "plan.geojson"
LISTS = "lists.html"
# Past this many rows, one list is not repeated for every scenario.
MOST_REPEATED = 2_000_000
_IDS = ("site", "village", "replacement", "part_of")


def write_plan(
    plan: Choice | PlanTables,
    folder: Path,
    *,
    language: str = "en",
    evaluation: Evaluation | None = None,
) -> list[str]:
    """Returns the files' names. The `language` is that of the lists and the workbook."""
    # Here, since openpyxl takes long to import and most runs write no plan.
    from podplan.outputs.plan.workbook import workbook_bytes

    tables = plan if isinstance(plan, PlanTables) else PlanTables(plan)
    story = Story(tables.choice.result, evaluation, load_language(language))
    summary, problem = Summary.of(tables, story), tables.problem
    contents = {
        "sites.csv": csv_bytes(tables.sites, _IDS),
        "villages.csv": csv_bytes(tables.villages, _IDS),
    }
    if problem.rule == ADAPTIVE or problem.scenarios.demand.size <= MOST_REPEATED:
        contents[ASSIGNMENTS] = _assignments(tables)
    if tables.groups:
        contents["groups.csv"] = csv_bytes(tables.groups, _IDS)
    if tables.instance.geographic and (tables.instance.villages.points is not None):
        contents[GEOJSON] = geojson_bytes(tables.sites, tables.villages)
    contents["plan.xlsx"] = workbook_bytes(tables, story, summary)
    contents[LISTS] = lists_bytes(tables, story, summary)
    write_into(folder, contents, PLAN_FILES)
    return [*contents]


def _assignments(tables: PlanTables) -> bytes:
    """`tables.assignments` as CSV, scenario by scenario: it may have ten million rows."""
    instance, parts = tables.instance, [b"scenario,village,site\n"]
    villages = np.array([f",{id_},".encode() for id_ in csv_fields(instance.villages.ids)], object)
    sites = np.array([f"{id_}\n".encode() for id_ in csv_fields([*instance.sites.ids, ""])], object)
    names = csv_fields(tables.problem.scenarios.names)
    for name, goes in zip(names, tables.row.plan.assignment, strict=True):
        parts.append(name.encode().join([b"", *(villages + sites[goes])]))
    return b"".join(parts)

"""The folder that `podplan plan` writes."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from podplan.measures.evaluation import Evaluation
from podplan.outputs.choice import Choice
from podplan.outputs.language import load_language
from podplan.outputs.plan.geojson import geojson_bytes
from podplan.outputs.plan.gpx import gpx_bytes
from podplan.outputs.plan.labels import SiteLabels
from podplan.outputs.plan.lists import lists_bytes
from podplan.outputs.plan.record import record_bytes
from podplan.outputs.plan.summary import Summary
from podplan.outputs.plan.tables import PlanTables
from podplan.outputs.story import Story
from podplan.storage.folder import PLAN_FILES, write_into
from podplan.storage.sheets import csv_bytes, csv_fields

__all__ = ["ASSIGNMENTS", "GEOJSON", "LISTS", "RECORD", "PlanTables", "write_plan"]

ASSIGNMENTS = "assignments.csv"
GEOJSON = "plan.geojson"
LISTS = "lists.html"
RECORD = "plan.json"
# Past this many rows, one list is not repeated for every scenario.
MOST_REPEATED = 2_000_000
_IDS = ("site", "village", "replacement", "part_of", "second_site")


def write_plan(
    plan: Choice | PlanTables,
    folder: Path,
    *,
    language: str = "en",
    evaluation: Evaluation | None = None,
    progress: Callable[[str], None] = lambda name: None,
) -> list[str]:
    """Returns the files' names. The `language` is that of the lists and the workbook.

    `progress` hears each file's name as work on it begins.
    """
    # Here, since openpyxl takes long to import and most runs write no plan.
    from podplan.outputs.plan.workbook import workbook_bytes

    tables = plan if isinstance(plan, PlanTables) else PlanTables(plan)
    story, contents = Story(tables.choice.result, evaluation, load_language(language)), {}
    instance, problem = tables.instance, tables.problem

    def add(name: str, content: Callable[[], bytes]) -> None:
        progress(name)
        contents[name] = content()

    add("sites.csv", lambda: csv_bytes(tables.sites, _IDS))
    ids = (*_IDS, *(f"site_{variant.suffix}" for variant in tables.variants))
    add("villages.csv", lambda: csv_bytes(tables.villages, ids))
    if problem.rule.adapts or len(problem.scenarios) * len(instance.villages) <= MOST_REPEATED:
        add(ASSIGNMENTS, lambda: _assignments(tables))
    if groups := tables.groups:
        add("groups.csv", lambda: csv_bytes(groups, _IDS))
    summary, labels = Summary.of(tables, story), SiteLabels(tables, story.say)
    if instance.geographic and instance.villages.points is not None:
        add(GEOJSON, lambda: geojson_bytes(tables.sites, tables.villages))
    if instance.geographic and instance.sites.points is not None:
        add("sites.gpx", lambda: gpx_bytes(labels, summary.name))
    add(RECORD, lambda: record_bytes(tables, story))
    add("plan.xlsx", lambda: workbook_bytes(tables, story, summary, labels))
    add(LISTS, lambda: lists_bytes(tables, story, summary, labels))
    write_into(folder, contents, PLAN_FILES)
    return [*contents]


def _assignments(tables: PlanTables) -> bytes:
    """`tables.assignments` as CSV, scenario by scenario: it may have ten million rows."""
    instance, parts = tables.instance, [b"scenario,village,site\n"]
    villages = np.array([f",{id_},".encode() for id_ in csv_fields(instance.villages.ids)], object)
    sites = np.array([f"{id_}\n".encode() for id_ in csv_fields([*instance.sites.ids, ""])], object)
    names = csv_fields(tables.problem.scenarios.names)
    for name, goes in zip(names, tables.assignment(), strict=True):
        parts.append(name.encode().join([b"", *(villages + sites[goes])]))
    return b"".join(parts)

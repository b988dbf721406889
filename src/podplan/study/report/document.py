"""report.html, and the folders of tables, figures and pages beside it."""

import base64
import json
from collections import defaultdict
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from podplan.measures.evaluation import EVALUATION, read_evaluation
from podplan.mip.solvers import BY_NAME
from podplan.outputs.page import render as page
from podplan.storage.atomic import write_file, write_files
from podplan.storage.results import SUMMARY, read_result
from podplan.study.aggregate import model_of
from podplan.study.cells import Study
from podplan.study.report import (
    findings,
    formats,
    layout,
    lessons,
    rules,
    speed,
    sweeps,
    true_bound,
)
from podplan.study.report.canvas import styled
from podplan.study.report.figures import figures
from podplan.study.report.runs import Runs, best_per_level, first_sample, main_solver
from podplan.study.report.tables import tables

# The report's sliders have fewer stops than a page's, which keeps a large study's report small.
_BUDGETS_IN_ALL = 600
_LOG_LINES = 25
_OWN_SUFFIXES = (".parquet", ".csv", ".tex", ".svg", ".pdf", ".html")


def write_report(study: Study) -> None:
    runs = Runs.read(study)
    verdicts, bounds = findings.findings(runs), true_bound.true_bounds(runs)
    instances = [_instance(runs, name) for name in study.sources]
    learnt = {part["file"]: part["lesson"] for part in instances if "lesson" in part}
    costs = [*lessons.table(learnt), *rules.table(runs), *true_bound.table(bounds)]
    run_tables = [*tables(runs)]
    made_tables = costs + run_tables
    with styled():
        made_figures = [*sweeps.figures(runs), *true_bound.figure(bounds), *figures(runs)]
        made_figures += speed.figures(runs)
    table_files = formats.data_files("findings", pd.DataFrame(map(asdict, verdicts)))
    for table in made_tables:
        table_files |= formats.table_files(table)
    _replace(study.folder / "tables", table_files)
    pictures = {
        f"{f.name}.{kind}": getattr(f, kind) for f in made_figures for kind in ("svg", "pdf")
    }
    _replace(study.folder / "figures", pictures)
    _replace(
        study.folder / "pages", {i["file"]: i["page"].encode() for i in instances if "page" in i}
    )
    unfinished = runs.cells[~runs.cells["done"]].fillna({"error": "", "log": ""})
    overview = [*findings.overview(runs)]
    tested = [found for found in verdicts if found.verdict != findings.NOT_TESTED]
    environment = Environment(
        loader=PackageLoader("podplan.study.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    html = environment.get_template("report.html").render(
        study=study,
        assets=page.assets(),
        overview=overview,
        refuted=any(sentence.endswith(findings.BUG) for sentence in overview),
        tested=tested,
        untested=[found for found in verdicts if found.verdict == findings.NOT_TESTED],
        rule=findings.RULE,
        lessons=[*learnt.values()],
        costs=costs,
        tables=run_tables,
        groups=layout.groups,
        blocks=layout.blocks,
        methods=_methods(runs),
        compares=bool(tested) or runs.cells["own"].any(),
        figures=made_figures,
        base64=lambda content: base64.b64encode(content).decode(),
        instances=instances,
        unfinished=unfinished.to_dict("records"),
        tail=lambda log: _tail(study.folder / log),
        settings=_settings(study),
        versions=_versions(runs),
    )
    write_file(study.folder / "report.html", html.encode())


def _instance(runs: Runs, name: str) -> dict[str, Any]:
    """The best run at each risk level, on one sample."""
    study, source = runs.study, runs.study.sources[name]
    cells = runs.cells[runs.cells["done"] & (runs.cells["instance"] == source.name)]
    part: dict[str, Any] = {"source": source, "file": f"{name}.html"}
    if cells.empty:
        return part
    cells = first_sample(cells)
    checked = cells[[bool(study.cells[cell].fresh_scenarios) for cell in cells["cell"]]]
    cells = pd.concat([checked, cells[~cells["level"].isin(checked["level"])]])
    by_cell = {cell: read_result(study.cell_folder(cell)) for cell in best_per_level(cells)["cell"]}
    labels = page.label_results(by_cell)
    results = {labels[cell]: result for cell, result in by_cell.items()}
    evaluations = {
        labels[cell]: found
        for cell, result in by_cell.items()
        if (found := read_evaluation(study.cell_folder(cell) / EVALUATION, result))
    }
    budgets = max(15, _BUDGETS_IN_ALL // (len(study.sources) * len(results)))
    checks = [*map(runs.checks.get, by_cell)]
    return part | {
        "lesson": lessons.lesson(source.name, [*by_cell.values()], checks),
        "cells": [*by_cell],
        "page": page.render_page(results, source.name, evaluations),
        "section": page.render_section(results, evaluations, max_budgets=budgets),
    }


def _methods(runs: Runs) -> list[str]:
    """A sentence for each name in the tables' headings."""
    cells, found = runs.cells, ["auto is podplan's engine."]
    if cells["solver"].notna().any():
        found.append(
            "The paper's methods are ε-constraint (ε), balanced box (BB), the matheuristic (Mat) "
            "and a feasibility pump in the style of FPBH (Pump). They ran on "
            f"{BY_NAME[main_solver(cells)].title} unless another solver is named."
        )
    if cells["decomposed"].any():
        found.append(
            "Mat solves by component, which the exact methods and the paper's Algorithm 3 do not. "
            "Only the times of “Mat as printed” (decompose: false) are the paper's comparison."
        )
    if cells["as_in_paper"].any():
        found.append(
            "Figures in brackets are those of Nazemi, Parragh and Gutjahr (CC BY), whose limit was "
            "7,200 s."
        )
    own = {f"{cell.method} is {cell.call}." for cell in runs.study.cells.values() if cell.call}
    return [*found, *sorted(own)]


def _settings(study: Study) -> dict[str, list[str]]:
    """Each setting, with every value that a cell has."""
    values: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for cell in study.cells.values():
        own = {"method": cell.method, "scenarios": study.samples[cell.sample].scenarios}
        for name, value in (cell.options | own | model_of(study, cell)).items():
            if value is not None:
                values[name][str(value).removesuffix(".0")] = None
    return {name: [*found] for name, found in values.items()}


def _versions(runs: Runs) -> dict[str, list[str]]:
    """Those that the cells ran with, which need not be the ones installed now."""
    values: defaultdict[str, set[str]] = defaultdict(set)
    for cell in runs.frontiers:
        summary = json.loads((runs.study.cell_folder(cell) / SUMMARY).read_bytes())
        machine = {name: summary["machine"][name] for name in ("system", "processor", "cores")}
        for name, value in (summary["versions"] | machine).items():
            values[name].add(str(value))
    return {name: sorted(found) for name, found in values.items()}


def _tail(log: Path) -> str:
    try:
        return "\n".join(log.read_text("utf-8", "replace").splitlines()[-_LOG_LINES:])
    except OSError:
        return ""


def _replace(folder: Path, files: dict[str, bytes]) -> None:
    """What an earlier report left must not pass for a part of this one."""
    write_files(folder, files)
    for path in folder.glob("*"):
        if path.suffix in _OWN_SUFFIXES and path.name not in files:
            path.unlink()

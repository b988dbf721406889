"""One offline page: the frontier, a budget slider, the map and the tables that follow it."""

from collections.abc import Mapping
from functools import cache
from importlib import resources

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from podplan.measures.evaluation import Evaluation
from podplan.model.detail import weights
from podplan.model.result import Result
from podplan.model.scenarios import Scenarios
from podplan.outputs.page import payload, words
from podplan.outputs.page.words import label_results

__all__ = ["assets", "label_results", "render_page", "render_section"]

_SCRIPTS = ("text.js", "chart.js", "map.js", "table.js", "plans.js", "section.js")


def render_page(
    results: Mapping[str, Result], title: str, evaluations: Mapping[str, Evaluation] | None = None
) -> str:
    """Results of the same places stand side by side under their labels."""
    section = render_section(results, evaluations)
    return _templates().get_template("page.html").render(title=title, head=assets(), body=section)


def render_section(
    results: Mapping[str, Result],
    evaluations: Mapping[str, Evaluation] | None = None,
    max_budgets: int | None = None,
) -> Markup:
    """The page's body, for a document that has `assets()` in its head.

    Results that differ in their villages or sites cannot share a map, and get a part each.
    """
    regions: dict[object, dict[str, Result]] = {}
    for label, result in results.items():
        regions.setdefault(_region(result), {})[label] = result
    return Markup("").join(
        _part(group, evaluations or {}, max_budgets, headed=len(regions) > 1)
        for group in regions.values()
    )


def assets() -> Markup:
    """The style and the script, once for any number of sections."""
    folder = resources.files("podplan.outputs.page") / "assets"
    style, *scripts = ((folder / name).read_text("utf-8") for name in ("page.css", *_SCRIPTS))
    script = "\n".join(scripts)
    return Markup(
        f'<style>\n{style}</style>\n<script>(() => {{"use strict";\n{script}}})()</script>'
    )


def _part(
    results: dict[str, Result],
    evaluations: Mapping[str, Evaluation],
    max_budgets: int | None,
    *,
    headed: bool,
) -> Markup:
    evaluations = {label: evaluations[label] for label in results if label in evaluations}
    checked = {check.cost for found in evaluations.values() for check in found.plans}
    budgets, all_budgets = payload.slider_budgets([*results.values()], checked, max_budgets)
    instance = next(iter(results.values())).problem.instance
    samples = [result.problem.scenarios for result in results.values()]
    template = _templates().get_template("section.html")
    return Markup(
        template.render(
            results=results,
            evaluations=evaluations,
            headed=headed,
            instance=instance,
            uncertain=any(len(sample) > 1 for sample in samples),
            same_scenarios=all(_alike(sample, samples[0]) for sample in samples),
            proved=all(result.frontier.proved() for result in results.values()),
            has_map=payload.has_map(instance),
            notes=words.notes(results),
            stops=len(budgets),
            all_budgets=all_budgets,
            data=payload.pack(results, evaluations, budgets),
            words=words,
        )
    )


def _alike(one: Scenarios, other: Scenarios) -> bool:
    same_demand = np.array_equal(one.demand, other.demand)
    return same_demand and np.array_equal(weights(one), weights(other))


def _region(result: Result) -> object:
    instance = result.problem.instance
    return instance.population.tobytes(), *(
        (places.ids, places.names, None if places.points is None else places.points.tobytes())
        for places in (instance.villages, instance.sites)
    )


@cache
def _templates() -> Environment:
    return Environment(
        loader=PackageLoader("podplan.outputs.page", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )

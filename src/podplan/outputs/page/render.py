"""One offline page: the frontier, a budget slider, the map and the tables that follow it."""

from collections.abc import Mapping
from pathlib import PureWindowsPath

import numpy as np
from markupsafe import Markup

from podplan.measures.evaluation import Evaluation
from podplan.model.assignment import ADAPTIVE
from podplan.model.detail import weights
from podplan.model.instance import UNLIMITED
from podplan.model.result import Result
from podplan.model.scenarios import Scenarios
from podplan.model.wholes import Wholes
from podplan.outputs import assumptions, verdicts
from podplan.outputs.language import Language, load_language
from podplan.outputs.names import label_results
from podplan.outputs.page import payload
from podplan.outputs.page.stops import Stops
from podplan.outputs.projection import has_map, layers_of
from podplan.outputs.story import Story
from podplan.outputs.templates import asset, template

__all__ = ["assets", "label_results", "render_page", "render_section"]

_PACKAGE = "podplan.outputs.page"
_SCRIPTS = ("text", "chart", "map", "table", "plans", "columns", "download", "section")
# What the reasons for the sites may take, in the steps of `Reasoner.work`: several seconds on a
# page of its own, and less in a section of a long document.
_PAGE_WORK, _SECTION_WORK = 5_000_000_000, 500_000_000
# The settings that name a file. The page gives its name and never its folder.
_FILES = ("villages", "sites", "distances", "demand", "roads", "closed", "areas")


def render_page(
    results: Mapping[str, Result],
    title: str,
    evaluations: Mapping[str, Evaluation] | None = None,
    *,
    language: str = "en",
    budget: float | None = None,
) -> str:
    """Results of the same places stand side by side under their labels."""
    body = render_section(results, evaluations, language=language, budget=budget)
    page = template(_PACKAGE, "page.html")
    return page.render(title=title, head=assets(), body=body, say=load_language(language))


def render_section(
    results: Mapping[str, Result],
    evaluations: Mapping[str, Evaluation] | None = None,
    max_budgets: int | None = None,
    *,
    language: str = "en",
    budget: float | None = None,
) -> Markup:
    """The page's body, for a document that has `assets()` in its head. It opens at `budget`.

    Results that differ in their villages or sites cannot share a map, and get a part each.
    """
    say, regions = load_language(language), dict[object, dict[str, Story]]()
    for label, result in results.items():
        story = Story(result, (evaluations or {}).get(label), say)
        regions.setdefault(_region(result), {})[label] = story
    return Markup("").join(
        _part(stories, say, max_budgets, budget, parts=len(regions)) for stories in regions.values()
    )


def assets() -> Markup:
    """The style and the script, once for any number of sections."""
    style = asset(_PACKAGE, "page.css")
    script = "\n".join(asset(_PACKAGE, f"{name}.js") for name in _SCRIPTS)
    return Markup(
        f'<style>\n{style}</style>\n<script>(() => {{"use strict";\n{script}}})()</script>'
    )


def _part(
    stories: dict[str, Story], say: Language, most: int | None, budget: float | None, parts: int
) -> Markup:
    results = [story.result for story in stories.values()]
    evaluations = [story.evaluation for story in stories.values() if story.evaluation]
    checked = {check.cost for found in evaluations for check in found.plans}
    stops = Stops.of(results, checked, most, budget)
    instance, samples = results[0].problem.instance, [r.problem.scenarios for r in results]
    work = (_SECTION_WORK if most else _PAGE_WORK) // parts
    return Markup(
        template(_PACKAGE, "section.html").render(
            say=say,
            stories=stories,
            headed=parts > 1,
            instance=instance,
            villages=len(Wholes.of(instance.villages).places),
            candidates=len(Wholes.of(instance.sites).places),
            priced=any(story.priced for story in stories.values()),
            uncertain=any(len(sample) > 1 for sample in samples),
            same_scenarios=all(_alike(sample, samples[0]) for sample in samples),
            adaptive=any(result.problem.rule == ADAPTIVE for result in results),
            proved=all(result.frontier.proved() for result in results),
            own_lists=any(found.lists for found in evaluations),
            limited=any((r.problem.instance.capacity < UNLIMITED).any() for r in results),
            has_map=has_map(instance),
            layers=layers_of(instance),
            notes=_notes(stories, say),
            stops=stops,
            data=payload.pack(stories, stops, say, work),
            assumptions=assumptions,
            verdicts=verdicts,
            settings=_settings,
        )
    )


def _notes(stories: Mapping[str, Story], say: Language) -> list[str]:
    """Each warning once, with the labels of its results unless all have it."""
    holders: dict[str, list[str]] = {}
    for label, story in stories.items():
        for note in dict.fromkeys(filter(None, (story.result.error, *story.result.notes))):
            holders.setdefault(_without_folders(note, story.result), []).append(label)
    return [
        note if len(labels) == len(stories) else say.labelled("; ".join(labels), note)
        for note, labels in holders.items()
    ]


def _settings(result: Result) -> list[str]:
    given = {k: v for k, v in result.settings.items() if v is not None and v not in ([], ())}
    lines = [f"{name}: {value}" for name, value in given.items() if name not in _FILES]
    for name, source in result.inputs.items():
        facts = (f"{key} {value}" for key, value in source.items() if key != "file")
        lines.append(f"{name}: {', '.join([source.get('file', ''), *facts])}")
    return [_without_folders(line, result) for line in lines]


def _without_folders(text: str, result: Result) -> str:
    paths = (result.settings.get(name) for name in _FILES)
    for path in sorted((p for p in paths if isinstance(p, str)), key=len, reverse=True):
        # This kind of path knows both separators, and a result may come from any system.
        text = text.replace(path, PureWindowsPath(path).name)
    return text


def _alike(one: Scenarios, other: Scenarios) -> bool:
    same_demand = np.array_equal(one.demand, other.demand)
    return same_demand and np.array_equal(weights(one), weights(other))


def _region(result: Result) -> object:
    instance = result.problem.instance
    return instance.population.tobytes(), *(
        (p.ids, p.names, p.groups, None if p.points is None else p.points.tobytes())
        for p in (instance.villages, instance.sites)
    )

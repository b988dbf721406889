"""One offline page: the frontier, a budget slider, the map and the tables that follow it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from markupsafe import Markup

from podplan.measures.evaluation import Evaluation
from podplan.model.detail import detail
from podplan.model.instance import UNLIMITED
from podplan.model.result import Result
from podplan.outputs import assumptions, verdicts
from podplan.outputs.choice import Choice
from podplan.outputs.language import Language, load_language
from podplan.outputs.names import label_results, risk_label
from podplan.outputs.page import differences, payload
from podplan.outputs.page.level import Level
from podplan.outputs.page.region import Region
from podplan.outputs.page.stops import Scale, Stops
from podplan.outputs.projection import has_map
from podplan.outputs.story import Story
from podplan.outputs.templates import asset, template
from podplan.reading.options import InputOptions

__all__ = [
    "assets",
    "label_results",
    "reasons_of",
    "render_choices",
    "render_page",
    "render_section",
    "script",
    "style",
]

_PACKAGE = "podplan.outputs.page"
_SCRIPTS = (
    *("text", "chart", "region", "plans", "painter", "map", "table", "columns", "download"),
    *("comparison", "chosen", "section"),
)
# What the reasons for the sites may take, in the steps of `Reasoner.work`: several seconds on a
# page of its own, and less in a section of a long document.
_PAGE_WORK, _SECTION_WORK = 2_000_000_000, 500_000_000


def render_page(
    results: Mapping[str, Result],
    title: str,
    evaluations: Mapping[str, Evaluation] | None = None,
    *,
    language: str = "en",
    budget: float | None = None,
    site_count: int | None = None,
    wished: Mapping[str, Sequence[Choice]] | None = None,
) -> str:
    """Results on the same villages stand side by side under their labels."""
    body = render_section(
        results, evaluations, language=language, budget=budget, site_count=site_count, wished=wished
    )
    page = template(_PACKAGE, "page.html")
    return page.render(title=title, head=assets(), body=body, say=load_language(language))


def render_section(
    results: Mapping[str, Result],
    evaluations: Mapping[str, Evaluation] | None = None,
    max_budgets: int | None = None,
    *,
    language: str = "en",
    budget: float | None = None,
    site_count: int | None = None,
    wished: Mapping[str, Sequence[Choice]] | None = None,
) -> Markup:
    """The page's body, for a document that has `assets()` in its head.

    It opens at `budget` or `site_count`. Where a label has `wished` plans, the slider shows those.
    Results that differ in their villages get a part each.
    """
    say, parts = load_language(language), dict[object, dict[str, tuple[Story, Region]]]()
    for label, result in results.items():
        region = Region(result.problem.instance)
        story = Story(result, (evaluations or {}).get(label), say)
        parts.setdefault(region.identity, {})[label] = story, region
    work = (_SECTION_WORK if max_budgets else _PAGE_WORK) // len(parts)
    return Markup("").join(
        _section(
            *_levels(part, max_budgets, budget, site_count, wished or {}),
            work,
            headed=len(parts) > 1,
        )
        for part in parts.values()
    )


def render_choices(choices: Mapping[str, tuple[Story, Choice]], *, reasons: bool) -> Markup:
    """A body with no slider, for one plan or for several side by side under their labels.

    The reasons for the sites take longest, and can be left for `reasons_of`.
    """
    levels = _single_levels(choices)
    amount = levels[0].scale.bought(levels[0].choices[0].budget)
    return _section(levels, Stops([amount], 1, 0), _SECTION_WORK if reasons else 0)


def reasons_of(story: Story, choice: Choice) -> dict[str, Any]:
    (level,) = _single_levels({"": (story, choice)})
    return level.reasons(choice, detail(choice.problem, choice.row.plan))


def assets() -> Markup:
    """The style and the script, once for any number of sections."""
    return Markup(f"<style>\n{style()}</style>\n<script>{script()}</script>")


def style() -> str:
    return asset(_PACKAGE, "page.css")


def script(*more: str) -> str:
    """The page's scripts, and `more` that use them, in one scope."""
    scripts = [*(asset(_PACKAGE, f"{name}.js") for name in _SCRIPTS), *more]
    return '(() => {"use strict";\n' + "\n".join(scripts) + "})()"


def _levels(
    part: dict[str, tuple[Story, Region]],
    most: int | None,
    budget: float | None,
    site_count: int | None,
    wished: Mapping[str, Sequence[Choice]],
) -> tuple[list[Level], Stops]:
    stories = _priced_alike([story for story, _ in part.values()])
    scales = [Scale(story.result, all(each.priced for each in stories)) for story in stories]
    lead = scales[0]
    asked = None if budget is None else lead.bought(budget)
    if site_count is not None:
        asked = lead.for_sites(site_count)
    own = {
        label: {scale.bought(choice.budget): choice for choice in wished[label]}
        for label, scale in zip(part, scales, strict=True)
        if wished.get(label)
    }
    # Plans are compared for the same money, or else not at all.
    if amounts := sorted(set.intersection(*map(set, own.values())) if own else ()):
        nearest = min(amounts, key=lambda a: abs(a - (amounts[-1] if asked is None else asked)))
        stops = Stops(amounts, len(amounts), amounts.index(nearest))
    else:
        checked = {
            scale.amount(check.cost, check.sites)
            for story, scale in zip(stories, scales, strict=True)
            for check in (story.evaluation.plans if story.evaluation else ())
        }
        stops = Stops.of(scales, checked, most, asked)
    levels = []
    for (label, (_, region)), story, scale in zip(part.items(), stories, scales, strict=True):
        follows = bool(amounts) and label in own
        choices = [own[label][a] for a in amounts] if follows else scale.choices(stops.amounts)
        levels.append(Level(label, story, region, scale, choices, follows))
    return levels, stops


def _single_levels(choices: Mapping[str, tuple[Story, Choice]]) -> list[Level]:
    stories = _priced_alike([story for story, _ in choices.values()])
    priced = all(story.priced for story in stories)
    levels = []
    for (label, (_, choice)), story in zip(choices.items(), stories, strict=True):
        region, scale = Region(story.result.problem.instance), Scale(story.result, priced)
        levels.append(Level(label, story, region, scale, [choice], wished=True))
    return levels


def _priced_alike(stories: list[Story]) -> list[Story]:
    """Beside a result that counts sites, the default cost of `solve` must not pass for a price."""

    def unpriced(story: Story) -> Story:
        result = story.result
        instance = result.problem.instance
        if (instance.cost[~instance.already_open] != InputOptions.cost).any():
            return story
        defaults = [*result.settings.get("defaults", ()), "cost"]
        return replace(
            story, result=replace(result, settings=result.settings | {"defaults": defaults})
        )

    if all(story.priced for story in stories):
        return stories
    return [unpriced(story) if story.priced else story for story in stories]


def _section(levels: list[Level], stops: Stops, work: int, *, headed: bool = False) -> Markup:
    say, region = levels[0].story.say, levels[0].region
    results = [level.story.result for level in levels]
    instances = [level.region.instance for level in levels]
    return Markup(
        template(_PACKAGE, "section.html").render(
            say=say,
            levels=levels,
            headed=headed,
            region=region,
            instances=instances,
            priced=levels[0].scale.priced,
            uncertain=any(len(result.problem.scenarios) > 1 for result in results),
            risks_differ=len({risk_label(result.problem, say) for result in results}) > 1,
            adaptive=any(result.problem.rule.adapts for result in results),
            proved=all(result.frontier.proved() for result in results),
            limited=any((instance.capacity < UNLIMITED).any() for instance in instances),
            has_map=has_map(region.instance),
            notes=_notes(levels, say),
            stops=stops,
            data=payload.pack(levels, stops, say, work),
            assumptions=assumptions,
            verdicts=verdicts,
            differences=differences,
        )
    )


def _notes(levels: Sequence[Level], say: Language) -> list[str]:
    """Each warning once, with the labels of its results unless all have it."""
    holders: dict[str, list[str]] = {}
    for level in levels:
        result = level.story.result
        for note in dict.fromkeys(filter(None, (result.error, *result.notes))):
            holders.setdefault(differences.without_folders(note, result), []).append(level.label)
    return [
        note if len(labels) == len(levels) else say.labelled("; ".join(labels), note)
        for note, labels in holders.items()
    ]

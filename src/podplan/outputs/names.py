"""What places, results and the planner's own columns are called in the outputs."""

from collections import Counter
from collections.abc import Collection, Mapping
from pathlib import Path

from podplan.model.instance import Places
from podplan.model.problem import Problem
from podplan.model.result import Result
from podplan.outputs.language import ENGLISH, Language

_OWN_PREFIX = "input_"


def titles(places: Places) -> list[str]:
    """A name that several places have needs its id."""
    uses = Counter(places.names)
    pairs = zip(places.ids, places.names, strict=True)
    return [f"{name} ({id_})" if name and uses[name] > 1 else name or id_ for id_, name in pairs]


def with_count(name: str, sites: int, say: Language) -> str:
    """A split place that has several sites."""
    return say.labelled(name, say("count.sites", sites)) if sites > 1 else name


def own_headers(places: Places, ours: Collection[str]) -> dict[str, str]:
    """For each of the planner's columns, a header that is none of `ours`, in any case."""
    taken = {name.casefold() for name in ours}
    theirs, headers = {header.casefold() for header in places.columns}, {}
    for header in places.columns:
        name = header
        while name.casefold() in taken or (name != header and name.casefold() in theirs):
            name = _OWN_PREFIX + name
        taken.add(name.casefold())
        headers[header] = name
    return headers


def other_columns(places: Places) -> dict[str, tuple[str, ...]]:
    """The planner's columns but for the one that names the districts."""
    return {header: cells for header, cells in places.columns.items() if cells != places.groups}


def group_header(villages: Places, say: Language) -> str:
    """The planner's own word for a district, if the districts came from a column."""
    own = (header for header, cells in villages.columns.items() if cells == villages.groups)
    return next(own, say("column.group"))


def region_title(result: Result, say: Language) -> str:
    if source := result.inputs.get("villages"):
        return say("title.file", file=source["file"])
    return say("title.generated" if result.settings.get("synthetic") else "title.villages")


def risk_kind(problem: Problem) -> str:
    return "mean" if problem.risk.kind == "cvar" and not problem.risk.alpha else problem.risk.kind


def when(problem: Problem, say: Language = ENGLISH, scenarios: int | None = None) -> str:
    """Ends the sentence "It leaves so many people out ...", for so many `scenarios`."""
    kind = "given" if (scenarios or len(problem.scenarios)) == 1 else risk_kind(problem)
    return say(f"when.{kind}", share=say.setting_percent(1 - problem.risk.alpha))


def risk_label(problem: Problem, say: Language) -> str:
    return say(f"risk.{risk_kind(problem)}", share=say.setting_percent(1 - problem.risk.alpha))


def label_results(results: Mapping[str, Result], say: Language = ENGLISH) -> dict[str, str]:
    """A distinct short label for each folder: its risk level if those differ, and else its name."""
    labels = {folder: risk_label(result.problem, say) for folder, result in results.items()}
    # A page is passed on, so it may show a folder's own name but never its path.
    names = {folder: Path(folder).resolve().name for folder in labels}
    endings: list[Mapping[str, object]] = [names, {key: n + 1 for n, key in enumerate(labels)}]
    if len(labels) > 1 and len({*labels.values()}) == 1:
        labels, endings = names, endings[1:]
    for ending in endings:
        uses = Counter(labels.values())
        labels = {
            k: text if uses[text] == 1 else f"{text} ({ending[k]})" for k, text in labels.items()
        }
    return labels

"""What differs in the inputs of results that stand side by side."""

from collections.abc import Iterator, Sequence
from pathlib import PureWindowsPath
from typing import Any

import numpy as np

from podplan.model.declaring import flag
from podplan.model.detail import weights
from podplan.model.result import Result
from podplan.outputs.assumptions import assumptions
from podplan.outputs.language import Language
from podplan.outputs.names import risk_label, titles
from podplan.outputs.page.level import Level
from podplan.outputs.page.region import Region
from podplan.reading.options import FILES

# The settings that another row puts in words, or that are no input.
_SAID = {
    *("risk", "alpha", "assignment", "radius_km", "minutes", "speed", "detour", "spread"),
    *("scenarios", "sampling", "capacity", "capacity_factor", "cost", "exclude", "open"),
    *("defaults", "fresh_scenarios", "threads", "column", "sheet"),
    *FILES,
}


def differences(levels: Sequence[Level], say: Language) -> list[tuple[str, list[str]]]:
    """Headings, each with a text for every level. Those that are all alike are left out."""
    everywhere = {id_: name for level in levels for id_, name in _sites(level.region).items()}
    facts = [dict(_facts(level, everywhere, say)) for level in levels]
    rows = (
        (heading, [own.get(heading, say("script.none")) for own in facts])
        for heading in dict.fromkeys(heading for own in facts for heading in own)
    )
    found = [(heading, texts) for heading, texts in rows if len({*texts}) > 1]
    return [*found, *_other_files([level.story.result for level in levels], say)]


def same_scenarios(levels: Sequence[Level]) -> bool:
    first, *others = (level.story.result.problem.scenarios for level in levels)
    return all(
        np.array_equal(first.demand, other.demand)
        and np.array_equal(weights(first), weights(other))
        for other in others
    )


def settings(result: Result) -> list[str]:
    """Every setting and input file, a line each."""
    given = {k: v for k, v in result.settings.items() if v is not None and v not in ([], ())}
    lines = [f"{name}: {value}" for name, value in given.items() if name not in FILES]
    for name, source in result.inputs.items():
        facts = (f"{key} {value}" for key, value in source.items() if key != "file")
        lines.append(f"{name}: {', '.join([source.get('file', ''), *facts])}")
    return [without_folders(line, result) for line in lines]


def without_folders(text: str, result: Result) -> str:
    """A page is passed on, so it gives a file's name and never its folder."""
    values = (result.settings.get(name) for name in (*FILES, "need", "hazard"))
    paths = (p for v in values for p in (v if isinstance(v, list | tuple) else [v]))
    for path in sorted((p for p in paths if isinstance(p, str)), key=len, reverse=True):
        # This kind of path knows both separators, and a result may come from any system.
        whole = path.rpartition("=")[0] if path.rpartition("=")[2][:1].isdigit() else ""
        for known in filter(None, (path, whole)):
            text = text.replace(known, PureWindowsPath(known).name)
    return text


def _facts(level: Level, everywhere: dict[str, str], say: Language) -> Iterator[tuple[str, str]]:
    result, region = level.story.result, level.region
    own, already = _sites(region), region.sites.total(region.instance.already_open)
    missing = [name for id_, name in everywhere.items() if id_ not in own]
    count = say.whole(len(own))
    yield say("page.level"), risk_label(result.problem, say)
    yield say("column.population"), say.whole(region.instance.population.sum())
    yield (
        say("page.possible"),
        say("page.all_but", count=count, names=say.named(missing)) if missing else count,
    )
    if names := [name for name, is_open in zip(own.values(), already, strict=True) if is_open]:
        yield say("page.open_already"), say.named(names)
    yield from assumptions(result, say)
    for name, value in result.settings.items():
        if name not in _SAID and value is not None and value not in ([], ()):
            yield flag(name), without_folders(_typed(value), result)


def _other_files(results: Sequence[Result], say: Language) -> Iterator[tuple[str, list[str]]]:
    """Files that differ under one name are told apart by the start of their checksums."""
    for kind in dict.fromkeys(kind for result in results for kind in result.inputs):
        sources = [result.inputs.get(kind, {}) for result in results]
        sums = [source.get("sha256", "")[:6] for source in sources]
        names = [source.get("file", say("script.none")) for source in sources]
        if len({*sums}) > len({*names}):
            names = [f"{name} ({own})" for name, own in zip(names, sums, strict=True)]
        if len({*sums}) > 1:
            yield say.words["source"].get(kind, flag(kind)), names


def _sites(region: Region) -> dict[str, str]:
    return dict(zip(region.sites.places.ids, titles(region.sites.places), strict=True))


def _typed(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_typed, value))
    return str(value).removesuffix(".0")

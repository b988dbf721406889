"""What a plan's wishes were and what they cost, in sentences."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from podplan.model.wholes import Wholes
from podplan.outputs.choice import Choice, Wished, coverage_of
from podplan.outputs.language import Language
from podplan.outputs.names import titles


def about_wishes(choice: Choice, say: Language) -> list[str]:
    """Short paragraphs. There are none for a plan of the frontier."""
    if not (wished := choice.wished):
        return []
    paragraphs = (
        (*_asked(wished, say), *_price(choice, wished, say)),
        _floor(wished, say),
        _changes(choice, wished, say),
        _phases(choice, wished, say),
    )
    return [text for sentences in paragraphs if (text := " ".join(sentences))]


def _asked(wished: Wished, say: Language) -> Iterator[str]:
    wishes, parts = wished.wishes, []
    for name in ("walk_weight", "floor"):
        if wishes.get(name):
            parts.append(say(f"wish.{name}", share=say.setting_percent(wishes[name])))
    for name in ("require", "exclude"):
        if wishes.get(name):
            parts.append(say(f"wish.{name}", names=say.named(wishes[name])))
    parts += [say("wish.keep")] * ("keep" in wishes)
    parts += [say("wish.phases", len(wished.phases) + 1)] * bool(wished.phases)
    if parts:
        yield say("wish.asked", wishes=say("wish.between").join(parts))


def _price(choice: Choice, wished: Wished, say: Language) -> Iterator[str]:
    row = choice.row
    if wished.wishes:
        key = "wish.cost" if choice.given_up >= 0.5 else "wish.free"
        yield say(key, people=say.people(choice.given_up))
    if row.proved:
        yield say("wish.proved")
    else:
        yield say("wish.bound", people=say.people(math.ceil(row.uncovered - row.lower_bound)))


def _floor(wished: Wished, say: Language) -> Iterator[str]:
    if wished.below_floor:
        names = [
            f"{name or say('wish.no_district')} ({say.percent(coverage)})"
            for name, coverage in wished.below_floor
        ]
        yield say("wish.floor_missed", len(names), names=say.named(names))
    elif wished.wishes.get("floor"):
        yield say("wish.floor_met")


def _changes(choice: Choice, wished: Wished, say: Language) -> Iterator[str]:
    if "keep" not in wished.wishes:
        return
    yield say("wish.changed" if wished.added or wished.dropped else "wish.unchanged")
    for key, sites in (("wish.added", wished.added), ("wish.dropped", wished.dropped)):
        if sites:
            yield say(key, names=say.named(site_titles(choice, sites, say), len(sites)))


def _phases(choice: Choice, wished: Wished, say: Language) -> Iterator[str]:
    for number, row in enumerate((*wished.phases, choice.row) if wished.phases else (), 1):
        covered = say.percent(coverage_of(choice.problem, row.uncovered))
        yield say("wish.phase", number=number, sites=say("count.sites", row.sites), share=covered)


def site_titles(choice: Choice, sites: Sequence[int], say: Language) -> list[str]:
    """With its size, where a place has several."""
    instance = choice.problem.instance
    wholes = Wholes.of(instance.sites)
    names, texts = titles(wholes.places), []
    for site in sites:
        name, size = names[wholes.index[site]], say.people(instance.capacity[site])
        texts.append(f"{name} ({size})" if instance.has_sizes[site] else name)
    distinct, counts = np.unique(texts, return_counts=True)
    return [
        f"{text} × {n}" if n > 1 else str(text) for text, n in zip(distinct, counts, strict=True)
    ]

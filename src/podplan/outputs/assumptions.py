"""What a result takes for granted, in words: need, reach, capacity, cost and who goes where."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from podplan.model.detail import weights
from podplan.model.instance import UNLIMITED, Instance
from podplan.model.result import Result
from podplan.outputs.language import Language
from podplan.outputs.names import when
from podplan.reading.site_files import site_record
from podplan.reading.typed import sizes_of


def is_priced(result: Result) -> bool:
    """False where no cost was given. Sites are then counted, and no money is shown."""
    return "cost" not in result.settings.get("defaults", ())


def distance(instance: Instance, length: float, say: Language) -> str:
    """`length` is in minutes where reach is a time, and else in km."""
    if instance.minutes_per_km:
        return say("format.minutes", number=say.whole(length))
    return say("format.km", number=say.number(length, 1))


def assumptions(result: Result, say: Language) -> list[tuple[str, str]]:
    """Headings with their sentences."""
    defaults = result.settings.get("defaults", ())
    texts = {
        "need": (_need(result, say), "spread" in defaults),
        "hazards": (_hazards(result, say), False),
        "stock": (_stock(result, say), False),
        "reach": (_reach(result, say), "reach" in defaults),
        "capacity": (_capacity(result, say), "capacity" in defaults),
        "cost": (_cost(result, say), False),
        "rule": (say("assumed.rule_text", rule=say(f"rule.{result.problem.rule}")), False),
    }
    return [
        (say(f"assumed.{name}"), say("assumed.default", text=text) if default else text)
        for name, (text, default) in texts.items()
        if text
    ]


def defaults_used(result: Result, say: Language) -> str:
    settings, names = result.settings, []
    defaults = settings.get("defaults", ())
    if "reach" in defaults:
        names.append(say("assumed.default_reach", limit=_limit(result, say)))
    if "capacity" in defaults and (factor := _factor(result)):
        names.append(say("assumed.default_capacity", factor=say.amount(factor)))
    elif "capacity" in defaults and (result.problem.instance.capacity >= UNLIMITED).all():
        names.append(say("page.default_unlimited"))
    if "spread" in defaults:
        key = "assumed.default_spread" if settings.get("need") is None else "need.default_spread"
        names.append(say(key, **spread_of(settings["spread"], say)))
    return say("assumed.defaults", names=", ".join(names)) if names else ""


def why_need_is_higher(result: Result, say: Language, need: float) -> str:
    """Empty unless `need`, as plans are judged on it, is above the population."""
    population = int(result.problem.instance.population.sum())
    if round(need) <= population:
        return ""
    # The average comes first, so that a reader does not first meet more people than there are.
    problem = result.problem
    mean = float(weights(problem.scenarios) @ problem.total_demand)
    plain = "demand" not in result.inputs and result.settings.get("need_in_hazard") is None
    key = "need.above_spread" if plain else "need.above"
    figures = {
        "need": say.whole(need),
        "population": say.whole(population),
        "mean": say.whole(mean),
    }
    return say(key, when=when(result.problem, say), **figures)


def spread_of(spread: Any, say: Language) -> dict[str, Any]:
    return dict(zip(("common", "local"), map(say.setting_percent, spread), strict=True))


def _need(result: Result, say: Language) -> str:
    sample, spread = result.problem.scenarios, result.settings.get("spread")
    scenarios = say("count.scenarios", len(sample))
    if source := result.inputs.get("demand"):
        table = sample.seasons or sample
        key = "assumed.from_file" if table.probabilities is None else "assumed.weighted"
        return say(key, scenarios=say("count.scenarios", len(table)), file=source["file"])
    if result.settings.get("need") is not None:
        return _given_need(result, say)
    if not spread:
        return f"{scenarios}."
    if not any(spread):
        return say("assumed.constant")
    key = "assumed.even" if result.settings.get("sampling") == "even" else "assumed.random"
    return say(key, scenarios=scenarios, **spread_of(spread, say))


def _given_need(result: Result, say: Language) -> str:
    sample, spread = result.problem.scenarios, result.settings["spread"]
    seasons, population = sample.seasons or sample, int(result.problem.instance.population.sum())
    totals = seasons.demand.sum(axis=1)
    of_table = "need.table" if len(seasons) == 1 else "need.table_of_seasons"
    text = say(
        of_table if "need" in result.inputs else "need.share",
        len(seasons),
        file=result.inputs.get("need", {}).get("file"),
        people=say.people(totals.mean()),
        share=say("format.percent", number=say.number(100 * totals.mean() / (population or 1), 1)),
        low=say.whole(totals.min()),
        high=say.whole(totals.max()),
    )
    if not any(spread):
        return text
    scenarios = say("count.scenarios", len(sample))
    key = "need.spread" if spread[0] else "need.local_spread"
    return f"{text} {say(key, scenarios=scenarios, **spread_of(spread, say))}"


def _hazards(result: Result, say: Language) -> str:
    if not (hazards := result.problem.instance.hazards):
        return ""
    chances = [f"{hazard.name} ({say.setting_percent(hazard.chance)})" for hazard in hazards]
    text = say("need.hazards", len(hazards), names=say.named(chances))
    if {"roads", "elevation", "land_cover", "friction"} & {*result.inputs} and (
        "distances" not in result.inputs
    ):
        text += " " + say("need.cuts_ways")
    if (share := result.settings.get("need_in_hazard")) is not None:
        text += " " + say("need.in_hazard", share=say.setting_percent(share))
    return text


def _stock(result: Result, say: Language) -> str:
    stock = result.problem.instance.stock
    return "" if stock is None else say("need.stock", people=say.people(stock))


def _limit(result: Result, say: Language) -> str:
    km, minutes_per_km = result.settings["radius_km"], result.problem.instance.minutes_per_km
    key = "format.minutes" if minutes_per_km else "format.km"
    return say(key, number=say.amount(result.settings.get("minutes") or km * (minutes_per_km or 1)))


def _reach(result: Result, say: Language) -> str:
    settings = result.settings
    if not math.isfinite(float(settings.get("radius_km", math.inf))):
        return ""
    sentences = [*_ways(result, say)]
    if km := settings.get("near_road"):
        sentences.append(say("way.near_road", km=say("format.km", number=say.amount(km))))
    return " ".join(sentences)


def _ways(result: Result, say: Language) -> Iterator[str]:
    read, limit = result.inputs, _limit(result, say)
    if "distances" in read:
        yield say("assumed.table", limit=limit)
        return
    if surface := next((kind for kind in ("land_cover", "friction") if kind in read), None):
        key = "way.over_and_along" if "roads" in read else "way.over"
        yield say(key, limit=limit, surface=say(f"way.{surface}"))
    else:
        detour = result.settings.get("detour") or 1
        line = "way.open" if "elevation" in read else "assumed.line"
        key = "assumed.roads" if "roads" in read else line if detour == 1 else "assumed.detour"
        yield say(key, limit=limit, detour=say.amount(detour))
        if minutes_per_km := result.problem.instance.minutes_per_km:
            yield say("assumed.speed", speed=say.amount(60 / minutes_per_km))
    if "elevation" in read:
        yield say("way.to_site" if result.settings.get("trip") == "to-site" else "way.round")


def _factor(result: Result) -> float | None:
    """The capacity factor, if it set the capacities."""
    factor, limited = (
        result.settings.get("capacity_factor"),
        result.problem.instance.capacity < UNLIMITED,
    )
    own = (
        "column.capacity" in site_record(result.inputs)
        or result.settings.get("capacity") is not None
        or result.settings.get("size")
    )
    return None if own or factor is None or not limited.any() else float(factor)


def _capacity(result: Result, say: Language) -> str:
    capacity = result.problem.instance.capacity
    if sizes := _sizes(result, say):
        return sizes
    if (capacity >= UNLIMITED).all():
        return say("assumed.unlimited")
    if factor := _factor(result):
        return say("assumed.factor", factor=say.amount(factor))
    if (capacity == capacity[0]).all():
        return say("assumed.each_capacity", people=say.people(capacity[0]))
    return say("assumed.own_capacity")


def _sizes(result: Result, say: Language) -> str:
    sizes = [
        say(
            "need.size" if math.isfinite(size.people) else "need.endless_size",
            people=say.people(min(size.people, UNLIMITED)),
            cost=say.amount(size.cost),
        )
        for size in sizes_of(result.settings.get("size") or ())
    ]
    if len(sizes) > 1:
        return say("need.sizes", sizes="; ".join(sizes))
    return say("need.own_sizes") if result.problem.instance.has_sizes.any() else ""


def _cost(result: Result, say: Language) -> str:
    instance = result.problem.instance
    prices = np.unique(instance.cost[~instance.already_open])
    if not is_priced(result):
        return say("assumed.no_cost")
    if len(prices) == 1:
        return say("assumed.each_cost", cost=say.amount(prices[0]))
    return say("need.cost_by_size" if result.settings.get("size") else "assumed.own_cost")

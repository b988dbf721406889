"""What a result takes for granted, in words: need, reach, capacity, cost and who goes where."""

import math
from typing import Any

import numpy as np

from podplan.model.instance import UNLIMITED, Instance
from podplan.model.result import Result
from podplan.outputs.language import Language
from podplan.outputs.names import when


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
    if "spread" in defaults:
        names.append(say("assumed.default_spread", **spread_of(settings["spread"], say)))
    return say("assumed.defaults", names=", ".join(names)) if names else ""


def why_need_is_higher(result: Result, say: Language, need: float) -> str:
    """Empty unless `need`, as plans are judged on it, is above the population."""
    population = int(result.problem.instance.population.sum())
    if round(need) <= population:
        return ""
    key = "assumed.above_table" if "demand" in result.inputs else "assumed.above_spread"
    figures = {"need": say.whole(need), "population": say.whole(population)}
    return say(key, when=when(result.problem, say), **figures)


def spread_of(spread: Any, say: Language) -> dict[str, Any]:
    return dict(zip(("common", "local"), map(say.setting_percent, spread), strict=True))


def _need(result: Result, say: Language) -> str:
    sample, spread = result.problem.scenarios, result.settings.get("spread")
    scenarios = say("count.scenarios", len(sample))
    if source := result.inputs.get("demand"):
        key = "assumed.from_file" if sample.probabilities is None else "assumed.weighted"
        return say(key, scenarios=scenarios, file=source["file"])
    if not spread:
        return f"{scenarios}."
    if not any(spread):
        return say("assumed.constant")
    key = "assumed.even" if result.settings.get("sampling") == "even" else "assumed.random"
    return say(key, scenarios=scenarios, **spread_of(spread, say))


def _limit(result: Result, say: Language) -> str:
    km, minutes_per_km = result.settings["radius_km"], result.problem.instance.minutes_per_km
    key = "format.minutes" if minutes_per_km else "format.km"
    return say(key, number=say.amount(result.settings.get("minutes") or km * (minutes_per_km or 1)))


def _reach(result: Result, say: Language) -> str:
    settings = result.settings
    if not math.isfinite(float(settings.get("radius_km", math.inf))):
        return ""
    limit, detour = _limit(result, say), settings.get("detour") or 1
    if "distances" in result.inputs:
        return say("assumed.table", limit=limit)
    way = "roads" if "roads" in result.inputs else "line" if detour == 1 else "detour"
    text = say(f"assumed.{way}", limit=limit, detour=say.amount(detour))
    if minutes_per_km := result.problem.instance.minutes_per_km:
        text += " " + say("assumed.speed", speed=say.amount(60 / minutes_per_km))
    return text


def _factor(result: Result) -> float | None:
    """The capacity factor, if it set the capacities."""
    factor, limited = (
        result.settings.get("capacity_factor"),
        result.problem.instance.capacity < UNLIMITED,
    )
    own = (
        "column.capacity" in result.inputs.get("sites", {})
        or result.settings.get("capacity") is not None
    )
    return None if own or factor is None or not limited.any() else float(factor)


def _capacity(result: Result, say: Language) -> str:
    capacity = result.problem.instance.capacity
    if (capacity >= UNLIMITED).all():
        return say("assumed.unlimited")
    if factor := _factor(result):
        return say("assumed.factor", factor=say.amount(factor))
    if (capacity == capacity[0]).all():
        return say("assumed.each_capacity", people=say.people(capacity[0]))
    return say("assumed.own_capacity")


def _cost(result: Result, say: Language) -> str:
    instance = result.problem.instance
    prices = np.unique(instance.cost[~instance.already_open])
    if not is_priced(result):
        return say("assumed.no_cost")
    if len(prices) == 1:
        return say("assumed.each_cost", cost=say.amount(prices[0]))
    return say("assumed.own_cost")

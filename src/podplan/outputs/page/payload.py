"""The data that the page's script draws from: JSON, deflated, as base64."""

import base64
import json
import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from itertools import islice
from typing import Any

import numpy as np

from podplan.measures.evaluation import Evaluation
from podplan.measures.spacing import coarse_to_fine
from podplan.model.arrays import Floats, Ints
from podplan.model.detail import detail, weights
from podplan.model.instance import UNLIMITED, Instance, Places
from podplan.model.reach import EARTH_KM
from podplan.model.result import Result
from podplan.outputs.page import words

# Plans in detail × villages, which sets the file's size; and × scenarios, which sets the time.
_MAX_CELLS = 2_500_000
_MAX_WORK = 200_000_000
_FEWEST_BUDGETS = 12


def slider_budgets(
    results: Sequence[Result], checked: set[float], most: int | None
) -> tuple[list[float], int]:
    """Where the slider stops, and how many stops there would be with no thinning.

    A few `checked` costs were probably asked for by name, so thinning keeps them.
    """
    costs = np.unique(np.concatenate([_costs(result) for result in results]))
    plans = np.array([len(result.frontier.plans) for result in results])
    scenarios, villages = np.array([result.problem.scenarios.demand.shape for result in results]).T
    count = len(costs)
    if plans @ villages > _MAX_CELLS or plans @ (villages * scenarios) > _MAX_WORK:
        affordable = min(_MAX_CELLS // villages.sum(), _MAX_WORK // (villages @ scenarios))
        count = max(_FEWEST_BUDGETS, int(affordable))
    uncovered = sum(_uncovered_at(result, costs) for result in results)
    stops = islice(coarse_to_fine(costs, uncovered), min(count, most or count))
    kept = checked if len(checked) <= _FEWEST_BUDGETS else set()
    return sorted({*costs[[*stops]].tolist(), *kept}), len(costs)


def pack(
    results: Mapping[str, Result], evaluations: Mapping[str, Evaluation], budgets: list[float]
) -> str:
    instance = next(iter(results.values())).problem.instance
    village_km, site_km = _projected(instance)
    data = {
        "budgets": budgets,
        "villages": _places(instance.villages, village_km),
        "sites": _places(instance.sites, site_km),
        "population": instance.population.tolist(),
        "levels": [
            _level(label, result, evaluations.get(label), budgets)
            for label, result in results.items()
        ],
    }
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(zlib.compress(text.encode(), 5)).decode()


def has_map(instance: Instance) -> bool:
    return instance.villages.points is not None or instance.sites.points is not None


def _costs(result: Result) -> list[float]:
    return [result.problem.instance.costs.money(plan.units) for plan in result.frontier.plans]


def _rows_at(result: Result, budgets: Floats | list[float]) -> Ints:
    return np.searchsorted(_costs(result), np.asarray(budgets), side="right") - 1


def _uncovered_at(result: Result, budgets: Floats) -> Floats:
    return np.array([plan.uncovered for plan in result.frontier.plans])[_rows_at(result, budgets)]


def _level(
    label: str, result: Result, evaluation: Evaluation | None, budgets: list[float]
) -> dict[str, Any]:
    problem, rows = result.problem, result.frontier.rows()
    instance, odds = problem.instance, weights(problem.scenarios)
    row_at = _rows_at(result, budgets)
    shown, detail_at = np.unique(row_at, return_inverse=True)
    details = [detail(problem, rows[k].plan) for k in shown]
    checks = {check.cost: check for check in evaluation.plans} if evaluation else {}
    limit = problem.max_cost
    return {
        "label": label,
        "when": words.when(problem),
        "scenarios": len(problem.scenarios),
        "freshScenarios": evaluation.scenarios if evaluation else None,
        "demand": problem.risk.value(problem.total_demand),
        "maxCost": None if limit is None or math.isinf(limit) else limit,
        "villageDemand": _whole(odds @ problem.scenarios.demand),
        "capacity": [None if c >= UNLIMITED else c for c in instance.capacity.tolist()],
        "alreadyOpen": np.flatnonzero(instance.already_open).tolist(),
        "rows": [
            {
                "cost": row.cost,
                "uncovered": row.uncovered,
                "bound": row.lower_bound,
                "proved": row.proved,
                "mean": round(float(odds @ row.plan.losses), 2),
                "worst": int(row.plan.losses[odds > 0].max()),
                "fresh": asdict(check.fresh) if (check := checks.get(row.cost)) else None,
                "verdict": words.verdict(check) if check else None,
            }
            for row in rows
        ],
        "lists": [
            {"name": own.name, "cost": own.check.cost, "uncovered": own.check.uncovered}
            for own in (evaluation.lists if evaluation else ())
        ],
        "rowAt": row_at.tolist(),
        "detailAt": detail_at.tolist(),
        # Field by field: neighbouring plans are alike, which deflate sees only at close range.
        "details": {
            "opened": [d.opened.tolist() for d in details],
            "meanLoad": [_whole(d.mean_load) for d in details],
            "worstLoad": [d.worst_load.tolist() for d in details],
            "site": [d.site.tolist() for d in details],
            "hectometres": [_whole(10 * d.km) for d in details],
            "leftOut": [_whole(d.left_out) for d in details],
        },
    }


def _whole(values: Floats | Ints) -> list[int]:
    return list(np.rint(values).astype(np.int64).tolist())


def _places(places: Places, km: Floats | None) -> dict[str, Any]:
    known = [] if km is None else km.round(3).tolist()
    points = [point if math.isfinite(sum(point)) else None for point in known]
    return {
        "ids": places.ids,
        "titles": words.titles(places),
        "points": points or [None] * len(places),
    }


def _projected(instance: Instance) -> list[Floats | None]:
    """Villages and sites in km east and north, true to scale at the region's middle."""
    groups = [instance.villages.points, instance.sites.points]
    if not (instance.geographic and has_map(instance)):
        return groups
    lon, lat = np.radians(np.concatenate([g for g in groups if g is not None])).T
    # A mean of directions keeps a region that lies across the 180th meridian in one piece.
    middle = np.arctan2(np.nanmean(np.sin(lon)), np.nanmean(np.cos(lon)))
    scale = EARTH_KM * np.array([np.cos(np.nanmedian(lat)), 1])

    def flat(points: Floats) -> Floats:
        angles = np.radians(points)
        angles[:, 0] = (angles[:, 0] - middle + np.pi) % (2 * np.pi) - np.pi
        return np.asarray(angles * scale)

    return [None if group is None else flat(group) for group in groups]

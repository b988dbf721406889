"""What hazards cost in time and memory, and how often intervals hold with few seasons."""

import itertools
import json
from pathlib import Path

import numpy as np
import pandas as pd

from benchmark.runs import Bench, Rows, Words
from podplan.measures.intervals import Design, estimate
from podplan.model.risk import Risk
from podplan.model.scenarios import Scenarios

_PLACES, _SIDE_KM, _BLOCK_KM, _FLOOD_KM = 1000, 60, 1, 12
_KM_PER_DEGREE = 111.195
_HAZARDS = 8
# The runs are compared by when every budget's gap is at most this many %.
_GAP = 5
# Tables of seasons that are tried, and the scenarios drawn from each season.
_TABLES, _DRAWS = 400, 40


def hazards(bench: Bench) -> Rows:
    """1,000 generated villages, 128 scenarios, `fixed`. Each flood covers an eighth of them."""
    region, floods = _generate(bench.scratch)
    sample = ["--scenarios", 128, "--sampling", "even", "--assignment", "fixed"]
    limits = {"none": ["--capacity-factor", "inf"], "20,000": ["--capacity", 20_000]}
    for capacity, limit in limits.items():
        for count, words in ((0, []), (_HAZARDS, floods)):
            run = bench.solve(*region, *sample, *limit, *words, "--time-limit", bench.seconds)
            yield {
                "capacity": capacity,
                "hazards": count,
                f"s to a gap of {_GAP}%": f"{run.seconds_to(_GAP):.1f}",
                "last gap, %": f"{run.gaps.max():.2f}",
                "MB": round(run.megabytes),
            }


def _generate(folder: Path) -> tuple[Words, Words]:
    import shapely

    def save(name: str, shapes: list[shapely.Geometry]) -> Path:
        in_degrees = shapely.transform(np.array(shapes), lambda km: km / _KM_PER_DEGREE)
        features = [{"type": "Feature", "geometry": s.__geo_interface__} for s in in_degrees]
        path = folder / f"{name}.geojson"
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        return path

    rng, steps = np.random.default_rng(0), np.arange(0, _SIDE_KM + 1, _BLOCK_KM)
    points = rng.uniform(0, _SIDE_KM, (_PLACES, 2)) / _KM_PER_DEGREE
    people = rng.lognormal(6.5, 0.7, _PLACES).round()
    villages = pd.DataFrame(points, columns=["lon", "lat"]).assign(population=people)
    villages.to_csv(folder / "villages.csv", index_label="id")
    lattice = np.stack(np.meshgrid(steps, steps), axis=-1)
    roads = save("roads", [*map(shapely.LineString, (*lattice, *lattice.swapaxes(0, 1)))])
    floods: Words = []
    for k, centre in enumerate(rng.uniform(_FLOOD_KM, _SIDE_KM - _FLOOD_KM, (_HAZARDS, 2)), 1):
        flood = save(f"flood{k}", [shapely.Point(centre).buffer(_FLOOD_KM)])
        floods += ["--hazard", f"{flood}={k}%"]
    return [folder / "villages.csv", "--roads", roads], floods


def seasons(bench: Bench) -> Rows:
    """How often, in %, the 95% interval holds the true figure. 400 seeded tables for each cell."""
    rng = np.random.default_rng(0)
    shapes = {
        "uniform": lambda count: rng.uniform(200, 1800, count),
        "log-normal": lambda count: rng.lognormal(7, 0.5, count),
        "often none": lambda count: 500 * np.maximum(rng.gamma(3, 1, count) - 2, 0),
    }
    for alpha, count in itertools.product((0, 0.7, 0.9), (3, 5, 10, 30)):
        design = Design(np.repeat(np.arange(count), _DRAWS), seasons=True)
        size = len(design.group)
        risk = Risk.of("cvar", alpha, Scenarios(("s",) * size, np.zeros((size, 1), np.int64)))
        row: dict[str, object] = {"α": alpha, "seasons": count}
        for name, draw in shapes.items():
            endless = np.sort(draw(10**6) * rng.uniform(0.9, 1.1, 10**6))
            truth, held = endless[round(alpha * 10**6) :].mean(), 0
            for _ in range(_TABLES):
                losses = (draw(count)[design.group] * rng.uniform(0.9, 1.1, size)).round()
                held += estimate(risk, losses.astype(int), random=True, design=design).holds(truth)
            row[name] = round(100 * held / _TABLES)
        yield row

"""Districts and walks, against a count of every scenario and village."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from problems import make_problem, random_problem

from podplan.measures.districts import Districts
from podplan.measures.walks import walks
from podplan.model.detail import detail, mean_demand
from podplan.model.plan import Plan


def grouped(problem, villages, sites=None):
    instance = problem.instance
    return replace(
        instance,
        villages=replace(instance.villages, groups=tuple(villages)),
        sites=replace(instance.sites, groups=sites and tuple(sites)),
    )


@pytest.mark.parametrize("seed", range(30))
def test_districts_and_walks_by_brute_force(seed):
    problem, rng = random_problem(seed, 9, 6, 4, "adaptive"), np.random.default_rng(seed)
    demand, reach = problem.scenarios.demand, problem.instance.reach
    names = rng.choice(["North", "South", ""], demand.shape[1]).tolist()
    places = rng.choice(["North", "Port"], len(problem.instance.sites)).tolist()
    instance = grouped(problem, names, places)
    opened = (rng.random(len(places)) < 0.5) | instance.already_open
    km = {
        (i, j): d for i, j, d in zip(reach.village, reach.site, reach.km, strict=True) if opened[j]
    }
    goes = np.array(
        [
            [rng.choice([j for v, j in km if v == i] or [-1]) for i in range(len(names))]
            for _ in demand
        ]
    )
    found = detail(problem, Plan.build(problem, opened, goes))

    odds = problem.scenarios.probabilities
    need, left, walked = Counter(), Counter(), Counter()
    for s, i in np.ndindex(demand.shape):
        j, people = goes[s, i], demand[s, i] * (1 / len(demand) if odds is None else odds[s])
        served = (
            0 if j < 0 else min(1, instance.capacity[j] / max(1, demand[s, goes[s] == j].sum()))
        )
        need[names[i]] += people
        left[names[i]] += people * (1 - served)
        walked[km.get((i, found.site[i]))] += people * served

    districts, mean = Districts.of(instance), mean_demand(problem.scenarios)
    figures = districts.figures(instance.population, mean, found)
    order = [districts.names[k] for k in figures.district]
    sites = Counter(np.array(places)[opened].tolist())
    assert sorted(order) == sorted({*names, *sites})
    assert figures.sites.tolist() == [sites[name] for name in order]
    assert figures.population.tolist() == [demand[0, np.array(names) == n].sum() for n in order]
    assert figures.left_out == pytest.approx([left[name] for name in order])
    coverage = [1 - left[name] / need[name] if need[name] else 1 for name in order]
    assert figures.coverage == pytest.approx(coverage) == sorted(coverage)
    assert figures.nothing.tolist() == [share < 1e-9 for share in coverage]

    bands = walks(instance, mean, found)
    assert bands.people == pytest.approx([walked[end] for end in bands.ends], abs=1e-9)
    total = sum(people * (far or 0) for far, people in walked.items())
    assert bands.mean * sum(walked.values()) == pytest.approx(total)


def test_a_site_with_no_district_is_in_that_of_its_nearest_village():
    problem = make_problem([[0, 1], [0, 1]], [[5, 5]], [9, 9, 9], km=[[1, 3], [2, 2]])
    districts = Districts.of(grouped(problem, ["East", "West"]))
    assert [districts.names[k] for k in districts.of_site] == ["East", "West", ""]


def test_walks_are_in_minutes_where_reach_is_a_time():
    problem = make_problem([[0], [0]], [[30, 10]], [99], km=[[1], [5]])
    found = detail(problem, Plan.nearest(problem, np.array([True])))
    bands = walks(replace(problem.instance, minutes_per_km=15.0), np.array([30.0, 10.0]), found)
    assert bands.ends.tolist() == [15, 30, 45, 60, 75]
    assert (bands.people.tolist(), bands.mean, bands.longest) == ([30, 0, 0, 0, 10], 30, 75)

"""`--split`, `--open` and `--exclude`, and the note on places that no site can hold."""

from dataclasses import replace

import numpy as np
import pytest
from planner import contents, read, save

from podplan.errors import InputError
from podplan.model.instance import UNLIMITED
from podplan.model.options import SolveOptions
from podplan.model.plan import Plan
from podplan.model.problem import Problem
from podplan.model.risk import Risk
from podplan.model.wholes import Wholes
from podplan.reading import planner_defaults
from podplan.reading.inputs import (
    InputOptions,
    add_scenarios,
    arrange_places,
    load_instance,
    read_demand_table,
    read_site_list,
)
from podplan.storage import archive

VILLAGES = """id,name,x_km,y_km,population,district
a,Ash,0,0,40,West
t,Thiès,3,0,1001,West
b,Keur,20,0,100,East
c,Keur,30,0,60,Far
"""
SITES = "id,x_km,y_km,capacity\np,1,0,300\nt,3,0,400\n"
DEMAND = "id,dry,wet\na,10,20\nt,1000,2\nb,0,5\nc,1,1\n"


def region(folder, **given):
    return read(folder, **{"villages": VILLAGES} | given)


def test_a_split_worked_out_on_paper(tmp_path):
    inputs = region(tmp_path, demand=DEMAND, split=400, group="district")
    found, villages = contents(inputs), inputs.instance.villages
    assert villages.ids == inputs.instance.sites.ids == ("a", "t#1", "t#2", "t#3", "b", "c")
    assert villages.wholes == inputs.instance.sites.wholes == tuple("atttbc")
    assert villages.names[1:4] == ("Thiès",) * 3 and villages.groups[3:5] == ("West", "East")
    assert found["population"] == [40, 334, 334, 333, 100, 60]
    assert found["demand"] == {"dry": [10, 334, 333, 333, 0, 1], "wet": [20, 1, 1, 0, 5, 1]}
    # The town's 3 × 1,001 is shared.
    assert inputs.instance.capacity.tolist() == [120, 1001, 1001, 1001, 300, 180]
    km = {(i, j): 3 * ((i == 0) != (j == 0)) for i in range(4) for j in range(4)}
    km |= {(4, 4): 0, (5, 5): 0}
    assert {(i, j): round(length, 6) for i, j, length in found["reach"]} == km


@pytest.mark.parametrize(
    ("given", "capacity"),
    [({"capacity": 500}, 500), ({"capacity_factor": np.inf}, UNLIMITED)],
)
def test_each_part_has_a_capacity_that_is_not_from_its_people(tmp_path, given, capacity):
    assert region(tmp_path, split=400, **given).instance.capacity.tolist() == [capacity] * 6


def test_a_table_of_sites_stays_whole_and_distances_are_copied(tmp_path):
    distances = "village,site,km\na,p,1\nt,p,2\nt,t,0.5\n"
    found = contents(region(tmp_path, sites=SITES, distances=distances, split=600))
    assert [site[0] for site in found["sites"]] == ["p", "t"]
    assert found["reach"] == [(0, 0, 1), (1, 0, 2), (1, 1, 0.5), (2, 0, 2), (2, 1, 0.5)]


@pytest.mark.parametrize("sampling", ["random", "even"])
@pytest.mark.parametrize("split", [1, 37, 1000, 1001])
def test_parts_share_the_draw_of_their_place(tmp_path, sampling, split):
    villages = VILLAGES.replace("1001", "201") if split == 1 else VILLAGES
    whole = read(tmp_path, villages=villages, sampling=sampling, seed=split)
    # As in a study: two steps, with a file between them.
    options = InputOptions(villages=tmp_path / "villages.csv", split=split, sampling=sampling)
    (tmp_path / "stored").write_bytes(archive.pack_inputs(load_instance(options)))
    parts = add_scenarios(archive.read_inputs(tmp_path / "stored"), replace(options, seed=split))
    wholes, demand = Wholes.of(parts.instance.villages), parts.scenarios.demand
    assert parts.instance.population.max() <= split
    assert np.array_equal(wholes.total(demand), whole.scenarios.demand)
    assert np.abs(demand - demand[:, wholes.first][:, wholes.index]).max() <= 1


def test_under_nearest_the_parts_spread_over_their_open_sites(tmp_path):
    inputs = read(tmp_path, villages="id,x_km,y_km,population\nt,0,0,600", split=100, capacity=300)
    problem = Problem(inputs.instance, inputs.scenarios, Risk.of("mean", 0, inputs.scenarios))
    assert Plan.nearest(problem, np.arange(6) % 3 == 1).listed.tolist() == [1, 1, 1, 4, 4, 4]


def test_a_part_never_takes_the_id_of_another_place(tmp_path):
    inputs = region(tmp_path, villages=VILLAGES.replace("a,Ash", "t#1,Ash"), split=600)
    assert inputs.instance.villages.ids == ("t#1", "t##1", "t##2", "b", "c")


def test_too_many_parts_are_refused_before_they_are_made(tmp_path):
    with pytest.raises(InputError, match=r"--split 100 makes 100,0\d\d,\d+ pairs in reach"):
        region(tmp_path, villages=VILLAGES.replace("1001", "1000000"), split=100)


def test_parts_are_not_split_again(tmp_path):
    options = InputOptions(**save(tmp_path, villages=VILLAGES), split=600)
    with pytest.raises(InputError, match="parts already"):
        arrange_places(load_instance(options), replace(options, split=200))


def test_tables_for_a_split_region(tmp_path):
    instance = region(tmp_path, split=400).instance
    scenarios, _ = read_demand_table(save(tmp_path, demand=DEMAND)["demand"], instance.villages)
    assert scenarios.demand[0].tolist() == [10, 334, 333, 333, 0, 1]
    for text, chosen in {
        "site\nt\nb": [1, 2, 3, 4],
        "site\nt#2\na": [0, 2],
        "Thiès": [1, 2, 3],
    }.items():
        listed = read_site_list(save(tmp_path, sites=text)["sites"], instance.sites)
        assert np.flatnonzero(listed).tolist() == chosen


def test_a_list_may_name_shut_sites_and_their_parts(tmp_path, caplog):
    sites = region(tmp_path).instance.sites.without(np.array([False, True, True, False]))
    listed = read_site_list(save(tmp_path, sites="site\nt#2\nb\nc")["sites"], sites)
    assert listed.tolist() == [False, True]
    assert "2 listed sites, 'Keur', 'Thiès'" in caplog.text


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"capacity": 400}, ("1 place", "601 people", "'Thiès'", "Give --split 200")),
        ({"capacity": 400, "split": 600}, ("1 place", "201 people", "--split 200")),
        ({"capacity": 400, "demand": DEMAND}, ("101 people",)),
        ({"sites": SITES}, ("601 people", "larger sites there, or give --split 200")),
        ({"capacity_factor": 0.5}, ("3 places", "Raise --capacity-factor")),
        ({"capacity": 400, "split": 400}, None),
        ({}, None),
    ],
)
def test_places_that_no_site_can_hold_are_named(tmp_path, given, words):
    notes = [note for note in region(tmp_path, **given).notes if "can hold" in note]
    assert len(notes) == bool(words)
    assert all(word in notes[0] for word in words or ())


def test_open_and_exclude_are_as_if_the_table_said_so(tmp_path):
    chosen = region(tmp_path, open=("thies", "b"), exclude=("Ash", "c"))
    listed = contents(region(tmp_path, sites="id,open\nt,yes\nb,yes"))
    assert contents(chosen) == listed
    assert "--exclude leaves no site in reach of 1 village with 60 people: 'Keur'." in chosen.notes


def test_a_split_place_means_all_its_parts(tmp_path):
    instance = region(tmp_path, split=400, open=("Thiès",)).instance
    assert instance.already_open.tolist() == [False, True, True, True, False, False]
    instance = region(tmp_path, split=400, open=("t#3",), exclude=("t#1",)).instance
    assert instance.sites.ids[1:3] == ("t#2", "t#3") and instance.already_open.sum() == 1
    assert region(tmp_path, split=400, exclude=("t",)).instance.sites.ids == ("a", "b", "c")


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"open": ("Keur",)}, "2 sites have this name.*'b' in 'East', 'c' in 'Far'"),
        ({"exclude": ("Thiees",)}, "no site has this id or name. Is it 'Thiès'"),
        ({"open": ("?",)}, "no site has this id or name$"),
        ({"open": ("a",), "exclude": ("Ash",)}, "both name 'Ash'"),
        ({"exclude": tuple("atbc")}, "leaves no site"),
    ],
)
def test_a_site_that_cannot_be_told_is_refused(tmp_path, given, cause):
    with pytest.raises(InputError, match=cause):
        region(tmp_path, **given)


@pytest.mark.parametrize(
    ("halves", "most", "size", "why"),
    [
        # Need is at most twice the population, so 100 people fit. The town then has 11 parts.
        (10**6, 10**6, 50, "two parts"),
        (200, 10**6, 100, "a part of that many"),
        # Its 7 parts of 143 and Ash make 8² pairs, and the other two villages one each.
        (0, 66, 143, "too many"),
    ],
)
def test_advise_chooses_a_split_that_it_can_plan_with(
    halves, most, size, why, tmp_path, monkeypatch
):
    monkeypatch.setattr(planner_defaults, "_MOST_PAIRS_OF_HALVES", halves)
    monkeypatch.setattr(planner_defaults, "MAX_PAIRS", most)
    options = InputOptions(**save(tmp_path, villages=VILLAGES), capacity=200)
    inputs = planner_defaults.load_for_planner(options, SolveOptions(), (), None)
    assert inputs.settings["split"] == size and why in " ".join(inputs.notes)

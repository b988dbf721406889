"""`--size` and the column `place`, with the other options on sites."""

import numpy as np
import pytest
from planner import contents, read, save

import podplan
from podplan.errors import InputError
from podplan.model.options import SolveOptions
from podplan.reading.inputs import InputOptions, read_site_list
from podplan.reading.planner_defaults import load_for_planner
from podplan.reading.site_choices import find_sites, one_size_each

VILLAGES = "id,name,x_km,y_km,population\na,Ash,0,0,40\nt,Town,20,0,500\n"
SIZES = ("300=7", "100=3")


def sized(folder, **given):
    return read(folder, villages=VILLAGES, size=SIZES, **given)


def ids(instance, chosen):
    return [instance.sites.ids[j] for j in np.flatnonzero(chosen)]


def test_every_site_has_every_size(tmp_path):
    inputs = sized(tmp_path)
    assert contents(inputs)["sites"] == [
        *(("a@100", 3, 100, False), ("a@300", 7, 300, False)),
        *(("t@100", 3, 100, False), ("t@300", 7, 300, False)),
    ]
    assert contents(inputs)["reach"] == [(0, 0, 0), (0, 1, 0), (1, 2, 0), (1, 3, 0)]
    assert inputs.instance.place.tolist() == [0, 0, 1, 1]
    assert inputs.instance.sites.names == ("Ash", "Ash", "Town", "Town")


def test_one_size_is_a_capacity_and_a_cost(tmp_path):
    one = read(tmp_path, villages=VILLAGES, size=("1,500=2.5",))
    assert contents(one) == contents(read(tmp_path, villages=VILLAGES, capacity=1500, cost=2.5))


def test_each_part_of_a_split_place_has_its_own_size(tmp_path):
    instance = sized(tmp_path, split=250).instance
    assert instance.sites.ids[2:] == ("t#1@100", "t#1@300", "t#2@100", "t#2@300")
    assert instance.place.tolist() == [0, 0, 1, 1, 2, 2]
    assert ids(instance, find_sites(["t#2"], instance.sites, "")) == ["t#2@100", "t#2@300"]
    listed = read_site_list(save(tmp_path, sites="site\nt#1\na@100")["sites"], instance.sites)
    assert ids(instance, one_size_each(instance, listed)) == ["a@100", "t#1@300"]


def test_an_open_place_has_the_size_named_or_else_the_largest(tmp_path):
    inputs = sized(tmp_path, open=("Town", "a@100"))
    assert ids(inputs.instance, inputs.instance.already_open) == ["a@100", "t@300"]
    assert "the largest was taken: 't@300'" in " ".join(inputs.notes)
    everything = one_size_each(inputs.instance, np.ones(4, dtype=bool))
    assert ids(inputs.instance, everything) == ["a@100", "t@300"]


def test_an_open_site_keeps_the_capacity_in_its_table(tmp_path):
    inputs = sized(tmp_path, sites="id,capacity,open\na,55,yes\nt,66,no\n")
    found = [(id_, capacity) for id_, _, capacity, _ in contents(inputs)["sites"]]
    assert found == [("a", 55), ("t@100", 100), ("t@300", 300)]
    assert "--size takes the place of 'capacity'" in " ".join(inputs.notes)


def test_a_list_may_name_what_was_excluded(tmp_path, caplog):
    instance = sized(tmp_path, exclude=("Ash", "t@100")).instance
    assert instance.sites.ids == ("t@300",)
    listed = read_site_list(save(tmp_path, sites="site\na@300\nt@100")["sites"], instance.sites)
    assert not listed.any() and "ruled out by --exclude: 2 listed sites" in caplog.text
    plain = read(tmp_path, villages=VILLAGES, exclude=("a",)).instance.sites
    assert read_site_list(save(tmp_path, sites="name\nAsh\nTown")["sites"], plain).tolist() == [1]


def test_advise_splits_for_the_largest_size_and_assumes_no_cost(tmp_path):
    options = InputOptions(**save(tmp_path, villages=VILLAGES), size=SIZES)
    inputs = load_for_planner(options, SolveOptions(), {"size"}, None)
    assert inputs.settings["split"] == 75
    assert inputs.settings["defaults"] == ["reach", "spread"]


@pytest.mark.parametrize("form", ["option", "table"])
def test_a_place_opens_one_size(form, tmp_path):
    """Both sizes together would serve 340 people, for 10."""
    table = "id,place,x_km,y_km,capacity,cost\nsmall,P,10,0,100,3\nlarge,P,10,0,300,7\n"
    sites, sizes = (table, None) if form == "table" else ("id,x_km,y_km\nP,10,0", {100: 3, 300: 7})
    paths = save(tmp_path, villages=VILLAGES, sites=sites)
    solution = podplan.solve(**paths, size=sizes, spread=(0, 0), scenarios=1, radius_km=10)
    rows = solution.frontier[["cost", "uncovered", "proved"]].values.tolist()
    assert rows == [[0, 540, True], [3, 440, True], [7, 240, True]]


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"size": ("500",)}, "must be PEOPLE=COST"),
        ({"size": ("0=5",)}, "1 person or more"),
        ({"size": ("5=-1",)}, "negative"),
        ({"size": ("5.000=1",)}, "two ways"),
        ({"size": ("5=1", "5=2")}, "2 costs"),
        ({"size": SIZES, "capacity": 5}, "give only one"),
    ],
)
def test_bad_sizes_are_refused(given, said):
    with pytest.raises(InputError, match=said):
        InputOptions(**given)

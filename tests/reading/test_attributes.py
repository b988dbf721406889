"""The planner's own columns, districts, and a capacity for all sites."""

import pytest
from planner import read

from podplan.errors import InputError

VILLAGES = """id,District,x_km,y_km,population,Phone,empty,note,note
a,North,0,0,100,0077,,"1,50",=A1
b,north ,3,4,50,,,x,y
c,South,20,0,70,+221 5,,,
"""


def test_other_columns_come_through_as_text(tmp_path):
    instance = read(tmp_path, villages=VILLAGES).instance
    assert instance.sites.columns == instance.villages.columns
    assert instance.villages.columns == {
        "District": ("North", "north", "South"),
        "Phone": ("0077", "", "+221 5"),
        "note": ("1,50", "x", ""),
        "note (2)": ("=A1", "y", ""),
    }
    assert instance.villages.groups is None


def test_a_site_takes_what_it_lacks_from_its_village_or_the_nearest(tmp_path):
    sites = "id,x_km,y_km,keeper,district\nc,,,Awa,\ns,1,0,,\nt,1,1,,SOUTH\na,19,0,,\n"
    instance = read(tmp_path, villages=VILLAGES, sites=sites, group="district", capacity=9).instance
    assert instance.villages.groups == ("North", "North", "South")
    assert instance.sites.groups == ("South", "North", "South", "South")
    assert instance.sites.columns == {
        "keeper": ("Awa", "", "", ""),
        "district": ("", "", "SOUTH", ""),
        "Phone": ("+221 5", "", "", ""),
    }


def test_an_unknown_group_lists_the_headers(tmp_path):
    with pytest.raises(InputError, match="--group 'ward' is none of the columns 'id', 'District'"):
        read(tmp_path, villages=VILLAGES, group="ward")


@pytest.mark.parametrize(
    ("sites", "capacities"),
    [(None, [80, 80, 80]), ("id,x_km,y_km,capacity\na,,,\ns,1,1,\nt,2,2,5\n", [80, 80, 5])],
)
def test_one_capacity_for_sites_with_none(tmp_path, sites, capacities):
    inputs = read(tmp_path, villages=VILLAGES, sites=sites, capacity=80)
    assert inputs.instance.capacity.tolist() == capacities


@pytest.mark.parametrize(("cost", "given"), [("", False), ("7", True)])
def test_an_empty_column_gives_no_cost(tmp_path, cost, given):
    sources = read(tmp_path, villages=VILLAGES, sites=f"id,cost\na,{cost}\n").sources
    assert ("column.cost" in sources["sites"]) == given

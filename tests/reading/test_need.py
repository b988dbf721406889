"""`--need`, the sample of seasons and hazards, and what is typed for `--hazard`."""

from dataclasses import replace

import numpy as np
import pytest
from planner import read, save
from problems import SHARED, make_problem, needs_shared

from podplan.errors import InputError
from podplan.model.instance import Hazard
from podplan.model.need import Need
from podplan.model.options import SolveOptions
from podplan.reading.options import InputOptions
from podplan.reading.planner_defaults import load_for_planner

VILLAGES = """id,x_km,y_km,population,district
a,0,0,100,Thiès Nord
b,3,0,300,Thiès Nord
c,20,0,200,MBOUR
"""
# In the first season 40 and 50 people are in need, and in the second 200 and nobody.
MEANT = [[10, 30, 50], [50, 150, 0]]
LAYOUTS = {
    "people": "district,lean,harvest\nthies-nord,40,200\nMbour ,50,0\n",
    "shares": "zone;lean;harvest\nMbour;0,25;0\nTHIES NORD;0,1;0,5\n",
    "percent": "district,lean,harvest\nThiès Nord,10%,50 %\nMbour,25%,0\n",
    "header": "district,lean (%),harvest (%)\nThiès Nord,10,50\nMbour,25,0\n",
    "long": "district,season,need\nMbour,a,50\nThies Nord,a,40\nMbour,b,0\nThies Nord,b,200\n",
    "years": "year,admin2,x\n2020,Mbour,50\n2020,Thies Nord,40\n2021,Mbour,0\n2021,Thies Nord,200",
    "any headers": "wo,wann,x\nMbour,a,50\nThies Nord,a,40\nMbour,b,0\nThies Nord,b,200\n",
    "turned": "season,Mbour,Thies Nord,Total\nlean,50,40,90\nharvest,0,200,200\n",
    "with more": "region,name,population,2020,2021,total\nT,Thies Nord,999,40,200,240\n"
    "T,Mbour,999,50,0,50\nD,Dakar,999,n/a,,\n,Total,,90,200,290\n",
}


def with_need(folder, table, **given):
    path = save(folder, need=table)["need"]
    return read(folder, villages=VILLAGES, need=str(path), group="district", **given)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_means_the_same(layout, tmp_path):
    inputs = with_need(tmp_path, LAYOUTS[layout], spread=(0, 0))
    assert inputs.scenarios.demand.tolist() == MEANT
    assert inputs.scenarios.probabilities is None
    assert any("'Dakar'" in note for note in inputs.notes) == (layout == "with more")


def test_a_published_table_is_read_with_options(tmp_path):
    table = """adm2_name,yr,label,population,phase35,use
Mbour,2020,a,900,50,Y\nThies Nord,2020,a,900,40,Y\nMbour,2020,a,900,7,N
Mbour,2020,b,900,0,Y\nThies Nord,2020,b,900,200,Y"""
    columns = "need.need=phase35", "need.season=yr", "need.season=label"
    inputs = with_need(tmp_path, table, column=columns, where=("need.use=Y",), spread=(0, 0))
    assert (inputs.scenarios.names, inputs.scenarios.demand.tolist()) == (
        ("2020 a", "2020 b"),
        MEANT,
    )


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("district,lean\nThies Nord,4\nMbuor,5\n", "no need for .* 'MBOUR'. Is 'Mbuor' meant"),
        ("district,lean\nThies Nord,4\nDakar,5\n", "'MBOUR'.* No village lies in its 'Dakar'"),
        ("district,a,b\nThies Nord,4,\nMbour,5,6\n", "'Thiès Nord' has no figure for 'b'"),
        ("district,a\nThies Nord,4\nMbour,5\nMBOUR,6\n", "row 4.*repeated"),
        ("district,a\nThies Nord,4%\nMbour,5\n", "row 3.*this has none"),
        ("district,a\nThies Nord,-4\nMbour,5\n", "negative"),
        ("district,year,need\nThies Nord,1,4\nMbour,1,5\nMbour,2,5\n", "no figure for '2'"),
    ],
)
def test_a_fault_in_the_table_is_named(table, said, tmp_path):
    with pytest.raises(InputError, match=said):
        with_need(tmp_path, table)


def test_need_above_the_population_is_cut_and_named(tmp_path):
    inputs = with_need(tmp_path, "district,lean\nThies Nord,40\nMbour,260\n", scenarios=50)
    assert "'MBOUR' has 260 in need in 'lean', and its villages have 200" in " ".join(inputs.notes)
    assert {*inputs.scenarios.demand[:, 2]} == {200}


@pytest.mark.parametrize(("typed", "share"), [("30%", 0.3), ("0,9", 0.9), ("75", 0.75)])
def test_need_keeps_its_mean_below_the_population(typed, share, tmp_path):
    inputs = read(tmp_path, villages=VILLAGES, need=typed, scenarios=256, sampling="even", split=70)
    people, demand = inputs.instance.population, inputs.scenarios.demand
    assert (demand <= people).all() and inputs.settings["spread"] == [0.5, 0.5]
    assert demand.mean(axis=0) == pytest.approx(share * people, abs=0.7)


def test_everyone_in_need_is_one_scenario(tmp_path):
    options = InputOptions(**save(tmp_path, villages=VILLAGES), need="100%")
    inputs = load_for_planner(options, SolveOptions(), {"need"}, None)
    assert inputs.scenarios.demand.tolist() == [[100, 300, 200]]
    assert "spread" not in inputs.settings["defaults"]


def test_seasons_stand_for_the_common_spread_unless_one_is_given(tmp_path):
    assert with_need(tmp_path, LAYOUTS["people"]).settings["spread"] == [0, 0.5]
    given = with_need(tmp_path, LAYOUTS["people"], spread=(0.5, 0.5), scenarios=7)
    assert given.settings["spread"] == [0.5, 0.5]
    assert "There are 6 scenarios, not 7" in given.notes[-1]


@pytest.mark.parametrize("sampling", ["random", "even", "fresh"])
@pytest.mark.parametrize("count", [1, 10, 100])
def test_a_hazard_has_its_weight_however_rare(count, sampling):
    plain = make_problem([[0], [0]], [[10, 20], [30, 0], [5, 5]], [9])
    real, inside = replace(plain.instance, population=np.array([50, 50])), np.array([True, False])
    hazards = [Hazard(f"h{c}", c, real.reach, np.array([False]), inside) for c in (0.2, 1e-5)]
    need = Need(replace(real, hazards=(*hazards,)), plain.scenarios, (0, 0.1), True, in_hazard=1.0)
    drawn = need.sample(count, 0, sampling)
    outcome, season = need.layout(count)
    assert len(drawn) == max(9, count - count % 3) == len({*drawn.names})
    assert np.bincount(3 * drawn.outcome + season, drawn.probabilities) == pytest.approx(
        np.repeat([0.79999, 0.2, 1e-5], 3) / 3, rel=1e-12
    )
    assert (drawn.demand[outcome > 0, 0] == 50).all()
    assert drawn.demand[:, 1] == pytest.approx(np.array([20, 0, 5])[season], abs=2)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"hazard": ("a.shp=60%", "b.shp=0.5")}, "add up to 110%"),
        ({"hazard": ("a.shp",)}, "must be FILE=CHANCE"),
        ({"hazard": ("a.shp=0",)}, "above 0"),
        ({"hazard": ("a.shp=nan",)}, "above 0"),
        ({"hazard": ("a.shp=1%", "a.shp=2%")}, "twice"),
        ({"hazard": tuple(f"{k}.shp=1%" for k in range(13))}, "13 hazards, and the limit is 12"),
        ({"need_in_hazard": 0.5}, "needs a --hazard"),
        ({"need": "120%"}, "from 0% to 100%"),
        ({"need": "need.csv"}, "--group"),
        ({"need": "5%", "demand": "demand.csv"}, "give only one"),
    ],
)
def test_bad_options_are_refused_with_the_cause(given, said):
    with pytest.raises(InputError, match=said):
        InputOptions(**given)


def test_hazards_are_named_after_their_files():
    options = InputOptions(hazard=("a/x=1.tif=7", "b/flood.shp=33%", "c/flood.shp=0,6"))
    assert [(each.name, each.chance) for each in options.hazards] == [
        *(("x=1", 0.07), ("b/flood.shp", 0.33), ("c/flood.shp", 0.6))
    ]


@needs_shared
def test_each_department_of_thies_has_its_caseload():
    table = SHARED / "data" / "cadre_harmonise" / "thies.csv"
    villages = SHARED / "data" / "thies" / "villages.csv"
    options = InputOptions(villages=villages, group="department", need=str(table), sampling="even")
    inputs = load_for_planner(options, SolveOptions(assignment="fixed"), (), None)
    groups, need = np.array(inputs.instance.villages.groups), inputs.scenarios.demand.mean(axis=0)
    for line in table.read_text().splitlines()[1:]:
        name, *people = line.split(",")
        mean = np.mean([*map(int, people)])
        assert need[groups == name.upper()].sum() == pytest.approx(mean, rel=0.05)

"""Distances and demand, in each of their shapes."""

import pytest
from planner import MEANING, TABLES, contents, read

from podplan.errors import InputError

V = "060750479.01"
LONG = "village,scenario,demand,{}\n" + "".join(
    f"{village},{name},{people},{{{name}}}\n"
    for name, column in MEANING["demand"].items()
    for village, people in zip([V, "007", "7", "NA"], column, strict=True)
)


@pytest.mark.parametrize(
    ("distances", "options"),
    [
        (f"km,A,01\n{V},1.25,\n007,2.5,NA\n7,11.5,1.1\nNA,inf,6\n", {}),
        (f",01,A\nNA,6,\n7,1.1,11.5\n007,,2.5\n{V},,1.25\n", {}),
        (f"site;{V};007;7;NA\nA;1,25;2,5;;\n01;;;1,1;6\n", {}),
        (f",A,01\n{V},1250,\n007,2500,\n7,,1100\nNA,,6000\n", {"distance_unit": "m"}),
        (f"to,from,Distance (m)\nA,{V},1250\nA,007,2500\n01,7,1100\n01,NA,6000\nA,NA,\n", {}),
        ([*TABLES["distances"], TABLES["distances"][1]], {}),
        ('km,Thiénaba,NA,"Keur Sèye, Nord",N\'Diar\nÉcole,1.25,2.5,,\nDépôt,,,1.1,6\n', {}),
    ],
)
def test_shapes_of_distances(tmp_path, distances, options):
    assert contents(read(tmp_path, **TABLES | {"distances": distances}, **options)) == MEANING


def test_a_square_matrix_goes_from_row_to_column(tmp_path):
    inputs = read(tmp_path, villages="id,population\na,1\nb,1\n", distances="km,a,b\na,0,2\nb,9,0")
    assert contents(inputs)["reach"] == [(0, 0, 0), (0, 1, 2), (1, 1, 0)]


@pytest.mark.parametrize(
    ("demand", "odds"),
    [
        (f"id,name,dry,wet,Total\nNA,a,0,120,1\n7,b,11000,14000,1\n"
         f"007,c,700,900,1\n{V},d,1000,1500,1", None),
        ([*TABLES["demand"], ["Probability", "25%", "75%"]], [0.25, 0.75]),
        (LONG.format("remarks", dry="", wet=""), None),
        (LONG.format("probabilité", dry=0.25, wet=0.75), [0.25, 0.75]),
        (LONG.format("weight", dry=1, wet=3), [0.25, 0.75]),
        (f"scenario,proba,{V},007,7,NA\ndry,0,1000,700,11000,0\nwet,1,1500,900,14000,120", [0, 1]),
    ],
)  # fmt: skip
def test_shapes_of_demand(tmp_path, demand, odds):
    inputs = read(tmp_path, **TABLES | {"demand": demand})
    assert contents(inputs) == MEANING
    found = inputs.scenarios.probabilities
    assert (None if found is None else found.tolist()) == odds


@pytest.mark.parametrize(
    "demand",
    [
        "No,id,s,t,Average\n1,a,2,4,3",
        "Unnamed: 0,id,district,s,t\n0,a,North,2,4",
        "Region:,North,\nYear:,2023,\n\nid,s,t\na,2,4",
    ],
)
def test_what_is_no_scenario(tmp_path, demand):
    inputs = read(tmp_path, villages="id,x_km,y_km,population\na,0,0,3", demand=demand)
    assert contents(inputs)["demand"] == {"s": [2], "t": [4]}


@pytest.mark.parametrize(
    ("kind", "table", "cause"),
    [
        ("distances", "village,site,km\n7,A,1\n8,A,1", "row 3, column 'village': unknown village"),
        ("distances", "village,site,km\n7,1,1", "row 2, column 'site'.*Is it '01'"),
        ("distances", "village,site,km\n7,A,-1", "row 2, column 'km': '-1' is negative"),
        ("distances", "village,site,km\n7,A,1\n7,A,2", "row 3.*repeated: row 2"),
        ("distances", "village,site,distance\n7,A,1", "no unit. Give --distance-unit"),
        ("distances", "village\tsite\tm\n7\tA\t3.600\n007\tA\t850", "row 2.*two ways"),
        ("distances", ",A,01\n7,1500,900", "no unit.*--distance-unit"),
        ("distances", "Days,A,01\n7,1,2", "'Days' is in a unit that is not read"),
        ("distances", "km,A,B\n7,1,2", "row 1: in column 3, unknown site 'B'"),
        ("demand", [*TABLES["demand"], ["8", 1, 1]], "row 6, column 'id': unknown village '8'"),
        ("demand", [*TABLES["demand"], ["7", 1, 1]], "row 6.*repeated: row 4"),
        ("demand", TABLES["demand"][:-1], "no demand for the village 'NA'"),
        ("demand", [*TABLES["demand"][:-1], ["NA", 1, ""]], "row 5, column 'wet'.*empty"),
        ("demand", "id,a,a\n7,1,1", "the scenario 'a' has two columns"),
        ("demand", "id,a,b\n7,1,n/a", "row 2, column 'b': 'n/a' is not a number"),
        ("demand", LONG.format("probability", dry=0.5, wet=0.2), "add up to 0.7"),
        ("demand", LONG.format("probability", dry=1, wet=""), "row 6.*has no probability"),
    ],
)
def test_faults(tmp_path, kind, table, cause):
    with pytest.raises(InputError, match=f"{kind}.csv.*{cause}"):
        read(tmp_path, **TABLES | {kind: table})

"""Several files of `--sites`, and several lists given to `evaluate`."""

import pandas as pd
from planner import contents, podplan, save

import podplan as package
from podplan.reading.inputs import InputOptions, load_inputs

VILLAGES = "id,x_km,y_km,population\na,0,0,40\nb,20,0,500\n"
SCHOOLS = "id,name,x_km,y_km,capacity,rooms\n1,North,1,0,30,4\n2,South,19,0,300,9\n"


def read(folder, other):
    paths = save(folder, villages=VILLAGES, schools=SCHOOLS, clinics=other)
    sites = paths["schools"], paths["clinics"]
    return load_inputs(InputOptions(villages=paths["villages"], sites=sites, capacity=77))


def test_each_file_has_its_own_headers(tmp_path):
    inputs = read(tmp_path, "site;x_km;y_km;cost;open\nc;2;0;9;yes\n")
    assert contents(inputs)["sites"] == [
        *(("1", 5000, 30, False), ("2", 5000, 300, False), ("c", 9, 77, True))
    ]
    assert contents(inputs)["reach"] == [(0, 0, 1), (0, 2, 2), (1, 1, 1)]
    assert inputs.instance.sites.columns == {"rooms": ("4", "9", "")}
    assert [inputs.sources[key]["file"] for key in ("sites", "sites 2")] == [
        *("schools.csv", "clinics.csv")
    ]


def test_a_shared_id_is_the_same_site_only_at_the_same_point(tmp_path):
    inputs = read(tmp_path, "id,name,x_km,y_km\n1,North,1,0\n2,South,21,0\n")
    assert inputs.instance.sites.ids == ("1", "2", "clinics:2")
    notes = " ".join(inputs.notes)
    assert "taken from an earlier file: 1 site, 'North'" in notes and "'clinics:'" in notes


def test_one_file_keeps_its_settings_and_the_flag_repeats(tmp_path):
    paths = save(tmp_path, villages=VILLAGES, schools=SCHOOLS, clinics="id,capacity\na,5\n")
    for sites in (paths["schools"], (paths["schools"],)):
        inputs = load_inputs(InputOptions(villages=paths["villages"], sites=sites))
        assert inputs.settings["sites"] == str(paths["schools"])
    both = "--sites", paths["schools"], "--sites", paths["clinics"]
    assert "3 sites, 0 already open" in podplan("check", paths["villages"], *both).out


def test_a_second_list_does_not_replace_the_first():
    villages = pd.DataFrame({"x_km": [0, 20], "y_km": 0, "population": 50}, index=["a", "b"])
    solution = package.solve(villages, assignment="fixed")
    for sites in (["a"], ["a", "b"], ["a"]):
        table = solution.evaluate(sites=sites, scenarios=40)
    lists = table[table["list"] != ""]
    assert lists[["list", "sites"]].values.tolist() == [["sites", 1], ["sites (2)", 2]]

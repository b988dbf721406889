"""`--where` on tables, the column `place`, and the questions that the app puts to a user."""

import pickle

import pytest
from planner import TABLES, as_xlsx, read, save

from podplan.errors import InputError
from podplan.reading.options import InputOptions
from podplan.reading.questions import Question
from podplan.reading.tables.places import read_sites, read_villages
from podplan.reading.tables.sources import read_table

SITES = [
    ["id", "lat", "lon", "capacity", "amenity", "beds", "ward"],
    ["h", 14.5, -16.25, 900, "Hôpital", 120, "007"],
    ["c", 14.5, -16.26, 900, "clinic", 8.5, "7"],
    ["p", 14.5, -16.27, "closed", "pharmacy", "", "7.0"],
    ["x", 14.5, -16.28, 900, "", 30, ""],
]


@pytest.mark.parametrize(
    ("where", "ids"),
    [
        (["sites.amenity=hopital"], "h"),
        (["sites.Amenity == 'clinic'", "sites.amenity=Hôpital"], "hc"),
        (["sites.amenity!=pharmacy"], "hcx"),
        (["sites.amenity!=pharmacy", "sites.amenity!="], "hc"),
        (["sites.beds>=30"], "hx"),
        (["sites.beds>0", "sites.beds<30"], "c"),
        (["sites.ward=007"], "h"),
        (["sites.ward=7", "sites.id!=p"], "c"),
    ],
)
def test_rows_are_kept_before_they_are_read(tmp_path, where, ids):
    inputs = read(tmp_path, villages=TABLES["villages"], sites=SITES, where=tuple(where))
    assert inputs.instance.sites.ids == tuple(ids)
    assert f"keeps {len(ids)} of 4 rows" in str(inputs.notes)


def test_other_tables_may_list_what_was_dropped(tmp_path):
    inputs = read(tmp_path, **TABLES, where=("villages.population>100", "sites.open=yes"))
    instance = inputs.instance
    assert (len(instance.villages), instance.sites.ids, instance.sites.removed) == (3, ("01",), {})
    assert (instance.reach.village.tolist(), instance.reach.km.tolist()) == ([2], [1.1])
    assert inputs.scenarios.demand.tolist() == [[1000, 700, 11000], [1500, 900, 14000]]


def test_places_with_no_ids_keep_their_numbers(tmp_path):
    villages = [row[2:] for row in TABLES["villages"]]
    kept = read(tmp_path, villages=villages, where=("villages.population>1000",))
    assert kept.instance.villages.ids == ("1", "3")


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ("amenity=clinic", "must be TABLE.HEADER"),
        ("sites.beds", "Keep the quotes"),
        ("sites.beds>many", "'many' is not a number"),
        ("sites.amenity>3", "row 2: for --where .* 'Hôpital' is not a number"),
        ("sites.type=clinic", "must name one of its columns, 'id', 'lat'"),
        ("sites.amenity=school", "never 'school', but 'Hôpital', 'clinic'.* keeps 0 of 2"),
        ("roads.depth<1", "there is no --roads"),
        ("demand.year=2020", "there is no --demand"),
    ],
)
def test_a_condition_that_cannot_be_met_is_refused(tmp_path, where, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, villages=TABLES["villages"], sites=SITES[:3], where=(where,))


def sizes(folder, rows, **options):
    paths = save(folder, villages=TABLES["villages"], sites=rows)
    options = InputOptions(**paths, **options)
    villages = read_villages(read_table(paths["villages"], "villages", options))
    return read_sites(read_table(paths["sites"], "sites", options), villages)


def test_rows_of_one_place_are_its_sizes_unless_they_lie_apart(tmp_path):
    head = ["id", "place", "capacity", "lat", "lon"]
    rows = [head, ["s", "Mbour", 9, 14, -16], ["t", "", 9, 14, -15], ["l", "Mbour", 99, 14, -16]]
    rows.append(["u", "", 9, 14, -15])
    assert sizes(tmp_path, rows).place_numbers.tolist() == [0, 1, 0, 2]
    rows[3][3] = 14.01
    apart = sizes(tmp_path, rows)
    assert apart.place is None and apart.places.columns["place"] == ("Mbour", "", "Mbour", "")
    assert sizes(tmp_path, rows, column=("sites.place=place",)).place == ("Mbour", "", "Mbour", "")


def test_sizes_with_no_coordinates_stand_in_their_village(tmp_path):
    found = sizes(tmp_path, [["id", "place", "capacity"], ["s", "007", 9], ["l", "007", 99]])
    assert found.place == ("007", "007") and found.places.points.tolist() == [[-16.26, 14.52]] * 2


def test_answering_each_question_reads_the_file(tmp_path):
    rows = [["Code", "Foyers A", "x", "y"], ["a", "1.250", 1, 2], ["b", "2.500", 3, 4]]
    villages, given = as_xlsx(One=rows, Two=rows), {}
    answers = [
        ("sheet", "villages=", "Two"),
        ("column", "villages.population=", "Foyers A"),
        ("household_size", "", 4),
        ("decimal", "", "comma"),
        ("coordinate_unit", "", "km"),
    ]
    for option, prefix, choice in answers:
        with pytest.raises(Question) as raised:
            read(tmp_path, villages=villages, **given)
        asked = pickle.loads(pickle.dumps(raised.value))
        assert (asked.option, asked.prefix) == (option, prefix)
        assert choice in asked.choices or option == "household_size"
        given[option] = (prefix + choice,) if prefix else choice
    assert read(tmp_path, villages=villages, **given).instance.population.tolist() == [5000, 10000]

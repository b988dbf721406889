"""What a plan's folder says of crowds, towns, hazards, phases, sizes, stock and roads."""

import json
import re
from dataclasses import replace
from datetime import date
from html import unescape
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from browser import visit
from openpyxl import load_workbook
from planner import csv_records
from problems import make_problem

import podplan
from podplan.measures.stock import stock_shares
from podplan.model.assignment import FIXED, NEAREST
from podplan.model.detail import detail
from podplan.model.frontier import Frontier, Row
from podplan.model.instance import UNLIMITED, Hazard
from podplan.model.plan import Plan
from podplan.model.reach import Reach
from podplan.model.result import Result
from podplan.outputs.choice import Choice, Wished
from podplan.outputs.language import ENGLISH
from podplan.outputs.plan.cells import as_numbers
from podplan.outputs.plans import write_plan
from podplan.outputs.story import Story


def chosen(problem, opened=None):
    """Every village goes to its nearest site. By default all are open."""
    opened = (
        np.ones(len(problem.instance.sites), bool) if opened is None else np.array(opened, bool)
    )
    plan = Plan.nearest(problem, opened)
    result = Result(Frontier(problem), "heuristic", 0, {})
    return Choice.of(result, Row(plan, float(plan.units), 0.0))


def changed(problem, **fields):
    return replace(problem, instance=replace(problem.instance, **fields))


def printed(folder):
    """The text of the cover, and then that of each further page."""
    pages = (folder / "lists.html").read_text("utf-8").partition("<body>")[2].split("<section")
    return [" ".join(unescape(re.sub("<[^>]*>", " ", page)).split()) for page in pages]


def column(path, name):
    return [row[name] for row in csv_records(path)]


def two_sites(demand=((60, 30, 40),), capacity=(UNLIMITED, UNLIMITED), **more):
    """The middle village is 2 km from the first site and 3 km from the second."""
    km = [[1], [2, 3], [1]]
    return make_problem([[0], [0, 1], [1]], demand, capacity, km=km, **{"rule": FIXED} | more)


def test_a_village_with_no_room_is_on_no_list_and_the_plan_says_why(tmp_path):
    write_plan(chosen(two_sites([[100, 30, 50]], [100, 50])), tmp_path)
    assert column(tmp_path / "villages.csv", "site") == ["p1", "", "p2"]
    assert column(tmp_path / "assignments.csv", "site") == ["p1", "", "p2"]
    cover, *_, unserved = printed(tmp_path)
    assert "within reach of a site but on no list (30 people)" in cover
    assert "Capacity, and not reach, limits this plan" in cover and "--floor" in cover
    assert "In reach, but full" in unserved and "p1, 2.0 km" in unserved


def test_under_nearest_the_cover_and_the_sheet_warn_of_a_crowd(tmp_path):
    write_plan(chosen(two_sites([[100, 30, 50]], [100, 500], rule=NEAREST)), tmp_path)
    cover, first, second = printed(tmp_path)
    assert "Expect a crowd at p1 (130 people for a capacity of 100)." in cover
    assert "Expect a crowd" in first and "crowd" not in second and "Capacity, and" not in cover


def test_the_record_the_second_site_and_the_stamp(tmp_path):
    write_plan(chosen(two_sites()), tmp_path)
    record = json.loads((tmp_path / "plan.json").read_text())
    expected = {
        "cost": 2,
        "sites": 2,
        "uncovered": 0,
        "lower_bound": 0,
        "wishes": {},
        "given_up": 0,
    }
    assert record.items() >= (expected | {"opened": ["p1", "p2"]}).items()
    assert record["mean_km"] == pytest.approx((60 + 2 * 30 + 40) / 130)
    assert column(tmp_path / "villages.csv", "second_site") == ["", "p2", ""]
    assert column(tmp_path / "villages.csv", "second_km") == ["", "3", ""]
    pages = printed(tmp_path)
    assert "p2, 3.0 km" in pages[1]
    assert all(f"Plan {record['code']}, written on {date.today()}" in page for page in pages)
    write_plan(chosen(two_sites(), [1, 0]), tmp_path)
    assert json.loads((tmp_path / "plan.json").read_text())["code"] != record["code"]


def test_phases_say_who_goes_where_until_then(tmp_path):
    problem = two_sites()
    wished = Wished({"phases": [1]}, 0, phases=(chosen(problem, [0, 1]).row,))
    write_plan(replace(chosen(problem), wished=wished), tmp_path)
    assert column(tmp_path / "sites.csv", "phase") == ["2", "1"]
    assert column(tmp_path / "villages.csv", "site_in_phase_1") == ["", "p2", "p2"]
    _, late, early = printed(tmp_path)
    assert "Opens in phase: 2" in late and "In phase 1: This site is not open yet." in late
    assert "In phase 1: no site" in late and "In phase 1: p2, 3.0 km" in late
    assert "In phase 1: Expect 70 people" in early
    assert "v2" in early.partition("these villages come here too")[2]


def test_a_later_phase_sends_none_of_a_towns_people_away(tmp_path):
    # The lists name different parts of the town, which are all alike.
    problem = make_problem([[0, 1]] * 3, [[50] * 3], [50, 50], rule=FIXED)
    villages = replace(problem.instance.villages, wholes=("t",) * 3, names=("Town",) * 3)
    problem = changed(problem, villages=villages)
    first, last = (
        Row(Plan.build(problem, np.array(opened), np.array(listed)), sum(opened), 0)
        for opened, listed in (([True, False], [-1, -1, 0]), ([True, True], [0, 1, -1]))
    )
    write_plan(replace(chosen(problem), row=last, wished=Wished({}, 0, phases=(first,))), tmp_path)
    _, early, late, _ = printed(tmp_path)
    assert "In phase 1: no site" in late
    assert "In phase 1: no site" not in early and "come here too" not in early


def test_a_hazard_shows_as_a_second_list_and_never_as_copies_of_villages(tmp_path):
    plain = two_sites([[60, 30, 40]] * 2, [500, 500], risk="mean")
    reach = Reach(np.array([1, 2]), np.array([1, 1]), np.array([3.0, 1.0]))
    flood = Hazard("flood", 0.25, reach, np.array([True, False]), np.zeros(3, bool))
    scenarios = replace(plain.scenarios, probabilities=np.array([0.75, 0.25]), outcome=np.arange(2))
    instance, risk = replace(plain.instance, hazards=(flood,)), plain.risk.of("mean", 0, scenarios)
    write_plan(chosen(replace(plain, instance=instance, scenarios=scenarios, risk=risk)), tmp_path)
    villages = tmp_path / "villages.csv"
    assert column(villages, "site") == ["p1", "p1", "p2"]
    assert column(villages, "site_if_flood") == ["", "p2", "p2"]
    assert column(villages, "mean_demand") == ["60", "30", "40"]
    assert column(villages, "left_out") == ["15", "0", "0"]
    assert column(tmp_path / "assignments.csv", "site") == ["p1", "p1", "p2", "", "p2", "p2"]
    assert column(tmp_path / "sites.csv", "closed_if_flood") == ["yes", "no"]
    cover, first, second = printed(tmp_path)
    # 70 of 130 people.
    assert "If flood strikes (a chance of 25%), 53.8% are covered on average, with 1 of 2" in cover
    assert "If flood strikes: This site is closed." in first
    assert "If flood strikes: p2, 3.0 km" in first
    assert "Expect 40 people" in second and "If flood strikes: Expect 70 people" in second


def test_a_stock_is_rationed_and_each_sheet_has_its_share(tmp_path):
    write_plan(chosen(changed(two_sites(), stock=65)), tmp_path)
    assert column(tmp_path / "sites.csv", "stock") == ["45", "20"]
    assert column(tmp_path / "villages.csv", "left_out") == ["30", "15", "20"]
    cover, first, _ = printed(tmp_path)
    assert "The stock limits this plan" in cover
    assert "Its share of the stock is for 45 people." in first


@pytest.mark.parametrize(("stock", "shares"), [(101, [55, 46]), (150, [60, 90]), (900, [60, 100])])
def test_no_site_gets_more_stock_than_it_can_use(stock, shares):
    # With no stock to limit them, the sites would serve 60 and 60, and 0 and 100.
    problem = make_problem([[0], [1]], [[60, 0], [60, 100]], [60, 500])
    found = detail(problem, Plan.nearest(problem, np.ones(2, bool)))
    assert stock_shares(replace(problem.instance, stock=stock), found).tolist() == shares


def test_a_site_has_its_size_and_its_distance_from_a_road(tmp_path):
    problem = make_problem([[0, 1], [2]], [[60, 40]], [50, 5000, 80], rule=FIXED)
    sites = replace(problem.instance.sites, road_km=np.array([0.1, 0.1, 2.34]))
    write_plan(
        chosen(changed(problem, place=np.array([0, 0, 1]), sites=sites), [0, 1, 1]), tmp_path
    )
    assert column(tmp_path / "sites.csv", "size") == ["for 5,000", ""]
    assert column(tmp_path / "sites.csv", "road_km") == ["0.1", "2.34"]
    cover, near, far = printed(tmp_path)
    assert "1 site is over 0.5 km from a road that a lorry can use: p3." in cover
    assert "Size: for 5,000" in near and "lorry" not in near
    assert "a lorry can use is 2.3 km away" in far


@pytest.mark.parametrize(
    ("opened", "tile"),
    [
        ([1, 0], ("Left out", "80", "at worst · on average: 60")),
        # 260 would be above the population of 130.
        ([0, 0], ("Left out", "195", "on average · at worst: 260")),
    ],
)
def test_the_average_stands_beside_the_cautious_figure(opened, tile):
    choice = chosen(two_sites([[60, 30, 40], [120, 60, 80]], risk="worst"), opened)
    story = Story(choice.result, None, ENGLISH)
    assert story.tiles(choice)[-1] == tile
    assert story.outcome(choice).split(";")[0].split(", ")[1].startswith(tile[1])


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """Two sites in the town serve two thirds of it."""
    villages = pd.DataFrame(
        {
            "id": ["t", "h"],
            "name": ["<Mbour> & co", "Hamlet"],
            "lat": [14.4, 15],
            "lon": [-17, -16],
            "population": [300, 10],
            "wells": ["12", "3.5"],
            "code": ["007", "12"],
        }
    )
    given = {"capacity": 100, "split": 100, "scenarios": 1, "spread": (0, 0), "assignment": "fixed"}
    folder = tmp_path_factory.mktemp("town")
    podplan.solve(villages, **given).plan(site_count=2).save(folder)
    return folder


def test_a_town_says_where_the_rest_goes_and_what_a_figure_is_for(town):
    cover, sheet, unserved = printed(town)
    assert "100 for one of 2" in cover
    assert "(part) t The rest: no site (100)" in sheet and "GPS: 14.40000, -17.00000" in sheet
    assert "The rest: <Mbour> & co (200)" in unserved


def test_the_waypoints_are_gpx(town):
    space = {"": "http://www.topografix.com/GPX/1/1"}
    (point,) = ElementTree.parse(town / "sites.gpx").findall("wpt", space)
    assert point.attrib == {"lat": "14.400000", "lon": "-17.000000"}
    assert point.findtext("name", namespaces=space) == "1 <Mbour> & co: 2 sites"


def test_the_workbook_has_the_released_headers_and_the_planners_numbers(town):
    book = load_workbook(town / "plan.xlsx")
    header, first, *_ = book["Villages"].values
    assert header[:7] == ("village", "name", "lat", "lon", "population", "mean_demand", "left_out")
    assert dict(zip(header, first, strict=True)).items() >= {"wells": 12, "code": "007"}.items()
    assert "replacement_name" in next(book["Sites"].values)


@pytest.mark.parametrize(
    ("texts", "values"),
    [
        (["1", "", "-2.5", "n/a"], [1, "", -2.5, "n/a"]),
        (["12,5", "1,250"], [12.5, 1.25]),
        (["1,250", "3"], None),
        (["+221770000000", "1"], None),
        (["1.1", "1.10"], None),
        (["1234567890123456", "1"], None),
        (["1", "a", "b"], None),
    ],
)
def test_which_of_the_planners_columns_are_numbers(texts, values):
    assert as_numbers(texts) == (values or texts)


def test_a_large_region_is_printed_by_district_with_the_unserved_summed(tmp_path, browser):
    # Of 2,400 places with 10 people each, only the first of each half has a site.
    count = 2400
    reach = [[i // 1200] if i % 1200 == 0 else [] for i in range(count)]
    problem = make_problem(reach, [[10] * count], [50, 50], rule=FIXED)
    groups = tuple(["East"] * 1200 + ["West"] * 1000 + ["Far"] * 200)
    problem = changed(problem, villages=replace(problem.instance.villages, groups=groups))
    write_plan(chosen(problem), tmp_path)
    _, east, _, west, _, unserved = printed(tmp_path)
    assert "1,199 places with a population of 11,990." in east and "999 places" in west
    assert "East 1,199 11,990 11,990 0 West 999 9,990 9,990 0 Far 200 2,000 2,000 0" in unserved
    assert (tmp_path / "lists.html").read_text("utf-8").count("<tr") < 120
    with visit(browser, tmp_path / "lists.html") as page:
        page.get_by_role("link", name="West").click()
        page.emulate_media(media="print")
        assert page.locator("h1:visible, h2:visible").all_inner_texts() == ["West", "2 p2"]

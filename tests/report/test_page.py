"""The page in Chromium. The figures are those of the region in conftest.py."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from browser import cells, figures, part, show, type_budget, visit
from problems import make_problem

from podplan.model.frontier import Frontier
from podplan.model.plan import Plan
from podplan.model.result import Result
from podplan.outputs.page.render import assets, render_page, render_section
from podplan.storage.checkpoint import write_result
from podplan.storage.results import read_result

RED, AMBER = (200, 55, 45), (237, 165, 40)
FIND_COLOUR = """(canvas, colour) => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const found = [];
  for (let k = 0; k < data.length; k += 4) {
    if (data[k + 3] > 200 && colour.every((part, c) => Math.abs(data[k + c] - part) < 4)) {
      found.push([(k / 4) % canvas.width, Math.floor(k / 4 / canvas.width)]);
    }
  }
  return found;
}"""


def pixels(page, colour):
    return np.array(part(page, "map").evaluate(FIND_COLOUR, list(colour))).reshape(-1, 2)


def hover(page, x, y):
    part(page, "map").hover(position={"x": float(x), "y": float(y)})
    return part(page, "tip").text_content()


def test_the_slider_redraws_figures_tables_and_map(podplan, solve, opened):
    solve()
    podplan("report mean")
    with opened() as page:
        assert "Dune" in page.locator(".pod-warnings").last.inner_text()
        part(page, "slider").press("Home")
        assert figures(page) == ["0", "0", "0.0%", "280"]
        assert len(pixels(page, AMBER)) == 0
        all_out = len(pixels(page, RED))

        part(page, "slider").press("ArrowRight")
        assert figures(page) == ["10", "1", "51.7%", "135"]
        story = part(page, "story").inner_text()
        assert "Proved best" in story and "Another 20 would cover 75 people more" in story
        # Without P its 145 people are lost, and Q costs too much to replace it.
        assert cells(part(page, "sites")) == [
            ["Port (p)", "170", "200", "150", "", "145", "–", "–"]
        ]
        # When wet, P turns away a quarter of Ash and of Birch.
        assert cells(part(page, "villages")) == [
            ["Cedar (c)", "no site", "", "90", "90"],
            ["Dune (d)", "no site", "", "20", "20"],
            ["Ash (a)", "Port", "1.0", "110", "15"],
            ["Birch (b)", "Port", "3.0", "60", "10"],
        ]
        assert 0 < len(pixels(page, RED)) < all_out
        assert pixels(page, AMBER)[:, 0].max() < pixels(page, RED)[:, 0].min()

        page.get_by_label("Next costlier plan").click()
        assert figures(page) == ["30", "2", "78.5%", "60"]
        dune = pixels(page, RED)
        assert np.ptp(dune, axis=0).max() < 15
        assert dune[:, 1].max() < pixels(page, AMBER)[:, 1].min(), "north is up"
        assert "DuneNo site." in hover(page, *dune.mean(axis=0))

        page.get_by_label("Zoom in").click()
        assert not np.array_equal(pixels(page, RED), dune)
        page.get_by_label("Show the whole region").click()
        assert np.array_equal(pixels(page, RED), dune)


def test_a_budget_is_typed_or_picked_and_tables_are_searched_and_sorted(podplan, solve, opened):
    solve()
    podplan("report mean")
    with opened() as page:
        for amount, cost in [(29.99, "10"), (-5, "0"), (1e9, "30"), ("", "30")]:
            type_budget(page, amount)
            assert figures(page)[0] == cost
        part(page, "chart").click(position={"x": 48, "y": 100})
        assert figures(page)[0] == "0"
        type_budget(page, 30)
        villages = part(page, "villages")
        villages.get_by_role("button", name="In need").click()
        assert [row[3] for row in cells(villages)] == ["110", "90", "60", "20"]
        villages.locator("input").fill("QUÀY")
        assert [row[0] for row in cells(villages)] == ["Cedar (c)"]


@pytest.mark.parametrize("width", [1280, 340])
def test_risk_levels_side_by_side_with_an_evaluation(podplan, solve, opened, width):
    solve()
    solve("--risk worst --out worst")
    Path("mine.csv").write_text("site\nQuay\n")
    podplan("evaluate mean --demand flood.csv --sites mine.csv")
    podplan("report mean worst")
    with opened(width=width) as page:
        type_budget(page, 10)
        assert page.evaluate("document.documentElement.scrollWidth") == width
        # The tiles have the flood's figures, of 500 in need; the plan's own is in the text.
        assert figures(page) == ["10", "1", "30.0%", "350"]
        assert "chosen for, it leaves out 135 people" in part(page, "story").inner_text()
        assert "covers 50 people more" in part(page, "list").inner_text()
        assert [row[1] for row in cells(part(page, "compare"))] == [
            *["10", "1", "135", "135", "210"],
            *["10", "1", "210", "135", "210"],
        ]
        page.get_by_role("button", name="Worst case").click()
        assert figures(page) == ["10", "1", "41.6%", "210"]
        assert "Not checked yet" in part(page, "evaluation").last.inner_text()
        assert part(page, "list").is_hidden()
        type_budget(page, 30)
        assert [row[5] for row in cells(part(page, "sites"))] == ["150", "100"]
        page.get_by_role("button", name="Average").click()
        assert "with 1 site, leaves out 215 people more" in part(page, "story").inner_text()


def test_names_stay_text(podplan, opened):
    names = [
        "</script><script>hit = 1</script>",
        '"><img src=x onerror="hit = 1">',
        "{{ 7 * 7 }} ${hit = 1} <!--",
        "=1+1 &amp; $& \\ " + "W" * 200,
    ]
    with Path("<i>.csv").open("w", newline="") as file:
        rows = [[name, name, 50 * k, 0, 100 + k] for k, name in enumerate(names)]
        csv.writer(file).writerows([["id", "name", "x_km", "y_km", "population"], *rows])
    with Path("=<u>.csv").open("w", newline="") as file:
        csv.writer(file).writerows([["site"], [names[0]]])
    podplan("solve <i>.csv --out mean")
    write_result(Path("mean"), replace(read_result(Path("mean")), notes=(names[1],)))
    podplan("evaluate mean --scenarios 50 --sites =<u>.csv")
    podplan("report mean --title", "</title>" + names[0])
    with opened(width=400) as page:
        part(page, "slider").press("End")
        assert page.title() == page.locator("h1").inner_text() == "</title>" + names[0]
        for table in ("sites", "villages"):
            assert {row[0] for row in cells(part(page, table))} == {*names}
        assert page.locator(".pod-warnings li").all_text_contents() == [names[1]]
        assert part(page, "list").locator("bdi").inner_text() == "=<u>.csv"
        assert names[0] in part(page, "list").locator("li").all_text_contents()
        part(page, "slider").press("Home")
        assert names[0] in hover(page, *min(pixels(page, RED).tolist()))
        assert page.evaluate("window.hit") is None
        assert page.locator("img, u, i:not(:empty)").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") == 400
    assert Path("mean/evaluation.csv").read_text().splitlines()[-1].startswith("'=<u>.csv,")


def test_an_unproved_result_without_coordinates(tmp_path, opened):
    problem = make_problem([[0], [1]], [[300, 100]], [500, 500], risk="mean")
    frontier = Frontier(problem)
    frontier.add(Plan.nearest(problem, np.array([False, True])))
    frontier.prove(0, 400)
    frontier.prove(2, 0)
    result = Result(frontier, "time_limit", 1, {})
    (tmp_path / "page.html").write_text(render_page({"Average": result}, "T"), "utf-8")
    with opened(tmp_path / "page.html") as page:
        assert part(page, "map").count() == 0
        assert "There is no map" in page.inner_text("body")
        story = part(page, "story").inner_text()
        assert "Not proved best" in story and "at most 300 people (75.00% of need)" in story
        assert "300" in part(page, "gap").text_content()
        assert "Proved the best: 1 of 2 plans" in page.inner_text("body")
        part(page, "villages").get_by_text("v2").click()
        part(page, "slider").press("Home")
        story = part(page, "story").inner_text()
        assert "This budget buys no site" in story and "Proved best" not in story


@pytest.mark.parametrize(
    ("village", "more", "expected"),
    [
        ("a,14,-16,0", "", ["0", "100.0%", "0"]),
        ("a,14,-16,70", "--max-cost 0 --spread 0 0", ["0", "0.0%", "70"]),
        ("a,14,-16,70", "--cost 0 --capacity-factor inf", ["1", "100.0%", "0"]),
    ],
)
def test_one_village_and_one_plan(podplan, opened, village, more, expected):
    Path("one.csv").write_text(f"id,lat,lon,population\n{village}\n")
    podplan(f"solve one.csv --out mean {more}")
    podplan("evaluate mean --scenarios 40")
    podplan("report mean")
    with opened() as page:
        page.get_by_label("Next costlier plan").click()
        assert figures(page)[-3:] == expected
        drawn = page.locator("main").evaluate("m => m.innerText + m.querySelector('svg').outerHTML")
        assert not [word for word in ("NaN", "undefined", "Infinity", "null") if word in drawn]


def test_a_region_across_the_date_line_stays_in_one_piece(podplan, opened):
    Path("isles.csv").write_text("id,lat,lon,population\nwest,-17,179.9,9\neast,-17,-179.9,9\n")
    podplan("solve isles.csv --out mean")
    podplan("report mean")
    with opened() as page:
        part(page, "slider").press("Home")
        assert hover(page, *min(pixels(page, RED).tolist())).startswith("west")


def test_sections_in_one_document_are_independent_and_may_be_thinned(podplan, solve, browser):
    solve()
    podplan("solve --synthetic 21 --out generated")
    results = {name: read_result(Path(name)) for name in ("mean", "generated")}
    body = render_section(results, max_budgets=4)
    Path("both.html").write_text(f"<!doctype html><meta charset=utf-8>{assets()}{body}", "utf-8")
    with visit(browser, Path("both.html")) as page:
        first, second = show(page, 0), show(page, 1)
        part(first, "slider").press("Home")
        part(second, "slider").press("End")
        last = results["generated"].frontier.rows()[-1]
        assert (figures(first)[-3], figures(second)[-3]) == ("0", f"{last.sites}")
        assert part(second, "slider").get_attribute("max") == "3"
        assert "the slider stops at 4 of" in second.inner_text()

"""Clicking and searching on the page, in Chromium. The region is in conftest.py."""

from pathlib import Path

import pytest
from browser import cells, part, type_budget, visit
from playwright.sync_api import expect


def names(page):
    return [row[0].split(" (")[0] for row in cells(part(page, "villages"))]


@pytest.fixture
def namesakes(podplan):
    """Mbour is a village, a district, and the start of another district's name."""
    rows = [f"v{k},Village {k},{k % 5},{k // 5},{500 + k},Mbour" for k in range(20)]
    rows += ["x,Mbour Nord,50,0,90,Mbour Nord", "m,Mbour,52,0,10,Mbour Nord"]
    Path("many.csv").write_text("\n".join(["id,name,x_km,y_km,population,commune", *rows]))
    podplan("solve many.csv --group commune --spread 0 0 --capacity-factor inf --out mean")
    podplan("report mean")


def test_a_search_puts_the_exact_name_first(namesakes, opened):
    with opened() as page:
        part(page, "slider").press("Home")
        part(page, "villages").locator("input").fill("mbour")
        assert names(page)[:3] == ["Mbour", "Mbour Nord", "Village 19"]


def test_a_district_shows_its_villages_and_only_those(namesakes, opened):
    with opened() as page:
        part(page, "districts").get_by_text("Mbour", exact=True).click()
        assert sorted(names(page)) == sorted(f"Village {k}" for k in range(20))
        part(page, "villages").get_by_role("button", name="Show all", exact=True).click()
        assert "of 22 rows" in part(page, "villages").inner_text()


def test_on_a_phone_a_site_shows_its_villages_and_their_walks(podplan, solve, opened):
    solve()
    podplan("report mean")
    with opened(width=360) as page:
        type_budget(page, 30)
        before = part(page, "map").evaluate("map => map.toDataURL()")
        part(page, "sites").get_by_text("Port").click()
        assert names(page) == ["Ash", "Birch"]
        assert part(page, "chosen").locator("li").all_inner_texts() == [
            *("Ash · 1.0 km", "Birch · 3.0 km")
        ]
        expect(part(page, "villages").get_by_role("cell", name="3.0")).to_be_visible()
        expect(part(page, "map")).to_be_in_viewport()
        assert part(page, "map").evaluate("map => map.toDataURL()") != before
        # The choice outlasts the slider, and a site that is closed has no villages.
        type_budget(page, 0)
        assert "Not open in this plan" in part(page, "chosen").inner_text()


def test_districts_can_be_shaded_by_their_coverage(podplan, by_district, opened):
    podplan("report mean")
    with opened() as page:
        part(page, "shading").get_by_text("Districts").click()
        assert "80–100%" in part(page, "legend").inner_text()


def test_the_first_click_after_typing_a_number_counts(podplan, by_district, opened):
    podplan("report mean")
    with opened(width=360) as page:
        part(page, "slider").press("Home")
        part(page, "amount").fill("10")
        with page.expect_download() as started:
            part(page, "save").click(delay=50)
        assert started.value.suggested_filename == "lists-10.csv"


def test_an_old_browser_gets_a_message_and_the_figures(podplan, solve, browser):
    solve()
    podplan("report mean --budget 10")
    page = Path("mean/report.html")
    old = page.read_text("utf-8").replace(
        "<head>", "<head><script>delete DecompressionStream</script>"
    )
    page.write_text(old, "utf-8")
    with visit(browser, page) as shown:
        text = shown.inner_text("main")
        assert "a browser from 2023 or later" in text and "Covered: 51.7%" in text
        assert shown.locator(".pod-card:visible").count() == 0

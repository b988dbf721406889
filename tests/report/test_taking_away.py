"""What leaves the page: its download, its address, its print. The region is in conftest.py."""

import csv
import io
from pathlib import Path

import pytest
from browser import cells, figures, part, show, type_budget
from playwright.sync_api import expect


def downloaded(page, delimiter):
    with page.expect_download() as started:
        part(page, "save").click()
    text = Path(started.value.path()).read_bytes().decode("utf-8")
    assert text.startswith("\ufeff"), "Excel needs it to show accents"
    rows = [*csv.reader(io.StringIO(text[1:]), delimiter=delimiter)]
    return started.value.suggested_filename, rows


def test_districts_that_get_nothing_come_first(podplan, by_district, opened):
    podplan("report mean")
    with opened() as page:
        type_budget(page, 10)
        assert "2 of 3 districts get nothing: East, Éolie." in part(page, "story").inner_text()
        assert cells(part(page, "districts")) == [
            ["East", "90", "0", "90", "0.0%"],
            ["Éolie", "20", "0", "20", "0.0%"],
            ["West", "170", "1", "25", "85.2%"],
        ]
        # Of those served, 95 walk 1 km and 50 walk 3 km.
        assert "walk 1.7 km on average, and 3.0 km at most" in part(page, "walks").inner_text()
        part(page, "districts").get_by_text("West").click()
        assert [row[0][:5] for row in cells(part(page, "villages"))] == ["Ash (", "Birch"]


def test_the_download_is_the_plan_on_show(podplan, by_district, opened):
    podplan("report mean")
    with opened() as page:
        type_budget(page, 10)
        name, (header, *rows) = downloaded(page, ",")
    assert name == "lists-10.csv"
    assert header[:4] + header[-2:] == [
        *("Site id", "Site", "Village id", "Village", "commune", "chief")
    ]
    assert rows == [
        ["p", "Port", "a", "Ash", "110", "110", "15", "1", "0", "0", "West", "'=1+1"],
        ["p", "Port", "b", "Birch", "60", "60", "10", "3", "4", "0", "West", 'Sow; "the elder"'],
        ["", "", "c", "Cedar", "90", "90", "90", "", "20", "0", "East", "<b>Ba</b>"],
        ["", "", "d", "Dune", "20", "20", "20", "", "20", "15", "Éolie", ""],
    ]


def test_french_words_and_numbers(podplan, by_district, opened):
    podplan("report mean --language fr")
    with opened() as page:
        type_budget(page, "29,5")
        assert page.locator("html").get_attribute("lang") == "fr"
        assert [" ".join(text.split()) for text in figures(page)] == ["10", "1", "51,7 %", "135"]
        assert cells(part(page, "villages"))[-1][2] == "3,0"
        words = set(page.inner_text("main").lower().split())
        notes = set(page.locator("ul[lang=en]").first.inner_text().lower().split())
        assert not (words - notes) & {"the", "people", "left", "with", "and", "proved", "of"}
        _, (header, first, *_) = downloaded(page, ";")
    assert "Village id" not in header
    assert first[:4] == ["p", "Port", "a", "Ash"]


def test_the_address_keeps_the_budget(podplan, solve, opened):
    solve()
    podplan("report mean")
    with opened() as page:
        for budget in (0, 10):
            type_budget(page, budget)
            expect(page).to_have_url(
                f"{Path('mean/report.html').resolve().as_uri()}#budget={budget}"
            )
            page.reload()
            assert figures(show(page))[0] == str(budget)


def test_on_paper_all_sites_are_listed_and_a_cut_table_says_so(podplan, opened, tmp_path):
    podplan("solve --synthetic 44 --out mean")
    podplan("report mean")
    with opened() as page:
        part(page, "slider").press("End")
        sites = int(figures(page)[-3])
        assert len(cells(part(page, "sites"))) == 12 < sites
        assert str(tmp_path) not in page.content()
        page.set_viewport_size({"width": 700, "height": 900})
        page.emulate_media(media="print")
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert len(cells(part(page, "sites"))) == sites
        expect(part(page, "villages").get_by_text("Showing 12 of 44 rows.")).to_be_visible()
        page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
        drawn, shown = part(page, "map").evaluate(
            "map => [map.width / map.height, map.clientWidth / map.clientHeight]"
        )
        fit = part(page, "map").evaluate("map => getComputedStyle(map).objectFit")
        assert fit == "contain" or drawn == pytest.approx(shown, rel=0.01)

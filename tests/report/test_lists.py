"""The lists to print and the workbook. The figures are those of the region in conftest.py."""

from pathlib import Path

import pytest
from browser import cells, visit
from openpyxl import load_workbook
from planner import csv_records


def test_each_site_has_a_page_and_villages_with_none_come_last(podplan, by_district, browser):
    podplan("plan mean --budget 30 --out plan")
    with visit(browser, Path("plan/lists.html")) as page:
        page.emulate_media(media="print")
        sections = page.locator("section").all()
        assert [s.locator("h2 bdi").inner_text() for s in sections[:2]] == ["Quay", "Port"]
        assert all(s.evaluate("s => getComputedStyle(s).breakBefore") == "page" for s in sections)
        quay, port, rest = sections
        load = "Expect 170 people, and 200 at worst. It can serve 150 people."
        assert port.locator(".load").inner_text().startswith(load)
        assert [[cell.strip() for cell in row[1:]] for row in cells(port)] == [
            ["Ash a", "West", "=1+1", "110", "110", "15", "1.0"],
            ["Birch b", "West", 'Sow; "the elder"', "60", "60", "10", "3.0"],
            ["Total", "170", "170", "25", ""],
        ]
        assert port.locator("svg").count() == 1
        assert "<b>Ba</b>" in quay.inner_text()
        assert page.locator("b").count() == 0
        assert rest.locator("h2").inner_text() == "Villages with no site"
        assert "Dune" in rest.inner_text()
        assert "1 of 3 districts gets nothing: Éolie." in page.inner_text("header")


@pytest.mark.parametrize("language", ["en", "fr"])
def test_the_workbook_is_grouped_by_site_and_set_up_to_print(podplan, by_district, language):
    podplan(f"plan mean --budget 30 --language {language} --out plan")
    book = load_workbook("plan/plan.xlsx")
    assert (book.sheetnames[2] == "Summary") == (language == "en")
    sheet, summary = book.worksheets[1:3]
    rows = [*sheet.iter_rows(min_row=2)]
    assert [row[1].value for row in rows] == ["Cedar", "Ash", "Birch", "Dune"]
    assert (rows[1][-1].value, rows[1][-1].data_type) == ("=1+1", "s")
    assert (sheet.freeze_panes, sheet.print_title_rows) == ("A2", "$1:$1")
    assert sheet.auto_filter.ref == sheet.dimensions
    assert sheet.sheet_properties.pageSetUpPr.fitToPage and sheet.page_setup.fitToHeight == 0
    words = " ".join(str(cell) for row in summary.values for cell in row)
    assert {"en": "leaves out 60 people", "fr": "60 personnes"}[language] in " ".join(words.split())


def test_the_csv_files_are_the_same_in_every_language(podplan, by_district):
    for language in ("en", "fr"):
        podplan(f"plan mean --budget 10 --language {language} --out {language}")
    for name in ("sites.csv", "villages.csv", "groups.csv"):
        assert Path("en", name).read_bytes() == Path("fr", name).read_bytes()
    groups = csv_records(Path("fr/groups.csv"))
    assert [(row["group"], float(row["left_out"])) for row in groups] == [
        *[("East", 90), ("Éolie", 20), ("West", 25)]
    ]

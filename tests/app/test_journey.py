"""The app in Chromium, as a planner uses it.

Ash (900 people), Birch (500) and Cedar (200) lie too far apart to share a site, and Dune (100) is
2 km from Cedar. With need as given in the workbook, two sites are best in Ash and Birch, and leave
out 300. Without Birch the second goes to Cedar, to which fewer walk than to Dune. That leaves 500.
"""

import base64
import csv
import json
import shlex
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import openpyxl
import pytest
from apps import App
from browser import cells, chromium, figures, part, watched
from playwright.sync_api import expect

BIRCH = "<b>Birch</b>"
VILLAGES = [
    ["id", "name", "lat", "lon", "population", "commune"],
    ["a", "Ash", 14, -16, 900, "West"],
    ["b", BIRCH, 14, -15.8, 500, "West"],
    ["c", "Cedar", 14.2, -15.8, 200, "East"],
    ["d", "Dune", 14.218, -15.8, 100, "East"],
]
DROP = """([name, content]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([Uint8Array.from(atob(content), (c) => c.charCodeAt(0))], name));
  dispatchEvent(new DragEvent("drop", { dataTransfer, cancelable: true }));
}"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture
def own_app(tmp_path):
    """One that a test may end."""
    running = App(tmp_path / "projects").start("--port", "0")
    yield running
    running.end()


@contextmanager
def tab(browser, app, rest="", width=1280):
    # The browser logs each refusal, and each request while the app is down.
    own = f"http://127.0.0.1:{app.port}/"
    with watched(browser, own, width, expected=("Failed to load resource",)) as page:
        page.goto(app.address + rest)
        yield page


def drop(page, name, content):
    expect(part(page, "drop")).to_be_visible()
    page.evaluate(DROP, [name, base64.b64encode(content).decode()])


def click(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def await_plan(page, title):
    expect(part(page, "changes").locator("h3")).to_contain_text(title)
    expect(page.locator(".app-meeting")).to_have_attribute("aria-busy", "false")


def downloaded(page, name):
    with page.expect_download() as started:
        click(page, name)
    return Path(started.value.path())


def workbook(path):
    book = openpyxl.Workbook()
    need = [["id", "certain"], *([row[0], row[4]] for row in VILLAGES[1:])]
    for sheet, rows in ((book.active, VILLAGES), (book.create_sheet("Demand"), need)):
        for row in rows:
            sheet.append(row)
    book.active.title = "Villages"
    book.save(path)
    return path.read_bytes()


def test_from_a_dropped_workbook_to_the_lists(browser, own_app, tmp_path):
    with tab(browser, own_app) as page:
        drop(page, "census.xlsx", b"PK\x03\x04 cut short")
        expect(part(page, "problem")).to_contain_text("census.xlsx")
        drop(page, "census.xlsx", workbook(tmp_path / "census.xlsx"))
        expect(part(page, "lead")).to_have_text("4 villages, 1,700 people, 4 possible sites.")
        click(page, "Find the plans")
        expect(page.get_by_text("Say how many people a site can serve")).to_be_visible()
        page.locator("[name=capacity]").fill("1,000")
        page.locator("[name=group]").select_option("commune")
        page.locator("[name=site_count]").fill("2")
        click(page, "Find the plans")
        await_plan(page, "Plan 1")
        assert figures(page) == ["2", "82.3%", "300"]
        # What is lost without each site comes a moment after the plan.
        expect(part(page, "sites").locator("tbody tr").first.locator("td").nth(5)).to_have_text(
            "900"
        )
        page.get_by_label("A name for this plan").fill("<i>First</i>")
        click(page, "Keep as an option")

        part(page, "sites").get_by_text(BIRCH).first.click()
        click(page, f"Close {BIRCH}")
        await_plan(page, "Plan 2")
        assert figures(page) == ["2", "70.5%", "500"]
        assert part(page, "opened").locator("li").all_inner_texts() == ["Cedar"]
        assert part(page, "closed").locator("li").all_inner_texts() == [BIRCH]
        assert "leaves out 200 people more" in part(page, "changes").inner_text()

        own_app.kill()
        expect(part(page, "notice")).to_contain_text("Nothing is lost")
        before = own_app.address
        assert own_app.start().address == before
        expect(part(page, "notice")).to_be_hidden()
        page.reload()
        await_plan(page, "Plan 2")
        assert figures(page) == ["2", "70.5%", "500"]

        lists = downloaded(page, "Lists to print").read_text("utf-8")
        assert "Cedar" in lists and BIRCH not in lists and "&lt;b&gt;Birch" in lists
        with downloaded(page, "Workbook").open("rb") as file:
            assert "Cedar" in str([[*sheet.values] for sheet in openpyxl.load_workbook(file)])
        assert "Plan 2" in downloaded(page, "Page").read_text("utf-8")
        commands = part(page, "commands").locator("pre").all_text_contents()

        part(page, "options").get_by_role("button", name="Compare").click()
        expect(part(page, "compare").locator("h4")).to_have_text(["Plan 2", "<i>First</i>"])
        assert part(page, "compare").locator("li").all_inner_texts() == ["Cedar", BIRCH]
        assert page.locator("main b b, main i:not(:empty)").count() == 0
        click(page, "Back to the plan")
        await_plan(page, "Plan 2")

        with tab(browser, own_app, "&lang=fr#census", width=360) as second:
            await_plan(second, "Plan 2")
            assert second.evaluate("document.documentElement.scrollWidth") == 360
            click(second, "Annuler")
            await_plan(second, "<i>First</i>")
        # The first tab follows.
        expect(part(page, "changes").locator("h3")).to_have_text("<i>First</i>")
        page.get_by_label("Find a site or a place").fill("dune")
        click(page, "Dune · East")
        click(page, "Require a site at Dune")
        await_plan(page, "Plan 3")
        assert sorted(row[0][:3] for row in cells(part(page, "sites"))) == ["Ash", "Dun"]

    for command in commands:
        subprocess.run([sys.executable, "-m", *shlex.split(command)], cwd=tmp_path, check=True)
    project = own_app.folder / "census"
    for ours, theirs in (("runs/1", "result/frontier.csv"), ("plans/2", "plan/villages.csv")):
        assert (project / ours / Path(theirs).name).read_text() == (tmp_path / theirs).read_text()
    assert json.loads((tmp_path / "plan/plan.json").read_text())["uncovered"] == 500


def test_a_column_in_doubt_is_asked_for(browser, app):
    with tab(browser, app, "&lang=fr") as page:
        drop(page, "v.csv", b"nom,lat,lon,avant,apres\nAsh,14,-16,10,300\nBirch,14,-15,20,500\n")
        expect(part(page, "question")).to_contain_text("Quelle colonne")
        part(page, "question").locator("select").select_option("apres")
        expect(part(page, "lead")).to_contain_text("800 personnes")
        page.reload()
        expect(part(page, "lead")).to_contain_text("800 personnes")


@pytest.mark.unix
def test_a_run_outlasts_the_app_and_stop_keeps_what_was_found(browser, own_app):
    """No search proves 600 crowded villages in an hour, so only Stop ends this one."""
    rows = "".join(f"v{k},{k * 37 % 101 / 4},{k * 53 % 103 / 4},{100 + k}\n" for k in range(600))
    files = {"v.csv": f"id,x_km,y_km,population\n{rows}".encode()}
    project = own_app.project(files, need=0.5, capacity=1500, site_count=5, time_limit=3600)
    own_app.ask("POST", f"{project}/run")
    own_app.wait(project, lambda state: (state["search"] or {}).get("plans", 0) > 5)
    assert own_app.request("POST", f"{project}/run")[0] == 409
    own_app.end()
    assert own_app.process.returncode == 0
    with (own_app.folder / "test/runs/1/frontier.csv").open() as file:
        assert len([*csv.DictReader(file)]) > 5
    with tab(browser, own_app.start(), "#test") as page:
        click(page, "Go on")
        expect(part(page, "chart").locator("polyline")).to_be_attached()
        click(page, "Stop, and use what was found")
        await_plan(page, "Plan 1")
        assert figures(page)[0] == "5"

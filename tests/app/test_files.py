"""What the app makes of dropped files, and the workbook that it offers."""

import io
from pathlib import Path

import openpyxl
import pytest

DATA = Path(__file__).parents[2] / "data"


def test_each_file_of_the_example_data_gets_its_role(app):
    wanted = {
        "sites.csv": "sites",
        "villages.csv": "villages",
        "distances.csv": "distances",
        "demand.csv": "demand",
        "roads.geojson": "roads",
        "districts.geojson": "areas",
        "flood.geojson": "closed",
    }
    project = app.project({name: (DATA / name).read_bytes() for name in wanted})
    assert {f["name"]: f["roles"] for f in app.ask("GET", project)["files"]} == {
        name: [role] for name, role in wanted.items()
    }
    river = (DATA / "roads.geojson").read_bytes()
    assert app.ask("PUT", f"{project}/files", river, name="rivers.json")["files"][-1]["roles"] == []
    # A raster of people takes the place of the table of villages.
    raster = (DATA / "population.tif").read_bytes()
    files = app.ask("PUT", f"{project}/files", raster, name="population.tif")["files"]
    assert [f["name"] for f in files if "villages" in f["roles"]] == ["population.tif"]


@pytest.mark.parametrize(("language", "yes"), [("en", "yes"), ("fr", "oui")])
def test_the_workbook_is_read_once_it_is_filled_in(app, language, yes):
    book = openpyxl.load_workbook(io.BytesIO(app.ask("GET", "/workbook", lang=language)))
    for row in (["007", "Ash", 14, -16, 300, "West"], ["008", "Birch", 14.02, -16, 200, "West"]):
        book["Villages"].append(row)
    book["Villages"].append(["009", "Cedar", 14.2, -16, 40, "East"])

    def read():
        book.save(content := io.BytesIO())
        return app.ask("GET", app.project({"filled.xlsx": content.getvalue()}) + "/preview")

    found = read()
    assert found["lead"] == "3 villages, 540 people, 3 possible sites."
    assert found["groups"] == {book["Villages"]["F1"].value: "West, East"}
    book["Sites"].append(["s1", "School", 14, -16, 500, 20, yes])
    book["Sites"].append(["s2", "Market", 14.2, -16, 100, 30, None])
    found = read()
    assert found["lead"] == "3 villages, 540 people, 2 possible sites."
    assert found["hasCapacities"] and found["hasCosts"]
    assert "open" in [column["role"] for column in found["columns"]]


def test_a_table_of_need_asks_for_its_districts(app):
    villages = (
        b"name,x_km,y_km,population,commune\nAsh,0,0,300,W\nBirch,1,0,200,W\nCedar,9,0,80,E\n"
    )
    need = b"commune,2022,2023\nW,100,200\nE,10,30\n"
    project = app.project({"v.csv": villages, "caseload.csv": need}, unlimited=True)
    assert app.ask("GET", f"{project}/preview")["groups"] == {"commune": "W, E"}
    assert "by district" in app.request("POST", f"{project}/run")[1]["error"]
    app.ask("PUT", f"{project}/answers", {"group": "commune"})
    assert "3 villages" in app.ask("GET", f"{project}/preview")["lead"]

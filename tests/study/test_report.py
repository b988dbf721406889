"""The report of config/paper-quick.yaml, with the paper's methods stopped much sooner."""

import shutil

import moocore
import numpy as np
import pandas as pd
import pytest
import yaml
from browser import open_page, show
from studies import ROOT, VILLAGES, read_cells, run, run_here

from podplan.storage.results import read_result
from podplan.study.aggregate import QUESTION
from podplan.study.config import load_study

TABLES = ["time_by_model", "time_by_alpha", "time_of_matheuristic", "quality"]
TABLES += ["matheuristic_and_pump", "many_scenarios", "value_of_information", "sp_and_ea"]
FIGURES = ["rrp-rea-rsp", "plans", "time-by-size", "gap-by-time", "true-bound"]


def quick_study(folder):
    config = yaml.safe_load((ROOT / "config/paper-quick.yaml").read_bytes())
    for name, experiment in list(config["experiments"].items()):
        own = [method for method in experiment["methods"] if method in ("auto", "information")]
        papers = [method for method in experiment["methods"] if method not in own]
        del config["experiments"][name]
        for methods, limit in ((own, 300), (papers, 0.6)):
            if methods:
                part = experiment | {"methods": methods, "time_limit": limit}
                config["experiments"][f"{name} {limit}"] = part
    return run_here(config | {"results": str(folder)})


def check_files(study):
    tables, figures = study.folder / "tables", study.folder / "figures"
    for name in TABLES:
        data = pd.read_parquet(tables / f"{name}.parquet")
        assert len(data) and pd.read_csv(tables / f"{name}.csv").shape == data.shape
        assert r"\end{tabular}" in (tables / f"{name}.tex").read_text()
    for name in FIGURES + [f"frontiers-{instance}" for instance in study.sources]:
        assert "<svg" in (figures / f"{name}.svg").read_text()
        assert (figures / f"{name}.pdf").read_bytes().startswith(b"%PDF")


def check_hypervolumes(study):
    cells = read_cells(study.folder)
    frontiers = pd.read_parquet(study.folder / "frontiers.parquet").set_index("cell")
    for _, rivals in cells.groupby(QUESTION, dropna=False):
        points = {
            name: frontiers.loc[[name], ["cost", "uncovered"]].to_numpy() for name in rivals.index
        }
        best = moocore.filter_dominated(np.concatenate([*points.values()]))
        volumes = [moocore.hypervolume(own, ref=best.max(axis=0)) for own in points.values()]
        assert rivals["hypervolume"].tolist() == pytest.approx(volumes)
        assert rivals["hypervolume_share"][rivals["status"] == "optimal"].eq(1).all()


def check_samples_and_information(study):
    first = {}
    for name, cell in study.cells.items():
        demand = read_result(study.cell_folder(name)).problem.scenarios.demand
        assert (first.setdefault(cell.sample, demand) == demand).all()
    assert (first["paper21_n10_seed0"] != first["paper21_n10_seed1"]).any()
    points = pd.read_parquet(study.folder / "information.parquet")
    assert points["proved"].all()
    assert (points["rws_high"] <= points["rrp_low"]).all()
    assert (points["rrp_high"] <= points[["rev_low", "rsp_low"]].min(axis=1)).all()


def check_page(study, alone):
    shutil.copy(study.folder / "report.html", alone)
    with open_page(alone) as page:
        assert page.locator("h2").first.inner_text() == "Findings"
        assert f"{len(study.cells)} cells" in page.locator(".card").first.inner_text()
        assert "that is a bug" not in page.locator(".card").first.inner_text()
        for name in TABLES:
            assert page.locator(f"#table-{name} tbody tr").count()
        assert "TL 0.6" in page.locator("#table-time_of_matheuristic").inner_text()
        pictures = page.locator("figure[id^=figure-] img")
        assert pictures.count() == len(FIGURES) + len(study.sources)
        assert pictures.evaluate_all("all => all.every(picture => picture.naturalWidth > 0)")
        for index in range(len(study.sources)):
            show(page, index)


def test_the_quick_study(tmp_path):
    study = quick_study(tmp_path / "results")
    assert read_cells(study.folder)["error"].isna().all()
    check_files(study)
    check_hypervolumes(study)
    check_samples_and_information(study)
    check_page(study, tmp_path / "report.html")


def test_odd_names_stay_text_and_plans_are_checked_on_fresh_scenarios(tmp_path):
    name = "=1+1 <img src=x onerror=alert(1)> $\\x$"
    (table := tmp_path / "villages.csv").write_text(VILLAGES)
    instances = {name: {"villages": str(table)}}
    instances["nobody"] = {"villages": str(table), "capacity_factor": 0}
    experiments = {"a": {"fresh_scenarios": 20}, "b": {"methods": "information", "scenarios": 2}}
    config = {"results": str(tmp_path), "title": name, "instances": instances}
    study = run_here(config | {"experiments": experiments})
    assert set(read_cells(tmp_path)["status"]) == {"optimal"}
    assert len([*tmp_path.glob("cells/*/evaluation.json")]) == 2
    assert pd.read_csv(tmp_path / "tables/quality.csv")["instance"][0] == f"'{name}"
    with open_page(study.folder / "report.html") as page:
        assert page.locator("h1").inner_text() == name
        show(page)


def test_collect_reports_a_study_in_which_nothing_is_done(tmp_path):
    config = {"instances": {"a": {"synthetic": 5}}, "experiments": {"main": {}}}
    load_study(config | {"results": str(tmp_path)}).save()
    run(tmp_path, "podplan", "collect", ".")
    assert list(read_cells(tmp_path)["status"]) == ["missing"]
    assert pd.read_parquet(tmp_path / "frontiers.parquet").empty
    assert "1 cell: 1 missing." in (tmp_path / "report.html").read_text()

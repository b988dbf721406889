"""The report of config/paper-quick.yaml, with the paper's methods stopped much sooner."""

import shutil
from collections import Counter

import moocore
import numpy as np
import pandas as pd
import pytest
import yaml
from browser import open_page, show
from studies import ROOT, VILLAGES, read_cells, run, run_here

from podplan.model.region import PAPER_SIZES
from podplan.storage.results import read_result
from podplan.study.aggregate import QUESTION
from podplan.study.config import load_study

TABLES = ["time_by_model", "time_by_alpha", "time_of_matheuristic", "quality"]
TABLES += ["matheuristic_and_pump", "many_scenarios", "value_of_information", "sp_and_ea"]
TABLES += ["solvers", "rvss_readings"]
FIGURES = ["rrp-rea-rsp", "plans", "time-by-size", "gap-by-time", "performance-profile"]
FIGURES += ["time-to-target"]


def shipped(name):
    return load_study(yaml.safe_load((ROOT / "config" / name).read_bytes()))


def test_the_papers_grid():
    study = shipped("paper.yaml")
    assert [source.options["synthetic"] for source in study.sources.values()] == [*PAPER_SIZES]
    # 23 sizes × (M1, M2 and five α), 4 sizes × 3 larger samples, and 7 sizes × 3 more solvers.
    counts = {"epsilon": 23 * 7 + 12 + 21, "box": 23 * 7 + 21, "auto": 23 * 7 + 12, "pump": 23}
    counts |= {"matheuristic": 2 * (23 * 3 + 12) + 21, "information": 2 * 5}
    assert Counter(cell.method for cell in study.cells.values()) == counts
    assert {cell.options["point_limit"] for cell in study.cells.values()} == {150}


@pytest.mark.parametrize("name", ["paper.yaml", "paper-short.yaml", "paper-quick.yaml"])
def test_the_papers_configs_have_every_method_and_open_solver(name):
    cells = shipped(name).cells.values()
    assert len({cell.method for cell in cells}) == 6
    assert {cell.options["solver"] for cell in cells} == {"highs", "cpsat", "scip", "cbc"}
    assert {c.options.get("decompose") for c in cells if c.method == "matheuristic"} == {
        None,
        False,
    }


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
        solvers = page.locator("#table-solvers").inner_text()
        assert all(name in solvers for name in ("HiGHS", "CP-SAT", "SCIP", "CBC"))
        page.set_viewport_size({"width": 1280, "height": 800})
        fits = "all => all.every(box => box.scrollWidth <= box.clientWidth)"
        assert page.locator("[id^=table-] .scroll").evaluate_all(fits)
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


def test_a_users_method_and_a_sweep_are_in_the_tables_and_figures(tmp_path, monkeypatch):
    source = "def first(run, count):\n    run.add([k < count for k in range(21)])\n"
    (tmp_path / "theirs.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    own = {"name": "first <few>", "call": "theirs:first", "options": {"count": 3}}
    main = {"methods": ["auto", own], "sweep": {"radius_km": [4, 6]}, "repeats": 2}
    config = {"instances": {"a": {"synthetic": 21}}, "experiments": {"reach": main}}
    folder = run_here(config | {"results": str(tmp_path / "results")}).folder
    assert read_cells(folder)["error"].isna().all()
    for name in ("time_by_alpha", "quality"):
        data = pd.read_parquet(folder / "tables" / f"{name}.parquet")
        assert len(data) == 4 and {*data["label"]} == {"auto", "first <few>"}
        assert (data["runs"] == 2).all()
    assert (data["epsilon_indicator"] > 0).tolist() == [False, True] * 2
    for name in ("performance-profile", "time-to-target", "gap-by-time", "sweep-reach"):
        assert "first &lt;few&gt;" in (folder / "figures" / f"{name}.svg").read_text()
    assert "radius_km 4" in (folder / "figures/sweep-reach.svg").read_text()
    assert "first &lt;few&gt; reached" in (folder / "report.html").read_text()


def test_the_papers_figures_stand_only_beside_the_generated_region(tmp_path):
    rows = "".join(f"v{k},{10 * k},0,100\n" for k in range(21))
    (table := tmp_path / "villages.csv").write_text("id,x_km,y_km,population\n" + rows)
    instances = {"generated": {"synthetic": 21}, "own": {"villages": str(table)}}
    instances["nearer"] = {"synthetic": 21, "radius_km": 3}
    main = {"methods": "information", "assignments": ["adaptive", "fixed"]}
    run_here({"results": str(tmp_path), "instances": instances, "experiments": {"main": main}})
    data = pd.read_parquet(tmp_path / "tables/value_of_information.parquet")
    beside = data.dropna(subset="paper_rvss_percent_mean")
    assert beside[["instance", "assignment"]].to_numpy().tolist() == [["generated", "adaptive"]]


def test_collect_reports_a_study_in_which_nothing_is_done(tmp_path):
    config = {"instances": {"a": {"synthetic": 5}}, "experiments": {"main": {}}}
    load_study(config | {"results": str(tmp_path)}).save()
    run(tmp_path, "podplan", "collect", ".")
    assert list(read_cells(tmp_path)["status"]) == ["missing"]
    assert pd.read_parquet(tmp_path / "frontiers.parquet").empty
    assert "1 cell: 1 missing." in (tmp_path / "report.html").read_text()

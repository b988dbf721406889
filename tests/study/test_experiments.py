"""Sweeps, repeats and shards, and what the tables say of how each cell came about."""

import json
import platform
import shutil

import jsonschema
import numpy as np
import pandas as pd
import pytest
import yaml
from studies import ROOT, VILLAGES, read_cells, run_here

from podplan.errors import InputError
from podplan.model.declaring import declared
from podplan.model.options import SolveOptions
from podplan.reading.options import InputOptions
from podplan.storage.results import read_result
from podplan.study import editor_schema, history, jobs, shards
from podplan.study.cells import Study
from podplan.study.config import load_study
from podplan.study.record import standing
from podplan.study.status import describe


@pytest.fixture(autouse=True)
def villages(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "villages.csv").write_text(VILLAGES)


def config_of(instance=None, **main):
    instances = {"a": instance or {"villages": "villages.csv", "spread": [0, 0]}}
    return {"instances": instances, "experiments": {"main": {"scenarios": 2} | main}}


def test_a_sweep_and_repeats_are_columns():
    sweep = {"radius_km": [3, 6], "max_cost": [5000, 10000], "capacity_factor": ["inf"]}
    study = run_here(config_of(sweep=sweep, repeats=2, seeds=[5]), report=False)
    cells = read_cells(study.folder)
    assert len(cells) == 8 and {*cells["instance"]} == {"a"} and {*cells["seed"]} == {5}
    assert {*zip(cells["repeat"], cells["method_seed"], strict=True)} == {(0, 5), (1, 6)}
    assert {*cells["hypervolume_share"].dropna()} == {1}
    least = pd.read_parquet(study.folder / "frontiers.parquet").groupby("cell")["uncovered"].min()
    found = cells.assign(least=least).groupby(["radius_km", "max_cost"])["least"].unique()
    # Of 650 people, a site serves b's 300 or, within 6 km, 450. A second one serves d's 200.
    assert found.map(list).to_dict() == {
        (3, 5000): [350],
        (3, 10000): [150],
        (6, 5000): [200],
        (6, 10000): [0],
    }
    assert len(study.samples) == 2 and Study.read(study.folder).sweeps == study.sweeps


def test_a_sweep_and_repeats_keep_the_cell_that_was_there():
    (before,) = load_study(config_of()).cells.values()
    study = load_study(config_of(sweep={"radius_km": [4, 6], "alpha": [0.7, 0.9]}, repeats=2))
    assert study.cells[before.name] == before and len(study.cells) == 8
    assert len(load_study(config_of(sweep={"point_limit": [1, 2]})).cells) == 1
    assert load_study(config_of(sweep={"villages": ["villages.csv"]})).sweeps[0].columns == [
        "villages_option"
    ]


@pytest.mark.parametrize(
    ("main", "message"),
    [
        ({"sweep": {"radius": [4]}}, "'radius'; did you mean 'radius_km'"),
        ({"sweep": {"radius_km": [-4]}}, "radius_km must be"),
        ({"sweep": {"radius_km": []}}, "sweep.radius_km"),
        ({"sweep": {"sites": ["no.csv"]}}, "there is no file 'no.csv'"),
        ({"repeats": 0}, "repeats: "),
        ({"shards": 0}, "shards: "),
        ({"methods": [{"name": "x", "call": "json.loads"}]}, "call must be module:function"),
        ({"methods": [{"name": "x", "call": "nowhere:f"}]}, "no module 'nowhere'"),
        ({"methods": [{"name": "auto", "call": "json:loads"}]}, "one of podplan's"),
        ({"methods": [{"name": "x", "call": "json:loads", "option": {}}]}, "mean 'options'"),
    ],
)
def test_a_fault_is_named(main, message):
    with pytest.raises(InputError, match=message):
        load_study(config_of(**main))


def test_every_file_of_every_option_enters_the_key(tmp_path):
    def source(**more):
        return load_study(config_of({"villages": "villages.csv"} | more)).sources["a"]

    for name in ("one", "two"):
        (tmp_path / name).write_text(name)
    assert source(roads="one") == source(roads=["one"])
    assert source(hazard={"one": "20%"}) == source(hazard="one=20%")
    assert source(hazard="one=20%").key != source(hazard="one=10%").key
    assert source(need="30%", hazard="one=0.2", need_in_hazard="60%").options["need"] == "30%"
    table = {"need": "two", "group": "district"}
    assert source(**table).key != source(**table, spread=[0.5, 0.5]).key
    given = [{"roads": ["one", "two"]}, {"hazard": ["one=0.1", "two=0.2"]}, table]
    before = [source(**each).key for each in given]
    (tmp_path / "two").write_text("changed")
    assert not {*before} & {source(**each).key for each in given}


def test_the_editors_schema_has_every_option_and_agrees_with_the_checks():
    schema = json.loads(editor_schema.as_json())
    is_valid = jsonschema.Draft7Validator(schema).is_valid
    assert {*schema["definitions"]["instance"]["properties"]} == {*declared(InputOptions)}
    keys = schema["definitions"]["experiment"]["properties"]
    assert all(name in keys or f"{name}s" in keys for name in declared(SolveOptions))
    assert all(is_valid(yaml.safe_load(path.read_bytes())) for path in ROOT.glob("config/*.yaml"))
    own = {"name": "mine", "call": "json:loads", "options": {"k": 1}}
    sound = config_of({"synthetic": 5, "open": 3, "capacity_factor": "inf"}, methods=["box", own])
    sound["experiments"]["main"] |= {"sweep": {"k": [1, 2], "radius_km": 4}, "shards": 2}
    sound["custom"] = {"mine": [1]}
    assert is_valid(sound) and load_study(sound)
    faults = [{"alpha": 0.5}, {"methods": ["epsilom"]}, {"time_limit": "long"}, {"shards": 0}]
    for config in [*(config_of(**fault) for fault in faults), config_of({"radius": 5})]:
        assert not is_valid(config)
        with pytest.raises(InputError):
            load_study(config)


def test_the_history_ends_at_the_cells_row_and_is_measured_at_one_corner():
    study = run_here(config_of({"synthetic": 9}, methods=["auto", "epsilon"]), report=False)
    cells, moments = read_cells(study.folder), pd.read_parquet(study.folder / "history.parquet")
    for name, own in moments.groupby("cell"):
        assert own["seconds"].is_monotonic_increasing
        assert own["hypervolume"].is_monotonic_increasing and own["hypervolume"].iloc[0] == 0
        assert own[["gap", "hypervolume", "hypervolume_share"]].iloc[-1].tolist() == [
            *(0, cells.loc[name, "hypervolume"], 1)
        ]
    assert moments["hypervolume_share"].between(0, 1, inclusive="neither").any()
    assert {*cells["host"]} == {platform.node()} and cells["cpu"].notna().all()
    assert cells["solver_version"].isna().tolist() == [True, False]


def test_lost_work_and_a_torn_line_leave_no_trace(tmp_path):
    lines = [[1, 0.9, [[0, 9]]], [2, 0.5, [[1, 1]]], "[3, 0.4, [[2", [2.5, 0.6, [[0, 9], [2, 4]]]]
    text = "\n".join(line if isinstance(line, str) else json.dumps(line) for line in lines)
    (tmp_path / history.TRACE).write_text(text)
    steps = history.read_steps(tmp_path, [1, 2.5])
    assert [p.tolist() for _, p in history.frontiers_at(steps)] == [[[0, 9]], [[0, 9], [2, 4]]]


def test_a_released_cell_says_what_made_it_and_is_not_solved_again():
    study = run_here(config_of(), report=False)
    (name,) = study.cells
    folder = study.cell_folder(name)
    record = json.loads((folder / "job.json").read_bytes())
    del record["attempts"], record["solved"]
    (folder / "job.json").write_text(json.dumps(record))
    (folder / history.TRACE).unlink()
    summary = json.loads((folder / "run.json").read_bytes())
    summary["versions"]["podplan"], summary["format"] = "0.1.0", 1
    (folder / "run.json").write_text(written := json.dumps(summary))
    jobs.solve(study, name, "1")
    jobs.tables(study)
    row = read_cells(study.folder).loc[name]
    assert row["podplan_version"] == "0.1.0+format1" and row["seconds"] == record["seconds"]
    assert row[["attempts", "cpu_seconds"]].isna().all()
    assert (folder / "run.json").read_text() == written
    volumes = pd.read_parquet(study.folder / "history.parquet")["hypervolume"]
    assert volumes.dropna().tolist() == [row["hypervolume"]]


def test_shards_share_the_work_and_not_the_money():
    steps = np.arange(65.0)
    # With these numbers of sites, all steps are equal work but for their gaps.
    sites = steps ** (1 / shards._GROWTH)
    # On a straight line the work at a budget grows with it, so half of it lies below 64 / √2.
    assert shards.equal_work(sites, steps, 64 - steps, 2).tolist() == [45]
    # Eight sites serve nearly everyone. Their work is 4.3, and that of the other 56 is 5.6.
    flat = np.maximum(8 - steps, 0) + 1e-6 * (64 - steps)
    assert shards.equal_work(sites, steps, flat, 3).tolist() == [7, 31]
    assert shards.equal_work(*np.zeros((3, 1)), 3).tolist() == [0, 0]


@pytest.mark.parametrize("more", [{}, {"max_cost": 10_000, "assignment": "fixed"}])
def test_shards_merge_to_the_frontier_of_one_run(more):
    study = run_here(config_of({"synthetic": 16}, sweep={"shards": [1, 4]}, **more), report=False)
    whole, cut = study.cells.values()
    one, merged = (read_result(study.cell_folder(cell.name)) for cell in (whole, cut))
    assert one.status == merged.status == "optimal"
    np.testing.assert_array_equal(merged.frontier.table(), one.frontier.table())
    row = read_cells(study.folder).loc[cut.name]
    seconds = sum(standing(study, part).seconds for part in cut.parts)
    assert (row["attempts"], row["shards"], row["seconds"]) == (4, 4, pytest.approx(seconds))

    shutil.rmtree(study.cell_folder(cut.parts[1].name))
    (study.cell_folder(cut.name) / "job.json").unlink()
    assert "3 of its 4 shards are done" in describe(study)

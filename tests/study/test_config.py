import re
from collections import Counter

import pytest
import yaml
from studies import ROOT, VILLAGES

from podplan.errors import InputError
from podplan.model.region import PAPER_SIZES
from podplan.study import resources
from podplan.study.cells import Study, slug
from podplan.study.config import load_study
from podplan.study.schema import refuse_repeated_keys


@pytest.fixture(autouse=True)
def villages(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "villages.csv").write_text(VILLAGES)
    return tmp_path / "villages.csv"


def study_of(instance=None, experiment=None, **top):
    instances = {"north": {"villages": "villages.csv"} | (instance or {})}
    return load_study({"instances": instances, "experiments": {"main": experiment or {}}} | top)


def shipped(name):
    return load_study(yaml.safe_load((ROOT / "config" / name).read_bytes()))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"result": "out"}, "config: unknown key 'result'; did you mean 'results'?"),
        ({"instance": {"radius": 5}}, "instance 'north': unknown key 'radius'; did you mean"),
        ({"instance": {"sites": "no.csv"}}, "instance 'north': sites: there is no file 'no.csv'"),
        ({"instance": {"synthetic": 21}}, "give either villages or synthetic"),
        ({"instance": {"radius_km": -1}}, "instance 'north': radius_km must be"),
        ({"instance": {"radius_km": "far"}}, "radius_km: Input should be a valid number"),
        ({"experiment": {"alpha": 0.5}}, "unknown key 'alpha'; did you mean 'alphas'?"),
        ({"experiment": {"alphas": [1]}}, "experiment 'main': alpha must be at least 0 and below"),
        ({"experiment": {"alphas": []}}, "experiment 'main': alphas: "),
        ({"experiment": {"methods": ["epsilom"]}}, "method 'epsilom'; did you mean 'epsilon'?"),
        ({"experiment": {"solvers": ["cplex"]}}, "solver must be one of"),
        ({"experiment": {"instances": ["nort"]}}, "instance 'nort'; did you mean 'north'?"),
        ({"experiment": {"scenarios": [0]}}, "scenarios must be 1 to"),
        ({"experiment": {"seeds": [-1]}}, "seed must be"),
        ({"experiment": {"time_limit": 0}}, "time_limit must be"),
        ({"experiment": {"time_limit": [1, 2]}}, "time_limit: Input should be a valid number"),
        ({"experiments": {}}, "experiments: "),
        ({"instances": {"a": {"synthetic": 1}, "A": {"synthetic": 2}}}, "only in case"),
        ({"results": "$(touch x)"}, "results '$(touch x)' has the character '$'"),
        ({"results": "{cell}"}, "has the character '{'"),
        ({"results": "villages.csv/out"}, "villages.csv is a file, not a folder"),
    ],
)
def test_a_fault_is_named(given, message):
    with pytest.raises(InputError, match=re.escape(message)):
        study_of(**given)


def test_a_repeated_key_is_named(tmp_path):
    path = tmp_path / "config.yaml"
    path.write_text("instances:\n  a: {synthetic: 1}\n  a: {synthetic: 2}\n")
    with pytest.raises(InputError, match="line 3: the key 'a' is repeated"):
        refuse_repeated_keys(path)


def test_the_report_never_replaces_a_folder_of_the_user(tmp_path, villages):
    study_of(results=".").save()
    (tmp_path / "tables").mkdir()
    villages.rename("tables/villages.csv")
    with pytest.raises(InputError, match="would replace your tables"):
        study_of({"villages": "tables/villages.csv"}, results=".")
    (tmp_path / "study.json").unlink()
    with pytest.raises(InputError, match="would replace your tables"):
        study_of(instances={"a": {"synthetic": 1}}, results=".")


def test_a_shared_cell_runs_once_and_ignored_settings_make_none():
    first = {"methods": ["auto", "box"], "solvers": ["scip", "cbc"], "risks": ["mean", "cvar"]}
    second = {"alphas": [0.5, 0.9], "point_limit": 5, "solvers": ["highs"]}
    study = study_of(experiments={"one": first | {"alphas": [0.5, 0.7]}, "two": second})
    levels, methods = ("mean", "cvar0.5", "cvar0.7"), ("auto", "box-scip", "box-cbc")
    runs = [f"{level}_{method}" for level in levels for method in methods] + ["cvar0.9_auto"]
    assert sorted(study.cells) == sorted(f"north_n10_seed0_{run}_60s" for run in runs)
    assert list(study.samples) == ["north_n10_seed0"]


def test_a_table_of_demand_is_one_sample_with_no_fresh_ones():
    experiment = {"scenarios": [10, 100], "fresh_scenarios": 50}
    (cell,) = study_of({"demand": "villages.csv"}, experiment).cells.values()
    assert (cell.sample, cell.fresh_scenarios) == ("north_given_seed0", 0)


def test_a_key_follows_contents_and_options_but_not_paths(tmp_path, villages):
    def key(**instance):
        return study_of(instance).sources["north"].key

    before = key()
    (tmp_path / "copy.csv").write_text(VILLAGES)
    assert key(villages="copy.csv") == key(radius_km=6) == before != key(radius_km=5)
    villages.write_text(VILLAGES.replace("300", "301"))
    assert key() != before


def test_files_are_also_found_beside_the_config(tmp_path, villages):
    (tmp_path / "other").mkdir()
    moved = villages.rename(tmp_path / "other/villages.csv")
    config = {"instances": {"a": {"villages": "villages.csv"}}, "experiments": {"main": {}}}
    assert load_study(config, [moved.parent]).sources["a"].files == {"villages": moved}


def test_any_name_gets_a_plain_one_of_its_own():
    names = ["Thiès", "Thies", "Thiés", "a b", "a'b", "$(rm x)", "../..", "-rf", "東京", "x" * 300]
    slugs = [*map(slug, names)]
    assert len(set(slugs)) == len(names)
    assert all(re.fullmatch(r"[A-Za-z0-9][\w.-]{0,47}", name, re.ASCII) for name in slugs)


def test_the_manifest_reads_back():
    study = study_of({"capacity_factor": float("inf"), "spread": [0.1, 0.2], "column": "id=id"})
    study.save()
    stored = Study.read(study.folder)
    assert stored.cells == study.cells
    assert stored.collected == study.collected
    assert stored.sources["north"].input_options() == study.sources["north"].input_options()


def test_the_papers_grid():
    study = shipped("paper.yaml")
    assert [source.options["synthetic"] for source in study.sources.values()] == [*PAPER_SIZES]
    # 23 sizes × (M1, M2 and five α), and 4 sizes × 3 larger samples.
    counts = {"epsilon": 23 * 7 + 12, "box": 23 * 7, "auto": 23 * 7 + 12, "pump": 23}
    counts |= {"matheuristic": 23 * 3 + 12, "information": 2 * 5}
    assert Counter(cell.method for cell in study.cells.values()) == counts
    assert {cell.options["point_limit"] for cell in study.cells.values()} == {150}
    assert resources.core_hours(study) == 2 * sum(counts.values())


def test_the_papers_methods_take_six_minutes_of_two_cores_at_most_in_the_quick_study():
    cells = shipped("paper-quick.yaml").cells.values()
    assert sum(cell.options["time_limit"] for cell in cells if not cell.uses_engine) <= 2 * 6 * 60


def test_the_short_study_has_every_size_and_method():
    short, full = (shipped(name).cells.values() for name in ("paper-short.yaml", "paper.yaml"))
    assert {cell.instance for cell in short} == {cell.instance for cell in full}
    assert {cell.method for cell in short} == {cell.method for cell in full}

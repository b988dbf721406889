import re

import pytest
import yaml
from studies import ROOT, VILLAGES

from podplan.errors import InputError
from podplan.study.cells import Study, slug
from podplan.study.config import load_study, without_inherited
from podplan.study.configfile import check_text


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
        ({"experiment": {"solvers": ["xpress"]}}, "solver must be one of"),
        ({"experiment": {"instances": ["nort"]}}, "instance 'nort'; did you mean 'north'?"),
        ({"experiment": {"scenarios": [0]}}, "scenarios must be 1 to"),
        ({"experiment": {"seeds": [-1]}}, "seed must be"),
        ({"experiment": {"time_limit": 0}}, "time_limit must be"),
        ({"experiment": {"time_limit": [1, 2]}}, "time_limit: Input should be a valid number"),
        ({"experiment": {"assignments": ["fix"]}}, "assignment must be one of"),
        ({"experiment": {"samplings": ["sobol"]}}, "sampling must be one of"),
        ({"experiment": {"assignment": "fixed", "assignments": []}}, "give either assignment or"),
        ({"experiment": {"max_job_minutes": 5}}, "max_job_minutes is for the whole study"),
        ({"max_job_minutes": 0}, "max_job_minutes: Input should be greater"),
        ({"defaults": {"seed": 1}}, "config, defaults: unknown key 'seed'"),
        ({"instance": {"roads": "no.pbf"}}, "roads: there is no file 'no.pbf'"),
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


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"instances:\n  a: {synthetic: 1}\n  a: {synthetic: 2}\n", "line 3: the key 'a' is rep"),
        ("results: r\ntitle: Thiès\n".encode("cp1252"), "line 2: this is not UTF-8"),
        ("title: a\n".encode("utf-16"), "line 1: this is not UTF-8"),
        (b"results: r\ninstances: {a: [}\n", "line 2: this is not YAML"),
        (b"instances:\n  a: {open: [12, 007]}\n", 'line 2: write "007" in quotes'),
        (b"instances:\n  a: {exclude: No}\n", 'line 2: write "No" in quotes'),
    ],
)
def test_a_fault_in_the_text_is_named(tmp_path, text, message):
    (path := tmp_path / "config.yaml").write_bytes(text)
    with pytest.raises(InputError, match=message):
        check_text(path)


@pytest.mark.parametrize("text", ["\ufefftitle: Thiès\r\n", '{\n\t"title": "a"}', "a: &a {b: *a}"])
def test_a_sound_text_passes(tmp_path, text):
    (path := tmp_path / "config.yaml").write_bytes(text.encode())
    assert check_text(path) is None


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


@pytest.mark.parametrize("option", ["sites", "roads", "closed", "areas"])
def test_a_key_follows_every_file_and_a_shapefiles_side_files(tmp_path, option):
    keys = set()
    for name, content in (("a.shp", "1"), ("a.shp", "2"), ("a.dbf", "1"), ("a.prj", "1")):
        (tmp_path / name).write_bytes(b"\x00\x00\x27\x0a" + content.encode())
        keys.add(study_of({option: "a.shp"}).sources["north"].key)
    assert len(keys) == 4


def test_rules_and_samplings_are_axes_over_one_reading_of_the_instance():
    study = study_of(None, {"assignments": ["adaptive", "fixed"], "samplings": ["random", "even"]})
    assert list(study.cells) == [
        f"north_{sample}_seed0_cvar0.7_auto_60s{rule}"
        for sample in ("n10", "n10-even")
        for rule in ("", "_assignment-fixed")
    ]
    alike = study_of({"sampling": "even"}, {"assignment": "fixed"})
    assert [*alike.cells.values()] == [*study.cells.values()][-1:]


def test_sites_are_named_by_one_text_or_a_list():
    options = study_of({"open": 12, "exclude": ["a, b", 3]}).sources["north"].input_options()
    assert (options.open, options.exclude) == (("12",), ("a, b", "3"))


def test_a_study_of_the_first_release_keeps_its_names_and_keys():
    """Any change to these would run a finished study's cells, or its tables, again."""
    main = {"methods": ["auto", "box"], "seeds": [0, 1], "threads": 2, "fresh_scenarios": 5}
    study = study_of({"detour": 1.3}, main, max_job_minutes=60)
    assert study.cells["north_n10_seed1_cvar0.7_box-highs_60s_threads-2"].key == "b6264c13fdb6f472"
    assert study.collected.name == "collected.f5b65862d8c4c592"


def test_a_cell_with_every_released_setting_keeps_its_name():
    main = {"time_limit": 30, "threads": 2, "max_cost": 20000, "formulation": "paper"}
    main |= {"point_limit": 5, "branching_radius": 3, "rounding": "random", "assignment": "fixed"}
    assert [*study_of(None, main | {"methods": "matheuristic"}).cells] == [
        "north_n10_seed0_cvar0.7_matheuristic-highs_30s_assignment-fixed_max_cost-20000_threads-2_"
        "formulation-paper_point_limit-5_branching_radius-3_rounding-random"
    ]


def test_only_the_default_study_has_the_default_configs_defaults():
    default = yaml.safe_load((ROOT / "config/config.yaml").read_bytes())

    def models(**given):
        study = load_study(without_inherited(default | given, given), [ROOT])
        rules = {cell.options.get("assignment", "adaptive") for cell in study.cells.values()}
        return rules, {(sample.sampling, sample.scenarios) for sample in study.samples.values()}

    assert models() == models(results="other") == ({"fixed"}, {("even", 128)})
    as_released = ({"adaptive"}, {("random", 10)})
    assert models(instances={"a": {"synthetic": 5}}) == models(experiments={"a": {}}) == as_released
    own = models(experiments={"a": {"scenarios": 7}}, defaults={"scenarios": 5, "sampling": "even"})
    assert own == ({"adaptive"}, {("even", 7)})


def test_files_are_also_found_beside_the_config(tmp_path, villages):
    (tmp_path / "other").mkdir()
    moved = villages.rename(tmp_path / "other/villages.csv")
    config = {"instances": {"a": {"villages": "villages.csv"}}, "experiments": {"main": {}}}
    assert load_study(config, [moved.parent]).sources["a"].input_options().villages == moved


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


def test_the_papers_methods_take_six_minutes_of_two_cores_at_most_in_the_quick_study():
    cells = shipped("paper-quick.yaml").cells.values()
    assert sum(cell.options["time_limit"] for cell in cells if not cell.uses_engine) <= 2 * 6 * 60

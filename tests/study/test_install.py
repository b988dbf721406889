"""podplan outside its checkout, and the study that `podplan init` writes."""

import shutil
import subprocess
import zipfile
from importlib import metadata

import pytest
from planner import podplan
from studies import ENVIRONMENT, ROOT, read_cells, run

from podplan.engine.runtime import cache
from podplan.errors import InputError
from podplan.study.template import write_study

PIP = ("pip", "install", "--quiet", "--no-deps", "--no-index", "--no-compile", "--target")


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def export(source):
    """The last commit, as a downloaded ZIP gives it: zipfile makes no symbolic links."""
    if (ROOT / ".git").exists():
        archive = source.with_suffix(".zip")
        subprocess.run(["git", "archive", "--output", archive, "HEAD"], cwd=ROOT, check=True)
        shutil.unpack_archive(archive, source)
    else:
        clutter = ".*", "results", "results-*", "build", "__pycache__", "*.egg-info"
        shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(*clutter))


def test_a_wheel_built_from_an_archive_runs_the_study_of_init(tmp_path):
    source, site, work = (tmp_path / name for name in ("source", "site", "work"))
    export(source)
    expected = {f"podplan/{name}" for name in files_in(source / "src/podplan")}
    examples = files_in(source / "data")
    # By way of the source distribution, so that one is whole too.
    run(source, "build", "--no-isolation", "--outdir", tmp_path)
    shutil.rmtree(source)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert expected <= {*archive.namelist()}
    run(tmp_path, *PIP, site, wheel)

    work.mkdir()
    kernels = str(cache.own_folder().parent)
    installed = {"env": ENVIRONMENT | {"PYTHONPATH": str(site), cache.VARIABLE: kernels}}
    (work / "which.py").write_text("import podplan; print(podplan.__file__)")
    assert str(site / "podplan") in run(work, "which", **installed)
    run(work, "podplan", "init", ".", **installed)
    assert files_in(work / "data") == examples
    pins = (work / "envs/requirements.txt").read_text("utf-8")
    assert f"podplan {metadata.version('podplan')}+" in pins
    assert {f"{name}=={metadata.version(name)}" for name in ("snakemake", "llvmlite")} <= {
        *pins.splitlines()
    }
    run(work, "snakemake", **installed)
    assert {*read_cells(work / "results")["status"]} == {"optimal"}
    assert "example" in (work / "results/report.html").read_text("utf-8")


@pytest.mark.parametrize("lost", ["workflow/rules/solve.smk", "config/config.yaml", "Snakefile"])
def test_init_writes_no_broken_study(tmp_path, monkeypatch, lost):
    shipped = tmp_path / "shipped"
    write_study(shipped)
    shutil.copytree(ROOT / "workflow", shipped / "workflow")
    shutil.copy(ROOT / "Snakefile", shipped)
    (shipped / lost).unlink()
    monkeypatch.setattr("podplan.study.template._SHIPPED", shipped)
    monkeypatch.setattr("podplan.study.template.WORKFLOW", shipped / "Snakefile")
    ended = podplan("init", tmp_path / "study")
    assert (ended.status, ended.out) == (1, "")
    assert f"lacks {lost}," in ended.err
    assert not (tmp_path / "study").exists()


def test_init_writes_over_nothing(tmp_path):
    write_study(tmp_path)
    write_study(tmp_path)
    (tmp_path / "Snakefile").unlink()
    (tmp_path / "config/config.yaml").write_text("mine")
    with pytest.raises(InputError, match=r"config\.yaml exists already"):
        write_study(tmp_path)
    assert (tmp_path / "config/config.yaml").read_text() == "mine"
    assert not (tmp_path / "Snakefile").exists()
    with pytest.raises(InputError, match="is a file, not a folder"):
        write_study(tmp_path / "config/config.yaml")

"""podplan outside its checkout, and the study that `podplan init` writes."""

import shutil
import zipfile

import pytest
from studies import ENVIRONMENT, ROOT, configure, read_cells, run

from podplan.errors import InputError
from podplan.study.template import write_study

# Not `auto`, whose kernels each new installation would compile again.
SMALL = {
    "instances": {"example": {"villages": "data/villages.csv"}},
    "experiments": {"main": {"methods": ["epsilon"], "scenarios": [2], "max_cost": 5000}},
}
PIP = ("pip", "install", "--quiet", "--no-deps", "--no-build-isolation", "--no-compile", "--target")


def files_in(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file()}


def test_an_installed_wheel_runs_a_study(tmp_path):
    source, site, work = (tmp_path / name for name in ("source", "site", "work"))
    clutter = shutil.ignore_patterns(
        ".*", "results", "results-*", "build", "__pycache__", "*.egg-info"
    )
    shutil.copytree(ROOT, source, symlinks=True, ignore=clutter)
    run(source, "build", "--no-isolation", "--outdir", tmp_path)
    shutil.rmtree(source)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert "podplan/study/shipped/workflow/rules/solve.smk" in archive.namelist()
    run(tmp_path, *PIP, site, wheel)

    work.mkdir()
    installed = {"env": ENVIRONMENT | {"PYTHONPATH": str(site)}}
    run(work, "podplan", "init", ".", **installed)
    configure(work, SMALL)
    (work / "which.py").write_text("import podplan; print(podplan.__file__)")
    assert str(site / "podplan") in run(work, "which", **installed)
    run(work, "snakemake", **installed)
    assert list(read_cells(work / "results")["status"]) == ["optimal"]
    assert "example" in (work / "results/report.html").read_text()


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is no git checkout")
def test_a_git_url_installs_the_whole_study(tmp_path):
    run(tmp_path, *PIP, tmp_path / "site", f"git+{ROOT.as_uri()}")
    installed = ENVIRONMENT | {"PYTHONPATH": str(tmp_path / "site")}
    run(tmp_path, "podplan", "init", "there", env=installed)
    assert {"Snakefile", "slurm/config.yaml", "data/villages.csv"} <= files_in(tmp_path / "there")
    assert (tmp_path / "site/podplan/study/shipped/workflow/rules/solve.smk").is_file()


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

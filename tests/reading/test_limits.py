"""Past a limit comes a refusal, in a process that has too little memory to do otherwise."""

import io
import subprocess
import sys
import zipfile

import pytest
from planner import TABLES, as_xlsx, save

resource = pytest.importorskip("resource")
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's memory cap")

CAP = 700 * 2**20


def villages(count):
    return "id,x_km,y_km,population\n" + "".join(f"{k},{k % 3},0,1\n" for k in range(count))


def many_villages(folder):
    return [*save(folder, villages=villages(200_001)).values()], "the limit is 200,000"


def many_pairs(folder):
    return [*save(folder, villages=villages(10_000)).values()], "100,000,000 village-site pairs"


def many_scenarios(folder):
    return ["--synthetic", 9, "--scenarios", 10**9], "--scenarios must be 1 to 20,000"


def many_demands(folder):
    paths = save(folder, villages=villages(9_000), sites="id\n0\n")
    return [paths["villages"], "--sites", paths["sites"], "--scenarios", 20_000], "20,000,000"


def many_cells(folder):
    return [*save(folder, villages="1," * 21_000_000).values()], "cells, and the limit is"


def large_file(folder):
    with (folder / "large.csv").open("wb") as file:
        file.truncate(2**30)
    return [folder / "large.csv"], "bytes, and the limit is 250,000,000"


def large_once_unpacked(folder):
    buffer = io.BytesIO(as_xlsx(Villages=TABLES["villages"]))
    with (
        zipfile.ZipFile(buffer, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        book.open("xl/worksheets/sheet2.xml", "w") as sheet,
    ):
        for _ in range(251):
            sheet.write(b" " * 10**6)
    return [*save(folder, villages=buffer.getvalue()).values()], "bytes once unpacked"


def large_geojson(folder):
    text = '{"features": [' + "{}," * 20_000_000 + "{}]}"
    return [*save(folder, villages=text).values()], "bytes of GeoJSON"


@pytest.mark.parametrize(
    "case",
    [
        many_villages,
        many_pairs,
        many_scenarios,
        many_demands,
        many_cells,
        large_file,
        large_once_unpacked,
        large_geojson,
    ],
)
def test_refusal(tmp_path, case):
    words, cause = case(tmp_path)
    done = subprocess.run(
        [sys.executable, "-m", "podplan", "solve", *map(str, words), "--out", tmp_path / "out"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)),
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr
    assert cause in done.stderr
    assert not (tmp_path / "out").exists()

"""What the server refuses, and that a refusal leaves everything as it was."""

import json
import os
import subprocess
import sys

import psutil
import pytest

from podplan.reading import limits

VILLAGES = b"id,name,x_km,y_km,population\na,Ash,0,0,300\nb,Birch,20,0,200\n"


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_it_listens_on_loopback_only(app):
    sockets = psutil.Process(app.process.pid).net_connections()
    assert [tuple(s.laddr) for s in sockets if s.status == "LISTEN"] == [("127.0.0.1", app.port)]
    assert app.address.startswith(f"http://127.0.0.1:{app.port}/?key=")


@pytest.mark.parametrize("key", ["", "wrong", "é"])
@pytest.mark.parametrize("path", ["/", "/app.js", "/projects", "/workbook", "/nowhere"])
def test_nothing_is_answered_without_the_key(app, path, key):
    status, text = app.request("GET", path, key=key)
    assert status == 403 and b"with its key" in text and app.key.encode() not in text


@pytest.mark.parametrize(
    "header",
    [
        ("Host", "planning.example"),
        ("Host", "127.0.0.1:1"),
        ("Origin", "http://planning.example"),
        ("Origin", "http://127.0.0.1:1"),
        ("Origin", "null"),
    ],
)
def test_other_hosts_and_origins_are_refused_even_with_the_key(app, header):
    before = files_in(app.folder)
    assert app.request("POST", "/projects", {"name": "x"}, [header])[0] == 403
    assert app.request("GET", "/", None, [header])[0] == 403
    assert files_in(app.folder) == before


def test_its_own_page_may_load_nothing_from_elsewhere(app):
    app.ask("GET", "/", None, [("Origin", f"http://127.0.0.1:{app.port}")])
    policy = app.headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "http" not in policy and "*" not in policy
    assert app.request("GET", "/docs")[0] == 404


@pytest.mark.parametrize(
    "name",
    ["../../up.csv", "/root.csv", "..\\up.csv", "..", "nul.csv", "a\0b.csv", "é" * 250 + ".csv"],
)
def test_a_file_stays_in_its_project_whatever_its_name(app, name):
    project = app.project()
    before = files_in(app.folder.parent)
    (file,) = app.ask("PUT", f"{project}/files", VILLAGES, name=name)["files"]
    (new,) = files_in(app.folder.parent).keys() - before.keys()
    assert new.parent == app.folder / project.rpartition("/")[2] / "files"
    assert file["name"] == name
    assert "2 villages" in app.ask("GET", f"{project}/preview")["lead"]


def test_a_file_that_is_dropped_again_does_not_replace_the_first(app):
    project = app.project({"v.csv": VILLAGES})
    (file,) = app.ask("PUT", f"{project}/files", VILLAGES + b"c,Cedar,9,9,9\n", name="v.csv")[
        "files"
    ]
    assert file["roles"] == ["villages"]
    assert "3 villages" in app.ask("GET", f"{project}/preview")["lead"]
    assert (app.folder / project.rpartition("/")[2] / "files/v.csv").read_bytes() == VILLAGES


def test_an_upload_has_the_limit_of_its_reader(app):
    project, length = app.project(), [("Content-Length", str(limits.FILE_BYTES + 1))]
    before = files_in(app.folder)
    status, answer = app.request("PUT", f"{project}/files", b"", length, name="large.csv")
    assert status == 413 and "large.csv is larger than 250 MB" in answer["error"]
    assert app.request("PUT", f"{project}/answers", b"", length)[0] == 413
    assert files_in(app.folder) == before


@pytest.mark.parametrize("path", ["..", "%2e%2e", "..%2f..", ".address", "absent", "TEST"])
def test_only_a_project_is_a_project(app, path):
    assert app.request("GET", f"/projects/{path}")[0] == 404


@pytest.mark.unix
def test_links_and_edited_paths_do_not_lead_outside(app, tmp_path):
    (outside := tmp_path / "outside.csv").write_bytes(VILLAGES)
    project = app.project({"v.csv": VILLAGES})
    folder = app.folder / project.rpartition("/")[2]
    (folder / "files/v.csv").unlink()
    (folder / "files/v.csv").symlink_to(outside)
    assert "outside" in app.ask("GET", f"{project}/preview")["problem"]
    state = json.loads((folder / "project.json").read_text())
    state["files"][0]["path"] = os.path.relpath(outside, folder)
    (folder / "project.json").write_text(json.dumps(state))
    assert "outside" in app.ask("GET", f"{project}/preview")["problem"]
    (tmp_path / "project.json").write_text(json.dumps(state))
    (app.folder / "linked").symlink_to(tmp_path)
    assert app.request("GET", "/projects/linked")[0] == 404


@pytest.mark.parametrize(
    ("path", "body"),
    [
        ("answers", {"need": "files/../../x.csv"}),
        ("answers", {"sites": "x.csv"}),
        ("answers", {"capacity": -1}),
        ("answers", {"reach": float("nan")}),
        ("answers", b"{"),
        ("reply", {"option": "out", "choice": "x"}),
        ("reply", {"option": "household_size", "choice": "many"}),
        ("use", {"path": "files/v.csv", "roles": ["out"]}),
    ],
)
def test_only_known_answers_are_taken(app, path, body):
    project = app.project({"v.csv": VILLAGES})
    before = files_in(app.folder)
    assert app.request("PUT", f"{project}/{path}", body)[0] == 400
    assert files_in(app.folder) == before


def test_a_run_needs_a_need_and_a_capacity(app):
    project = app.project({"v.csv": VILLAGES})
    assert "how many are in need" in app.request("POST", f"{project}/run")[1]["error"]
    app.ask("PUT", f"{project}/answers", {"need": 0.5})
    assert "un site peut servir" in app.request("POST", f"{project}/run", lang="fr")[1]["error"]
    assert app.ask("GET", project)["runs"] == []
    assert app.request("GET", f"{project}/plans/1/lists.html")[0] == 404
    assert app.request("GET", f"{project}/plans/1/project.json")[0] == 400


def test_a_second_start_points_to_the_first_and_a_taken_port_is_named(app, tmp_path):
    def start(*options):
        command = [sys.executable, "-m", "podplan", "app", "--no-browser", *options]
        return subprocess.run(command, capture_output=True, text=True, timeout=300)

    assert app.address in start(app.folder).stdout
    other = start(tmp_path, "--port", str(app.port))
    assert other.returncode == 2 and f"--port {app.port}" in other.stderr

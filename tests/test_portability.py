"""podplan on a system without Unix's modules, signals, links and quoting."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from podplan.messages.shell import quote

ROOT = Path(__file__).resolve().parents[1]
# An encoding that is left to the system is an error.
WITHOUT_UNIX = os.environ | {
    "PYTHONPATH": os.pathsep.join([str(ROOT / "tests/no_unix"), str(ROOT / "tests")]),
    "PYTHONWARNDEFAULTENCODING": "1",
}
SESSION = """
import pathlib, warnings
warnings.filterwarnings("ignore", category=EncodingWarning)
warnings.filterwarnings("error", category=EncodingWarning, module="podplan")
import podplan as package
from planner import podplan

def run(line, status=0):
    ended = podplan(*line.split())
    assert ended.status == status, (line, ended.err)
    assert "Warning" not in ended.err, ended.err
    return ended.out + ended.err

run("--help")
assert "WSL" in run("init study")
table = "study/data/villages.csv"
run(f"check {table}")
run("generate --size 5 --out five.csv")
run("prepare five.csv --out prepared")
run("solve five.csv --out run --threads 2")
run("solve five.csv --out run --threads 2 --resume")
run("evaluate run --scenarios 20")
run("report run")
run("plan run --budget 5000 --out plan")
run("advise five.csv --out advice --site-count 1")
assert "WSL" in run("solve five.csv --out run --method epsilon", status=2)
assert not pathlib.Path("run/previous").exists()
run("status run", status=2)
assert len(package.load("run").frontier) > 1
"""


def test_every_command_runs_without_unix(tmp_path):
    command = [sys.executable, "-c", SESSION]
    ended = subprocess.run(command, cwd=tmp_path, env=WITHOUT_UNIX, capture_output=True, text=True)
    assert (ended.returncode, ended.stderr) == (0, "")


@pytest.mark.parametrize(
    ("word", "typed"),
    [
        (r"C:\Users\Aïda\run-1", r"C:\Users\Aïda\run-1"),
        (r"C:\My Files\N'Diar & co", '''"C:\\My Files\\N'Diar & co"'''),
        ("a,b", '"a,b"'),
        ("it's $(calc)", "'it''s $(calc)'"),
        ("", '""'),
    ],
)
def test_a_word_is_quoted_for_windows(word, typed, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert quote(word) == typed


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is no git checkout")
def test_the_repository_can_be_checked_out_on_windows_and_macos():
    listing = subprocess.check_output(["git", "ls-files", "--stage", "-z"], cwd=ROOT, text=True)
    entries = [line.split("\t") for line in listing.split("\0") if line]
    assert not [name for facts, name in entries if facts.startswith("120000")], "symbolic links"
    names = [name.lower() for _, name in entries]
    assert len({*names}) == len(names)
    devices = {"con", "prn", "aux", "nul"} | {f"{d}{k}" for d in ("com", "lpt") for k in range(10)}
    for part in {part for name in names for part in name.split("/")}:
        assert part.split(".")[0] not in devices and not {*part} & {*'<>:"\\|?*'}

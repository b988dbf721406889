"""A program that was written against the release gets the answers that it got there."""

import json
from pathlib import Path

from planner import podplan
from released import program

ANSWERS = Path(program.__file__).with_name("answers.json")


def as_far_as(old, new):
    """The new answers, less the names and columns that have been added since."""
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return new
    return {name: as_far_as(old[name], new[name]) for name in old if name in new}


def test_the_same_answers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    old = json.loads(ANSWERS.read_text("utf-8"))
    # The release drew these around the population, although the demand came from a table.
    drawn = old["files"]["out/evaluation.csv"]
    corrected = drawn.keys() - {"list", "cost", "sites", "uncovered"}
    new = program.answers(lambda *words: podplan(*words).status)
    drawn |= {name: new["files"]["out/evaluation.csv"][name] for name in corrected}
    assert as_far_as(old, new) == old
    # A program may read a table's columns by position.
    for group in ("tables", "files", "others"):
        for name, columns in old[group].items():
            assert [*new[group][name]][: len(columns)] == [*columns]

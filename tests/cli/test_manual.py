"""The examples in the pages on inputs, commands and Python run."""

import re
import shlex
import shutil

import pytest
from planner import EXAMPLE, podplan

PAGES = ("data/README.md", "docs/inputs.md", "docs/commands.md", "docs/python.md")


@pytest.mark.parametrize("page", PAGES)
def test_examples(page, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLE, tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    text, names = (EXAMPLE.parent / page).read_text("utf-8"), {}
    blocks = re.findall(r"^```(sh|python)\n(.*?)^```", text, re.M | re.S)
    assert blocks
    for language, code in blocks:
        if language == "python":
            exec(code, names)
            continue
        for line in code.replace("\\\n", "").splitlines():
            ended = podplan(*shlex.split(line)[1:])
            assert ended.status == 0, (line, ended.err)

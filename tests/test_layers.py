"""Imports go one way: reading → model → a method → storage → measures → outputs."""

import ast
from pathlib import Path

import podplan

ROOT = Path(podplan.__file__).parent
# Each part may use these, and all that these may use.
USES = {
    "errors": "",
    "wording": "",
    "shell": "errors",
    "model": "errors",
    "reading": "model wording",
    "storage": "model wording",
    "engine": "model",
    "mip": "model shell",
    "methods": "mip",
    "solving": "engine methods storage",
    "measures": "reading engine storage",
    "outputs": "measures",
    "advising": "solving outputs",
    "study": "solving outputs",
    "advice_summary": "advising",
    "keywords": "reading",
    "api": "advice_summary keywords",
    "__init__": "api",
    "cli": "__init__ study",
    "__main__": "cli",
}


def allowed(part):
    return {part}.union(*map(allowed, USES[part].split()))


def parts_imported(path):
    package = ["podplan", *path.relative_to(ROOT).parts[:-1]]
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            start = package[: len(package) + 1 - node.level] if getattr(node, "level", 0) else []
            start += node.module.split(".") if getattr(node, "module", None) else []
            for alias in node.names:
                top, part, *_ = (*start, *alias.name.split("."), None)
                if top == "podplan":
                    yield part if part in USES else "__init__"


def test_imports_go_one_way():
    wrong = []
    for path in ROOT.rglob("*.py"):
        name = path.relative_to(ROOT)
        part = name.parts[0].removesuffix(".py")
        assert part in USES, f"{part} needs a place among the layers"
        wrong += [f"{name} imports {other}" for other in {*parts_imported(path)} - allowed(part)]
    assert not wrong

"""Imports go one way: reading → model → a method → storage → measures → outputs."""

import ast
from pathlib import Path

import podplan

ROOT = Path(podplan.__file__).parent
# Each part may use these, and all that these may use.
USES = {
    "errors": "",
    "messages": "errors",
    "model": "errors",
    "reading": "model messages",
    "storage": "model messages",
    "engine": "model",
    "mip": "model messages",
    "methods": "mip",
    "measures": "reading engine storage",
    "outputs": "measures",
    "running": "methods outputs",
    "study": "running",
    "api": "running",
    "__init__": "api",
    "app": "__init__",
    "cli": "__init__ study app",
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

"""A new study, from the files that ship with the package."""

import re
from pathlib import Path

from podplan.errors import RunError
from podplan.storage.folder import hand_over

# A wheel has the files here. In a checkout they are the project's own, at its root.
_IN_WHEEL = Path(__file__).with_name("shipped")
_SHIPPED = _IN_WHEEL if _IN_WHEEL.is_dir() else Path(__file__).resolve().parents[3]
WORKFLOW = _SHIPPED / "Snakefile"
_COPIED = ("config", "data", "profiles", "slurm")
_NEEDED = (
    "Snakefile",
    "config/config.yaml",
    "data/villages.csv",
    "profiles/default/config.yaml",
    "slurm/config.yaml",
)
_SNAKEFILE = '''"""The rules are those of the installed podplan. Add your own below."""

from podplan.study.template import WORKFLOW


include: WORKFLOW


rule study:
    default_target: True
    input:
        rules.all.input,
'''


def write_study(folder: Path) -> None:
    """Never writes over a file."""
    # Every job of a study imports this module, and needs neither.
    from podplan.study import editor_schema, pins

    _require_whole()
    files = {"Snakefile": _SNAKEFILE.encode()}
    for part in _COPIED:
        for path in sorted((_SHIPPED / part).rglob("*")):
            if path.is_file():
                files[path.relative_to(_SHIPPED).as_posix()] = path.read_bytes()
    files |= {editor_schema.FILE: editor_schema.as_json(), pins.FILE: pins.pins(_SHIPPED)}
    hand_over(folder, files)


def _require_whole() -> None:
    rules = WORKFLOW.read_text("utf-8") if WORKFLOW.is_file() else ""
    needed = (*_NEEDED, *re.findall(r'"(workflow/[^"]+)"', rules))
    if missing := [name for name in needed if not (_SHIPPED / name).is_file()]:
        raise RunError(
            f"this installation lacks {', '.join(missing)}, so no study was written. "
            "Install podplan again, from a wheel or a whole copy of its source"
        )

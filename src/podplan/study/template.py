"""A new study, from the files that ship with the package."""

from pathlib import Path

from podplan.errors import InputError
from podplan.storage.atomic import write_file

# In a checkout these are links to the project's own files; a wheel has the files themselves.
_SHIPPED = Path(__file__).with_name("shipped")
WORKFLOW = _SHIPPED / "Snakefile"
_COPIED = ("config", "data", "profiles", "slurm")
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
    files = {folder / "Snakefile": _SNAKEFILE.encode()}
    for part in _COPIED:
        for path in sorted((_SHIPPED / part).rglob("*")):
            if path.is_file():
                files[folder / path.relative_to(_SHIPPED)] = path.read_bytes()
    for path, content in files.items():
        if blocking := next((parent for parent in path.parents if parent.is_file()), None):
            raise InputError(f"{blocking} is a file, not a folder")
        if path.exists() and not (path.is_file() and path.read_bytes() == content):
            raise InputError(f"{path} exists already and differs; nothing was written")
    for path, content in files.items():
        write_file(path, content)

"""From a config to a study. Whatever is wrong is found here, before any job starts."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from podplan.errors import InputError
from podplan.study.cells import MANIFEST, REPORT_FOLDERS, Study
from podplan.study.experiments import add_experiment, add_source
from podplan.study.schema import in_plural, located, parse_config, parse_experiment
from podplan.study.sources import Sources

# Snakemake takes braces for wildcards, and leaves the others unquoted in a cluster job's command.
_UNSAFE = '{}$`"\\'


def load_study(config: Mapping[str, Any], beside: Sequence[Path] = ()) -> Study:
    """Files are looked for in the working directory, then in the folders `beside`."""
    with located("config"):
        top = parse_config(config)
        refuse_unsafe("results", top.results)
    folder = Path(top.results).expanduser()
    study = Study(folder, top.title, {}, {}, {}, top.max_job_minutes, top.read_in_jobs)
    sources = Sources(top.instances, beside)
    for name in top.instances:
        with located(f"config, instance {name!r}"):
            add_source(study, sources.make(name))
    with located("config, defaults"):
        defaults = in_plural(top.defaults)
        parse_experiment(defaults)
    for name, given in top.experiments.items():
        with located(f"config, experiment {name!r}"):
            add_experiment(study, name, defaults | in_plural(given), sources)
    with located("config, results"):
        _require_own_folder(study, sources.hashes)
    return study


def without_inherited(config: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """`given` was laid over config/config.yaml, whose `defaults` are for its own study only."""
    own_study = "defaults" not in given and {"instances", "experiments"} & given.keys()
    return {key: value for key, value in config.items() if not (own_study and key == "defaults")}


def refuse_unsafe(what: str, path: str, also: str = "") -> None:
    for character in path:
        if character in _UNSAFE + also or not character.isprintable():
            raise InputError(f"{what} {path!r} has the character {character!r}; use another path")


def _require_own_folder(study: Study, files: Iterable[Path]) -> None:
    """Snakemake empties the report's folders before it makes them again."""
    for path in (study.folder, *study.folder.parents):
        if path.is_file():
            raise InputError(f"{path} is a file, not a folder")
    inputs = [path.resolve() for path in files]
    for folder in (study.folder / name for name in REPORT_FOLDERS):
        foreign = folder.exists() and not (study.folder / MANIFEST).exists()
        if foreign or any(path.is_relative_to(folder.resolve()) for path in inputs):
            raise InputError(f"the report would replace your {folder}; choose another folder")

"""From a config to a study's cells. Whatever is wrong is found here, before any job starts."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from podplan.errors import InputError
from podplan.model.options import METHODS, SolveOptions
from podplan.reading.geo.formats import GEOTIFF, facts_of, format_of
from podplan.reading.options import FILES, InputOptions
from podplan.study.cells import (
    INFORMATION,
    MANIFEST,
    REPORT_FOLDERS,
    Cell,
    Sample,
    Source,
    Study,
    digest,
    slug,
)
from podplan.study.schema import (
    SETTINGS,
    Config,
    Experiment,
    in_plural,
    located,
    parse,
    parse_instance,
    require_known,
)

# The manifest has an instance's options in this order, and its tables are redone if it changes.
_STORED_ORDER = (
    *("villages", "synthetic", "sites", "distances", "demand", "self_distance", "radius_km"),
    *("detour", "cost", "capacity_factor", "capacity", "split", "open", "exclude", "group"),
    *("roads", "off_road", "minutes", "speed", "closed", "areas", "cell_km", "sampling"),
    *("scenarios", "spread", "seed", "column", "sheet", "crs", "household_size"),
    *("coordinate_unit", "distance_unit", "decimal", "encoding"),
)
_DEFAULTS = asdict(SolveOptions())
# A setting that a method ignores does not make another cell.
_PAPER_METHODS = tuple(method for method in METHODS if method != "auto")
_ONLY_FOR = {
    "solver": _PAPER_METHODS,
    "formulation": _PAPER_METHODS,
    "point_limit": ("matheuristic",),
    "branching_radius": ("matheuristic",),
    "rounding": ("matheuristic",),
}
# A cell names these options always, and any other only where it is not the default. So an option
# that a later release adds leaves a finished study as it is.
_ALWAYS = ("risk", "alpha", "max_cost", "method", "time_limit", "threads", "seed", *_ONLY_FOR)
# These make another sample of the same instance.
_OF_SAMPLES = ("scenarios", "sampling", "seed")
# Snakemake takes braces for wildcards, and leaves the others unquoted in a cluster job's command.
_UNSAFE = '{}$`"\\'


def load_study(config: Mapping[str, Any], beside: Sequence[Path] = ()) -> Study:
    """Files are looked for in the working directory, then in the folders `beside`."""
    with located("config"):
        top = parse(Config, config)
        refuse_unsafe("results", top.results)
    sources: dict[str, Source] = {}
    for name, given in top.instances.items():
        with located(f"config, instance {name!r}"):
            if slug(name).lower() in map(str.lower, sources):
                raise InputError("its name differs from another's only in case")
            sources[slug(name)] = _source(name, parse_instance(given), beside)
    study = Study(Path(top.results).expanduser(), top.title, sources, {}, {}, top.max_job_minutes)
    with located("config, defaults"):
        defaults = in_plural(top.defaults)
        _parse_experiment(defaults)
    for name, given in top.experiments.items():
        with located(f"config, experiment {name!r}"):
            _add_experiment(study, defaults | in_plural(given))
    with located("config, results"):
        _require_own_folder(study)
    return study


def without_inherited(config: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """`given` was laid over config/config.yaml, whose `defaults` are for its own study only."""
    own_study = "defaults" not in given and {"instances", "experiments"} & given.keys()
    return {key: value for key, value in config.items() if not (own_study and key == "defaults")}


def refuse_unsafe(what: str, path: str, also: str = "") -> None:
    for character in path:
        if character in _UNSAFE + also or not character.isprintable():
            raise InputError(f"{what} {path!r} has the character {character!r}; use another path")


def _require_own_folder(study: Study) -> None:
    """Snakemake empties the report's folders before it makes them again."""
    for path in (study.folder, *study.folder.parents):
        if path.is_file():
            raise InputError(f"{path} is a file, not a folder")
    inputs = [path.resolve() for source in study.sources.values() for path in source.files.values()]
    for folder in (study.folder / name for name in REPORT_FOLDERS):
        foreign = folder.exists() and not (study.folder / MANIFEST).exists()
        if foreign or any(path.is_relative_to(folder.resolve()) for path in inputs):
            raise InputError(f"the report would replace your {folder}; choose another folder")


def _source(name: str, options: InputOptions, beside: Sequence[Path]) -> Source:
    # Defaults are left out, so that an option added in a later release changes no key.
    defaults = asdict(InputOptions(synthetic=1)) | {"synthetic": None}
    given = {key: value for key, value in asdict(options).items() if value != defaults[key]}
    # Only to a raster does it matter whether the default was given.
    if options.villages and options.capacity is None and options.capacity_given:
        kind = format_of(_found("villages", options.villages.expanduser(), beside))
        given |= {"capacity_factor": options.capacity_factor} if kind == GEOTIFF else {}
    given = {key: given[key] for key in (*_STORED_ORDER, *sorted(given)) if key in given}
    hashes = {}
    for option in FILES:
        if option in given:
            path = _found(option, given[option].expanduser(), beside)
            given[option] = str(path)
            hashes[option] = facts_of(path)["sha256"]
    read = {key: value for key, value in given.items() if key not in _OF_SAMPLES}
    return Source(name, given, digest(read | hashes))


def _found(table: str, path: Path, beside: Sequence[Path]) -> Path:
    for candidate in (path, *(folder / path for folder in beside)):
        if candidate.is_file():
            return candidate
    raise InputError(f"{table}: there is no file {str(path)!r}")


def _parse_experiment(given: Mapping[str, Any]) -> tuple[Experiment, SolveOptions]:
    experiment = parse(Experiment, given, also=SETTINGS)
    return experiment, parse(SolveOptions, {key: given[key] for key in SETTINGS if key in given})


def _add_experiment(study: Study, given: Mapping[str, Any]) -> None:
    experiment, settings = _parse_experiment(given)
    runs = list(_runs(experiment, settings))
    names = [source.name for source in study.sources.values()]
    for instance in experiment.instances or names:
        require_known("instance", instance, names)
        source = study.sources[slug(instance)]
        for sample_name, sample in _samples(experiment, source):
            study.samples[sample_name] = sample
            for method, run in runs:
                every = asdict(replace(run, seed=sample.seed))
                name = f"{sample_name}_{_run_name(method, every)}"
                options = {k: v for k, v in every.items() if k in _ALWAYS or v != _DEFAULTS[k]}
                before = study.cells[name].fresh_scenarios if name in study.cells else 0
                # A table of demand is no rule that more scenarios could be drawn by.
                fresh = max(before, experiment.fresh_scenarios) if sample.scenarios else 0
                key = digest(source.key, name)
                cell = Cell(name, sample.instance, sample_name, method, options, key, fresh)
                study.cells[name] = cell


def _samples(experiment: Experiment, source: Source) -> Iterator[tuple[str, Sample]]:
    own = source.input_options()
    for sampling, count, seed in itertools.product(
        experiment.samplings or [own.sampling],
        experiment.scenarios or [own.scenarios],
        experiment.seeds or [own.seed],
    ):
        replace(own, scenarios=count, sampling=sampling, seed=seed)  # Checks their range.
        instance = slug(source.name)
        if own.demand:
            yield f"{instance}_given_seed{seed}", Sample(instance, None, seed)
        else:
            kind = "" if sampling == Sample.sampling else f"-{sampling}"
            yield f"{instance}_n{count}{kind}_seed{seed}", Sample(instance, count, seed, sampling)


def _runs(experiment: Experiment, settings: SolveOptions) -> Iterator[tuple[str, SolveOptions]]:
    models = (experiment.assignments, experiment.risks, experiment.alphas)
    for rule, risk, alpha, method, solver in itertools.product(
        *models, experiment.methods, experiment.solvers
    ):
        require_known("method", method, (*METHODS, INFORMATION))
        solved_by = "auto" if method == INFORMATION else method
        options = replace(
            settings, assignment=rule, risk=risk, alpha=alpha, method=solved_by, solver=solver
        )
        ignored = [key for key, methods in _ONLY_FOR.items() if method not in methods]
        ignored += ["alpha"] if risk != "cvar" else []
        yield method, replace(options, **{key: _DEFAULTS[key] for key in ignored})


def _run_name(method: str, options: Mapping[str, Any]) -> str:
    """Every setting is in the name or is the default, so no result is ever written over."""
    parts = [
        f"cvar{_short(options['alpha'])}" if options["risk"] == "cvar" else options["risk"],
        f"{method}-{options['solver']}" if method in _PAPER_METHODS else method,
        f"{_short(options['time_limit'])}s",
    ]
    others = (key for key in ("assignment", *SETTINGS) if key != "time_limit")
    changed = (key for key in others if options[key] != _DEFAULTS[key])
    return "_".join(parts + [f"{key}-{_short(options[key])}" for key in changed])


def _short(value: Any) -> str:
    return str(value).removesuffix(".0").replace("+", "")

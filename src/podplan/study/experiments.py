"""An experiment's cells: the cross product of its lists, and the name of each."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from typing import Any

from podplan.errors import InputError
from podplan.model.declaring import declared
from podplan.model.options import METHODS, SolveOptions
from podplan.reading.options import InputOptions
from podplan.study import columns
from podplan.study.cells import INFORMATION, Cell, Sample, Source, Study, Sweep, digest, slug
from podplan.study.schema import (
    AXES,
    SETTINGS,
    Experiment,
    OwnMethod,
    parse_experiment,
    require_known,
)
from podplan.study.sources import Sources

_DEFAULTS = asdict(SolveOptions())
_PAPER_METHODS = tuple(method for method in METHODS if method != "auto")
# A setting that a method ignores does not make another cell.
_ONLY_FOR = {
    "solver": _PAPER_METHODS,
    "formulation": _PAPER_METHODS,
    "point_limit": ("matheuristic",),
    "branching_radius": ("matheuristic",),
    "rounding": ("matheuristic",),
    "decompose": ("matheuristic",),
}
# A cell names these options always, and any other only where it is not the default. So an option
# that a later release adds leaves a finished study as it is.
_ALWAYS = (
    *("risk", "alpha", "max_cost", "method", "time_limit", "threads", "seed", "solver"),
    *("formulation", "point_limit", "branching_radius", "rounding"),
)
_OF_INSTANCES = tuple(name for name in declared(InputOptions) if name not in AXES)
_OF_EXPERIMENTS = (*AXES, *SETTINGS, "shards")


def add_source(study: Study, source: Source) -> str:
    """Its name in paths."""
    changes = source.variant.replace(", ", "_").replace(" ", "-")
    name = slug(f"{source.base}_{changes}" if changes else source.name)
    for taken, other in study.sources.items():
        if taken.lower() == name.lower() and other.name != source.name:
            raise InputError(f"{source.name!r} differs from {other.name!r} only in case or signs")
    study.sources.setdefault(name, source)
    return name


def add_experiment(study: Study, title: str, given: Mapping[str, Any], sources: Sources) -> None:
    written, _ = parse_experiment(given)
    _require_known_sweep(written)
    names = [source.name for source in study.sources.values() if not source.variant]
    swept = written.sweep
    cells: list[str] = []
    for values in itertools.product(*swept.values()):
        point = dict(zip(swept, values, strict=True))
        changes = {AXES.get(key, key): point[key] for key in point.keys() & _OF_EXPERIMENTS}
        experiment, settings = parse_experiment({**given, **changes})
        runs = list(_runs(experiment, settings, point))
        for name in experiment.instances or names:
            require_known("instance", name, names)
            changes = {key: point[key] for key in point.keys() & _OF_INSTANCES}
            instance = add_source(study, sources.make(name, changes)) if changes else slug(name)
            cells += _add_cells(study, instance, experiment, runs)
    if swept:
        headers = {option: columns.of_option(option, option in _OF_EXPERIMENTS) for option in swept}
        study.sweeps.append(Sweep(title, headers, list(dict.fromkeys(cells))))


def _require_known_sweep(experiment: Experiment) -> None:
    own = [key for m in experiment.methods if isinstance(m, OwnMethod) for key in m.options]
    ours = (*_OF_INSTANCES, *_OF_EXPERIMENTS)
    for option in experiment.sweep:
        require_known("option in sweep", option, (*ours, *own))
        if option in own and option in ours:
            raise InputError(f"sweep: {option} is an option of podplan too; rename your method's")


def _add_cells(
    study: Study,
    instance: str,
    experiment: Experiment,
    runs: list[tuple[str | OwnMethod, SolveOptions]],
) -> Iterator[str]:
    source = study.sources[instance]
    for sample_name, sample in _samples(experiment, instance, source):
        study.samples[sample_name] = sample
        for (method, run), repeat in itertools.product(runs, range(experiment.repeats)):
            every = asdict(replace(run, seed=sample.seed + repeat))
            shards = experiment.shards if method == "auto" else 1
            name = f"{sample_name}_{_run_name(method, every, repeat, shards)}"
            before = study.cells[name].fresh_scenarios if name in study.cells else 0
            own = method if isinstance(method, OwnMethod) else None
            study.cells[name] = Cell(
                name=name,
                instance=instance,
                sample=sample_name,
                method=own.name if own else str(method),
                options={k: v for k, v in every.items() if k in _ALWAYS or v != _DEFAULTS[k]},
                key=digest(source.key, name),
                # A table of demand is no rule that more scenarios could be drawn by.
                fresh_scenarios=max(before, experiment.fresh_scenarios) if sample.scenarios else 0,
                repeat=repeat,
                call=own.call if own else None,
                arguments=own.options if own else {},
                shards=shards,
            )
            yield name


def _samples(experiment: Experiment, instance: str, source: Source) -> Iterator[tuple[str, Sample]]:
    own = source.input_options()
    for sampling, count, seed in itertools.product(
        experiment.samplings or [own.sampling],
        experiment.scenarios or [own.scenarios],
        experiment.seeds or [own.seed],
    ):
        replace(own, scenarios=count, sampling=sampling, seed=seed)  # Checks their range.
        if own.demand:
            yield f"{instance}_given_seed{seed}", Sample(instance, None, seed)
        else:
            kind = "" if sampling == Sample.sampling else f"-{sampling}"
            yield f"{instance}_n{count}{kind}_seed{seed}", Sample(instance, count, seed, sampling)


def _runs(
    experiment: Experiment, settings: SolveOptions, swept: Mapping[str, Any]
) -> Iterator[tuple[str | OwnMethod, SolveOptions]]:
    models = (experiment.assignments, experiment.risks, experiment.alphas)
    for rule, risk, alpha, method, solver in itertools.product(
        *models, experiment.methods, experiment.solvers
    ):
        if isinstance(method, OwnMethod):
            keywords = {key: swept.get(key, value) for key, value in method.options.items()}
            method = replace(method, options=keywords)
        else:
            require_known("method", method, (*METHODS, INFORMATION))
        solved_by = str(method) if method in METHODS else "auto"
        options = replace(
            settings, assignment=rule, risk=risk, alpha=alpha, method=solved_by, solver=solver
        )
        ignored = [key for key, methods in _ONLY_FOR.items() if method not in methods]
        ignored += ["alpha"] if risk != "cvar" else []
        yield method, replace(options, **{k: v for k, v in _DEFAULTS.items() if k in ignored})


def _run_name(method: str | OwnMethod, options: Mapping[str, Any], repeat: int, shards: int) -> str:
    """Every setting is in the name or is the default, so no result is ever written over."""
    if isinstance(method, OwnMethod):
        method = f"{slug(method.name)}-{digest(method.call, method.options)[:8]}"
    parts = [
        f"cvar{_short(options['alpha'])}" if options["risk"] == "cvar" else options["risk"],
        f"{method}-{options['solver']}" if method in _PAPER_METHODS else method,
        f"{_short(options['time_limit'])}s",
    ]
    others = (key for key in ("assignment", *SETTINGS) if key != "time_limit")
    parts += [f"{key}-{_short(options[key])}" for key in others if options[key] != _DEFAULTS[key]]
    parts += [f"repeat-{repeat}"] if repeat else []
    parts += [f"shards-{shards}"] if shards > 1 else []
    return "_".join(parts)


def _short(value: Any) -> str:
    return str(value).removesuffix(".0").replace("+", "")

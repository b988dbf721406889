"""`podplan check`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from podplan.cli.flags import with_flags
from podplan.messages.wording import counted, figure, quoted
from podplan.model.inputs import Inputs
from podplan.model.instance import UNLIMITED, Instance
from podplan.model.wholes import Wholes
from podplan.reading.inputs import InputOptions, load_inputs
from podplan.reading.options import options_from
from podplan.reading.tables.roles import ROLES

_NAMES = {"closed": "closures"}


@with_flags(InputOptions)
def command(**flags: Any) -> None:
    """Read the inputs as `solve` would, and say what was read and what looks wrong."""
    inputs = load_inputs(options_from(InputOptions, flags))
    notes = [f"- {note}" for note in inputs.notes]
    verdict = ["Worth a look:", *notes] if notes else ["Nothing looks wrong."]
    parts = ([*_files(inputs)], [*_contents(inputs)], verdict)
    print("\n\n".join("\n".join(lines) for lines in parts if lines))


def _files(inputs: Inputs) -> Iterator[str]:
    for key, source in inputs.sources.items():
        how = [source[fact] for fact in ("format", "layout", "unit") if fact in source]
        kind = key.split()[0]
        name = _NAMES.get(kind, kind.replace("_", " "))
        yield f"The {name}: {source['file']}" + f" ({'; '.join(how)})" * bool(how)
        yield from (f"  {line}" for line in source.get("summary", "").splitlines())
        for role in ROLES.get(kind, ()):
            if header := source.get(f"column.{role}"):
                yield f"  {role:<12}{quoted(header)}"


def _contents(inputs: Inputs) -> Iterator[str]:
    instance, scenarios = inputs.instance, inputs.scenarios
    wholes = Wholes.of(instance.villages)
    villages = counted(len(wholes.places), "village")
    if instance.villages.wholes:
        villages += f" in {len(instance.villages):,} parts"
    yield (
        f"{villages} with {instance.population.sum():,} people, "
        f"{_range(instance.population)} each{_extent(instance)}"
    )
    limited = instance.capacity[instance.capacity < UNLIMITED]
    capacities = [_range(limited)] if len(limited) else []
    capacities += ["unlimited"] * (len(limited) < len(instance.sites))
    sites = counted(len(instance.sites), "site")
    if instance.place is not None:
        sites += f", as the sizes of {counted(len(np.unique(instance.place)), 'place')}"
    yield (
        f"{sites}, {instance.already_open.sum():,} already open; "
        f"cost {_range(instance.cost)}; capacity {' or '.join(capacities)}"
    )
    minutes = inputs.settings["minutes"]
    reach = f"{minutes:g} minutes" if minutes else f"{inputs.settings['radius_km']:g} km"
    yield (
        f"{counted(len(instance.reach), 'pair')} within {reach}: "
        f"a village reaches {len(instance.reach) / len(instance.villages):.1f} sites on average"
    )
    yield from _hazards(instance)
    if instance.stock is not None:
        yield f"Stock for {instance.stock:,} people"
    how = "" if scenarios.probabilities is None else " with probabilities"
    yield (
        f"{counted(len(scenarios), 'scenario')}{how if 'demand' in inputs.sources else ', sampled'}"
        f"; total demand {_range(scenarios.demand.sum(axis=1))}"
    )


def _hazards(instance: Instance) -> Iterator[str]:
    for hazard in instance.hazards:
        cut_off = np.setdiff1d(instance.reach.village, hazard.reach.village)
        yield (
            f"Hazard {quoted(hazard.name)}, with a chance of {100 * hazard.chance:g}%: "
            f"{instance.population[hazard.inside].sum():,} people live in it, it shuts "
            f"{counted(int(hazard.shut.sum()), 'site')}, and it cuts "
            f"{instance.population[cut_off].sum():,} people off from every site"
        )


def _extent(instance: Instance) -> str:
    if instance.villages.points is None:
        return ""
    x, y = map(_range, instance.villages.points.T)
    return f"; latitude {y}, longitude {x}" if instance.geographic else f"; x {x} km, y {y} km"


def _range(values: np.ndarray[Any, Any]) -> str:
    return " to ".join(dict.fromkeys(figure(float(end)) for end in (values.min(), values.max())))

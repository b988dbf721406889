"""`podplan export`."""

from pathlib import Path
from typing import Annotated

import typer

from podplan.cli import numbers
from podplan.errors import InputError
from podplan.messages.wording import figure
from podplan.mip.export import SUFFIXES, exported
from podplan.model.options import FORMULATIONS
from podplan.storage.folder import hand_over
from podplan.storage.results import read_result


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A result's folder.")],
    budget: Annotated[
        float,
        typer.Option(metavar="MONEY", parser=numbers.amount, help="The most that a plan may cost."),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="A new .mps or .lp file.")],
    formulation: Annotated[
        str | None,
        typer.Option(
            metavar="|".join(FORMULATIONS),
            help="The paper's model as printed, or a tighter one. Default: the result's.",
        ),
    ] = None,
) -> None:
    """Write one budget's MIP for another solver. Its objective is the people left uncovered."""
    if (suffix := out.suffix.lower()) not in SUFFIXES:
        raise InputError(f"--out {out} must end in {' or '.join(SUFFIXES)}")
    if out.exists():
        raise InputError(f"--out {out} exists already; remove it or choose another name")
    result = read_result(folder)
    formulation = formulation or result.settings["formulation"]
    hand_over(out.parent, {out.name: exported(result.problem, budget, formulation, suffix)})
    units = result.problem.instance.costs.within(budget)
    ends = result.frontier.bound(units), result.frontier.best(units).uncovered
    print(
        f"Wrote the {formulation} model for a budget of {figure(budget)} to {out}. "
        f"By the result in {folder}, its optimum is {' to '.join(map(figure, sorted({*ends})))}."
    )

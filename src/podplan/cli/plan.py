"""`podplan plan`."""

from pathlib import Path
from typing import Annotated

import typer

from podplan.errors import InputError
from podplan.outputs.plans import GEOJSON, PlanTables, choose_row, coverage_of
from podplan.storage.results import read_result
from podplan.wording import counted, figure, percent, say


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of `podplan solve`.")],
    out: Annotated[Path, typer.Option(metavar="PLAN_DIR", help="The folder for the plan.")],
    budget: Annotated[
        float | None, typer.Option(help="Take the best plan that costs at most this.")
    ] = None,
    coverage: Annotated[
        str | None,
        typer.Option(metavar="PERCENT", help="Take the cheapest plan that covers, say, 90%."),
    ] = None,
) -> None:
    """Write one plan: the sites to open and who goes where, as CSV, xlsx and GeoJSON."""
    result = read_result(folder)
    row = choose_row(result, budget, None if coverage is None else _share(coverage))
    names = PlanTables(result, row).write(out)
    if GEOJSON not in names:
        say(f"There is no {GEOJSON}: it needs the villages' latitude and longitude.")
    if (most := result.problem.max_cost) is not None and budget is not None and budget > most:
        say(f"The frontier ends at --max-cost {figure(most)}; this budget may buy a better plan.")
    if result.status in ("running", "failed", "interrupted"):
        say(f"The run in {folder} has not finished; this is its best plan so far.")
    proof = "Proved best." if row.proved else "Not proved best."
    if row.lower_bound and not row.proved:
        proof = f"No plan of this cost leaves fewer than {figure(row.lower_bound)}."
    print(
        f"{counted(row.sites, 'site')} at a cost of {figure(row.cost)}: "
        f"{percent(coverage_of(result.problem, row.uncovered))} covered, "
        f"{figure(row.uncovered)} people uncovered. {proof}\n"
        f"Wrote {', '.join(names)} in {out}"
    )


def _share(text: str) -> float:
    """90%, 90 and 0.9 are the same."""
    try:
        number = float(text.strip().removesuffix("%").replace(",", "."))
    except ValueError:
        raise InputError(f"--coverage must be a share such as 90% or 0.9, not {text!r}") from None
    return number / 100 if "%" in text or number > 1 else number

"""`podplan generate`."""

from pathlib import Path
from typing import Annotated

import typer

from podplan.cli import numbers
from podplan.errors import InputError
from podplan.messages.wording import counted
from podplan.model.region import DETOUR, KM2_PER_VILLAGE, SEED, VILLAGES, paper_region
from podplan.reading import limits
from podplan.storage.folder import hand_over
from podplan.storage.sheets import csv_bytes, xlsx_bytes

# Villages per 100 km²: from 100 km apart to 10 m apart.
_SPARSEST, _DENSEST = 0.01, 1_000_000


def command(
    out: Annotated[Path, typer.Option(metavar="FILE", help="A new .csv or .xlsx file.")],
    size: Annotated[
        int,
        typer.Option(
            metavar="N",
            parser=numbers.count,
            help=f"How many villages. Up to {VILLAGES}, they are the first of one region.",
        ),
    ] = VILLAGES,
    density: Annotated[
        float | None,
        typer.Option(
            metavar="N",
            parser=numbers.measure,
            help=f"Villages per 100 km². Default: {100 / KM2_PER_VILLAGE:.2f}.",
        ),
    ] = None,
    seed: Annotated[
        int, typer.Option(metavar="N", parser=numbers.count, help="Each gives another region.")
    ] = SEED,
) -> None:
    """Write a table of generated villages: the stand-in for the paper's region, or another."""
    if not 1 <= size <= limits.PLACES:
        raise InputError(f"--size must be from 1 to {limits.PLACES:,}, not {size}")
    if density is not None and not _SPARSEST <= density <= _DENSEST:
        raise InputError(f"--density must be from {_SPARSEST} to {_DENSEST:,}, not {density:g}")
    if seed < 0:
        raise InputError(f"--seed must be 0 or more, not {seed}")
    if out.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"--out {out} must end in .csv or .xlsx")
    if out.exists():
        raise InputError(f"--out {out} exists already; remove it or choose another name")
    km2 = KM2_PER_VILLAGE if density is None else 100 / density
    region = paper_region(size, km2_per_village=km2, seed=seed)
    columns = {
        "id": region.ids,
        "community": region.community.tolist(),
        "x_km": region.points[:, 0].tolist(),
        "y_km": region.points[:, 1].tolist(),
        "population": region.population.tolist(),
    }
    is_csv = out.suffix.lower() == ".csv"
    content = csv_bytes(columns) if is_csv else xlsx_bytes({"Villages": columns})
    hand_over(out.parent, {out.name: content})
    print(f"Wrote {counted(size, 'generated village')} to {out}. Solve with --detour {DETOUR}.")

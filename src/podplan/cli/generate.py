"""`podplan generate`."""

from pathlib import Path
from typing import Annotated

import typer

from podplan.errors import InputError
from podplan.messages.wording import counted
from podplan.model.region import DETOUR, VILLAGES, paper_region
from podplan.storage.folder import hand_over
from podplan.storage.sheets import csv_bytes, xlsx_bytes


def command(
    out: Annotated[Path, typer.Option(metavar="FILE", help="A new .csv or .xlsx file.")],
    size: Annotated[
        int, typer.Option(min=1, max=VILLAGES, help="How many villages, from the first on.")
    ] = VILLAGES,
) -> None:
    """Write the generated stand-in for the paper's region as a table of villages."""
    if out.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"--out {out} must end in .csv or .xlsx")
    if out.exists():
        raise InputError(f"--out {out} exists already; remove it or choose another name")
    region = paper_region(size)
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

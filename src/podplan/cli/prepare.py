"""`podplan prepare`."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from podplan.cli.flags import with_flags
from podplan.errors import InputError
from podplan.messages.shell import quote
from podplan.messages.wording import counted, say
from podplan.reading import limits
from podplan.reading.inputs import load_inputs
from podplan.reading.options import FILES, InputOptions, options_from
from podplan.reading.prepared import GROUP, ID_COLUMNS, tables_of
from podplan.storage.folder import PREPARED_FILES, write_into
from podplan.storage.sheets import csv_bytes

# What the tables do not hold, so that solving them must be told again.
_REPEATED = (
    *("radius_km", "minutes", "speed", "need", "stock"),
    *("sampling", "scenarios", "spread", "seed"),
)


@with_flags(InputOptions)
def command(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the tables.")],
    **flags: Any,
) -> None:
    """Write the villages, sites and distances that `solve` would use, as plain tables."""
    options = options_from(InputOptions, flags)
    for given in (path for kind in FILES for path in options.paths(kind)):
        if (
            given.name in {f"{kind}.csv" for kind in FILES}
            and given.resolve().parent == out.resolve()
        ):
            raise InputError(
                f"--out {out} holds {given.name}, which is read. Choose another folder"
            )
    if options.hazard:
        raise InputError(
            "--hazard cannot be written as tables, which hold one set of walks. To see a hazard's "
            "walks, give its file as --closed"
        )
    inputs = load_inputs(options)
    if options.on_terrain and not options.distances:
        # The table holds times, and the reach may have been chosen while reading.
        options = replace(options, minutes=inputs.settings["minutes"], speed=InputOptions.speed)
    for note in inputs.notes:
        say(note)
    tables = tables_of(inputs)
    files = {f"{kind}.csv": csv_bytes(tables[kind], ID_COLUMNS) for kind in reversed(tables)}
    write_into(out, files, PREPARED_FILES, say)
    instance = inputs.instance
    if 3 * len(instance.reach) > limits.CELLS or max(map(len, files.values())) > limits.FILE_BYTES:
        say("These tables are too large for podplan to read. Solve the files that they came from.")
    words = [str(out / "villages.csv")]
    words += [word for kind in [*tables][1:] for word in (f"--{kind}", str(out / f"{kind}.csv"))]
    words += [*_repeated(options), *["--group", GROUP] * (instance.villages.groups is not None)]
    print(
        f"Wrote {counted(len(instance.villages), 'village')}, "
        f"{counted(len(instance.sites), 'site')} and {counted(len(instance.reach), 'pair')} "
        f"in reach to {out}. To solve them:\n"
        f"  podplan solve {' '.join(map(quote, words))} --out DIR"
    )


def _repeated(options: InputOptions) -> Iterator[str]:
    for name in _REPEATED:
        if (value := getattr(options, name)) != getattr(InputOptions, name):
            yield "--" + name.replace("_", "-")
            for part in value if isinstance(value, tuple) else (value,):
                yield str(part).removesuffix(".0")

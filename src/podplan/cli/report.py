"""`podplan report`."""

from pathlib import Path
from typing import Annotated

import typer

from podplan.errors import InputError
from podplan.measures.evaluation import EVALUATION, read_evaluation
from podplan.model.result import Result
from podplan.outputs.page.render import label_results, render_page
from podplan.storage.atomic import write_file
from podplan.storage.results import read_result
from podplan.wording import say

_NAME = "report.html"


def command(
    folders: Annotated[
        list[Path],
        typer.Argument(
            metavar="DIR...", help="Folders of `podplan solve`. Several stand side by side."
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help=f"An .html file. Default: {_NAME} in the first DIR."),
    ] = None,
    title: Annotated[str | None, typer.Option(help="The page's heading.")] = None,
) -> None:
    """Write one offline page: the frontier, a budget slider, the map and the sites to open."""
    path = _path(out) if out else folders[0] / _NAME
    distinct = {folder.resolve(): str(folder) for folder in folders}.values()
    by_folder = {folder: read_result(Path(folder)) for folder in distinct}
    results, evaluations = {}, {}
    for folder, label in label_results(by_folder).items():
        results[label], stored = by_folder[folder], Path(folder, EVALUATION)
        if evaluation := read_evaluation(stored, results[label]):
            evaluations[label] = evaluation
        elif stored.exists():
            say(f"{stored} is about an earlier result and is left out. Run podplan evaluate again.")
    page = render_page(results, title or _title(next(iter(results.values()))), evaluations)
    # A file's name need not be valid Unicode.
    write_file(path, page.encode(errors="replace"))
    print(f"Wrote {path}. It opens in a browser, with no network.")


def _path(out: Path) -> Path:
    """Only a page is ever replaced: a slip must not cost the user a table."""
    if out.suffix.lower() in (".html", ".htm") and not out.is_dir():
        return out
    if out.is_file() or (out.suffix and not out.is_dir()):
        raise InputError(f"--out {out} is neither a folder nor an .html file")
    return out / _NAME


def _title(result: Result) -> str:
    if source := result.inputs.get("villages"):
        return f"Plans for {source['file']}"
    return "Generated region" if result.settings.get("synthetic") else "Villages"

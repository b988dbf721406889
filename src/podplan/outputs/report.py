"""Writing the page for one or more result folders."""

from collections.abc import Sequence
from pathlib import Path

from podplan.errors import InputError
from podplan.measures.evaluation import EVALUATION, read_evaluation
from podplan.outputs.page.render import label_results, render_page
from podplan.storage.atomic import write_file
from podplan.storage.results import read_result
from podplan.wording import say

REPORT = "report.html"


def write_report(
    folders: Sequence[Path],
    out: Path | None = None,
    *,
    title: str | None = None,
    language: str = "en",
    budget: float | None = None,
) -> Path:
    """By default into the first folder. The page opens at `budget`. Returns its path."""
    path = _path(out) if out else folders[0] / REPORT
    distinct = {folder.resolve(): str(folder) for folder in folders}.values()
    by_folder = {folder: read_result(Path(folder)) for folder in distinct}
    results, evaluations = {}, {}
    for folder, label in label_results(by_folder).items():
        results[label], stored = by_folder[folder], Path(folder, EVALUATION)
        if evaluation := read_evaluation(stored, results[label]):
            evaluations[label] = evaluation
        elif stored.exists():
            say(f"{stored} is about an earlier result and is left out. Run podplan evaluate again.")
    page = render_page(results, title or "Plans", evaluations)
    # A file's name need not be valid Unicode.
    write_file(path, page.encode(errors="replace"))
    return path


def _path(out: Path) -> Path:
    """Only a page is ever replaced: a slip must not cost the user a table."""
    if out.suffix.lower() in (".html", ".htm") and not out.is_dir():
        return out
    if out.is_file() or (out.suffix and not out.is_dir()):
        raise InputError(f"--out {out} is neither a folder nor an .html file")
    return out / REPORT

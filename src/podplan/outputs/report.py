"""Writing the page for one or more result folders."""

import json
import logging
import math
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from pathlib import Path

from podplan.errors import InputError
from podplan.measures.evaluation import EVALUATION, Evaluation, read_evaluation
from podplan.model.result import Result
from podplan.outputs.language import load_language
from podplan.outputs.names import label_results, region_title
from podplan.outputs.page.render import render_page
from podplan.outputs.wishes_stored import read_wished
from podplan.storage.folder import Say, write_into, writing
from podplan.storage.results import RESULT, read_result

REPORT = "report.html"


def write_report(
    folders: Sequence[Path],
    out: Path | None = None,
    *,
    title: str | None = None,
    language: str = "en",
    budget: float | None = None,
    site_count: int | None = None,
    tell: Say | None = None,
    known: tuple[Result, Evaluation | None] | None = None,
) -> Path:
    """By default into the first folder. Returns the page's path.

    The page opens at `budget` or `site_count`, or else at the plan that `advise` was asked for.
    `tell` hears what is left out or moved aside; by default that goes to the log.
    `known` is what the first folder holds, where the caller has just written it.
    """
    path, say = _path(out) if out else folders[0] / REPORT, load_language(language)
    # No other run may replace a result between its reading and the writing of its page.
    beside_result = (path.parent / RESULT).is_file()
    with writing(path.parent, tell, wait=5) if beside_result else nullcontext():
        distinct = {folder.resolve(): str(folder) for folder in folders}.values()
        by_folder = {
            folder: known[0] if known and not k else read_result(Path(folder))
            for k, folder in enumerate(distinct)
        }
        results, evaluations, wished = {}, {}, {}
        for k, (folder, label) in enumerate(label_results(by_folder, say).items()):
            result = results[label] = by_folder[folder]
            wished[label] = read_wished(Path(folder), result)
            if found := known[1] if known and not k else _evaluation(Path(folder), result, tell):
                evaluations[label] = found
        title = title or region_title(next(iter(results.values())), say)
        if budget is None and site_count is None:
            budget = next((b for b in map(_asked_for, folders) if b is not None), None)
        page = render_page(
            results,
            title,
            evaluations,
            language=language,
            budget=budget,
            site_count=site_count,
            wished=wished,
        )
        # A file's name need not be valid Unicode.
        write_into(path.parent, {path.name: page.encode(errors="replace")}, say=tell)
    return path


def _evaluation(folder: Path, result: Result, tell: Say | None) -> Evaluation | None:
    stored = folder / EVALUATION
    evaluation = read_evaluation(stored, result)
    if not evaluation and stored.exists():
        (tell or logging.getLogger("podplan").warning)(
            f"{stored} is about an earlier result and is left out. Run podplan evaluate again."
        )
    return evaluation


def _asked_for(folder: Path) -> float | None:
    """The money of the plan that `advise` wrote beside the result, if it wrote one."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        facts = json.loads((folder / "plan" / "plan.json").read_bytes())
        if math.isfinite(money := float(facts.get("budget") or facts["cost"])):
            return money
    return None


def _path(out: Path) -> Path:
    """Only a page is ever replaced: a slip must not cost the user a table."""
    if out.suffix.lower() in (".html", ".htm") and not out.is_dir():
        return out
    if out.is_file() or (out.suffix and not out.is_dir()):
        raise InputError(f"--out {out} is neither a folder nor an .html file")
    return out / REPORT

"""One budget's MIP as a file for any solver: the least uncovered demand, in people.

Variables have the paper's letters and the users' ids: y(site), x(village,site,scenario),
u(site,scenario) and Q(scenario). M2 adds z, and M3 adds VaR and w(scenario).
"""

import re
import tempfile
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from podplan.errors import InputError
from podplan.mip.formulation import Formulation
from podplan.mip.in_pulp import PulpModel
from podplan.mip.program import Label
from podplan.model.options import FORMULATIONS
from podplan.model.problem import Problem

SUFFIXES = (".mps", ".lp")
# Three ids and a stem stay below the 100 characters that CBC and PuLP allow a name.
_LONGEST_ID = 20


def exported(problem: Problem, budget: float, formulation: str, suffix: str) -> bytes:
    """The file's contents. `budget` is money, and `suffix` one of SUFFIXES."""
    _require_valid(problem, budget, formulation)
    model = Formulation(problem, formulation, whole=False, to_be_read=True)
    instance = problem.instance
    ids = [
        _plain(ids) for ids in (instance.villages.ids, instance.sites.ids, problem.scenarios.names)
    ]
    names = _names(model.column_labels, ids), _names(model.row_labels, ids)
    limits = model.within(instance.costs.within(budget))
    # Costs of many digits have a row for each digit.
    rows = _names([(Label("budget"), len(limits))], ids)
    posed = PulpModel(model.program, *names).posed(
        model.f2, model.lower, model.upper, zip(rows, limits, strict=True)
    )
    posed.name, posed.objective.name = "podplan", "uncovered"
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "model"
        {".mps": posed.writeMPS, ".lp": posed.writeLP}[suffix](str(path))
        return path.read_bytes()


def _require_valid(problem: Problem, budget: float, formulation: str) -> None:
    if formulation not in FORMULATIONS:
        raise InputError(f"--formulation must be {' or '.join(FORMULATIONS)}, not {formulation!r}")
    if not budget >= 0:
        raise InputError(f"--budget must be 0 or more, not {budget:g}")
    if problem.instance.costs.within(budget) > problem.max_budget:
        raise InputError(
            f"--budget {budget:,.10g} is above the --max-cost of {problem.max_cost:,.10g} "
            "that the result was solved with"
        )


def _plain(ids: Sequence[str]) -> list[str]:
    """Ids that every solver reads. Those that would be equal end in # and their row's number."""
    letters = (unicodedata.normalize("NFKD", text).encode("ascii", "ignore") for text in ids)
    plain = [re.sub(r"[^\w.@]", "_", text.decode())[:_LONGEST_ID] for text in letters]
    counts = Counter(plain)
    return [t if t and counts[t] == 1 else f"{t}#{k}" for k, t in enumerate(plain, start=1)]


def _names(labels: list[tuple[Label, int]], ids: list[list[str]]) -> list[str]:
    """`ids` are those of the villages, the sites and the scenarios."""
    names = []
    for (stem, *axes), count in labels:
        known = zip(ids, axes, strict=True)
        parts = [[texts[k] for k in axis.tolist()] for texts, axis in known if axis is not None]
        if parts:
            names += [f"{stem}({','.join(about)})" for about in zip(*parts, strict=True)]
        else:
            names += [stem] if count == 1 else [f"{stem}({k + 1})" for k in range(count)]
    return names

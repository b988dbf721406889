"""The paper's tables, for any study: which cells and figures each one has."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from podplan.mip.solvers import BY_NAME
from podplan.study.aggregate import QUESTION
from podplan.study.cells import INFORMATION
from podplan.study.report.layout import Table
from podplan.study.report.pooling import Form, table_of
from podplan.study.report.runs import Runs, on_one_solver

_PAPER_SCENARIOS = 10
_SECONDS = {"seconds": "Seconds"}
_QUALITY = {
    "points": "Points",
    "hypervolume": "HV / 1e8",
    "hypervolume_share": "HV, % of best",
    "epsilon_indicator": "ε-indicator, %",
}
_TL = "TL: the limit stopped the run. Such runs are never averaged with those that finished."
_HV = (
    f"{_TL} The best frontier is that of all runs together on the same instance, sample and risk "
    "level. HV is the hypervolume up to its nadir. The ε-indicator is the most by which one of its "
    "points is missed, in % of its range of cost or of people."
)
_RANGE = "Over a frontier's points. A range is what the bounds allow where a part is not proved."
_READINGS = {"rvss": "Sites", "rvss_lists": "Sites and lists", "rvss_served": "And people served"}


def _by_method(cell: Mapping[str, Any], heading: str) -> tuple[str, str]:
    return heading, cell["label"]


def _by_model(cell: Mapping[str, Any], _: str) -> tuple[str, str]:
    return {"mean": "M1", "worst": "M2"}.get(cell["risk"], f"M3, {cell['level']}"), cell["label"]


def _by_solver(cell: Mapping[str, Any], heading: str) -> tuple[str, str]:
    return heading, BY_NAME[cell["solver"]].title


def _by_figure(cell: Mapping[str, Any], heading: str) -> tuple[str, str]:
    """A heading may be "upper: lower"."""
    upper, _, lower = heading.rpartition(": ")
    return ", ".join(filter(None, (upper, cell["label"]))), lower


def _of_times(name: str, title: str, note: str = _TL) -> Form:
    return Form(name, title, note, _SECONDS, _by_model, ("aversion", "place", "label"), heads=())


_TIME_BY_MODEL = _of_times(
    "time_by_model",
    "Seconds by model and method",
    f"M1 is the mean, M2 the worst case, and M3 is CVaR where it equals them. {_TL}",
)
_TIME_BY_ALPHA = _of_times("time_by_alpha", "Seconds by α")
_TIME_OF_MATHEURISTIC = _of_times("time_of_matheuristic", "Seconds of ε and the matheuristic")
_POINTS = Form("quality", "Points and hypervolume", _HV, _QUALITY, _by_method)
_HEURISTICS = Form(
    "matheuristic_and_pump", "The matheuristic and the pump", _HV, _SECONDS | _QUALITY, _by_method
)
_MANY_SCENARIOS = Form("many_scenarios", "Many scenarios", _HV, _SECONDS | _QUALITY, _by_method)
_SOLVERS = Form(
    "solvers",
    "The solvers",
    f"{_TL} HV is the hypervolume, against that of all runs together.",
    _SECONDS | {key: _QUALITY[key] for key in ("points", "hypervolume_share")},
    _by_solver,
    order=("figure", "solver"),
    heads=("level", "kind"),
)
_INFORMATION = Form(
    "value_of_information",
    "Relative RVSS and RVPI",
    f"In % of RRP; at α = 0 these are VSS and EVPI. {_RANGE} RVSS fixes the sites alone, as the "
    "paper defines it. The paper prints far larger figures, which a stricter reading gives.",
    {
        f"{name}_percent_{kind}": f"{name.upper()}, %: {kind}"
        for name in ("rvss", "rvpi")
        for kind in ("mean", "max")
    }
    | {
        "points": "Points: all",
        "undefined": "Points: with RRP = 0",
        "unproved": "Points: unproved",
    },
    _by_figure,
    order=("label", "figure"),
)
_RVSS_READINGS = Form(
    "rvss_readings",
    "RVSS by what is kept of the mean-value plan",
    "In % of RRP, when only its sites are kept; when its list of who goes where is kept too; and "
    f"when, beyond that, no site serves more people than it did under the mean demand. {_RANGE}",
    {
        f"{name}_percent_{kind}": f"{kind.capitalize()}: {heading}"
        for kind in ("mean", "max")
        for name, heading in _READINGS.items()
    },
    _by_figure,
    order=("label", "figure"),
)
_SP_AND_EA = Form(
    "sp_and_ea",
    "RVSS of SP and EA plans",
    f"In people, for the risk-neutral (SP) and the mean-value (EA) sites. {_RANGE}",
    {
        f"{name}_{kind}": f"{kind.capitalize()}: {heading}"
        for kind in ("mean", "max")
        for name, heading in (("rvss_sp", "SP"), ("rvss", "EA"))
    },
    _by_figure,
    order=("label", "figure"),
)


def tables(runs: Runs) -> Iterator[Table]:
    """Those that the study has cells for."""
    every = runs.cells[runs.cells["villages"].notna()]
    if every.empty:
        return
    cells = on_one_solver(every)
    method, cvar = cells["method"], cells["risk"] == "cvar"
    many = cells["scenarios"] > max(_PAPER_SCENARIOS, cells["scenarios"].min())

    def among(*methods: str) -> "pd.Series[bool]":
        """podplan's engine and the user's own methods stand beside the paper's in every table."""
        return method.isin([*methods, "auto"]) | cells["own"]

    def beside(of: "pd.Series[bool]") -> "pd.Series[bool]":
        """The cells on the problems that `of` has."""
        keys = pd.MultiIndex.from_frame(cells[["instance", "model", "seed"]])
        return pd.Series(keys.isin(keys[of]), index=cells.index)

    exact = among("epsilon", "box") & ~many
    if (exact & ~cvar).any():
        ends = (cells["alpha"] == 0) | is_worst_case(cells)
        yield from table_of(_TIME_BY_MODEL, cells[exact & (~cvar | ends)])
    yield from table_of(_TIME_BY_ALPHA, cells[exact & cvar])
    chosen = among("epsilon", "matheuristic") & beside((method == "matheuristic") & ~many)
    yield from table_of(_TIME_OF_MATHEURISTIC, cells[chosen])
    yield from table_of(_POINTS, cells[among("epsilon", "box", "matheuristic") & ~many])
    chosen = among("matheuristic", "pump") & beside(method == "pump")
    yield from table_of(_HEURISTICS, cells[chosen])
    solvers = every.groupby([*QUESTION, "kind"], dropna=False)["solver"].transform("nunique")
    yield from table_of(_SOLVERS, every[solvers > 1])
    yield from table_of(_MANY_SCENARIOS, cells[(method != INFORMATION) & many])
    if runs.information:
        valued = cells[method == INFORMATION]
        yield from table_of(_INFORMATION, valued)
        # The cells of an earlier release have only the first reading.
        yield from table_of(_RVSS_READINGS, valued[valued["rvss_served_mean_low"].notna()])
        yield from table_of(_SP_AND_EA, valued)


def is_worst_case(cells: pd.DataFrame) -> "pd.Series[bool]":
    """M3 is M2 once the tail is a single one of the equally likely scenarios."""
    return (1 - cells["alpha"]) * cells["scenarios"].astype(float) <= 1 + 1e-9

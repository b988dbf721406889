"""A study's Parquet files, as the report's parts need them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from podplan.measures.evaluation import EVALUATION, Evaluation, read_evaluation
from podplan.model.assignment import ADAPTIVE, FIXED, RULES
from podplan.model.options import SolveOptions
from podplan.storage.results import read_result
from podplan.study import columns
from podplan.study.aggregate import CELLS, FRONTIERS, HISTORY, QUESTION, model_of
from podplan.study.cells import INFORMATION, INFORMATION_FILE, RANKING, Cell, Study, shown
from podplan.study.record import DONE
from podplan.study.schema import SETTINGS

METHOD_NAMES = {
    "epsilon": "ε",
    "box": "BB",
    "matheuristic": "Mat",
    "pump": "Pump",
    "auto": "auto",
    INFORMATION: "",
}
_VALUES = ["rvpi_percent", "rvss_percent", "rvss", "rvss_sp"]
_VALUES += ["rvss_served", "rvss_lists_percent", "rvss_served_percent"]
# An instance with no other options than these is the stand-in for the paper's.
_OF_THE_PAPERS_REGION = {"synthetic", "scenarios", "seed", "sampling"}
_DEFAULTS = vars(SolveOptions())


@dataclass(frozen=True, eq=False)
class Runs:
    """`cells` is in the order of tables: by size, scenarios, risk level and method.

    Beyond cells.parquet it has these columns, and the mean and the maximum of each value of
    information. A table of demand has the sampling `given`.

        instance, base   the name with and without what a sweep has changed
        level, model     the risk measure in words, and that with the sample and the rule
        kind, label      the method with the settings that tell its runs apart; that with its solver
        done, own        whether it has a result, and whether the method is a user's
        decomposed       whether it is the matheuristic by component
        as_in_paper      whether the paper's figures may stand beside it
    """

    study: Study
    cells: pd.DataFrame
    frontiers: dict[Any, pd.DataFrame]
    information: dict[Any, pd.DataFrame]
    # By cell: its plans on its own fresh scenarios, and on those that all seeds share.
    checks: dict[str, Evaluation] = field(default_factory=dict)
    rankings: dict[str, Evaluation] = field(default_factory=dict)
    history: dict[Any, pd.DataFrame] = field(default_factory=dict)

    @classmethod
    def read(cls, study: Study) -> "Runs":
        cells = pd.read_parquet(study.folder / CELLS)
        frontiers, information, history = (
            dict(iter(pd.read_parquet(path).groupby("cell"))) if path.exists() else {}
            for path in (study.folder / file for file in (FRONTIERS, INFORMATION_FILE, HISTORY))
        )
        # An earlier release's cells.parquet lacks some columns.
        cells = cells.reindex(columns=[*dict.fromkeys([*cells.columns, *columns.CELLS])])
        facts = pd.DataFrame(_facts(study, study.cells[name]) for name in cells["cell"])
        cells[facts.columns] = facts
        cells["done"] = cells["status"].isin(DONE)
        cells["level"] = [*map(level, cells["risk"], cells["alpha"])]
        cells["model"] = [*map(_model, cells.to_dict("records"))]
        cells["kind"] = _kinds(study, cells)
        cells["label"] = _labels(cells)
        if information:
            values = pd.DataFrame({name: _values(rows) for name, rows in information.items()}).T
            cells = cells.join(values, on="cell")
        # The mean is CVaR's lower end and the worst case its upper end.
        ends = cells["risk"].map({"mean": -1.0, "worst": 1.0}).astype(float)
        cells["aversion"] = cells["alpha"].fillna(ends)
        cells["place"] = cells["method"].map(
            [*dict.fromkeys([*METHOD_NAMES, *cells["method"]])].index
        )
        cells["strictness"] = cells["assignment"].map(RULES.index)
        order = ["villages", "instance", "scenarios", "sampling", "strictness", "aversion"]
        cells = cells.sort_values([*order, "place", "label", "seed", "repeat"], ignore_index=True)
        checks, rankings = _evaluations(study, [*map(str, frontiers)])
        return cls(study, cells, frontiers, information, checks, rankings, history)

    @property
    def solved(self) -> pd.DataFrame:
        """The finished runs of the methods."""
        return self.cells[self.cells["done"] & (self.cells["method"] != INFORMATION)]

    @cached_property
    def compared_or_failed(self) -> pd.DataFrame:
        """The runs that figures compare, on one solver, and those that failed."""
        cells = on_one_solver(self.cells[self.cells["method"] != INFORMATION])
        return cells[cells["status"] != "missing"]

    @cached_property
    def compared(self) -> pd.DataFrame:
        return self.compared_or_failed[self.compared_or_failed["done"]]

    @property
    def valued(self) -> pd.DataFrame:
        """The finished cells of the value of information."""
        return self.cells[self.cells["done"] & (self.cells["method"] == INFORMATION)]


def level(risk: str, alpha: float) -> str:
    return f"α = {alpha:g}" if risk == "cvar" else risk


def main_solver(cells: pd.DataFrame) -> str:
    """The one that the most cells have. In a tie, the default."""
    counts = cells["solver"].value_counts()
    return max([SolveOptions.solver, *map(str, counts.index)], key=lambda name: counts.get(name, 0))


def on_one_solver(cells: pd.DataFrame) -> pd.DataFrame:
    """Without the runs that only repeat one of the main solver's on another solver."""
    main = cells["solver"].isin([main_solver(cells)])
    alike = [cells[key] for key in (*QUESTION, "kind")]
    return cells[main | ~main.groupby(alike, dropna=False).transform("any")]


def first_sample(cells: pd.DataFrame) -> pd.DataFrame:
    """Of one instance's cells, those of the sample and the rule that the most of them share.

    In a tie, those that a planner can rely on most.
    """

    def worth(rows: pd.DataFrame) -> tuple[int, bool, int, bool]:
        first = rows.iloc[0]
        fixed, even = first["assignment"] == FIXED, first["sampling"] == "even"
        return len(rows), fixed, first["scenarios"], even

    alike = ["scenarios", "sampling", "seed", "max_cost", "strictness"]
    return max((rows for _, rows in cells.groupby(alike, dropna=False)), key=worth)


def best_per_level(cells: pd.DataFrame) -> pd.DataFrame:
    order = ["aversion", "gap", "hypervolume_share", "place"]
    ranked = cells.sort_values(order, ascending=[True, True, False, False])
    return ranked.drop_duplicates("level")


def _facts(study: Study, cell: Cell) -> dict[str, Any]:
    source, model = study.sources[cell.instance], model_of(study, cell)
    options = _DEFAULTS | cell.options
    generated = "synthetic" in source.options and source.options.keys() <= _OF_THE_PAPERS_REGION
    whole = options["min_cost"] is None and options["max_cost"] is None
    adaptive = model["assignment"] == ADAPTIVE
    return {
        "instance": source.name,
        "base": source.base,
        "variant": source.variant,
        "repeat": cell.repeat,
        "assignment": model["assignment"],
        "sampling": model["sampling"] or "given",
        "own": cell.call is not None,
        "decomposed": cell.method == "matheuristic" and options["decompose"] and adaptive,
        "as_in_paper": generated and whole and adaptive and model["sampling"] == "random",
    }


def _model(cell: dict[Any, Any]) -> str:
    count = "its" if pd.isna(cell["scenarios"]) else f"{cell['scenarios']:,}"
    even, rule = " even" if cell["sampling"] == "even" else "", str(cell["assignment"])
    return f"{cell['level']}, {count}{even} scenarios" + f", {rule}" * (rule != ADAPTIVE)


def _evaluations(study: Study, done: list[str]) -> list[dict[str, Evaluation]]:
    """Not those that a user has made since with another rule or other demand."""
    checks: dict[str, Evaluation] = {}
    rankings: dict[str, Evaluation] = {}
    for cell in (name for name in done if study.cells[name].fresh_scenarios):
        result = read_result(folder := study.cell_folder(cell))
        for kept, place in ((checks, folder), (rankings, folder / RANKING)):
            found = read_evaluation(place / EVALUATION, result)
            if found and found.assignment == result.problem.rule and not found.file:
                own = tuple(result.settings["spread"])
                kept |= {cell: found} if found.spread in (None, own) else {}
    return [checks, rankings]


def _kinds(study: Study, cells: pd.DataFrame) -> "pd.Series[str]":
    every = [study.cells[name] for name in cells["cell"]]
    names = pd.Series(
        METHOD_NAMES.get(cell.method, cell.method) + " as printed" * ("decompose" in cell.options)
        for cell in every
    )
    settings = [
        {key: cell.options.get(key, _DEFAULTS[key]) for key in SETTINGS if key != "max_cost"}
        | {"shards": cell.shards, "call": cell.call}
        | cell.arguments
        for cell in every
    ]
    # Seeds and repeats are pooled, so two runs that differ in anything else need two labels.
    rivals, kinds = [names, *(cells[key] for key in QUESTION if key != "seed")], names
    for key in dict.fromkeys(key for own in settings for key in own):
        values = pd.Series(shown(own.get(key)) for own in settings)
        varies = values.groupby(rivals, dropna=False).transform("nunique") > 1
        kinds = kinds.mask(
            names.isin(names[varies]), kinds + f", {key.replace('_', ' ')} " + values
        )
    return kinds.str.removeprefix(", ")


def _labels(cells: pd.DataFrame) -> "pd.Series[str]":
    other = cells["solver"].notna() & ~cells["solver"].isin([main_solver(cells)])
    return cells["kind"].mask(other, cells["kind"] + ", " + cells["solver"].astype(str))


def _values(points: pd.DataFrame) -> dict[str, float]:
    """Percentages are undefined where RRP is 0; those points are counted and left out."""
    values = {"undefined": float(points["rvpi_percent_low"].isna().sum())}
    values["unproved"] = float((~points["proved"]).sum())
    for name in _VALUES:
        for end in ("low", "high"):
            # The cells of an earlier release lack the stricter readings of RVSS.
            column = points.reindex(columns=[f"{name}_{end}"]).iloc[:, 0]
            values |= {f"{name}_mean_{end}": column.mean(), f"{name}_max_{end}": column.max()}
    return values

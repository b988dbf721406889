"""A study's Parquet files, as the report's parts need them."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from podplan.measures.evaluation import EVALUATION, Evaluation, read_evaluation
from podplan.model.assignment import ADAPTIVE, FIXED, RULES
from podplan.storage.results import read_result
from podplan.study.aggregate import CELLS, FRONTIERS, QUESTION, model_of
from podplan.study.cells import INFORMATION, INFORMATION_FILE, RANKING, Study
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
_VALUES = ("rvpi_percent", "rvss_percent", "rvss", "rvss_sp")


@dataclass(frozen=True, eq=False)
class Runs:
    """`cells` is in the order of tables: by size, scenarios, risk level and method.

    Beyond cells.parquet it has `level` (the risk measure in words), `model` (that with the sample
    and the rule), `label` (the method, with what tells its runs apart), `done`, and the mean and
    the maximum of each value of information. A table of demand has the sampling `given`.
    """

    study: Study
    cells: pd.DataFrame
    frontiers: dict[Any, pd.DataFrame]
    information: dict[Any, pd.DataFrame]
    # By cell: its plans on its own fresh scenarios, and on those that all seeds share.
    checks: dict[str, Evaluation] = field(default_factory=dict)
    rankings: dict[str, Evaluation] = field(default_factory=dict)

    @classmethod
    def read(cls, study: Study) -> "Runs":
        cells = pd.read_parquet(study.folder / CELLS)
        frontiers, information = (
            dict(iter(pd.read_parquet(study.folder / file).groupby("cell")))
            for file in (FRONTIERS, INFORMATION_FILE)
        )
        cells["done"] = cells["status"].isin(DONE)
        cells["level"] = [*map(level, cells["risk"], cells["alpha"])]
        # From the manifest, since an earlier release's cells.parquet lacks these columns.
        models = pd.DataFrame(model_of(study, study.cells[name]) for name in cells["cell"])
        cells[["assignment", "sampling"]] = models[["assignment", "sampling"]].fillna("given")
        cells["model"] = [*map(_model, cells.to_dict("records"))]
        cells["label"] = _labels(study, cells)
        if information:
            values = pd.DataFrame({name: _values(rows) for name, rows in information.items()}).T
            cells = cells.join(values, on="cell")
        # The mean is CVaR's lower end and the worst case its upper end.
        ends = cells["risk"].map({"mean": -1.0, "worst": 1.0}).astype(float)
        cells["aversion"] = cells["alpha"].fillna(ends)
        cells["place"] = cells["method"].map([*METHOD_NAMES].index)
        cells["strictness"] = cells["assignment"].map(RULES.index)
        order = ["villages", "instance", "scenarios", "sampling", "strictness", "aversion"]
        cells = cells.sort_values([*order, "place", "label", "seed"], ignore_index=True)
        checks, rankings = _evaluations(study, [*map(str, frontiers)])
        return cls(study, cells, frontiers, information, checks, rankings)

    @property
    def solved(self) -> pd.DataFrame:
        """The finished runs of the methods."""
        return self.cells[self.cells["done"] & (self.cells["method"] != INFORMATION)]

    @property
    def valued(self) -> pd.DataFrame:
        """The finished cells of the value of information."""
        return self.cells[self.cells["done"] & (self.cells["method"] == INFORMATION)]


def level(risk: str, alpha: float) -> str:
    return f"α = {alpha:g}" if risk == "cvar" else risk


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
    ranked = cells.sort_values(["aversion", "gap", "place"], ascending=[True, True, False])
    return ranked.drop_duplicates("level")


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


def _labels(study: Study, cells: pd.DataFrame) -> "pd.Series[str]":
    labels = cells["method"].map(METHOD_NAMES).astype(str)
    for setting in ("solver", *(name for name in SETTINGS if name != "max_cost")):
        values = pd.Series([str(study.cells[name].options.get(setting)) for name in cells["cell"]])
        # Seeds are pooled, so two runs that differ in more than their seed need two labels.
        rivals = [cells[key] for key in (*QUESTION, "method") if key != "seed"]
        varies = values.groupby(rivals, dropna=False).transform("nunique") > 1
        telling = cells["method"].isin(cells["method"][varies])
        name = "" if setting == "solver" else f"{setting.replace('_', ' ')} "
        labels = labels.mask(telling, labels + f", {name}" + values.str.removesuffix(".0"))
    return labels.str.removeprefix(", ")


def _values(points: pd.DataFrame) -> dict[str, float]:
    """Percentages are undefined where RRP is 0; those points are counted and left out."""
    values = {"undefined": float(points["rvpi_percent_low"].isna().sum())}
    values["unproved"] = float((~points["proved"]).sum())
    for name in _VALUES:
        for end in ("low", "high"):
            column = points[f"{name}_{end}"]
            values |= {f"{name}_mean_{end}": column.mean(), f"{name}_max_{end}": column.max()}
    return values

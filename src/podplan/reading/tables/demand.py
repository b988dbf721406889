"""The table of demand: a column per scenario, a row per scenario, or a row per figure."""

import re

import numpy as np

from podplan.errors import InputError
from podplan.messages.wording import listed, quoted
from podplan.model.arrays import Floats, Ints
from podplan.model.instance import Places
from podplan.model.scenarios import Scenarios
from podplan.reading import limits
from podplan.reading.tables import lookup, numbers
from podplan.reading.tables.people import read_people
from podplan.reading.tables.roles import candidates, fold
from podplan.reading.tables.scenario_columns import scenario_columns
from podplan.reading.tables.table import Table, plain_text
from podplan.reading.tables.totals import is_total, without_totals

__all__ = ["read_demand", "require_room", "scenario_columns"]

# Names, demand by scenario and village with NaN where none is given, and probabilities.
Read = tuple[tuple[str, ...], Floats, Floats | None]

_WEIGHTS = re.compile("weights?|poids|peso")


def read_demand(table: Table, villages: Places) -> Scenarios:
    if not table.suited("scenario"):
        read = _column_per_scenario
    elif table.suited("village") or table.suited("demand"):
        read = _row_per_figure
    else:
        read = _row_per_scenario
    names, demand, probabilities = read(table, villages)
    for scenario, _ in np.argwhere(np.isnan(demand))[:1].tolist():
        absent = [villages.ids[i] for i in np.flatnonzero(np.isnan(demand[scenario]))]
        raise InputError(
            f"{table.grid.label}: the scenario {quoted(names[scenario])} has no demand for the "
            f"village {listed(absent)}. Give every village a figure, even if it is 0"
        )
    return Scenarios(names, table.whole(demand, "demand"), probabilities)


def require_room(scenarios: int, villages: int, where: str) -> None:
    limits.require_at_most(scenarios, limits.SCENARIOS, "scenarios", where)
    limits.require_at_most(scenarios * villages, limits.DEMANDS, "villages × scenarios", where)


def _column_per_scenario(table: Table, villages: Places) -> Read:
    """Probabilities are a row whose id is `probability`."""
    key = table.find("village") or 0
    if table.suited("probability"):
        raise table.lacks(
            "scenario column", "Name it with --column scenario=HEADER", table.answer("scenario")
        )
    columns = scenario_columns(table, key)
    names = tuple(plain_text(table.headers[k]) for k in columns)
    if twice := lookup.first_repeat(lookup.numbered(names)[1]):
        raise table.header_error(f"the scenario {quoted(names[twice[0]])} has two columns")
    demand = _blank(table, len(names), villages)
    labels, probabilities = table.texts(key), None
    rows = candidates("demand", labels, []).get("probability", [])
    if rows := [row for row in rows if labels[row] not in villages.ids][:1]:
        is_odds = np.arange(len(table)) == rows[0]
        odds = table.subset(is_odds).block(columns, numbers.PROBABILITY)[0]
        probabilities = _probabilities(table, odds, labels[rows[0]])
        table = table.subset(~is_odds)
    table = without_totals(table, [key], columns, known=[villages])
    village = lookup.in_column(table, key, villages, "village")
    lookup.require_once(table, key, village, "id")
    demand[:, village] = read_people(table, columns).T
    table.source["layout"] = "a column per scenario"
    return names, demand, probabilities


def _row_per_scenario(table: Table, villages: Places) -> Read:
    key, odds = table.need("scenario"), table.find("probability")
    others = [k for k in range(len(table.headers)) if k not in (key, odds)]
    columns = [k for k in others if not is_total(table.headers[k], [villages])]
    table = without_totals(table, [key], columns)
    names, scenario = _scenarios(table, key)
    lookup.require_once(table, key, scenario, "scenario")
    demand = _blank(table, len(names), villages)
    village = lookup.in_headers(table, columns, villages, "village")
    demand[:, village] = table.block(columns, numbers.PEOPLE)
    table.source["layout"] = "a row per scenario"
    return names, demand, _column_of_probabilities(table, scenario)


def _row_per_figure(table: Table, villages: Places) -> Read:
    first, key, column = map(table.need, ("village", "scenario", "demand"))
    table = without_totals(table, [first, key], [column], known=[villages])
    names, scenario = _scenarios(table, key)
    demand = _blank(table, len(names), villages)
    village = lookup.in_column(table, first, villages, "village")
    lookup.require_once(table, first, scenario * len(villages) + village, "scenario's village")
    demand[scenario, village] = read_people(table, [column])[:, 0]
    table.source["layout"] = "a row per village and scenario"
    table.note_unused(["probability"])
    return names, demand, _column_of_probabilities(table, scenario)


def _scenarios(table: Table, column: int) -> tuple[tuple[str, ...], Ints]:
    texts = table.texts(column)
    if "" in texts:
        raise table.error(texts.index(""), column, "the scenario is empty")
    return lookup.numbered(texts)


def _blank(table: Table, count: int, villages: Places) -> Floats:
    require_room(count, len(villages), table.grid.label)
    return np.full((count, len(villages)), np.nan)


def _column_of_probabilities(table: Table, scenario: Ints) -> Floats | None:
    """A scenario's probability may stand on one of its rows, or on all."""
    column = table.find("probability")
    if column is None:
        return None
    values = table.numbers(column, numbers.PROBABILITY, blanks=True)
    given = ~np.isnan(values)
    odds = np.full(scenario.max() + 1, np.nan)
    seen, first = np.unique(scenario[given], return_index=True)
    odds[seen] = values[given][first]
    for row in np.flatnonzero(np.isnan(odds[scenario]))[:1].tolist():
        raise table.error(row, column, "the scenario has no probability")
    for row in np.flatnonzero(given & (values != odds[scenario]))[:1].tolist():
        cause = f"an earlier row gives this scenario {odds[scenario[row]]:g}"
        raise table.error(row, column, cause)
    return _probabilities(table, odds, table.headers[column])


def _probabilities(table: Table, odds: Floats, label: str) -> Floats:
    """They add up to 1 or to 100, but for rounding. Weights may add up to anything."""
    total = float(odds.sum())
    off = min(abs(total - 1), abs(total / 100 - 1))
    if not (total > 0 and _WEIGHTS.fullmatch(fold(label))):
        if off > 0.0201:
            raise InputError(
                f"{table.grid.label}: the probabilities add up to {total:g}, not to 1 or 100%. "
                "If they are only relative, call them weight"
            )
        if off > 1e-9:
            table.note(f"the probabilities add up to {total:g} and were scaled to make a whole")
    return odds if abs(total - 1) < 1e-12 else odds / total

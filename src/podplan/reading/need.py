"""`--need`: a share of the people, or a table by district, as each village's need by season."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np

from podplan.errors import InputError
from podplan.messages.wording import counted, listed, quoted
from podplan.model.arrays import Floats, Ints
from podplan.model.instance import Instance
from podplan.model.need import apportioned
from podplan.model.scenarios import Scenarios
from podplan.model.wholes import Wholes
from podplan.reading.tables import lookup, numbers
from podplan.reading.tables.demand import require_room, scenario_columns
from podplan.reading.tables.people import read_people
from podplan.reading.tables.roles import columns_called, fold, words_of
from podplan.reading.tables.table import Table, plain_text
from podplan.reading.tables.totals import is_total

# The seasons' names, and by season and district the figure, with NaN where none is given.
Figures = tuple[tuple[str, ...], Floats]

_SHARE_WORDS = re.compile("share|percent\\w*|pct|pourcent\\w*|proportion|porcentaje|prevalence")


def need_of_share(instance: Instance, share: float) -> Scenarios:
    wholes = Wholes.of(instance.villages)
    people = apportioned(share * wholes.total(instance.population))
    return Scenarios(("need",), wholes.shared(people[None]))


def need_of_table(table: Table, instance: Instance) -> Scenarios:
    """A district's people in need are spread over its villages by their population."""
    wholes = Wholes.of(instance.villages)
    population = wholes.total(instance.population)
    districts = _Districts(table, wholes.places.groups or (), wholes.places.names, population)
    seasons, figures = districts.read()
    require_room(len(seasons), len(instance.villages), table.grid.label)
    need = np.zeros((len(seasons), len(population)), dtype=np.int64)
    for district, by_season in enumerate(figures.T):
        villages = np.flatnonzero(districts.of_village == district)
        for season, share in enumerate(by_season):
            need[season, villages] = apportioned(share * population[villages])
    return Scenarios(seasons, wholes.shared(need))


class _Districts:
    """The districts that have people. Names match whatever their case, accents and spacing."""

    def __init__(
        self, table: Table, groups: Sequence[str], villages: Sequence[str], population: Ints
    ) -> None:
        self._table = table
        peopled = [(g, name) for g, name, n in zip(groups, villages, population, strict=True) if n]
        if lacking := [name for group, name in peopled if not _key(group)]:
            raise InputError(
                f"--need {table.grid.label} is by district, and no district is given for "
                f"{counted(len(lacking), 'village')}: {listed(lacking)}"
            )
        spelt = {_key(group): group for group in dict.fromkeys(group for group, _ in peopled)}
        self._names, self._number = [*spelt.values()], {key: k for k, key in enumerate(spelt)}
        self._empty = {*map(_key, {*groups})} - {*spelt}
        self.of_village = self._numbers(groups)
        known = self.of_village >= 0
        self._population = np.bincount(self.of_village[known], population[known], len(spelt))

    def read(self) -> Figures:
        """By season and district: the share in need."""
        table, key = self._table, self._district_column()
        in_headers = self._numbers([*map(plain_text, table.headers)])
        if (in_headers >= 0).sum() > self._matches(key):
            seasons, figures = self._row_per_season(in_headers)
        else:
            district = self._matched(table.texts(key))
            table, district = table.subset(district >= 0), district[district >= 0]
            if lookup.first_repeat(district) and (parts := _season_columns(table, key)):
                seasons, figures = self._row_per_figure(table, key, parts, district)
            else:
                seasons, figures = self._row_per_district(table, key, district)
        for season, district_ in np.argwhere(np.isnan(figures))[:1].tolist():
            raise InputError(
                f"{table.grid.label}: {quoted(self._names[district_])} has no figure for "
                f"{quoted(seasons[season])}. Give one, even if it is 0, or leave that season out"
            )
        table.source["summary"] = (
            f"{counted(len(self._names), 'district')} in {counted(len(seasons), 'season')}"
        )
        return seasons, self._at_most_everyone(seasons, figures)

    def _row_per_district(self, table: Table, key: int, district: Ints) -> Figures:
        if twice := lookup.first_repeat(district):
            raise table.error(
                twice[1],
                key,
                f"{quoted(table.cells[twice[1], key])} is repeated. If each row is a season, name "
                "its column with --column need.season=HEADER",
            )
        # With one row for each district, a column called year or season is only a label.
        labels = {*table.suited("season"), *table.suited("district")} - {key}
        columns = [k for k in scenario_columns(table, key) if k not in labels]
        columns = columns or [table.need("need")]
        figures = np.empty((len(columns), len(self._names)))
        figures[:, district] = self._shares(table, columns, district[:, None]).T
        table.source["layout"] = "a column per season"
        return tuple(plain_text(table.headers[k]) for k in columns), figures

    def _row_per_season(self, in_headers: Ints) -> Figures:
        table = self._table
        self._matched([*map(plain_text, table.headers[1:])])
        table = table.subset(np.array([not is_total(text) for text in table.texts(0)]))
        columns = np.flatnonzero(in_headers >= 0).tolist()
        if twice := lookup.first_repeat(in_headers[columns]):
            raise table.header_error(f"{quoted(table.headers[columns[twice[1]]])} has two columns")
        figures = np.empty((len(table), len(self._names)))
        figures[:, in_headers[columns]] = self._shares(table, columns, in_headers[columns])
        table.source["layout"] = "a row per season"
        labelled = in_headers[0] < 0
        return tuple(table.texts(0) if labelled else map(str, table.row_numbers)), figures

    def _row_per_figure(self, table: Table, key: int, parts: list[int], district: Ints) -> Figures:
        """The columns `parts` name the season together, as a year and a period do."""
        others = sorted({*range(len(table.headers))} - {key, *parts})
        column = others[0] if len(others) == 1 and not table.asked("need") else table.need("need")
        labels = [" ".join(map(plain_text, row)) for row in table.cells[:, parts]]
        seasons, season = lookup.numbered(labels)
        lookup.require_once(table, key, season * len(self._names) + district, "season's district")
        figures = np.full((len(seasons), len(self._names)), np.nan)
        figures[season, district] = self._shares(table, [column], district[:, None])[:, 0]
        table.source["layout"] = "a row per district and season"
        return seasons, figures

    def _shares(self, table: Table, columns: list[int], district: Ints) -> Floats:
        """These columns as shares of the people of `district`, which is broadcast over them."""
        cells = table.cells[:, columns]
        signed = np.char.find(cells.astype(str), "%") >= 0
        values = table.block(columns, numbers.PROBABILITY, blanks=True)
        captions = " ".join(map(table.caption, columns))
        if signed.any():
            for row, k in np.argwhere(~signed & (values > 0))[:1].tolist():
                raise table.error(row, columns[k], "other cells have a % sign, and this has none")
            table.source["unit"] = "percent"
        elif not (values > 1).any() and ((values % 1 > 0).any() or {*cells.flat} <= {"0", "1"}):
            table.source["unit"] = "shares"
            return values
        elif "%" in captions or any(map(_SHARE_WORDS.fullmatch, words_of(captions))):
            table.source["unit"] = "percent"
        else:
            table.source["unit"] = "people"
            return read_people(table, columns, blanks=True) / self._population[district]
        return values / 100

    def _at_most_everyone(self, seasons: Sequence[str], shares: Floats) -> Floats:
        above = shares > 1 + 1e-12
        if above.any():
            season, district = divmod(int(shares.argmax()), len(self._names))
            people = self._population[district]
            names = [self._names[k] for k in np.flatnonzero(above.any(axis=0))]
            self._table.note(
                f"need is above the population of {listed(names)}, and was cut to it. "
                f"{quoted(self._names[district])} has {shares.max() * people:,.0f} in need in "
                f"{quoted(seasons[season])}, and its villages have {people:,.0f} people. Are "
                "villages missing? If so, give the need as shares"
            )
        return np.minimum(shares, 1)

    def _district_column(self) -> int:
        """The one that was asked for, or else the one that names most districts."""
        table = self._table
        if table.asked("district"):
            return table.need("district")
        called = columns_called(table.options.group or "", table.headers)
        columns = [*called, *table.suited("district"), *range(len(table.headers))]
        return max(columns, key=self._matches)

    def _matches(self, column: int) -> int:
        return len({*self._numbers(self._table.texts(column)).tolist()} - {-1})

    def _numbers(self, texts: Sequence[str]) -> Ints:
        number = {text: self._number.get(_key(text), -1) for text in {*texts}}
        return np.array([number[text] for text in texts], dtype=np.int64)

    def _matched(self, texts: Sequence[str]) -> Ints:
        """Each text's district, or −1. A table may cover more than the region, but not less."""
        table, found = self._table, self._numbers(texts)
        others = dict.fromkeys(text for text, k in zip(texts, found, strict=True) if k < 0)
        unknown = {
            _key(t): t for t in others if t and not is_total(t) and _key(t) not in self._empty
        }
        missing = [self._names[k] for k in np.setdiff1d(range(len(self._names)), found)]
        if missing:
            text = f"{table.grid.label} has no need for the district {listed(missing)}"
            if near := get_close_matches(_key(missing[0]), unknown, n=1):
                text += f". Is {quoted(unknown[near[0]])} meant for {quoted(missing[0])}?"
            else:
                text += ". Give every district of --group a figure, even if it is 0."
            if len(unknown) > len(near):
                text += f" No village lies in its {listed([*unknown.values()])}."
            raise InputError(text)
        if unknown:
            count = counted(len(unknown), "district")
            table.note(f"left out, with no village here: {count}, {listed([*unknown.values()])}")
        return found


def _season_columns(table: Table, key: int) -> list[int]:
    """Of a table that repeats its districts. Among three columns, the season precedes the need."""
    asked = [choice for choice in table.choices if choice.role_in("need") == "season"]
    columns = [k for choice in asked for k in choice.find(table.headers)] or table.suited("season")
    if len(table.headers) == 3 and not columns:
        others = [k for k in range(3) if k != key and k not in table.suited("need")]
        columns = others[:1]
    for n, k in enumerate(columns):
        table.source["column.season" + f".{n + 1}" * (n > 0)] = table.headers[k]
    return columns


def _key(name: str) -> str:
    """A spreadsheet drops a code's leading zeros."""
    key = fold(name)
    return (key.lstrip("0") or "0") if key.isdigit() else key

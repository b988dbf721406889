"""The tables of villages and of sites."""

import math
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from podplan.messages.wording import counted, listed, quoted
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.instance import Places, whole_capacity
from podplan.model.reach import straight_km
from podplan.reading.options import InputOptions
from podplan.reading.tables import lookup, numbers
from podplan.reading.tables.attributes import describe_sites, describe_villages
from podplan.reading.tables.coordinates import located, read_coordinates
from podplan.reading.tables.identities import read_identities
from podplan.reading.tables.people import population_column, read_people
from podplan.reading.tables.plane import Coordinates, System
from podplan.reading.tables.points import why_no_point
from podplan.reading.tables.roles import candidates
from podplan.reading.tables.sizes import place_column, read_places
from podplan.reading.tables.status import read_open
from podplan.reading.tables.table import Table
from podplan.reading.tables.totals import without_totals
from podplan.reading.tables.zones import Zone, code_of

_SITE_ROLES = ("cost", "capacity", "open")


@dataclass(frozen=True, eq=False)
class Villages:
    places: Places
    population: Ints
    geographic: bool
    # The one UTM zone that their table was in.
    zone: Zone | None = None


@dataclass(frozen=True, eq=False)
class Sites:
    places: Places
    cost: Floats
    capacity: Ints
    already_open: Bools
    # By site: its place, of which it is one size, or "". None if no place has sizes.
    place: tuple[str, ...] | None = None

    def without(self, gone: Bools) -> "Sites":
        amounts = self.cost[~gone], self.capacity[~gone], self.already_open[~gone]
        place = self.place and tuple(compress(self.place, ~gone))
        return Sites(self.places.without(gone), *amounts, place)

    @property
    def place_numbers(self) -> Ints | None:
        """As `Instance.place` has them."""
        if self.place is None:
            return None
        return lookup.numbered([label or f"\0{row}" for row, label in enumerate(self.place)])[1]


def read_villages(table: Table) -> Villages:
    column = population_column(table)
    column = table.need("population") if column is None else column
    table = without_totals(table, _labels(table), [column], located(table))
    ids, names = read_identities(table)
    households = table.options.household_size is not None or "column.households" in table.source
    people = read_people(table, [column], households=households)[:, 0]
    population = table.whole(people, "population")
    given = read_coordinates(table)
    points = _complete(table, given, given.points if given else None)
    system = given.system if given and points is not None else System(geographic=False)
    of_sites = candidates("sites", table.headers, [])
    ignored = [table.headers[k] for role in _SITE_ROLES for k in of_sites.get(role, [])]
    if ignored and not table.options.sites:
        table.note(f"nothing is taken from {listed(ignored)} unless this is given as --sites too")
    places = describe_villages(table, Places(ids, names, points, removed=_dropped(table, ids)))
    _forget_geometry(table)
    return Villages(places, population, system.geographic, system.zone)


def villages_as_sites(villages: Villages, options: InputOptions) -> Sites:
    count = len(villages.places)
    capacity = whole_capacity(_default_capacity(villages.population.astype(float), options))
    cost = np.full(count, float(options.cost))
    return Sites(villages.places, cost, capacity, np.zeros(count, dtype=bool))


def read_sites(table: Table, villages: Villages) -> Sites:
    """What a site lacks comes from the options, and from the village that has its id."""
    labels = _labels(table)
    if not labels and not located(table).any():
        raise table.lacks("id column", "Name it with --column sites.id=HEADER", table.answer("id"))
    amounts = table.suited("cost") + table.suited("capacity")
    table = without_totals(table, labels, amounts, located(table))
    ids, names = read_identities(table)
    home = np.full(len(table), lookup.UNKNOWN)
    if "column.id" in table.source:
        home = lookup.positions(ids, villages.places)
    if "column.name" not in table.source:
        known = villages.places.names
        names = tuple(known[i] if i >= 0 else name for name, i in zip(ids, home, strict=True))
    if (column := place_column(table)) is not None and table.suited("capacity"):
        # A size with no coordinates stands in the village that has its place's id.
        at_place = lookup.positions(table.texts(column), villages.places)
        home = np.where((home == lookup.UNKNOWN) & ~located(table), at_place, home)
    points = _site_points(table, villages, home)
    cost = _optional(table, table.find("cost"), numbers.MONEY)
    blank, already_open = np.isnan(cost), read_open(table)
    if (unpriced := int((blank & ~already_open).sum())) and table.suited("cost"):
        table.note(f"--cost applies to {counted(unpriced, 'site')} with an empty cost")
    if blank.all() and not table.asked("cost"):
        table.source.pop("column.cost", None)
    cost[blank] = table.options.cost
    places = Places(ids, names, points)
    capacity = _capacity(table, places, villages, home)
    place = read_places(table, points, geographic=villages.geographic)
    table.note_unused(_SITE_ROLES)
    _doubt_zeros(table, places, np.where(already_open, np.nan, cost), capacity)
    places = describe_sites(table, places, villages.places, home, geographic=villages.geographic)
    _forget_geometry(table)
    return Sites(replace(places, removed=_dropped(table, ids)), cost, capacity, already_open, place)


def read_listed_sites(table: Table, sites: Places) -> Bools:
    """Which sites a planner's own list names. It needs no header if it has one column."""
    column = next((k for k in map(table.find, ("id", "name")) if k is not None), None)
    listed_sites = np.zeros(len(sites), dtype=bool)
    if column is None:
        if len(table.headers) > 1:
            raise table.lacks("id column", "Call it id or site")
        column = 0
        listed_sites[lookup.in_headers(table, [0], sites, "site")] = True
    if len(table):
        table = without_totals(table, [column], [], known=[sites])
        listed_sites[lookup.in_column(table, column, sites, "site")] = True
    return listed_sites


def _labels(table: Table) -> list[int]:
    return table.suited("id") + table.suited("name")


def _dropped(table: Table, kept: tuple[str, ...]) -> dict[str, str]:
    """The names by id of the rows that `--where` left out, which other tables may still list."""
    if table.dropped is None or "column.id" not in table.source:
        return {}
    headers = (
        table.source.get(key, table.source["column.id"]) for key in ("column.id", "column.name")
    )
    ids, names = (table.dropped.texts(table.headers.index(header)) for header in headers)
    taken = {"", *kept}
    return {id_: name or id_ for id_, name in zip(ids, names, strict=True) if id_ not in taken}


def _doubt_zeros(table: Table, sites: Places, cost: Floats, capacity: Ints) -> None:
    """A Shapefile from ArcGIS has no empty numbers, and its zeros pass into other formats."""
    for role, zero in ("cost", cost == 0), ("capacity", capacity == 0):
        if table.grid.placed and f"column.{role}" in table.source and zero.any():
            names = listed([sites.names[j] for j in np.flatnonzero(zero)])
            table.note(
                f"a {role} of 0 is taken as it stands for {names}. If it means that the {role} is "
                "not known, fill it in"
            )


def _forget_geometry(table: Table) -> None:
    """A layer's points were handed over as columns, which its file does not have."""
    if table.grid.placed:
        for key in ("unit", "column.lat", "column.lon"):
            table.source.pop(key, None)


def _complete(table: Table, given: Coordinates | None, points: Floats | None) -> Floats | None:
    """Every place needs coordinates, unless distances are given; then only the map does."""
    needed = table.options.distances is None
    if points is None:
        if needed:
            remedy = (
                "Name them with --column lat=HEADER --column lon=HEADER, or --column point=HEADER "
                "if one cell has both, or give --distances"
            )
            what = "coordinates (lat and lon, or x_km and y_km)"
            role = "lon" if table.suited("lat") else "lat"
            raise why_no_point(table) or table.lacks(what, remedy, table.answer(role))
        return None
    for row, axis in np.argwhere(np.isnan(points))[:1].tolist():
        if not needed:
            if given:
                table.note(
                    f"{table.row_name(row)} has no coordinates, so the map lacks {table.kind}"
                )
            return None
        if given:
            cell = table.cells[row, given.columns[axis]]
            cause = numbers.why_no_number(cell) if cell else "the coordinate is empty"
            raise table.error(row, given.columns[axis], cause)
        column = _labels(table)[0]
        cause = f"{quoted(table.cells[row, column])} has no coordinates and is not a village's id"
        raise table.error(row, column, f"{cause}. Add its coordinates, or give --distances")
    return points


def _site_points(table: Table, villages: Villages, home: Ints) -> Floats | None:
    if villages.places.points is None:
        return None
    points = np.where((home >= 0)[:, None], villages.places.points[home], np.nan)
    given = read_coordinates(table, System(villages.geographic, villages.zone))
    if given:
        if given.system.geographic != villages.geographic:
            kinds = ("x and y", "latitude and longitude")
            known = f" {code_of(villages.zone)}" if villages.zone else ""
            raise table.header_error(
                f"the sites have {kinds[given.system.geographic]} but the villages have "
                f"{kinds[villages.geographic]}. Give the system of the x and y with --crs{known}"
            )
        own = ~np.isnan(given.points).all(axis=1)
        points[own] = given.points[own]
    return _complete(table, given, points)


def _optional(table: Table, column: int | None, quantity: numbers.Quantity) -> Floats:
    if column is None:
        return np.full(len(table), np.nan)
    if quantity is numbers.MONEY:
        values = table.numbers(column, quantity, blanks=True)
    else:
        households = table.headers[column] == table.source.get("column.households")
        values = read_people(table, [column], quantity, blanks=True, households=households)[:, 0]
    table.note_errors([column], "It was read as an empty cell")
    return values


def _default_capacity(population: Floats, options: InputOptions) -> Floats:
    if options.capacity is not None:
        return np.full(len(population), float(options.capacity))
    if math.isinf(options.capacity_factor):
        return np.full(len(population), np.inf)
    with np.errstate(over="ignore"):
        return options.capacity_factor * population


def _capacity(table: Table, sites: Places, villages: Villages, home: Ints) -> Ints:
    capacity = _optional(table, table.find("capacity"), numbers.CAPACITY)
    lacking = np.isnan(capacity)
    if (np.floor(capacity[~lacking]) != capacity[~lacking]).any():
        table.note("fractional capacities rounded down to whole people")
    if not lacking.any():
        return whole_capacity(capacity)
    if table.options.capacity is not None:
        if "column.capacity" in table.source:
            count = counted(int(lacking.sum()), "site")
            table.note(f"--capacity applies to {count} with an empty capacity")
        return whole_capacity(np.where(lacking, table.options.capacity, capacity))
    population = _optional(table, population_column(table), numbers.PEOPLE)
    borrowed = lacking & np.isnan(population) & (home >= 0)
    population[borrowed] = villages.population[home[borrowed]]
    capacity[lacking] = _default_capacity(population, table.options)[lacking]
    for row in np.flatnonzero(np.isnan(capacity))[:1].tolist():
        raise table.error(
            row,
            [*table.suited("capacity"), *_labels(table), 0][0],
            f"the site {quoted(sites.ids[row])} has no capacity, and no village has its id to take "
            "one from. Give --capacity PEOPLE, or --capacity-factor inf for no limit",
        )
    if "column.capacity" in table.source:
        count = counted(int(lacking.sum()), "site")
        table.note(f"--capacity-factor applies to {count} with an empty capacity")
    here, there = sites.points, villages.places.points
    if here is not None and there is not None and math.isfinite(table.options.capacity_factor):
        km = straight_km(here, there[home], geographic=villages.geographic)
        if far := [sites.ids[j] for j in np.flatnonzero(borrowed & (km > table.options.reach_km))]:
            table.note(f"{listed(far)} took a capacity from a distant village with the same id")
    return whole_capacity(capacity)

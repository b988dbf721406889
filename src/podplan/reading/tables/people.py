"""Counts of people, which a table may give in households or in thousands."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from podplan.messages.wording import figure, quoted
from podplan.model.arrays import Floats
from podplan.reading.questions import Answer
from podplan.reading.tables import numbers, vocabulary
from podplan.reading.tables.numbers import Quantity
from podplan.reading.tables.roles import fold, words_of
from podplan.reading.tables.table import Table

# Also where it is written against other words, as in totalhouseholds or nbhh.
_HOUSEHOLDS = re.compile(
    rf"(?:tot|total|n|no|nb|num|nbre|nombre|idp|count)?(?:of|de)?(?:{vocabulary.HOUSEHOLDS})"
    r"(?:tot|total|count|num|no)?|(?!\w*a?menage?ment)\w*(?:household|menage|hogares|familia|families)\w*"
)
# These count households only as the whole header: a shelter's capacity is in people.
_HOMES = re.compile(
    "(?:total|n|no|nb|num|number)?(?:of|de)?(?:hh|households?|fam|housingunits|shelters|tents|compounds)"
)
_PERSONS = re.compile(
    f"{vocabulary.PERSONS}|{vocabulary.POPULATION}|members?|membres|miembros|ind|pers"
)
_THOUSANDS = re.compile(vocabulary.THOUSANDS)
_AS_UNIT = re.compile(r"[(\[]([^)\]]*)[)\]]")
_NO_COUNT = re.compile(r"dens\w*|percent\w*|pct|tonnes?|tons?|toneladas?|kg|sqm|pallets?|kits?")


def population_column(table: Table) -> int | None:
    """With `--household-size`, a column of households is meant rather than one of people."""
    if table.asked("population") or not table.suited("households"):
        return table.find("population")
    if table.asked("households") or table.options.household_size is not None:
        return table.find("households")
    if table.suited("population") or table.kind != "villages":
        return table.find("population")
    return table.find("households")


def read_people(
    table: Table,
    columns: Sequence[int],
    quantity: Quantity = numbers.PEOPLE,
    *,
    blanks: bool = False,
    households: bool = False,
) -> Floats:
    """As people. `households` is for columns that count them whatever their headers say."""
    factors = np.array([_factor(table, k, households) for k in columns])
    if any(_in_thousands(table, k) for k in columns):
        quantity = replace(quantity, kind="measure")
    values = table.block(columns, quantity, blanks=blanks)
    if (factors == 1).all():
        return values
    with np.errstate(over="ignore"):
        people: Floats = (values * factors).round(6)
    for row, k in np.argwhere(people > quantity.most)[:1].tolist():
        raise table.error(row, columns[k], f"{people[row, k]:,.0f} people are too many")
    return people


def counts_households(caption: str) -> bool:
    """Not "household members", nor "population in households": those are people."""
    if _HOMES.fullmatch(fold(caption)):
        return True
    for text in (*_AS_UNIT.findall(caption), caption):
        words = words_of(text)
        households, persons = (any(map(p.fullmatch, words)) for p in (_HOUSEHOLDS, _PERSONS))
        if households or (persons and not re.fullmatch(vocabulary.POPULATION, fold(text))):
            return households and not persons
    return False


def _factor(table: Table, column: int, households: bool) -> float:
    caption, size = table.caption(column), table.options.household_size
    words, factor = words_of(caption), 1.0
    tagged = "hh" in words_of(table.tags.get(column, ""))
    if households or tagged or counts_households(caption):
        if size is None:
            raise table.header_error(
                f"{quoted(caption)} counts households, not people. Give --household-size N, the "
                "people in an average household (1 to plan in households)",
                Answer("household_size"),
            )
        factor = size
        _note_once(table, f"households were counted as {figure(size)} people each")
    elif any(map(_HOUSEHOLDS.fullmatch, words)):
        table.note(f"{quoted(caption)} was read as people. For households, give --household-size")
    elif any(map(_NO_COUNT.fullmatch, words)) or ("%" in caption and table.kind != "demand"):
        table.note(f"{quoted(caption)} was read as a number of people. Is it one?")
    elif size is not None:
        _note_once(table, "--household-size is not applied: the figures were read as people")
    if _in_thousands(table, column):
        _note_once(table, "the figures were read as thousands, as their header says")
        factor *= 1000
    return factor


def _in_thousands(table: Table, column: int) -> bool:
    caption = table.caption(column)
    # A scenario may be called 000, and miles are thousands only in Spanish.
    worded = any(_THOUSANDS.fullmatch(w) and not w.isdigit() for w in words_of(caption))
    return worded or bool(re.search(r"['’(]000\b|x ?1,?000\b|\ben miles\b|\(miles", caption, re.I))


def _note_once(table: Table, text: str) -> None:
    if not any(text in note for note in table.notes):
        table.note(text)

"""Which sheet of a workbook, layer of a map file or file of a zip is meant."""

import re
from collections.abc import Sequence

from podplan.errors import InputError
from podplan.messages.wording import listed
from podplan.reading.options import FILES, InputOptions
from podplan.reading.questions import Answer, Question
from podplan.reading.tables.roles import columns_called, fold, words_of

_TITLES = {
    "villages": "villages|localities|localites|settlements|localidades|comunidades|aldei?as",
    "sites": "sites|warehouses|entrepots|sitios|locais|almacenes|armazens",
    "demand": "demande?|scenarios|besoins|demanda|escenarios|cenarios",
    "need": "needs?|besoins?|caseloads?",
    "distances": "distances?|distancias?",
}
# Downloads have long names, such as gis_osm_roads_free_1, so one word of the name is enough.
_WAYS = re.compile("(?:road|highway|street|track|path|footpath|route|piste|estrada|carretera)s?")
_MOST_NAMED = 20


def named_for(kind: str, name: str) -> bool:
    """Whether a sheet or a layer is called after the option `kind`."""
    if kind == "roads":
        words = words_of(name)
        return any(map(_WAYS.fullmatch, words)) and "rail" not in words
    return bool(re.fullmatch(_TITLES.get(kind, fold(kind)), fold(name)))


def asked_for(
    kind: str,
    names: Sequence[str],
    options: InputOptions,
    label: str,
    noun: str,
    *,
    lenient: bool = False,
) -> list[str]:
    """Those that `--sheet` names. With several files for one option, each takes what it has.

    `lenient` is for a file that `--sheet` may itself have named, inside a zip.
    """
    chosen = []
    for asked in options.sheet:
        table, _, name = asked.partition("=")
        table, name = (table, name) if table in (*FILES, "hazard", "need") else ("villages", asked)
        if table != kind:
            continue
        found = columns_called(name, names)
        if len(found) == 1:
            chosen.append(names[found[0]])
        elif not lenient and not has_several_files(kind, options):
            raise InputError(f"{label} has no {noun} {name!r}, only {listed(names, _MOST_NAMED)}")
    return [*dict.fromkeys(chosen)]


def has_several_files(kind: str, options: InputOptions) -> bool:
    given = getattr(options, kind, None)
    return isinstance(given, tuple) and len(given) > 1


def only_one(kind: str, suited: Sequence[str], label: str, noun: str, notes: list[str]) -> str:
    """Of those that could serve: the only one, or the one that is called after the option."""
    exact = [name for name in suited if fold(name) == kind]
    for found in (suited, exact, [name for name in suited if named_for(kind, name)]):
        if len(found) == 1:
            if others := [name for name in suited if name != found[0]]:
                notes.append(
                    f"the {noun} {listed(found)} was read, and not {listed(others)}. "
                    f"--sheet {kind}=NAME chooses"
                )
            return found[0]
    raise which_one(kind, suited, label, noun)


def which_one(kind: str, names: Sequence[str], label: str, noun: str) -> Question:
    return Question(
        f"{label}: which of the {noun}s {listed(names, _MOST_NAMED)} is meant? "
        f"Say with --sheet {kind}=NAME",
        Answer("sheet", tuple(names), f"{kind}="),
    )

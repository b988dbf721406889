"""Whose column `--group` means, when there are `--areas`."""

from podplan.messages.wording import quoted
from podplan.model.instance import Places
from podplan.reading.geo.layers import Layer
from podplan.reading.tables.roles import columns_called


def precedence(header: str, villages: Places, areas: Layer) -> tuple[bool, str]:
    """Whether it is the villages', and a note if either could have been meant.

    The areas' wins over the villages' names and ids, and where only it is spelt as it was typed.
    """
    if villages.groups is None or not columns_called(header, [*areas.fields]):
        return villages.groups is not None, ""
    if not columns_called(header, [*villages.columns]):
        return False, ""
    own = header in villages.columns or header not in areas.fields
    taken = "the villages'" if own else "the areas'"
    both = f"--group {quoted(header)} fits a column of the villages and one of {areas.label}"
    return own, f"{both}. {taken.capitalize()} was taken; rename it for the other."

"""The assignment rules: who goes where, once the sites are open."""

from enum import StrEnum


class Rule(StrEnum):
    """A rule's name with what it allows. Code asks for a property, and only words go by the name.

    `adapts`: each scenario has its own assignment. Otherwise one list serves them all.
    `directed`: the planner says who goes where. Otherwise a village goes to its nearest open site
    in reach, and opening a site can do harm, by drawing more people than it holds.
    """

    adapts: bool
    directed: bool

    # As in the paper.
    ADAPTIVE = "adaptive", True, True
    FIXED = "fixed", False, True
    # Of equally near sites, the first in the sites' table.
    NEAREST = "nearest", False, False

    def __new__(cls, name: str, adapts: bool = False, directed: bool = False) -> "Rule":
        rule = str.__new__(cls, name)
        rule._value_, rule.adapts, rule.directed = name, adapts, directed
        return rule


ADAPTIVE, FIXED, NEAREST = Rule.ADAPTIVE, Rule.FIXED, Rule.NEAREST
# The names as plain text, for options and stored files.
RULES = tuple(rule.value for rule in Rule)

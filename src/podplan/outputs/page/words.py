"""Old names."""

from podplan.outputs.language import ENGLISH
from podplan.outputs.names import when  # noqa: F401
from podplan.outputs.verdicts import *  # noqa: F403

people, money = ENGLISH.people, ENGLISH.amount

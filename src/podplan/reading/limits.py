"""The largest inputs that are read. They lie above real use and keep a mistake from eating memory.

The limit on pairs in reach is `model.reach.MAX_PAIRS`.
"""

from podplan.errors import InputError

PLACES = 200_000
SCENARIOS = 20_000
# Each hazard may add a copy of every village, and each size a copy of every site.
HAZARDS = 12
SIZES = 12
# Villages × scenarios.
DEMANDS = 20_000_000
# For a workbook, once unpacked too.
FILE_BYTES = 250_000_000
# Parsed JSON takes some 25 times the room of its text.
GEOJSON_BYTES = 60_000_000
CELLS = 20_000_000
# In one cell.
PEOPLE = 10**10
MONEY = 10**15
# Over all villages and scenarios, so that sums are exact as floats.
TOTAL_DEMAND = 2**50


def require_at_most(count: int, limit: int, what: str, where: str) -> None:
    if count > limit:
        raise InputError(f"{where}: {count:,} {what}, and the limit is {limit:,}")

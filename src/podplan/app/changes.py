"""What changed from one plan to the next, and what that cost."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from podplan.measures.walks import walks
from podplan.model.detail import detail, mean_demand
from podplan.model.hazards import Copies
from podplan.model.wholes import Wholes
from podplan.outputs.assumptions import distance
from podplan.outputs.choice import Choice
from podplan.outputs.merging import whole_of
from podplan.outputs.names import titles
from podplan.outputs.story import Story


@dataclass(frozen=True, eq=False)
class Outline:
    """A plan by ids, so that it can be held against a plan of another run."""

    # How many sites are open, by id and title. A title has the size, where a place has several.
    sites: Counter[tuple[str, str]]
    # Pairs of a village and a site on the list.
    routes: set[tuple[str, str]]
    left_out: float
    walk: str

    @classmethod
    def of(cls, story: Story, choice: Choice) -> "Outline":
        problem, say = choice.problem, story.say
        instance, found = problem.instance, detail(problem, choice.row.plan)
        sites, copies = Wholes.of(instance.sites), Copies.of(instance)
        names, opened = titles(sites.places), Counter[tuple[str, str]]()
        for site in found.opened.tolist():
            whole = sites.index[site]
            size = f" ({say.people(instance.capacity[site])})" if instance.has_sizes[site] else ""
            opened[sites.places.ids[whole], names[whole] + size] += 1
        villages = copies.real.villages
        goes = np.array([*sites.places.ids, ""], dtype=object)[
            whole_of(sites, copies.under(found.site))
        ]
        mean = walks(instance, mean_demand(problem.scenarios), found).mean
        routes = {*zip(villages.wholes or villages.ids, goes.tolist(), strict=True)}
        return cls(opened, routes, story.quoted(choice)[1], distance(instance, mean, say))


def changes(before: Outline, after: Outline, story: Story) -> dict[str, Any]:
    say, more = story.say, after.left_out - before.left_out
    moved = len({village for village, _ in before.routes ^ after.routes})
    cost = (
        "app.same_left_out"
        if abs(more) < 0.5
        else "app.more_left_out"
        if more > 0
        else "app.fewer_left_out"
    )
    walk = "app.same_walk" if before.walk == after.walk else "app.other_walk"

    def listed(sites: Counter[tuple[str, str]]) -> list[dict[str, str]]:
        return [
            {"id": id_, "title": f"{title} × {count}" if count > 1 else title}
            for (id_, title), count in sorted(sites.items(), key=lambda item: item[0][1])
        ]

    return {
        "opened": listed(after.sites - before.sites),
        "closed": listed(before.sites - after.sites),
        "sentences": [
            say(cost, people=say.people(abs(more))),
            say(walk, before=before.walk, after=after.walk),
            say("app.moved", moved) if moved else say("app.none_moved"),
        ],
    }

"""How long the app's meeting waits for a new plan."""

import shutil
import time

from benchmark.runs import Bench, Rows
from podplan.app.desk import Desks
from podplan.app.meeting import Change
from podplan.app.projects import Answers, File, Project, Projects
from podplan.outputs.language import ENGLISH

# Two towns of Thiès.
_TOWNS = ("POUT", "KHOMBOLE")


def meeting(bench: Bench) -> Rows:
    """Thiès with 30% in need and sites for 5,000. From the request to the page's data."""
    if not bench.shared:
        return
    answers = Answers(need=0.3, capacity=5000, group="commune", site_count=60, time_limit=5)
    villages = File(name="villages.csv", path="villages.csv", roles=["villages"])
    desks = Desks(Projects(bench.scratch))
    desk = desks.of(desks.projects.create(Project(name="Thies", files=[villages], answers=answers)))
    shutil.copy(bench.shared / "data" / "thies" / "villages.csv", desk.folder.path)
    desks.compiler.start()
    desk.start("en", resume=False)
    while desk.state()["busy"]:
        time.sleep(0.2)
    ids = {title: id_ for id_, title in desk.meeting.titles(1).items()}
    changes = {
        "close a town's sites": {"exclude": ids[_TOWNS[0]]},
        "require a site": {"require": ids[_TOWNS[1]]},
        "a floor of 20%": {"floor": 0.2},
        "a walk weight of 10%": {"walk_weight": 0.1},
        "200 sites for 60": {"amount": 200},
    }
    for base, (name, change) in enumerate(changes.items(), 1):
        # The app writes a plan's lists while the planner looks at it.
        desk.meeting.saved(base)
        started = time.perf_counter()
        desk.change(Change(base=base, **change))
        desk.meeting.shown(base + 1, ENGLISH)
        yield {"change": name, "s": f"{time.perf_counter() - started:.1f}"}
    desks.close()

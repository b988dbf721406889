"""The meeting's plans, by plain requests. The flood covers Ash, which is 3 km from Birch."""

import json
import shlex

import pytest

VILLAGES = (
    b"id,name,lat,lon,population\n-1,Ash,14,-16,300\nb,Birch,14.027,-16,100\nc,Cedar,15,-16,40\n"
)
RING = [[-16.01, 13.99], [-15.99, 13.99], [-15.99, 14.01], [-16.01, 14.01], [-16.01, 13.99]]
FLOOD = json.dumps({"type": "Polygon", "coordinates": [RING]}).encode()


def run(app, project):
    app.ask("POST", f"{project}/run")
    state = app.wait(project)
    assert state["runs"][-1]["done"], state["runs"]
    return state


def test_a_refused_change_loses_nothing_and_a_new_run_keeps_the_wishes(app):
    project = app.project({"v.csv": VILLAGES}, need=1, unlimited=True, cost=10, budget=10)
    assert [step["coverage"] for step in run(app, project)["steps"]] == [pytest.approx(400 / 440)]
    app.ask("POST", f"{project}/plans", {"base": 1, "exclude": "-1"})
    state = app.ask("POST", f"{project}/plans", {"base": 2, "require": "c"})
    assert state["steps"][2]["coverage"] == pytest.approx(40 / 440)
    for change in ({"require": "b"}, {"amount": 5}, {"exclude": "nowhere"}):
        assert app.request("POST", f"{project}/plans", {"base": 3, **change})[0] == 400
    assert app.ask("GET", project)["current"] == 3

    app.ask("PUT", f"{project}/files", FLOOD, name="flood.geojson")
    use = {"path": "files/flood.geojson", "roles": ["hazard"]}
    app.ask("PUT", f"{project}/use", use)
    assert "how likely flood.geojson" in app.request("POST", f"{project}/run")[1]["error"]
    app.ask("PUT", f"{project}/use", use | {"chance": 0.25})
    wishes = run(app, project)["steps"][3]["wishes"]
    assert (wishes["exclude"], wishes["require"]) == ({"-1": "Ash"}, {"c": "Cedar"})
    advise, plan = map(shlex.split, app.ask("GET", f"{project}/plans/4")["commands"])
    assert advise[advise.index("--hazard") + 1].endswith("flood.geojson=25%")
    assert "--exclude=-1" in plan
    assert "flood" in app.ask("GET", f"{project}/plans/4/beside/1")["section"]

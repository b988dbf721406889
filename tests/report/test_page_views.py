"""A plan under each hazard and in each phase, in Chromium."""

import json
from pathlib import Path

from browser import cells, part, type_budget

# Ash and Birch are 3 km apart, and Cedar is far from both. The flood covers Ash alone.
PLACES = "id,name,lat,lon,population\na,Ash,14,-16,300\nb,Birch,14.027,-16,100\nc,Cedar,15,-16,40\n"
SITES = "id,name,lat,lon,cost\np,Port,14,-16,1\nq,Quay,15,-16,1\n"
RING = [[-16.01, 13.99], [-15.99, 13.99], [-15.99, 14.01], [-16.01, 14.01], [-16.01, 13.99]]
CERTAIN = "--spread 0 0 --capacity-factor inf --risk mean"


def routes(page):
    return sorted((row[0][:-4], row[1]) for row in cells(part(page, "villages")))


def test_each_hazard_has_its_figures_its_lists_and_no_copies(podplan, opened):
    Path("v.csv").write_text(PLACES)
    Path("s.csv").write_text(SITES)
    Path("flood.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [RING]}))
    podplan(f"solve v.csv --sites s.csv --hazard flood.geojson=25% {CERTAIN} --out mean")
    podplan("report mean")
    with opened() as page:
        type_budget(page, 2)
        assert "3 villages, 440 people" in page.locator(".pod-lead").inner_text()
        assert cells(part(page, "hazards")) == [
            ["no hazard", "75%", "100.0%", "0", "2"],
            ["flood", "25%", "9.0%", "400", "1"],
        ]
        assert routes(page) == [("Ash", "Port"), ("Birch", "Port"), ("Cedar", "Quay")]
        # On average, a quarter of Ash is left out.
        assert cells(part(page, "villages"))[0][3:] == ["300", "75"]
        assert "flood" in cells(part(page, "sites"))[0]
        part(page, "views").get_by_text("flood").click()
        assert routes(page) == [("Ash", "no site"), ("Birch", "no site"), ("Cedar", "Quay")]
        assert "this hazard shuts" in part(page, "legend").inner_text()


def test_the_slider_follows_wishes_and_the_map_their_phases(podplan, opened):
    Path("v.csv").write_text(PLACES)
    podplan(f"advise v.csv {CERTAIN} --require Birch --site-count 2 --phases 1 --out mean")
    with opened() as page:
        assert "follows your wishes" in page.locator(".pod-legend").first.inner_text()
        assert [(row[0][:-4], row[1]) for row in cells(part(page, "sites"))] == [
            *(("Birch", "1"), ("Cedar", "2"))
        ]
        assert "opens in phase 2" in part(page, "legend").inner_text()
        part(page, "views").get_by_text("Phase 1").click()
        assert routes(page) == [("Ash", "Birch"), ("Birch", "Birch"), ("Cedar", "no site")]

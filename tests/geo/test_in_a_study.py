"""Map files in a study."""

from unittest import mock

import pytest
from maps import osm, raster, table, walks

from podplan.model.instance import UNLIMITED
from podplan.reading.geo import ground
from podplan.storage import archive
from podplan.study import jobs
from podplan.study.config import load_study

pytestmark = pytest.mark.unix


def samples_of(folder, **instance):
    """As Snakemake does, it makes only the files that are missing."""
    paths = {key: str(value) for key, value in instance.items() if key in ("villages", "roads")}
    experiment = {"seeds": [0, 1], "scenarios": [2, 3]}
    config = {"instances": {"north": instance | paths}, "experiments": {"main": experiment}}
    study = load_study({"results": str(folder / "results")} | config)
    study.save()
    if not study.instance_file("north").exists():
        jobs.instance(study, "north")
    for name in study.samples:
        if not study.sample_file(name).exists():
            jobs.scenarios(study, name)
    return [archive.read_inputs(study.sample_file(name)) for name in study.samples]


def test_routing_is_done_once_and_again_when_the_roads_change(tmp_path):
    villages = table(tmp_path / "villages.csv", {"a": (0, 0), "b": (4, 0)})
    straight, bent = [(0, 0), (4, 0)], [(0, 0), (2, 1.5), (4, 0)]
    with mock.patch.object(ground, "RoadWalks", wraps=ground.RoadWalks) as route:
        for way, km, routings in ((straight, 4, 1), (straight, 4, 1), (bent, 5, 2)):
            roads = osm(tmp_path / "roads.osm", [way])
            samples = samples_of(tmp_path, villages=villages, roads=roads)
            assert [walks(sample)["ab"] for sample in samples] == pytest.approx([km] * 4, abs=1e-3)
            assert route.call_count == routings
    assert "OpenStreetMap" in samples[0].instance.backdrop.credit


@pytest.mark.parametrize(("given", "capacity"), [({}, UNLIMITED), ({"capacity_factor": 3}, 21)])
def test_cells_have_a_limit_only_if_the_config_gives_one(tmp_path, given, capacity):
    cells = raster(tmp_path / "people.tif", [[7.0]])
    assert samples_of(tmp_path, villages=cells, **given)[0].instance.capacity.tolist() == [capacity]

import hashlib

import numpy as np
import pytest

from podplan.model.region import paper_region


def test_the_default_region_is_the_released_one():
    region = paper_region()
    content = region.points.tobytes() + region.population.tobytes() + region.community.tobytes()
    assert hashlib.sha256(content).hexdigest()[:16] == "5d6927e286d052cd"
    assert (region.ids[0], region.ids[-1]) == ("v001", "v500")


def test_a_larger_region_has_its_density_and_compact_communities():
    region = paper_region(3210, km2_per_village=4, seed=5)
    assert len({*region.ids}) == len(np.unique(region.points, axis=0)) == 3210
    assert np.ptp(region.points, axis=0).prod() / 3210 == pytest.approx(4, rel=0.02)
    widths = [np.ptp(region.points[region.community == c], axis=0).max() for c in range(1, 200)]
    # Sixteen villages fill a square of 8 km.
    assert np.median(widths) < 16
    assert not np.array_equal(region.points, paper_region(3210, km2_per_village=4, seed=6).points)

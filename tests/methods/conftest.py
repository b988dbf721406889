import pytest

from podplan.mip.process import kept_running


@pytest.fixture(autouse=True, scope="module")
def shared_solver_processes():
    with kept_running():
        yield

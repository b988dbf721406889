import pytest
from apps import App

pytest.importorskip("fastapi")


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    running = App(tmp_path_factory.mktemp("app") / "projects").start("--port", "0")
    yield running
    running.end()

"""Which tests need no Unix. `make test` runs those with Unix's own modules blocked."""

from pathlib import Path

from podplan.messages.shell import is_unix

PORTABLE = [
    Path(__file__).with_name(name) for name in ("cli", "geo", "reading", "storage", "test_api.py")
]


def is_portable(path):
    return any(map(path.is_relative_to, PORTABLE))


def pytest_ignore_collect(collection_path):
    if collection_path.match("test_*.py") and not is_unix() and not is_portable(collection_path):
        return True


def pytest_itemcollected(item):
    if is_portable(item.path) and not item.get_closest_marker("unix"):
        item.add_marker("portable")

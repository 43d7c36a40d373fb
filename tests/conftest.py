import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")

# If pytest was started with `&`, it ignores SIGINT, and so would every command that a test starts.
signal.signal(signal.SIGINT, signal.default_int_handler)

# By default Ray's workers give way to every other process, and the second test process would starve them.
os.environ.setdefault("RAY_worker_niceness", "0")
# A result depends on the number of workers, whose default is that of the CPUs.
os.environ["LOKY_MAX_CPU_COUNT"] = "2"

WITH_RAY = ("test_tuning", "test_resuming", "test_docs", "test_stored_formats")
_DATA = os.environ.get("DIVERSITREE_DATA")
DATA = Path(_DATA).absolute() if _DATA and Path(_DATA).is_dir() else None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Of two test processes, only one starts Ray."""
    for item in items:
        if item.path.parent.name == "cluster" or item.path.stem in WITH_RAY:
            item.add_marker(pytest.mark.xdist_group("ray"))


@pytest.fixture(autouse=True)
def isolated(tmp_path_factory, monkeypatch):
    """No test sees the user's cache or data, or can reach the real download address."""
    monkeypatch.setenv("DIVERSITREE_CACHE", str(tmp_path_factory.mktemp("cache")))
    monkeypatch.setenv("DIVERSITREE_MIRROR", "http://127.0.0.1:1")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.delenv("DIVERSITREE_DATA", raising=False)


@pytest.fixture
def miplib():
    """A function from an instance's name to its file and optimum."""
    if DATA is None:
        pytest.skip("DIVERSITREE_DATA does not name a folder of MIPLIB files")
    from tuning.instances.miplib import Library, table

    entries, library = {entry.name: entry for entry in table()}, Library(DATA)
    return lambda name: (library.path(entries[name]), entries[name].optimum)

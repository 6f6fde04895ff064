import shutil
from pathlib import Path

import pytest

from tests.agency import SHARED_DATA, Agency
from tests.database_servers import database_url, mariadb_url, postgresql_url  # noqa: F401

SAMPLE_DATA = Path(__file__).parents[1] / "sample_data"


def pytest_collection_modifyitems(items):
    """The slowest files go first, so that no worker is left alone with one at the end."""
    slow = ("test_launch.py", "test_browser.py", "test_nothing_is_lost.py", "test_page.py")
    items.sort(key=lambda item: item.path.name not in slow)


@pytest.fixture(autouse=True)
def no_prefect_server(monkeypatch):
    monkeypatch.delenv("PREFECT_API_URL", raising=False)


@pytest.fixture
def agency(tmp_path):
    return Agency(tmp_path / "agency")


@pytest.fixture(scope="session")
def real_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("the real records in ../shared/data are absent")
    return SHARED_DATA


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """`sample("cherry")` is that workspace of sample_data/, run once. Read it; don't change it."""
    ready = {}

    def run_once(name):
        if name not in ready:
            root = tmp_path_factory.mktemp(name) / name
            leftovers = shutil.ignore_patterns(".carbarn", "results", "warehouse.duckdb*")
            shutil.copytree(SAMPLE_DATA / name, root, ignore=leftovers)
            agency = Agency(root)
            agency.summary = agency.run()
            ready[name] = agency
        return ready[name]

    return run_once

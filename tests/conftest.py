import gc
import os
import shutil
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings

from tests.support.case import Case
from tests.support.project import Project
from tests.support.servers import MARIADB, PLAIN_MARIADB, POSTGRES, scratch_database
from theil_core.demo.project import build
from theil_core.queries import opening

os.environ.update(PREFECT_SERVER_ANALYTICS_ENABLED="false", DO_NOT_TRACK="1")
os.environ.pop("PREFECT_API_URL", None)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Every library is imported by now, and each full collection would walk through them all."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """A copy of the demonstration, which is built once for all workers."""
    base = tmp_path_factory.getbasetemp()
    built = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "built-demo"
    with FileLock(built.with_suffix(".lock")):
        if not built.exists():
            list(build(draft := tmp_path_factory.mktemp("draft")))
            draft.rename(built)
    return shutil.copytree(built, tmp_path_factory.mktemp("demo"), dirs_exist_ok=True)


@pytest.fixture(scope="session")
def real_data():
    """Public forecasts that are not ours to ship; CONTRIBUTING.md says where they come from."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("THEIL_TEST_DATA", default))
    if not folder.is_dir():
        pytest.skip("the folder of real data is absent")
    return folder


@pytest.fixture
def postgres_url():
    with scratch_database(POSTGRES) as url:
        yield url


@pytest.fixture
def mariadb_url():
    with scratch_database(MARIADB) as url:
        yield url


@pytest.fixture(params=["sqlite", "postgres"])
def store_url(request, tmp_path):
    if request.param == "sqlite":
        yield f"sqlite:///{tmp_path}/theil.db"
    else:
        with scratch_database(POSTGRES) as url:
            yield url


@pytest.fixture(params=["sqlite", "postgres", "mariadb"])
def source_url(request, tmp_path):
    if request.param == "sqlite":
        yield f"sqlite:///{tmp_path}/source.db"
    else:
        with scratch_database(POSTGRES if request.param == "postgres" else PLAIN_MARIADB) as url:
            yield url


@pytest.fixture
def project(tmp_path):
    """On SQLite alone, for what no database can change."""
    return Project(tmp_path)


@pytest.fixture
def project_on_each_store(tmp_path, store_url):
    return Project(tmp_path, store=store_url)


@pytest.fixture
def project_on_each_source(tmp_path, source_url):
    return Project(tmp_path, source=source_url)


@pytest.fixture
def case(tmp_path, monkeypatch):
    made = Case(tmp_path)

    class Clock:
        now = staticmethod(lambda zone: made.now)

    monkeypatch.setattr(opening, "datetime", Clock)
    monkeypatch.chdir(tmp_path)
    return made


@pytest.fixture(autouse=True)
def _process_stays_ours(monkeypatch):
    """A `theil run` inside this process must not let a later test end it, or fork it."""
    monkeypatch.setattr("theil_core.time_limit._may_exit", False)
    monkeypatch.setattr("theil_core.process_pool._allowed", False)

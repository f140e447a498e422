import pytest

from tests.dashboard.conftest import browser, visit  # noqa: F401 (fixtures)
from tests.review.folders import Served, fill


@pytest.fixture
def folder(tmp_path):
    return fill(tmp_path / "tests")


@pytest.fixture
def served(folder):
    with Served(folder) as page:
        yield page

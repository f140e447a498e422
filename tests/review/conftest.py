import pytest

from tests.dashboard import tools
from tests.review.folders import Served, fill


@pytest.fixture
def folder(tmp_path):
    return fill(tmp_path / "tests")


@pytest.fixture
def served(folder):
    with Served(folder) as page:
        yield page


@pytest.fixture(scope="module")
def browser():
    with tools.chromium() as launched:
        yield launched


@pytest.fixture
def visit(browser):
    with tools.tabs(browser) as opening:
        yield opening

import pytest

from tests.dashboard import tools


@pytest.fixture(scope="module")
def browser():
    with tools.chromium() as launched:
        yield launched


@pytest.fixture
def visit(browser):
    with tools.tabs(browser) as opening:
        yield opening


@pytest.fixture
def stage():
    with tools.Stage() as served:
        yield served

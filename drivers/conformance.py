"""What every driver must do, checked against its emulator on simulated time. For drivers in any package:

@pytest.mark.parametrize("check", conformance.checks(EXAMPLE))
def test_conformance(check):
    check(DRIVER, EXAMPLE)
"""

from drivers.testing.conformance import checks
from drivers.testing.harness import Example

__all__ = ["Example", "checks"]

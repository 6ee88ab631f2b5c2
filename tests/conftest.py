import pytest
from hypothesis import settings

# The same examples on every run, and no test that fails because the machine is busy.
settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")

# `make quick` leaves out these, which build RTL or run whole studies.
_SLOW = ("tests/hardware/", "tests/studies/", "tests/cli/", "tests/test_verification.py")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if not (item.nodeid.startswith(_SLOW) or item.get_closest_marker("long")):
            item.add_marker(pytest.mark.quick)

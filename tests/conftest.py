import pytest
from hypothesis import settings

# The same examples on every run, and no test that fails because the machine is busy.
settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")

# `make quick` leaves out these, which build RTL or run whole studies.
_HEAVY = ("tests/hardware/", "tests/studies/", "tests/cli/", "tests/test_verification.py")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        marked = any(item.get_closest_marker(name) for name in ("slow", "long"))
        if not (marked or item.nodeid.startswith(_HEAVY)):
            item.add_marker(pytest.mark.quick)

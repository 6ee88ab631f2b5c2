"""Cases for `parametrize` that only `make test-long` runs."""

import pytest


def long_case(*values):
    return long_unless(False, *values)


def long_unless(usual, *values):
    return pytest.param(*values, marks=() if usual else pytest.mark.long)

"""The checks of `make`, for pytest."""

from pathlib import Path

import pytest

import refmodel

HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def vectors(tmp_path_factory):
    file = tmp_path_factory.mktemp("vectors") / "smoother.h5"
    return refmodel.write_vectors(HERE / "smoother.toml", file, trace="all")


def test_the_formats_meet_the_budget(vectors):
    comparison = refmodel.compare(vectors)
    assert comparison.passed, str(comparison)


def test_the_rtl_matches_the_model_in_every_bit(vectors):
    refmodel.write_rtl_parameters(vectors, HERE / "rtl/smoother_pkg.sv")
    regression = refmodel.regress(vectors, dut=HERE / "dut.toml", out=HERE / "build")
    assert regression.passed, str(regression)

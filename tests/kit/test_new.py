"""`refmodel new`, and the `fit` that it gives the RTL."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import refmodel
from refmodel.cli.main import main
from verification.exhaustive_fit import misfitted

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("name", ["Makefile", "rtl/fit.sv", "rtl/smoother_pkg.sv", "rtl"])
def test_nothing_is_written_if_a_file_of_the_users_is_in_the_way(tmp_path, capsys, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("precious")
    assert main(["new", str(tmp_path)]) == 2
    assert name in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ["precious"]


def test_a_repository_keeps_its_own_gitignore(tmp_path):
    (tmp_path / ".gitignore").write_text("precious")
    assert tmp_path / "rtl" / "smoother.vhd" in refmodel.new(tmp_path, vhdl=True)
    assert (tmp_path / ".gitignore").read_text() == "precious"


def test_the_manuals_smoother_is_the_projects(tmp_path):
    refmodel.new(tmp_path)
    page = (ROOT / "docs" / "own-block.md").read_text(encoding="utf-8")
    for name in ("smoother.py", "smoother.toml", "formats.toml"):
        assert f"\n{(tmp_path / name).read_text()}```" in page


@pytest.mark.parametrize("edited", ["smoother.py", "beside.py", "smoother.toml", "formats.toml"])
def test_make_remakes_what_an_edit_outdates(tmp_path, edited):
    def plan():
        return subprocess.check_output(["make", "-n"], cwd=tmp_path, text=True)

    refmodel.new(tmp_path)
    (tmp_path / "build").mkdir()
    for name in ("beside.py", "build/smoother.h5", "rtl/smoother_pkg.sv"):
        (tmp_path / name).touch()
    for path in tmp_path.rglob("*"):
        os.utime(path, (1e9, 1e9))
    assert "refmodel regress" in plan() and "refmodel vectors" not in plan()
    (tmp_path / edited).touch()
    assert "refmodel vectors" in plan() and "refmodel parameters" in plan()


@pytest.mark.slow
def test_the_projects_pytest_file_passes(tmp_path):
    refmodel.new(tmp_path, vhdl=True)
    command = [sys.executable, "-m", "pytest"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "2 passed" in done.stdout, done.stdout


@pytest.mark.parametrize("suffix", [".sv", ".vhd"])
def test_the_rtls_fit_agrees_with_fxpmath_on_every_value_of_small_formats(tmp_path, suffix):
    refmodel.new(tmp_path, vhdl=suffix == ".vhd")
    assert misfitted(tmp_path / "rtl", suffix) == []

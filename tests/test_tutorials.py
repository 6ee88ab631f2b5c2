"""The manual's tutorials, run as they are printed."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[1] / "docs"


def without_versions(text):
    return re.sub(r"(verilator|icarus|ghdl) [\d.]+", r"\1", text)


def follow(page, folder):
    text = (DOCS / f"tutorial-{page}.md").read_text(encoding="utf-8")
    for name, content in re.findall(r"as `([\w.]+)`:\n\n```\w+\n(.*?)```", text, re.S):
        (folder / name).write_text(content)
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    steps = re.findall(r"^\$ (.*)\n((?:(?!\$ |```).*\n)*)", text, re.M)
    assert len(steps) >= 3
    for command, shown in steps:
        done = subprocess.run(
            command, shell=True, cwd=folder, env=os.environ | path, capture_output=True, text=True
        )
        failure = 2 if command.startswith("make") else 1
        assert done.returncode == (failure if "FAILED" in shown else 0), done.stderr
        for piece in without_versions(shown).split("...\n"):
            assert piece in without_versions(done.stdout)


def test_the_first_tutorial(tmp_path):
    follow("vectors", tmp_path)


@pytest.mark.slow
def test_from_a_sound_file_to_a_pass_on_the_serial_core(tmp_path):
    follow("recording", tmp_path)


@pytest.mark.slow
def test_the_tutorials_in_order(tmp_path):
    for page in ("vectors", "regression", "word-lengths", "board"):
        follow(page, tmp_path)


@pytest.mark.slow
def test_from_a_function_and_a_budget_to_a_pass_in_both_languages(tmp_path):
    follow("own-block", tmp_path)

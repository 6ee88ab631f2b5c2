"""A model's vectors as they were first written, and the manual's own example."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from refmodel import InputError, check, compare, export, write_rtl_parameters
from refmodel.cli.main import main
from refmodel.kit.models.vectors import ModelVectors
from refmodel.support.files import bundled
from tests.kit.projects import vectors_of

# Of own.py: z = fit(1j * x, s6.4, truncated), and y = |Re z[:, 0]| of every other beat, in u5.4.
FROZEN = bundled("vectors") / "frozen" / "version-4-model.h5"
DOCS = Path(__file__).parents[2] / "docs"


def test_the_frozen_file_of_a_model_opens_whole():
    with ModelVectors(FROZEN) as vectors:
        assert [str(each) for each in vectors.formats.signals.values()] == ["s8.6", "s6.4", "u5.4"]
        assert len(vectors) == 2
        for frame in vectors:
            x, z = frame.stimulus["x"], frame.trace["z"].reshape(12, 2, 2)
            assert_array_equal(x[..., 1], np.floor(frame.source["x"].imag * 64 + 0.5))
            assert_array_equal(z, np.stack([-x[..., 1], x[..., 0]], axis=-1) >> 2)
            assert_array_equal(frame.expected["y"], abs(z[::2, 0, 0]))
            assert_array_equal(frame.golden["y"], abs(frame.source["x"][::2, 0].imag))
    assert compare(FROZEN).passed and not compare(FROZEN, sqnr_db=40).passed


def test_no_command_on_a_vector_file_runs_the_model_beside_it(tmp_path, caplog):
    file = shutil.copy(FROZEN, tmp_path)
    (tmp_path / "own.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    compare(file)
    write_rtl_parameters(file, tmp_path / "own_pkg.vhd")
    export(file, "memh", tmp_path / "words")
    assert check(file, tmp_path / "words" / "y.memh").passed
    assert not (tmp_path / "ran").exists() and "own.py has changed" in caplog.text


@pytest.mark.parametrize(
    ("arguments", "value", "message"),
    [
        ("x", "x * np.nan", 'line 5: the signal "z" was infinite or NaN'),
        ("x", "x * x + x", "line 5: float64 cannot hold"),
        ("u", "u", "line 4: TypeError"),
    ],
)
def test_a_mistake_that_leaves_no_traceback_has_its_line_too(tmp_path, arguments, value, message):
    model = (
        'def stimulus(rng): return {"x": rng.uniform(-1, 1, 20)}\n'
        f'def model(f, {arguments}):\n    return {{"y": fit({value}, f.z)}}'
    )
    with pytest.raises(InputError, match=message):
        vectors_of(tmp_path, model, 'x = "s32.31"\ny = "s8.6"\nz = "s8.6"')


def test_the_manuals_block_runs_as_it_is_printed(tmp_path, monkeypatch, capsys):
    page = (DOCS / "own-block.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    for name, content in re.findall(r"`([\w.]+)`:\n\n```\w+\n(.*?)```", page, re.S):
        Path(name).write_text(content)
    steps = re.findall(r"^\$ refmodel (.*)\n((?:(?!\$ |```).*\n)*)", page, re.M)
    assert len(steps) >= 5
    for command, shown in steps:
        assert main(command.split()) == 0
        assert shown in capsys.readouterr().out


def test_the_manuals_python_runs_as_it_is_printed():
    page = (DOCS / "python.md").read_text(encoding="utf-8")
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.S)), names := {})
    assert np.mean((names["result"].llrs[:, 0] > 0) != (names["sent"] > 0)) < 0.02


@pytest.mark.parametrize("edited", ["gain.txt", "late.npy"])
def test_an_edit_of_the_data_that_a_model_read_is_told(tmp_path, edited):
    model = f"""
HERE = {str(tmp_path)!r}
GAIN = np.loadtxt(HERE + "/gain.txt")
open(HERE + "/log", "w").close()
def stimulus(rng): return {{"x": rng.uniform(-1, 1, 9) * np.load(HERE + "/late.npy")}}
def model(f, x): return {{"y": GAIN * x}}
"""
    (tmp_path / "gain.txt").write_text("0.5")
    np.save(tmp_path / "late.npy", 0.5)
    with ModelVectors(vectors_of(tmp_path, model, 'x = "s8.7"\ny = "s8.7"')) as vectors:
        assert vectors.stale_files() == []
        for name in (edited, "log"):
            (tmp_path / name).write_text("0.25")
        assert vectors.stale_files() == [edited]
    assert main(["vectors", str(tmp_path / "own.toml"), "-o", str(tmp_path / "gain.txt")]) == 2

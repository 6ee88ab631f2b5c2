import pickle
import shutil
from pathlib import Path

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

from refmodel import InputError, fit
from refmodel.kit.format import OVERFLOWS, Format
from refmodel.kit.models.fitting import fresh_signals, usage_of
from refmodel.kit.models.model import Model
from refmodel.kit.models.scenario import ModelScenario
from refmodel.kit.models.vectors import ModelVectors, store_model_vectors
from refmodel.kit.rounding import ROUNDINGS

SMOOTHER = Path(__file__).with_name("smoother.py")
FORMATS = 'x = "s12.11"\nstep = "s12.13"\ny = "s13.13"\n'
HEAD = "import numba, numpy as np\nfrom refmodel import fit\n"
HEAD += "def stimulus(rng): return {'x': rng.uniform(-1, 1, 9)}\n"
COMPILED = """@numba.njit(cache=True)
def inner(f, x):
    y = x[0]
    y += {}
    return y
def model(f, x): return {{'y': inner(f, x)}}"""


def written(folder, text):
    (folder / "own.py").write_text(HEAD + text)
    return Model(folder / "own.py")


@pytest.mark.parametrize("overflow", OVERFLOWS)
@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_fit_agrees_with_fxpmath_on_every_quarter_of_a_code(rounding, overflow):
    chosen, values = Format(True, 4, 1, rounding, overflow), np.arange(-50, 50) / 8
    due, signals = chosen.fxp(0).set_val(values)(), fresh_signals({"a": chosen})
    assert_array_equal(fit(values, signals["a"]), due)
    assert [fit(each, signals["a"]) for each in values] == due.tolist()
    assert_array_equal(fit(values + 1j * values[::-1], signals["a"]), due + 1j * due[::-1])


def test_fit_takes_every_kind_of_value_under_numba_too():
    def every_kind(signal):
        grid = np.full((2, 3), 0.3).T
        arrays = fit(grid, signal)[2, 1], fit(grid * 1j, signal)[0, 0], grid[0, 0]
        return fit(0.3, signal), fit(9, signal), fit(0.3 - 1j, signal), arrays

    for function in (every_kind, numba.njit(every_kind)):
        signals = fresh_signals({"a": Format(True, 4, 2)})
        assert function(signals["a"]) == (0.25, 1.75, 0.25 - 1j, (0.25, 0.25j, 0.3))
        assert usage_of(signals)["a"][:6] == (22, 1, 0, -1, 9, True)


def test_one_function_is_the_linear_filter_and_its_integer_form(tmp_path):
    shutil.copy(SMOOTHER, tmp_path)
    (tmp_path / "f.toml").write_text(FORMATS)
    document = 'model = "smoother.py"\nformats = "f.toml"'
    scenario = ModelScenario.parse(document, "s", tmp_path / "s.toml")
    store_model_vectors(scenario, tmp_path / "a.h5", scenario.formats(), ["step"])
    (tmp_path / "smoother.py").unlink()
    with ModelVectors(tmp_path / "a.h5") as vectors:
        assert (list(vectors.signals), len(vectors)) == (["x", "step", "y"], 4)
        frame = vectors[3]
    assert_allclose(frame.golden["y"], lfilter([1 / 8], [1, -7 / 8], frame.source["x"]))
    last = 0
    for x, step, y in zip(
        frame.stimulus["x"], frame.trace["step"], frame.expected["y"], strict=True
    ):
        assert step == (4 * x - last + 4) >> 3
        assert y == (last := last + step)


@pytest.mark.parametrize(
    "text",
    [
        "def model(f, x): return {'y': fit(fit(x, getattr(f, 'z' + 'z')), f.a)}",
        "@numba.njit\ndef inner(f, x): return fit(fit(x[0], f.zz), f.a) * x\n"
        "def model(f, x): return {'y': inner(f, x)}",
        "@numba.njit\ndef model(f, x): return {'y': fit(fit(x[0], f.zz), f.a) * x}",
    ],
)
def test_the_first_run_finds_the_signals_in_their_order(tmp_path, text):
    model = pickle.loads(pickle.dumps(written(tmp_path, text)))
    assert list(model.rules([model.stimulus(0)]).signals) == ["x", "zz", "a", "y"]


def test_a_computed_name_may_be_that_of_a_tuples_method(tmp_path):
    text = "def model(f, x): return {'y': fit(x, getattr(f, 'COUNT'.lower()))}"
    model = written(tmp_path, text)
    assert list(model.rules([model.stimulus(0)]).signals) == ["x", "count", "y"]


def test_a_signal_that_only_the_bit_true_model_reaches_is_never_left_unrounded(tmp_path):
    model = written(tmp_path, "def model(f, x): return {'y': fit(x, f.rare) if 0 in x else x}")
    inputs = model.stimulus(0)
    formats = model.rules([inputs]).parse('x = "s2.-3"\ny = "s4.2"', "f")
    with pytest.raises(InputError, match='"rare" has no format'):
        model.run(inputs, formats)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("def model(f, x):\n    return {'y': z}", "own.py, line 5: NameError"),
        ("def model(f, x:", "own.py, line 4"),
        ("def model(f, x): return x", "must return a dictionary"),
        ("def model(f, x): return {'y': x * np.nan}", '"y" was infinite or NaN'),
        ("def model(f, x): return {'y': fit(x, 's8.7')}", "line 4: TypeError: fit takes"),
        ("def model(f, x): raise SystemExit", "line 4: SystemExit"),
        ("def model(f, x): return {'y': [[1], [2, 3]]}", '"y" must be an array of numbers'),
        (COMPILED.format("x[9]"), "own.py, line 7: IndexError"),
        (COMPILED.format("1 / (x[0] - x[0])"), "own.py, line 7: ZeroDivisionError"),
        (COMPILED.format("nothing"), "own.py, line 7: Numba cannot .* 'nothing' is not defined"),
        (COMPILED.format("x.nothing"), "own.py, line 7: Numba cannot .*'nothing'"),
        (COMPILED.format("fit(x[0], 's8.7')"), "own.py, line 7: Numba cannot"),
        ("", "must define model"),
    ],
)
def test_a_mistake_in_the_file_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        model = written(tmp_path, text)
        model.run(model.stimulus(0))


def test_an_edit_of_a_file_that_the_model_imports_is_seen(tmp_path):
    for gain in (2, 30):
        (tmp_path / "gains.py").write_text(f"GAIN = {gain}")
        model = written(tmp_path, "import gains\ndef model(f, x): return {'y': x * gains.GAIN}")
        assert model.run({"x": np.ones(1)}).outputs["y"] == gain

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from refmodel import InputError, compare
from refmodel.kit.models.vectors import ModelVectors
from tests.kit.projects import SMOOTHER, vectors_of

TWO_INPUTS = """
def stimulus(rng): return {{"x": rng.uniform(0.1, 0.9, 64), "h": rng.uniform(-0.9, 0.9, 64)}}
def model(f, x, h): return {{"y": {}}}
@numba.njit
def dot(f, x, h):
    total = 0.0
    for n in range(len(x)):
        total += x[n] * h[n]
    return fit(total, f.y)
"""
ARITHMETIC = [
    "x * h",
    "[fit(float(a) * float(b), f.y) for a, b in zip(x, h)]",
    "[fit(float(a) ** 2 + float(b), f.y) for a, b in zip(x, h)]",
    "x**2 + h",
    "x @ h",
    "x.reshape(8, 8) @ h.reshape(8, 8)",
    "np.convolve(x, h)",
    "np.cumsum(x * h) / 8",
    "np.einsum('i,i', x, h)",
    "sum(a * b for a, b in zip(x, h))",
    "(x + 1j * h) * (h - 1j * x)",
    "x * h - x[::-1] * h[::-1]",
    "dot(f, x, h)",
]
OTHERS = [
    "np.cos(2 * np.pi * x) * h",
    "h / x",
    "h[0] / x[0]",
    "(x[0] + h[0]) / 3",
    "np.sqrt(x) + np.exp(1j * h)",
    "np.arctan2(h, x)",
    "np.abs(x + 1j * h)",
    "np.fft.fft(x)",
    "0.1 * x",
    "np.cos(np.arange(200) / 7)[(x * 200).astype(int)]",
]


def stored(folder, expression, word):
    formats = f'x = "s{word}.{word - 1}"\nh = "s{word}.{word - 1}"\ny = "s24.16"'
    return vectors_of(folder, TWO_INPUTS.format(expression), formats, "frames = 1")


def first_frame(file):
    with ModelVectors(file) as vectors:
        return vectors[0]


@pytest.mark.parametrize("expression", ARITHMETIC)
def test_sums_and_products_are_taken_while_they_are_exact_and_refused_after(tmp_path, expression):
    assert compare(stored(tmp_path, expression, 24), sqnr_db=60).passed
    with pytest.raises(InputError, match=r'cannot hold exactly .* reaches "y"'):
        stored(tmp_path, expression, 30)


@pytest.mark.parametrize("expression", OTHERS)
def test_what_no_word_could_hold_is_allowed(tmp_path, expression):
    assert compare(stored(tmp_path, expression, 30), sqnr_db=60).passed


def test_a_convolution_by_fft_is_refused_unless_its_codes_are_those_of_the_sums(tmp_path):
    formats = 'x = "s4.3"\nh = "s4.3"\ny = { format = "s10.4", rounding = "truncate" }'
    by_fft = "np.fft.irfft(np.fft.rfft(x, 128) * np.fft.rfft(h, 128))[:127]"
    for expression in (by_fft, "np.tile(x * 0.7 * 10, 2)"):
        with pytest.raises(InputError, match='"y" lies on the border of two codes'):
            vectors_of(tmp_path, TWO_INPUTS.format(expression), formats)
    rounded = TWO_INPUTS.format(f"np.round({by_fft} * 64) / 64")
    frame = first_frame(vectors_of(tmp_path, rounded, formats))
    assert_array_equal(frame.expected["y"], np.convolve(*frame.stimulus.values()) >> 2)


@pytest.mark.parametrize(
    "coarse", ["x.astype(np.float32) / np.float32(3)", "(h * 2**32 + x / 3) - h * 2**32"]
)
def test_a_quotient_is_refused_if_it_is_too_coarse_for_its_codes(tmp_path, coarse):
    formats = 'x = "s24.23"\nh = "s24.23"\ny = "s26.25"'
    with pytest.raises(InputError, match='"y" lies on the border of two codes'):
        vectors_of(tmp_path, TWO_INPUTS.format(coarse), formats)
    frame = first_frame(vectors_of(tmp_path, TWO_INPUTS.format("x / 3"), formats))
    assert_array_equal(frame.expected["y"], (8 * frame.stimulus["x"] + 3) // 6)


def test_a_model_may_floor_by_a_power_of_two(tmp_path):
    model = TWO_INPUTS.format("np.floor(x * 2.0 ** (len(x) // 16)) / 16")
    frame = first_frame(vectors_of(tmp_path, model, 'x = "s6.5"\nh = "s6.5"\ny = "s5.4"'))
    assert_array_equal(frame.expected["y"], frame.stimulus["x"] >> 1)


def test_a_term_that_a_great_one_swallows_is_found_behind_a_cosine(tmp_path):
    model = """
def stimulus(rng): return {"big": rng.uniform(1e8, 1e9, 9), "small": rng.uniform(0, 1e-9, 9)}
def model(f, big, small):
    wave = fit(np.cos(big), f.wave)
    return {"y": wave * fit((big + small) - big, f.rest)}
"""
    formats = 'big = "u30.0"\nsmall = "u12.40"\nwave = "s9.7"\nrest = "u12.40"\ny = "s20.46"'
    with pytest.raises(InputError, match='reaches "rest"'):
        vectors_of(tmp_path, model, formats)
    assert 1.5 + np.ldexp(1, -60) == 1.5 == 1.5 - np.ldexp(1, -60)


def test_a_wrap_keeps_the_low_bits_of_a_value_far_past_its_format(tmp_path):
    model = 'def stimulus(rng): return {"x": rng.integers(2**26, 2**26 + 999, 50)}\n'
    model += 'def model(f, x): return {"y": x * (x + 1)}'
    formats = 'x = "u28.0"\ny = { format = "u16.1", overflow = "wrap" }'
    frame = first_frame(vectors_of(tmp_path, model, formats))
    x = frame.stimulus["x"]
    assert_array_equal(frame.expected["y"], 2 * x * (x + 1) % 2**16)
    assert frame.overflows["y"] == 50


def test_a_real_value_of_a_complex_signal_is_traced_as_a_pair(tmp_path):
    model = 'def stimulus(rng): return {"x": rng.integers(-4, 4, 3)}\n'
    model += 'def model(f, x): return {"y": fit(1.0, f.a) * fit(1j * x, f.a)}'
    frame = first_frame(vectors_of(tmp_path, model, 'x="s4.0"\na="s4.0"\ny="s4.0"', trace="a"))
    assert frame.trace["a"].tolist() == [[1, 0], *([0, x] for x in frame.stimulus["x"])]


def test_an_output_that_the_model_fits_overflows_once(tmp_path):
    model = 'def stimulus(rng): return {"x": [1, 7, -7, rng.integers(2)]}\n'
    model += 'def model(f, x): return {"y": fit(x, f.y)}'
    assert first_frame(vectors_of(tmp_path, model, 'x="s4.0"\ny="s3.0"')).overflows["y"] == 2


def test_whole_turns_are_no_error_inside_a_block_but_are_at_its_port(tmp_path):
    model = """
def stimulus(rng): return {"step": rng.uniform(0, 0.5, 50)}
def model(f, step):
    phase = fit(np.cumsum(step), f.phase)
    return {"y": OUTPUT}
"""
    wraps = '{ format = "s16.14", overflow = "wrap" }'
    formats = f'step = "u16.17"\nphase = {{ format = "u12.12", overflow = "wrap" }}\ny = {wraps}'
    wave = compare(vectors_of(tmp_path, model.replace("OUTPUT", "np.sin(2*np.pi*phase)"), formats))
    assert wave.signals[1].rms_error_lsb == pytest.approx(12**-0.5, rel=0.2)
    ramp = vectors_of(tmp_path, model.replace("OUTPUT", "np.cumsum(step) + 0 * phase"), formats)
    assert not compare(ramp, sqnr_db=10).passed


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("rng.uniform", "np.random.uniform", "another frame for the same rng"),
        ("len(x)), 0.0", "len(x)), KEPT[-1]; KEPT.append(x[-1])", "the same twice"),
        ('{"y": y}', '{"y": y[y > 9]}', '"y" is empty'),
        ('{"y": y}', '{"y": np.outer(y, [1] * (1 + (x[0] > 0)))}', "with the same lanes"),
        ('{"y": y}', '{"y": y if x[0] > 0 else 1j * y}', "real here at its port"),
    ],
)
def test_a_model_that_no_block_could_follow_is_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        vectors_of(tmp_path, SMOOTHER.replace(old, new) + "KEPT = [0.0]", keys="frames = 9")


def test_outputs_of_another_length_than_the_golden_models_miss_any_sqnr(tmp_path):
    model = 'def stimulus(rng): return {"x": rng.uniform(-1, 1, 99)}\n'
    model += 'def model(f, x): return {"y": x[x > 0]}'
    (failure,) = compare(vectors_of(tmp_path, model, 'x="s3.1"\ny="s3.1"'), sqnr_db=-99).failures
    assert "differ in length" in failure


def test_a_signal_that_only_a_late_frame_reaches_is_found(tmp_path):
    model = 'def stimulus(rng): return {"x": rng.uniform(0, 1, 1)}\n'
    model += 'def model(f, x): return {"y": fit(x, f.rare) if x[0] < 0.1 else x}'
    formats = 'x = "u9.8"\nrare = "u4.4"\ny = "u9.8"'
    assert len(compare(vectors_of(tmp_path, model, formats, "frames = 40")).signals) == 3


def test_an_edit_of_the_model_is_told_without_running_it(tmp_path, caplog):
    file = vectors_of(tmp_path)
    assert compare(file).passed and not caplog.text
    (tmp_path / "own.py").write_text("raise SystemExit")
    compare(file)
    assert "own.py has changed since" in caplog.text

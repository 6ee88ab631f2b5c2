"""Formats, packing and the readers of TOML and alist files, on inputs that Hypothesis makes up."""

from contextlib import suppress
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from refmodel import InputError, load_formats
from refmodel.blocks.equalizer.rtl import packing
from refmodel.blocks.formats import FORMAT_RULES
from refmodel.config import scenario
from refmodel.config.channel_keys import ChannelKeys
from refmodel.io.alist import read_alist
from refmodel.kit.format import OVERFLOWS, Format
from refmodel.kit.rounding import ROUNDINGS
from refmodel.vectors.reader import VectorFile
from tests.fixed.random_formats import random_formats
from tests.fixed.restatement import FractionNumbers
from tests.hardware.test_regression import FROZEN

formats = st.builds(
    Format,
    st.booleans(),
    st.integers(2, 32),
    st.integers(-16, 48),
    st.sampled_from(ROUNDINGS),
    st.sampled_from(OVERFLOWS),
)
whole_formats = st.randoms(use_true_random=True).map(random_formats)
WORDS = [
    "qpsk",
    "eva",
    "rayleigh-2",
    "2x2",
    "1+j",
    "0-3",
    "",
    "nan",
    "s8.3",
    "ar",
    "packing",
    "powers",
]
anything = st.recursive(
    st.booleans() | st.integers(-2, 40) | st.floats() | st.sampled_from(WORDS),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(WORDS), inner, max_size=2)
    ),
    max_leaves=6,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


@given(formats, st.integers(-(1 << 40), 1 << 40), st.integers(0, 6))
def test_rounding_is_that_of_exact_fractions(chosen, code, more):
    exact = Fraction(code >> 38 - chosen.word, 1) * Fraction(2) ** -(chosen.fraction + more)
    assert chosen.quantise(float(exact))[0] == FractionNumbers().code(exact, chosen)


@given(whole_formats)
def test_formats_come_back_from_their_own_file(chosen):
    assert FORMAT_RULES.parse(chosen.to_toml(), "saved") == chosen


@given(whole_formats, st.data())
def test_each_code_lies_in_its_own_lane_and_comes_back(chosen, data):
    for stream in packing.STREAMS:
        word, codes = 0, {}
        for field in packing.layout(stream, chosen):
            legal = st.integers(chosen[field.signal].least, chosen[field.signal].most)
            lanes = data.draw(st.lists(legal, min_size=field.count, max_size=field.count))
            codes[field.name] = np.array([lanes])
            word += sum(
                code % 2**field.width << field.low + n * field.width for n, code in enumerate(lanes)
            )
        beat = packing.pack(stream, chosen, **codes)
        assert int.from_bytes(beat.tobytes(), "little") == word
    assert packing.unpack_llrs(beat, chosen).tolist() == codes["llr"].tolist()


@pytest.mark.parametrize(
    "key", [*ChannelKeys.model_fields, "known", "points", "code", "corners", "parameters"]
)
@given(anything)
def test_a_scenario_with_any_value_loads_or_says_why_not(key, value):
    usual = {"modulation": "qpsk", "taps": "rayleigh-2", "esn0_db": 5}
    with suppress(InputError):
        assert scenario.load_scenario(usual | {key: value}).link.channels


@given(st.sampled_from(["gain", "noise", "llr", "reciprocal_bits"]), anything)
def test_formats_with_any_value_load_or_say_why_not(name, value):
    with suppress(InputError):
        changed = load_formats("default").changed(**{name: value})
        assert FORMAT_RULES.parse(changed.to_toml(), "saved") == changed


@given(st.integers(0, 23), st.sampled_from(["", "0", "1", "2", "3", "9", "x", "1 1"]))
def test_an_alist_with_any_word_changed_is_a_code_or_says_why_not(folder, place, word):
    words = "3 2 2 2 1 2 1 2 2 1 0 1 2 2 0 1 2 2 3".split()  # noqa: SIM905
    (folder / "a.alist").write_text(" ".join([*words[:place], word, *words[place + 1 :]]))
    with suppress(InputError):
        assert read_alist(folder / "a.alist").encode(np.ones(1, dtype=np.uint8)).tolist() == [
            1,
            1,
            1,
        ]


@given(st.integers(0, FROZEN.stat().st_size - 1), st.integers(1, 255))
def test_a_vector_file_with_any_byte_changed_gives_the_same_llrs_or_says_why_not(
    folder, place, flip
):
    content = bytearray(FROZEN.read_bytes())
    content[place] ^= flip
    (folder / "a.h5").write_bytes(content)
    with suppress(InputError), VectorFile(folder / "a.h5") as damaged, VectorFile(FROZEN) as whole:
        found, expected = (
            [case.expected["llr"].tolist() for case in file] for file in (damaged, whole)
        )
        assert found == expected

import pytest

from refmodel import InputError
from refmodel.receivers.catalog import EqualizerName, equalizer_name, parse_equalizer


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("m-bcjr-8", EqualizerName("m-bcjr", 8)),
        ("narrow@training", EqualizerName("fixed", taps_from="training", formats="narrow")),
        ("My@Home.toml+ep", EqualizerName("fixed", propagates=True, formats="My@Home.toml")),
        ("fixed-receiver+ep@truth", EqualizerName("fixed", 0, True, True, "truth")),
    ],
)
def test_a_name_is_parsed_into_its_parts_and_prints_as_it_was_given(text, name):
    assert parse_equalizer(text) == name and str(name) == text


@pytest.mark.parametrize("text", ["rtl", "narrow", "golden@truth"])
def test_what_only_a_study_can_serve_is_refused_elsewhere(text):
    with pytest.raises(InputError, match="only `ber` and `exit`"):
        equalizer_name(text)

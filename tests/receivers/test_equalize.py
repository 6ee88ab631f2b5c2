import numpy as np
import pytest
from numpy.testing import assert_array_equal

import refmodel
from refmodel import InputError, equalize

GOOD = {"samples": [1, 0.5, -1], "taps": [1, 0.5], "noise_variance": 0.1, "modulation": "qpsk"}


@pytest.mark.parametrize("formats", [None, "default"])
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"samples": [1, np.nan, 1]}, "samples: element 1 is NaN"),
        ({"samples": [1]}, "too few"),
        ({"samples": [[1, 2], [3]]}, "rectangular"),
        ({"samples": ["a", "b"]}, "must be numbers"),
        ({"taps": [0, 0]}, "every tap is zero"),
        ({"taps": [1, np.inf]}, "taps: element 1"),
        ({"noise_variance": 0}, "above 0"),
        ({"noise_variance": np.nan}, "above 0"),
        ({"noise_variance": 1j}, "real numbers"),
        ({"modulation": "qam16"}, "unknown modulation"),
        ({"prior_llrs": np.zeros((3, 2))}, "2 symbols of 2 bits"),
        ({"prior_llrs": np.full((2, 2), np.nan)}, "NaN"),
        ({"known_symbols": {2: 1}}, "outside the frame"),
        ({"known_symbols": [1, 1]}, "must map"),
        ({"known_symbols": {0: 1j}, "modulation": "bpsk"}, "real known symbols"),
        ({"record": "gian"}, 'did you mean "gain"'),
    ],
)
def test_bad_arguments_are_refused_with_their_cause(changes, message, formats):
    with pytest.raises(InputError, match=message):
        equalize(**GOOD | changes, formats=formats)


@pytest.mark.parametrize("formats", [None, "default"])
def test_views_and_single_precision_are_taken_and_left_unchanged(formats):
    samples = np.array([1, 9, 0.5, 9, -1], dtype=np.complex64)[::2]
    priors = np.asfortranarray([[1, -2], [0, 3]])
    samples.setflags(write=False)
    found = equalize(**GOOD | {"samples": samples}, prior_llrs=priors, formats=formats).llrs
    assert_array_equal(found, equalize(**GOOD, prior_llrs=[1, -2, 0, 3], formats=formats).llrs)
    assert_array_equal(priors, [[1, -2], [0, 3]])


def test_every_public_name_resolves():
    assert all(callable(getattr(refmodel, name)) for name in refmodel.__all__)

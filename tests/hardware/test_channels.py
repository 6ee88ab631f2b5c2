"""Antennas and moving taps in builds that the stock scenarios do not make."""

import pytest
from numpy.testing import assert_array_equal

from refmodel import InputError, ber, regress, write_vectors
from tests.hardware.test_regression import FROZEN, failures
from tests.marks import long_case

SMALL = {
    "modulation": "qpsk",
    "taps": "rayleigh-2",
    "esn0_db": 8,
    "prior_information": 0.4,
    "symbols": 6,
    "max_symbols": 9,
    "formats": "narrow",
}


@pytest.mark.parametrize("only", ["equalizer.back_to_back", long_case("equalizer.channels")])
def test_the_frozen_moving_antennas_pass_on_icarus_with_wide_beats_of_taps(tmp_path, only):
    frozen, wide = FROZEN.with_stem("version-2"), {"TAP_LANES": 3}
    result = regress(frozen, sim="icarus", out=tmp_path, only=only, parameters=wide)
    assert result.passed, failures(result)


@pytest.mark.parametrize(
    ("keys", "parameters", "sim"),
    [
        ({"modulation": "bpsk", "taps": [[[1], [0.5]], [[0.3], [-1]]]}, {"COMPLEX": 0}, "icarus"),
        ({"antennas": "3x1"}, {"SPLIT": 0, "TAP_LANES": 2}, "icarus"),
        ({"antennas": "4x4", "taps": "random-1", "symbols": 3}, {"SPLIT": 0}, "icarus"),
        ({"antennas": ["2x2", "1x1"], "doppler": [0.01, 0]}, {"FOLD": 3, "SLOTS": 3}, "icarus"),
        (
            {
                "antennas": "2x2",
                "taps": "rayleigh-1",
                "ftn": {"packing": 0.8, "taps": 5, "order": 2},
            },
            {},
            "verilator",
        ),
        ({"taps": ["random-32", "random-1"], "formats": "default"}, {}, "verilator"),
    ],
)
@pytest.mark.long
def test_other_antennas_and_the_most_taps_pass_the_whole_cores_bench(
    tmp_path, keys, parameters, sim
):
    vectors = write_vectors(SMALL | keys, tmp_path / "a.h5")
    result = regress(vectors, sim=sim, out=tmp_path, parameters=parameters, only="equalizer")
    assert result.passed, failures(result)


def test_the_rtl_in_the_loop_takes_antennas_doppler_and_coloured_noise():
    link = {"modulation": "qpsk", "taps": "rayleigh-1", "antennas": "2x2", "doppler": 0.02}
    link |= {"noise": {"ar": 0.5}, "ebn0_db": -3, "iterations": 2, "formats": "narrow"}
    link["code"] = {"generators": [5, 7], "message_bits": 16}
    (errors,) = ber(link, equalizers=["rtl", "fixed"], sim="icarus", max_frames=4, jobs=1).errors
    assert errors.any()
    assert_array_equal(errors[:, 0], errors[:, 1])


def test_coloured_noise_is_refused_by_a_build_whose_taps_cannot_move(tmp_path):
    vectors = write_vectors(SMALL | {"noise": {"ar": 0.5}}, tmp_path / "a.h5")
    with pytest.raises(InputError, match="its frames need MOVING=1"):
        regress(vectors, out=tmp_path, parameters={"MOVING": 0})

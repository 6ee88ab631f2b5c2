"""What real waveforms have, through the RTL. Each of its LLRs is checked against the model's."""

import pytest
from numpy.testing import assert_array_equal

from refmodel import ber, regress, write_vectors
from tests.hardware.test_regression import failures
from tests.marks import long_case

SCRAMBLED = {
    **{"modulation": "bpsk", "taps": [0.8, 0.6], "esn0_db": 6, "iterations": 2},
    **{"known": "0-2", "known_phases": "136", "scrambler": {"table": "7430515"}},
    **{"build": "serial", "formats": "narrow"},
    "code": {"generators": [5, 7], "message_bits": 2},
}
STREAM = SCRAMBLED | {
    **{"interleaver": "convolutional", "rows": 4},
    "code": SCRAMBLED["code"] | {"message_bits": 8, "continuous": True, "repeat": 2},
    "stream": {"preamble_points": ["1j", "3-2j"], "blocks": 1},
}


@pytest.mark.parametrize(
    ("keys", "name"),
    [(SCRAMBLED, "rtl"), long_case(STREAM, "rtl"), long_case(SCRAMBLED, "rtl-receiver")],
)
def test_bpsk_under_a_scrambler_of_8_phases_goes_round_the_loop(tmp_path, keys, name):
    names = [name, name.replace("rtl", "fixed")]
    rates = ber(keys, equalizers=names, max_frames=1, jobs=1, sim="icarus", out=tmp_path)
    assert_array_equal(rates.errors[0][:, 0], rates.errors[0][:, 1])
    assert rates.ber(name)[0].value == 0


@pytest.mark.long
def test_the_vectors_of_a_stream_pass_on_the_serial_core(tmp_path):
    write_vectors(STREAM | {"corners": True, "max_symbols": 128}, tmp_path / "stream.h5")
    result = regress(tmp_path / "stream.h5", out=tmp_path)
    assert result.passed, failures(result)

import csv

import numpy as np
import pytest
import tomli_w
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import erfcinv, logsumexp

from refmodel import InputError, rank
from refmodel.cli.main import main
from refmodel.config.scenario import load_scenario
from refmodel.link.coded import send_message
from refmodel.link.modulation.constellations import labels
from refmodel.link.randomness import stream
from refmodel.papers.published.diversity import deficient_share_db
from refmodel.receivers.decoders.concatenated import decode_blockwise
from refmodel.studies.outage import outage_rates

CODE = {"generators": [5, 7], "message_bits": 148, "accumulators": 3}
BLOCKS = {"modulation": "qpsk", "taps": "blocks-3", "esn0_db": 10, "code": CODE}


def test_without_isi_every_equalizer_needs_what_the_textbook_says(tmp_path, capsys):
    link = {"modulation": "qpsk", "taps": [1], "ebn0_db": [3, 4, 5, 6], "frame_errors": 60}
    (tmp_path / "s.toml").write_text(tomli_w.dumps(link))
    flags = ["--at-ber", "1e-2", "-o", str(tmp_path), "--jobs", "1"]
    assert (
        main(["rank", str(tmp_path / "s.toml"), *flags, "--equalizer", "golden,dfe,mmse-3,mfb"])
        == 0
    )
    with (tmp_path / "rank.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 4 and "a bound" in (text := capsys.readouterr().out)
    assert "do not settle the order of golden and dfe; dfe and mmse-3; mmse-3 and mfb" in text
    for row in rows:
        assert float(row["low_db"]) < 20 * np.log10(erfcinv(0.02)) < float(row["high_db"])
    assert (tmp_path / "rank.png").read_bytes().startswith(b"\x89PNG")


def test_those_that_do_not_apply_are_left_out_with_the_reason():
    link = BLOCKS | {"cyclic_prefix": True, "iterations": 1, "max_frames": 8}
    result = rank(link, at_fer=0.1, max_multiplications=500, jobs=1)
    assert {"dfe", "mfb", "outage"} <= {each.equalizer for each in result.standings}
    assert "cyclic" in result.left_out["golden"]
    assert "multiplications" in result.left_out["bp-glued-app-6"]
    with pytest.raises(InputError, match="no equalizer applies"):
        rank(link, equalizers=["golden"])


def test_each_accumulator_has_an_antenna_and_sums_its_share_of_the_outer_code():
    scenario = load_scenario(BLOCKS)
    code = scenario.link.coding.code
    message = send_message(scenario.link.conditions(0), scenario.link.coding, stream(1))
    assert_array_equal(message.places.reshape(3, -1) // 2 % 3, np.indices((3, 100))[0])
    sums = message.sent.bits.ravel()[message.places].reshape(3, -1)
    assert_array_equal(np.diff(sums, prepend=0) % 2, code.outer.encode(message.bits)[code.sources])
    assert_array_equal(code.sources % 3, np.indices((3, 100))[0])


def test_the_decoder_is_exact_where_its_graph_has_no_cycle():
    keys = {"generators": [1], "message_bits": 6, "accumulators": 2}
    code = load_scenario(BLOCKS | {"code": keys, "modulation": "bpsk"}).link.coding.code
    given, messages = np.random.default_rng(1).normal(size=6), labels(6)
    words = np.array([code.encode(message) for message in messages])
    scores = -(words @ given)
    expected = [logsumexp(scores[b == 0]) - logsumexp(scores[b == 1]) for b in messages.T]
    assert_allclose(decode_blockwise(code, given[None], 2)[1][0], expected, atol=1e-9)


def test_a_block_that_is_lost_is_made_up_by_the_others():
    code = load_scenario(BLOCKS).link.coding.code
    message = np.random.default_rng(1).integers(2, size=148, dtype=np.uint8)
    llrs = 8 - 16.0 * code.encode(message)
    extrinsic, found = decode_blockwise(code, (llrs * (np.arange(300) >= 100))[None], 10)
    assert_array_equal(found[0] < 0, message)
    assert_array_equal(np.sign(extrinsic[0]), np.sign(llrs))


def test_the_outage_of_one_rayleigh_tap_has_its_closed_form():
    code = {"generators": [1, 1], "message_bits": 8}
    link = load_scenario(
        {"modulation": "bpsk", "taps": "rayleigh-1", "esn0_db": [0, 6], "code": code}
    )

    def bpsk_bits(snr):
        def lost(z):
            return np.exp(-(z**2) / 2) * np.logaddexp(0, -4 * snr - np.sqrt(8 * snr) * z)

        return 1 - quad(lost, -10, 10)[0] / np.sqrt(2 * np.pi) / np.log(2)

    needs = {True: 2**0.5 - 1, False: brentq(lambda snr: bpsk_bits(snr) - 0.5, 0.1, 3)}
    for gaussian, snr in needs.items():
        for rate, esn0_db in zip(outage_rates(link, 4000, gaussian), (0, 6), strict=True):
            assert rate.low < 1 - np.exp(-snr / 10 ** (esn0_db / 10)) < rate.high


def test_the_outage_counts_every_tap_of_a_long_channel():
    code = {"generators": [1, 1], "message_bits": 8}
    link = load_scenario({"modulation": "bpsk", "taps": "rayleigh-64", "esn0_db": -1, "code": code})
    # A mean of 0.73 bits against a rate of 0.5; half of the taps would give 0.43.
    assert outage_rates(link, 200, True)[0].high < 0.05


def test_the_share_that_lacks_diversity_is_that_of_an_enumeration():
    words = -2.0 * labels(4)  # every word of four BPSK symbols, less the zero word
    expected = np.mean(abs(np.fft.fft(words)).min(axis=1) < 1e-9)
    link = load_scenario({"modulation": "bpsk", "taps": "rotated-4", "symbols": 1, "esn0_db": 0})
    share = deficient_share_db(link, 2000)
    assert share.low < 10 * np.log10(expected) < share.high < share.low + 0.5

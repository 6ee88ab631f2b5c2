"""The bit-true decoder against a plain restatement in fxpmath, and against the float one."""

import functools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from refmodel import InputError, ber, load_formats
from refmodel.blocks.decoder.fixed import run_decoder
from refmodel.blocks.equalizer.rtl.registers import formats_checksum
from refmodel.blocks.formats import FORMAT_RULES
from refmodel.link.coding.convolutional import ConvolutionalCode
from refmodel.receivers.decoders.bcjr import bcjr
from tests.fixed.restatement import FxpNumbers

DEFAULT = load_formats("default")
TIGHT = DEFAULT.changed(
    channel_llr="s6.2",
    path_metric={"format": "s6.1", "rounding": "half-even"},
    extrinsic_llr={"format": "s5.1", "rounding": "toward-zero"},
    message_llr={"format": "s7.3", "overflow": "wrap"},
)
CODES = [
    ConvolutionalCode((0o5, 0o7), 9),
    ConvolutionalCode((0o13, 0o15, 0o17), 5, feedback=0o13, terminated=False),
    ConvolutionalCode((0o133, 0o171), 3, puncture=("110", "101")),
    ConvolutionalCode((0o3, 0o23), 4),
]


def restated(code, llrs, formats, max_log):
    """From the polynomials, on values that floats hold exactly. fxpmath does every rounding."""
    memory, numbers = code.memory, FxpNumbers()
    lsb = 2.0 ** -max(formats["channel_llr"].fraction, formats["path_metric"].fraction)

    @functools.cache
    def fit(value, name):
        return numbers.code(numbers.exact(int(value / lsb), -int(math.log2(lsb))), formats[name])

    def metric(values):
        return fit(log_sum(values), "path_metric") * 2.0 ** -formats["path_metric"].fraction

    def log_sum(values):
        if len(values) == 1:
            return values[0]
        a, b = log_sum(values[: len(values) // 2]), log_sum(values[len(values) // 2 :])
        correction = math.floor(math.log1p(math.exp(-abs(a - b))) / lsb + 0.5) * lsb
        return max(a, b) + correction * (not max_log)

    def in_four_parts(scores):
        def part(turn):
            pairs = ([scores[r] for r in scores if r % len(states) == s] for s in states[turn::4])
            sums = [log_sum(pair) for pair in pairs if pair]
            return [functools.reduce(lambda a, b: log_sum([a, b]), sums)] if sums else []

        return log_sum([log_sum(half) for n in (0, 1) if (half := part(n) + part(n + 2))])

    def bits(register):
        taps = (*code.generators, code.feedback or 1 << memory)
        return [(register & each).bit_count() % 2 for each in taps]

    def cost(register, row):
        return sum(
            abs(llr) for llr, bit in zip(row, bits(register), strict=False) if bit != (llr < 0)
        )

    states, registers = range(1 << memory), range(2 << memory)
    from_zero = [0] + [-(2.0 ** formats["path_metric"].integer_bits)] * (len(states) - 1)
    ahead = [from_zero]
    for row in llrs:
        last = ahead[-1]
        score = [last[r % len(states)] - max(last) - cost(r, row) for r in registers]
        ahead.append([metric([score[r] for r in registers if r >> 1 == s]) for s in states])
    behind, rows = from_zero if code.terminated else [0] * len(states), []
    for row, before in zip(llrs[::-1], ahead[-2::-1], strict=True):
        score = [behind[r >> 1] - max(behind) - cost(r, row) for r in registers]
        behind = [metric([score[r] for r in registers if r % len(states) == s]) for s in states]
        ratios = []
        for place in range(len(row) + 1):
            whole = {r: score[r] + before[r % len(states)] for r in registers}
            zero, one = ({r: whole[r] for r in whole if bits(r)[place] == v} for v in (0, 1))
            ratios.append(in_four_parts(zero) - in_four_parts(one))
        extrinsic = [fit(a - b, "extrinsic_llr") for a, b in zip(ratios, row, strict=False)]
        rows.insert(0, [*extrinsic, fit(ratios[-1], "message_llr")])
    return rows


def noisy_codes(code, formats, scale):
    generator = np.random.default_rng(2)
    sent = 1 - 2.0 * code.encode(generator.integers(0, 2, code.message_bits, dtype=np.uint8))
    return formats["channel_llr"].quantise(scale * (sent + generator.normal(size=len(sent))))[0]


@pytest.mark.parametrize("max_log", [False, True])
@pytest.mark.parametrize("formats", [DEFAULT, TIGHT], ids=["default", "tight"])
@pytest.mark.parametrize("code", CODES, ids=["plain", "recursive", "punctured", "uneven"])
def test_every_bit_is_the_restatements(code, formats, max_log):
    given, llrs = noisy_codes(code, formats, 3), np.zeros(code.sent.shape)
    llrs[code.sent] = formats["channel_llr"].values(given)
    found, overflows = run_decoder(code, given, formats, max_log)
    rows = np.column_stack([found.extrinsic_llr, found.message_llr]).tolist()
    assert rows == restated(code, llrs.tolist(), formats, max_log)
    assert formats is DEFAULT or overflows["path_metric"]


@pytest.mark.parametrize(("max_log", "tolerance"), [(True, 0), (False, 0.25)])
def test_it_is_the_float_decoder_but_for_the_tables_rounding(max_log, tolerance):
    code = ConvolutionalCode((0o133, 0o171), 200)
    given = noisy_codes(code, DEFAULT, 2)
    found, _ = run_decoder(code, given, DEFAULT, max_log)
    _, due = bcjr(code, DEFAULT["channel_llr"].values(given), max_log)
    found = DEFAULT["message_llr"].values(found.message_llr[:200])
    assert_allclose(found, due.clip(-32, 32 - 1 / 16), atol=tolerance)


def test_the_loops_formats_are_stored_only_if_they_were_changed():
    assert formats_checksum(DEFAULT) == 0xD689E289  # as released cores report it
    assert FORMAT_RULES.parse(TIGHT.to_toml(), "a") == TIGHT != DEFAULT
    own = FORMAT_RULES.parse('base = "narrow"\n[decoder]\npath_metric = "s9.2"', "a")
    assert (str(own["path_metric"]), own["discount"]) == ("s9.2", DEFAULT["discount"])


def test_the_whole_loop_in_integers_scales_and_stops_early_and_converges():
    link = {"modulation": "bpsk", "taps": "proakis-b", "ebn0_db": 6, "iterations": 6}
    link |= {"llr_scale": 0.9, "prior_scale": [0.7, 1], "early_stop": True, "known": [3]}
    link["code"] = {"generators": [5, 7], "message_bits": 500}
    (errors,) = ber(link, equalizers=["golden", "fixed-receiver"], max_frames=24, jobs=1).errors
    golden, fixed = errors.sum(axis=0)
    assert golden[0] > 100
    assert_allclose(fixed, golden, rtol=0.05, atol=5)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"code": {"ldpc": [40, 20]}}, "convolutional"),
        ({"code": {"generators": [561, 753], "message_bits": 9}}, "memory up to 6"),
        ({"code": {"generators": [5, 7], "message_bits": 9}, "llr_scale": 3}, "loop_scale"),
        ({}, "convolutional"),
    ],
)
def test_a_link_that_the_integer_loop_cannot_take_is_refused(keys, message):
    link = {"modulation": "bpsk", "taps": "proakis-b", "ebn0_db": 6}
    with pytest.raises(InputError, match=message):
        ber(link | keys, equalizers="fixed-receiver", jobs=1)

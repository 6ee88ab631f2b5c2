"""Antennas, moving taps and coloured noise against the dense LMMSE with the true covariance."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
import scipy.linalg
import scipy.signal
from numpy.testing import assert_allclose, assert_array_equal

from refmodel import InputError, equalize
from refmodel.blocks.equalizer.golden.augmented import augmented_extrinsic
from refmodel.blocks.equalizer.golden.dense import convolution_matrix, dense_extrinsic
from refmodel.link.modulation.constellations import constellation, labels
from tests.frames import plain, send

NOISES = [(), (0.9,), (0.98,), (0.5 + 0.4j, -0.3j, 0.2), (1.8, -0.9)]
GAUSSIANS = ["weight", "evidence", "prior_mean", "prior_variance"]


def gaussian(seed, *shape):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j]


def covariance(ar, variance, count):
    """From the impulse response of the noise's own filter."""
    response = scipy.signal.lfilter([1], np.append(1, -np.array(ar)), np.arange(4000) == 0)
    lags = np.array([np.vdot(response[: 4000 - lag], response[lag:]) for lag in range(count)])
    return variance * scipy.linalg.toeplitz(lags / lags[0])


def block_matrix(taps, times):
    """Of taps (T, L, rx, tx), as the thesis's 5.6."""
    samples, length, rx, tx = taps.shape
    matrix = np.zeros((samples, rx, times, tx), dtype=complex)
    for time, delay in itertools.product(range(times), range(length)):
        matrix[time + delay, :, time] = taps[time + delay, delay]
    return matrix.reshape(samples * rx, times * tx)


def assert_dense(signals, samples, channel, noise, real=False):
    if real:
        channel, samples = (np.concatenate([x.real, x.imag]) for x in (channel, samples))
        noise = np.block([[noise.real, -noise.imag], [noise.imag, noise.real]]) / 2
    weight, evidence = dense_extrinsic(
        samples, channel, noise, signals["prior_mean"], signals["prior_variance"]
    )
    assert_allclose(signals["weight"], weight, rtol=1e-9)
    assert_allclose(signals["evidence"], evidence, rtol=1e-9)


@pytest.mark.parametrize("ar", NOISES)
@pytest.mark.parametrize("moving", [False, True])
@pytest.mark.parametrize("modulation", ["bpsk", "16qam"])
@pytest.mark.parametrize(
    ("tx", "rx", "length", "times"),
    [(1, 1, 4, 12), (1, 1, 1, 1), (1, 2, 3, 2), (2, 2, 3, 7), (3, 1, 2, 5), (4, 4, 2, 4)],
)
def test_any_channel_gives_the_dense_lmmse(tx, rx, length, times, modulation, moving, ar):
    count, bits = times + length - 1, constellation(modulation).bits_per_symbol
    taps = gaussian(1, count if moving else 1, length, rx, tx) / np.sqrt(2 * length * rx)
    samples, priors = gaussian(2, count, rx), 2 * gaussian(3, times, tx, bits).real
    result = equalize(
        samples, taps if moving else taps[0], 0.3, modulation, priors, noise_ar=ar, record=GAUSSIANS
    )
    assert result.llrs.shape == (times, tx, bits)
    channel = block_matrix(np.broadcast_to(taps, (count, length, rx, tx)), times)
    noise = np.kron(covariance(ar, 0.3, count), np.eye(rx))
    assert_dense(result.signals, samples.ravel(), channel, noise, modulation == "bpsk")


@pytest.mark.parametrize("ar", NOISES)
def test_the_thesiss_augmented_state_gives_the_dense_lmmse(ar):
    frame = replace(send(taps="random-4", symbols=15).frame, noise_ar=np.array(ar, dtype=complex))
    mean, variance = gaussian(1, 15), np.resize([1, 0.2, 0, 1.5], 15)
    found = dict(
        zip(GAUSSIANS, [*augmented_extrinsic(frame, mean, variance), mean, variance], strict=True)
    )
    noise = covariance(ar, frame.noise_variance, 18)
    assert_dense(found, frame.samples.ravel(), convolution_matrix(frame.taps.ravel(), 15), noise)


@pytest.mark.parametrize(
    ("length", "extra", "ar"),
    [
        (6, 0, ()),
        (6, 1, ()),
        (5, 0, ()),
        (5, 1, ()),
        *((6, 0, ar) for ar in NOISES),
        (5, 1, (0.7,)),
    ],
)
def test_two_samples_a_symbol_give_the_dense_lmmse_of_every_second_column(length, extra, ar):
    taps, samples = gaussian(1, length), gaussian(2, 2 * 8 + length + extra)
    result = equalize(
        samples, taps, 0.2, "qpsk", samples_per_symbol=2, noise_ar=ar, record=GAUSSIANS
    )
    assert result.llrs.shape == (9, 2)
    channel = convolution_matrix(taps, 17 + extra)[:, ::2]
    assert_dense(result.signals, samples, channel, covariance(ar, 0.2, len(samples)))


def test_bpsk_over_complex_taps_is_the_1x2_case_bit_for_bit():
    frame = send("bpsk", "random-4", priors=0.4).frame
    samples, taps = (np.stack([x.real, x.imag], axis=1) for x in plain(frame))
    given = frame.noise_variance, "bpsk", frame.prior_llrs
    assert_array_equal(
        equalize(samples, taps[:, :, None], *given, formats="default").llrs[:, 0],
        equalize(*plain(frame), *given, formats="default").llrs,
    )


def test_antennas_that_do_not_couple_are_links_of_their_own():
    frames = [send("16qam", "random-3", priors=0.3, seed=seed).frame for seed in (1, 2)]
    taps = np.zeros((3, 2, 2), dtype=complex)
    taps[:, 1, 0], taps[:, 0, 1] = frames[0].taps.ravel(), frames[1].taps.ravel()
    samples = np.column_stack([frames[1].samples, frames[0].samples])
    priors = np.stack([frame.prior_llrs for frame in frames], axis=1)
    both = equalize(samples, taps, 0.1, "16qam", priors, known_symbols={4: [1j, -1]}).llrs
    for place, (frame, known) in enumerate(zip(frames, [1j, -1], strict=True)):
        alone = equalize(*plain(frame), 0.1, "16qam", frame.prior_llrs, known_symbols={4: known})
        assert_allclose(both[:, place], alone.llrs, rtol=1e-9)


@pytest.mark.parametrize("name", ["map", "m-bcjr-1024"])
@pytest.mark.parametrize(("modulation", "tx"), [("bpsk", 2), ("16qam", 1), ("qpsk", 2)])
def test_the_trellis_sums_over_every_frame_that_could_have_been_sent(name, modulation, tx):
    points, times, ar = constellation(modulation), 3, (0.6j,)
    taps, samples = gaussian(1, 4, 2, 2, tx), gaussian(2, 4, 2)
    priors = gaussian(3, times, tx, points.bits_per_symbol).real
    every = labels(priors.size)
    sent = points.modulate(every.reshape(-1, points.bits_per_symbol)).reshape(len(every), -1)
    left = samples.ravel() - sent @ block_matrix(taps, times).T
    precision = np.linalg.inv(np.kron(covariance(ar, 2, 4), np.eye(2)))
    score = -np.einsum("ni,ij,nj->n", left.conj(), precision, left).real - every @ priors.ravel()
    expected = [
        np.logaddexp.reduce(score[b == 0]) - np.logaddexp.reduce(score[b == 1]) for b in every.T
    ]
    found = equalize(samples, taps, 2, modulation, priors, noise_ar=ar, equalizer=name).llrs
    assert_allclose((found + priors).ravel(), expected, atol=1e-8)


def test_a_few_states_come_close_to_the_whole_trellis():
    sent = send("bpsk", "proakis-c", esn0_db=9, symbols=4000)
    given = *plain(sent.frame), sent.frame.noise_variance, "bpsk"
    whole, few, linear = (
        np.count_nonzero((equalize(*given, equalizer=name).llrs < 0) != sent.bits)
        for name in ("map", "m-bcjr-4", "golden")
    )
    assert whole <= few < linear / 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"noise_ar": [1]}, "unstable"),
        ({"noise_ar": [0.5, 0.6]}, "unstable"),
        ({"noise_ar": [0, 1.1j]}, "unstable"),
        ({"noise_ar": [0.01] * 17}, "limit is 16"),
        ({"taps": np.ones((2, 2, 1))}, r"samples of shape \(N \+ L - 1, 2\)"),
        ({"taps": np.ones((2, 1, 5)), "samples": np.ones((6, 1))}, "1 to 4 and 1 to 8"),
        ({"taps": np.ones((5, 2))}, "a row for each of the 6 times"),
        ({"taps": 1}, "must have the shape"),
        ({"samples_per_symbol": 1.5}, "whole number"),
        ({"samples_per_symbol": 2, "samples": np.ones(7), "noise_ar": [0.5]}, "whole symbol"),
        (
            {"taps": np.ones((2, 1, 2)), "samples": np.ones((6, 1)), "known_symbols": {0: 1}},
            "needs 2",
        ),
    ],
)
def test_a_channel_that_makes_no_sense_is_refused(changes, message):
    good = {"samples": np.ones(6), "taps": [1, 0.5], "noise_variance": 1, "modulation": "qpsk"}
    with pytest.raises(InputError, match=message):
        equalize(**good | changes)

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import log_expit, logsumexp

from refmodel import equalize
from refmodel.blocks.equalizer.golden.dense import convolution_matrix, dense_extrinsic
from refmodel.blocks.equalizer.golden.model import smooth
from refmodel.link.modulation.constellations import MODULATIONS, labels
from tests.frames import arguments, plain, send


def textbook_llrs(frame, max_log=False, approximate=False):
    """The dense LMMSE, then the thesis's 2.37 over every point, with no use of the axes."""
    points, bits = frame.constellation.points, labels(frame.constellation.bits_per_symbol)
    log_priors = log_expit(frame.prior_llrs[:, None, :] * (1 - 2.0 * bits))
    probabilities = np.exp(log_priors.sum(axis=2))
    mean = probabilities @ points
    variance = np.sum(probabilities * abs(points - mean[:, None]) ** 2, axis=1) * ~frame.known
    mean = np.where(frame.known, frame.known_symbols, mean)
    channel, samples = convolution_matrix(frame.taps.ravel(), frame.symbols), frame.samples[:, 0]
    noise, share = frame.noise_variance, 1.0
    if not points.imag.any() and not frame.circular:
        channel, samples = (np.concatenate([x.real, x.imag]) for x in (channel, samples))
        noise, share = noise / 2, 0.5
    weight, evidence = dense_extrinsic(samples, channel, noise, mean, variance)
    metric = -share * weight[:, None] * abs((evidence / weight)[:, None] - points) ** 2
    total, llrs = np.max if max_log else logsumexp, []
    for bit, ones in enumerate(bits.T == 1):
        score = metric + (0 if approximate else np.delete(log_priors, bit, axis=2).sum(axis=2))
        llrs.append(total(score[:, ~ones], axis=1) - total(score[:, ones], axis=1))
    return np.transpose(llrs)


@pytest.mark.parametrize("length", [1, 2, 5, 16, 32])
@pytest.mark.parametrize("symbols", [1, 3, 40])
def test_the_recursion_equals_the_dense_lmmse_down_to_zero_variance(length, symbols):
    frame = send(taps=f"random-{length}", symbols=symbols, esn0_db=20, seed=length).frame
    random = np.random.default_rng(symbols)
    mean = random.normal(size=(symbols, 2)) @ [1, 1j]
    variance = random.choice([0, 1e-300, 1e-12, 1e-4, 0.3, 1, 2.5], symbols)
    found = smooth(frame, mean, variance)
    samples, taps = plain(frame)
    channel = convolution_matrix(taps, symbols)
    weight, evidence = dense_extrinsic(samples, channel, frame.noise_variance, mean, variance)
    assert_allclose(found["weight"], weight, rtol=1e-9)
    assert_allclose(found["evidence"], evidence, rtol=1e-9)


@pytest.mark.parametrize("modulation", MODULATIONS)
@pytest.mark.parametrize("taps", ["proakis-c", "random-4"])
@pytest.mark.parametrize("max_log", [False, True])
@pytest.mark.parametrize("approximate", [False, True])
def test_llrs_equal_the_textbook_ones(modulation, taps, max_log, approximate):
    frame = send(modulation, taps, 14, priors=0.6).frame
    found = equalize(*arguments(frame), max_log=max_log, approximate=approximate).llrs
    assert_allclose(found, textbook_llrs(frame, max_log, approximate), rtol=1e-9, atol=1e-9)


def test_circular_treats_bpsk_as_the_thesis_does():
    frame = send("bpsk", priors=0.3, circular=True).frame
    found = equalize(*arguments(frame), circular=True).llrs
    assert_allclose(found, textbook_llrs(frame), rtol=1e-9)
    assert not np.allclose(found, equalize(*arguments(frame)).llrs, rtol=0.01)


@pytest.mark.parametrize(
    "table", [[-3, -1, 3, 1], [0, 2j], np.arange(32) ** 1.5 * np.exp(1j * np.arange(32))]
)
def test_any_table_of_points_is_taken_at_its_own_scale(table):
    frame = send(table, priors=0.4).frame
    taps = frame.taps.ravel() / np.sqrt(np.mean(np.abs(table) ** 2))
    found = equalize(frame.samples[:, 0], taps, frame.noise_variance, table, frame.prior_llrs).llrs
    assert_allclose(found, textbook_llrs(frame), rtol=1e-9, atol=1e-9)


def test_known_symbols_may_lie_anywhere():
    frame = send("16qam", priors=0.2, known=(range(2), range(9, 10), range(19, 20))).frame
    known = {int(place): frame.known_symbols[place] for place in np.flatnonzero(frame.known)}
    found = equalize(*arguments(frame), known_symbols=known).llrs
    assert_allclose(found, textbook_llrs(frame), rtol=1e-9, atol=1e-9)


def test_infinite_priors_leave_the_matched_filter():
    sent = send("qpsk", "random-5")
    frame = replace(sent.frame, prior_llrs=np.where(sent.bits, -np.inf, np.inf))
    symbols = frame.constellation.modulate(sent.bits)
    samples, taps = plain(frame)
    noise = samples - np.convolve(symbols, taps)
    matched = symbols + np.correlate(noise, taps, "valid")
    expected = 2 * 2**0.5 / frame.noise_variance * np.stack([matched.real, matched.imag], axis=1)
    assert_allclose(equalize(*arguments(frame)).llrs, expected, rtol=1e-9)


@pytest.mark.parametrize("taps", ["proakis-c", "random-8", [0, 0, 1]])
@pytest.mark.parametrize("noise", [1e-9, 1e-20, 1e-300])
def test_a_noiseless_frame_gives_the_bits_that_were_sent(taps, noise):
    sent = send("16qam", taps, esn0_db=400, symbols=300)
    llrs = equalize(*plain(sent.frame), noise, "16qam").llrs
    assert np.isfinite(llrs).all()
    assert ((llrs < 0) == sent.bits).all()


def test_memory_is_linear_in_the_frame():
    def peak(symbols):
        frame = send(symbols=symbols).frame
        tracemalloc.start()
        equalize(*arguments(frame))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(10)
    assert peak(200_000) < 11 * peak(20_000)

"""The public calls for a notebook, and how their results print."""

import html
import inspect
import typing

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import j0

import refmodel
from refmodel import InputError, apply_channel, draw_taps, equalize, estimate_taps, track_taps

QPSK = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]) / np.sqrt(2)


def symbols(*shape):
    return np.random.default_rng(1).choice(QPSK, shape)


def test_drawn_taps_have_their_profiles_powers_and_clarkes_correlation():
    taps = draw_taps({"powers": [3, 1]}, 20_000, doppler=0.05, antennas="4x4").reshape(-1, 2, 16)
    assert_allclose(np.mean(abs(taps) ** 2, axis=(0, 2)), [0.75, 0.25], rtol=0.15)
    correlation = np.vdot(taps[:-5], taps[5:]) / np.vdot(taps, taps)
    assert correlation == pytest.approx(j0(2 * np.pi * 0.05 * 5), abs=0.07)


def test_a_draw_depends_on_its_frame_and_its_seed_alone():
    first, again, *others = (
        draw_taps("eva", symbol_rate_hz=1e6, **keys) for keys in [{}, {}, {"frame": 1}, {"seed": 1}]
    )
    assert_array_equal(first, again)
    assert not any(np.allclose(first, other) for other in others)


@pytest.mark.parametrize("phases", [1, 2])
def test_the_samples_are_the_convolution_with_the_taps_and_noise_of_the_stated_power(phases):
    sent, link = symbols(4000), {"taps": "random-4", "samples_per_symbol": phases}
    heard = apply_channel(link, sent, esn0_db=10)
    clean = np.convolve(np.kron(sent, np.arange(phases) == 0), heard.taps)[: len(heard.samples)]
    assert heard.noise_variance == pytest.approx(0.1)
    assert np.var(heard.samples - clean) == pytest.approx(0.1, rel=0.06)
    found = estimate_taps(heard.samples, sent[100:300], 4, samples_per_symbol=phases)
    assert found.start == 100 * phases
    assert_allclose(found.taps, heard.taps, atol=0.08)
    assert found.noise_variance == pytest.approx(0.1, rel=0.25)


def test_what_comes_through_fading_antennas_is_ready_for_equalize():
    sent, link = symbols(50, 2), {"taps": "rayleigh-2", "antennas": "2x3", "doppler": 0.01}
    heard = apply_channel(link, sent, esn0_db=30, noise={"ar": [0.5]})
    llrs = equalize(heard.samples, heard.taps, heard.noise_variance, "qpsk", **heard.options).llrs
    assert_array_equal(llrs > 0, np.stack([sent.real, sent.imag], axis=-1) > 0)


def test_tracked_taps_follow_the_true_ones_and_more_closely_with_a_decoders_llrs():
    sent = symbols(1536)
    heard = apply_channel({"taps": "rayleigh-2", "doppler": 5e-4, "esn0_db": 20}, sent)
    probes = {n: 3 * sent[n] for n in range(len(sent)) if n % 48 < 16}
    errors = []
    for llrs in (None, 30 * np.column_stack([sent.real, sent.imag])):
        found = track_taps(heard.samples, probes, 2, 3 * QPSK, max_doppler=5e-4, llrs=llrs)
        errors.append(np.mean(abs(3 * found.taps - heard.taps) ** 2))
    assert errors[1] < errors[0] < heard.noise_variance / 5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: draw_taps("eva"), "symbol_rate_hz"),
        (lambda: draw_taps("rayleigh-2", dopler=0.1), 'did you mean "doppler"'),
        (lambda: apply_channel({"taps": [1], "esn0_db": 0}, symbols(4, 2)), r"shape \(N,\)"),
        (lambda: apply_channel({"taps": [1], "esn0_db": 0}, [np.nan]), "NaN"),
        (lambda: estimate_taps(symbols(500)[100:], symbols(64), 3), "not in the capture"),
        (lambda: estimate_taps(symbols(9), symbols(64), 3), "too few"),
        (lambda: track_taps(symbols(99), {}, 2, "qpsk", max_doppler=0.01), "known"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_every_result_of_a_public_call_is_exported_and_prints():
    public = [getattr(refmodel, name) for name in refmodel.__all__]
    calls = [*filter(inspect.isfunction, public), refmodel.Modem.turbo]
    returned = [inspect.signature(call, eval_str=False).return_annotation for call in calls]
    kinds = {typing.get_origin(each) or each for each in returned}
    kinds |= {inner for each in returned for inner in typing.get_args(each)}
    ours = {kind for kind in kinds if getattr(kind, "__module__", "").startswith("refmodel.")}
    assert len(ours) > 15
    assert {kind for kind in ours if kind not in public} == set()


def test_a_result_prints_as_a_table_in_which_a_users_text_stays_text():
    label, link = "<script>&", {"modulation": "bpsk", "taps": [1], "esn0_db": 0, "max_frames": 1}
    rates = refmodel.ber(link, equalizers={label: "golden"}, jobs=1)
    header, row = str(rates).splitlines()
    assert header.startswith("equalizer") and row.startswith(label)
    assert f">{html.escape(label)}</td>" in rates._repr_html_()
    check = refmodel.DumpCheck("a.h5", "dump", "y", failures=(label,))
    assert label in str(check) and label not in check._repr_html_()
    assert "(2, 1)" in str(equalize([1, -1], [1], 0.5, "bpsk"))

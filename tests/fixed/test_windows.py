import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from refmodel import InputError, compare, equalize, load_formats, sweep, write_vectors
from refmodel.blocks.equalizer.fixed.model import run_fixed
from refmodel.blocks.equalizer.fixed.stimulus import quantise_frame
from refmodel.blocks.equalizer.golden.dense import convolution_matrix, dense_extrinsic
from refmodel.config.scenario import load_scenario
from refmodel.config.source import transmissions
from refmodel.link.mode import Mode, Windows
from tests.frames import arguments, send

DEFAULT = load_formats("default")
LINK = {"modulation": "16qam", "taps": "proakis-b", "esn0_db": 14, "symbols": 100}


@pytest.mark.parametrize(("window", "overlap"), [(5, 2), (6, 6), (7, 3), (40, 2)])
def test_a_window_is_the_dense_lmmse_of_its_own_samples(window, overlap):
    frame = send("16qam", "random-3", 12, symbols=22, priors=0.4).frame.normalised()
    names = ["weight", "evidence", "prior_mean", "prior_variance"]
    found = equalize(
        *arguments(frame), formats="default", window=window, overlap=overlap, record=names
    ).signals
    priors = found["prior_mean"].get_val() @ [1, 1j], found["prior_variance"].get_val()
    channel = convolution_matrix(frame.taps.ravel(), 22)
    for first in range(0, 22, window):
        # The first two samples that a later window takes hold symbols from before it.
        rows = slice(first - overlap + 2 if first else 0, first + window + overlap)
        weight, evidence = dense_extrinsic(
            frame.samples[rows, 0], channel[rows], frame.noise_variance, *priors
        )
        kept = slice(first, first + window)
        assert_allclose(found["weight"].get_val()[kept], weight[kept], atol=0.01)
        assert_allclose(found["evidence"].get_val()[kept] @ [1, 1j], evidence[kept], atol=0.02)


def test_a_window_of_whitened_moving_antennas_is_the_dense_lmmse_of_its_own_samples():
    keys = {"taps": "rayleigh-2", "antennas": "2x2", "doppler": 0.03, "noise": {"ar": 0.6}}
    (sent,) = transmissions(load_scenario(LINK | keys | {"symbols": 14, "esn0_db": 8}))
    stimulus = quantise_frame(sent.frame, DEFAULT, Mode(windows=Windows(4, 3)))
    run, white = run_fixed(stimulus, DEFAULT), sent.frame.normalised()
    priors, channel = (run.values("prior_mean"), run.values("prior_variance")), white.matrix()
    for first in range(0, 14, 4):
        rows = slice(2 * (first - 3 + 2) if first else 0, 2 * (first + 4 + 3))
        given = white.samples.ravel()[rows], channel.toarray()[rows], white.noise_variance
        kept = slice(2 * first, 2 * first + 8)
        expected = dense_extrinsic(*given, *priors)[1][kept]
        assert_allclose(run.values("evidence")[kept], expected, atol=0.03)


@pytest.mark.parametrize("modulation", ["bpsk", "64qam"])
def test_one_window_over_the_whole_frame_changes_no_bit_or_trace(modulation):
    given = arguments(send(modulation, "random-4", symbols=30, priors=0.5).frame)
    whole, windowed = (
        equalize(*given, formats="narrow", record="all", **windows)
        for windows in ({}, {"window": 30, "overlap": 3})
    )
    for name, signal in whole.signals.items():
        assert_array_equal(
            *(getattr(each, "val", each) for each in (signal, windowed.signals[name]))
        )
    assert windowed.overflows == whole.overflows


def test_windows_are_stored_with_the_vectors_and_a_short_overlap_misses_the_budget(tmp_path):
    link = LINK | {"symbols": 2000, "budget_db": 0.05}
    for window, overlap, passes in [(4, 2, False), (40, 30, True)]:
        windows = {"window": window, "overlap": overlap}
        path = write_vectors(link | windows, tmp_path / "a.h5", trace="gain")
        assert compare(path).passed is passes
        with h5py.File(path) as file:
            assert file["frames/000000"].attrs["overlap"] == overlap
            assert file["frames/000000/trace/forward/gain"].shape == (2002, 3, 2)
            assert file.attrs["max_symbols"] == 256


def test_a_sweep_shows_the_loss_falling_as_the_overlap_grows(tmp_path):
    fine = load_formats("default").changed(llr="s14.8", metric="s18.8")  # so only windows lose
    result = sweep(LINK, overlaps=[1, 2, 4, 8, 24], window=32, out=tmp_path, formats=fine)
    losses = [row["proxy_loss_db"] for row in result.rows]
    assert np.all(np.diff(losses) < 0)
    assert losses[-1] < 0.02 < losses[0]
    assert [row["steps_per_symbol"] for row in result.rows] == [1.125, 1.25, 1.5, 2.5]
    assert result.refused[0].startswith("an overlap of 1")
    assert (tmp_path / "sweep.png").exists()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"window": 8}, "go together"),
        ({"window": 8, "overlap": 1}, "from 2 up to the window"),
        ({"window": 8, "overlap": 9}, "from 2 up to the window"),
        ({"window": 90, "overlap": 9, "max_symbols": 100}, "a window of 108 symbols is past"),
    ],
)
def test_windows_that_cannot_work_are_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        write_vectors(LINK | keys, tmp_path / "a.h5")


def test_the_golden_model_takes_no_windows():
    with pytest.raises(InputError, match="windows are for the bit-true model"):
        equalize([1, 1], [1], 1, "bpsk", window=1, overlap=0)

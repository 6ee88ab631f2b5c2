"""The tracker's model, against dense algebra and true taps."""

import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from refmodel import InputError, ber, compare, explore, load_formats, write_vectors
from refmodel.blocks.equalizer.rtl.registers import formats_checksum
from refmodel.blocks.receiver.loop import run_loop
from refmodel.blocks.tracker import constants
from refmodel.blocks.tracker.model import NAMES, Signals, Tracker, tap_grid
from refmodel.blocks.tracker.rtl.words import check_tracker_formats
from refmodel.blocks.tracker.smoother import (
    Dynamics,
    TapBelief,
    empty_kept,
    predicted,
    smoothed,
    updated,
)
from refmodel.blocks.tracker.tracking import Tracking
from refmodel.config.scenario import load_scenario
from refmodel.kit.exact.tables import reciprocal_table
from refmodel.kit.format import Format
from refmodel.kit.models.fitting import fresh_signals, inverse_of
from refmodel.link.coded import send_message
from refmodel.link.randomness import stream
from refmodel.receivers.turbo import loop_stimulus

DEFAULT = load_formats("default")
STUDY = Path(__file__).parents[2] / "examples" / "blocks" / "tracker"
LINK = {
    **{"modulation": "qpsk", "taps": "rayleigh-3", "doppler": 4e-4, "esn0_db": 12},
    **{"known": "0-23", "probes": "32+16", "taps_from": "decoder", "iterations": 3},
    "code": {"generators": [5, 7], "message_bits": 400},
}


def message_of(link, seed=1):
    scenario = load_scenario(link)
    return scenario, send_message(scenario.link.conditions(0), scenario.link.coding, stream(seed))


def test_the_smoother_gives_the_posterior_of_a_dense_gaussian_process():
    random, count, a, ratio = np.random.default_rng(0), 40, 0.07, 0.02
    excitation = random.random(count) * (random.random(count) < 0.5)
    old, match = random.normal(size=(2, count, 2)) @ [1, 1j]
    match *= excitation
    process = Dynamics(a, 1 - constants.ROOT_TWO * a - a * a)
    f, kept = Signals(**fresh_signals(dict.fromkeys(NAMES))), empty_kept(count)
    belief, taps = TapBelief(0j, 0j, 1.0, 0.0, 1.0), old.copy()
    for block in range(count):
        evidence = excitation[block], match[block], old[block]
        belief = predicted(f, belief, process)
        belief = updated(f, belief, evidence, ratio, kept, block, reciprocal_table(2))
    energy, *_ = smoothed(f, taps, kept, process, 0.0)

    # Each block's level as a sum of the first state and of what drove the slope since.
    step, mixing, rows = np.array([[1, a], [-a, process.damping]]), np.eye(2, count + 2), []
    for block in range(count):
        mixing = step @ mixing
        mixing[1, block + 2] = np.sqrt(2 * constants.ROOT_TWO * a)
        rows.append(mixing[0].copy())
    prior = np.array(rows) @ np.array(rows).T
    posterior = np.linalg.solve(np.eye(count) + prior * excitation / ratio, prior)
    due = posterior @ (match + excitation * old) / ratio
    np.testing.assert_allclose(taps, due, atol=1e-9)
    np.testing.assert_allclose(kept.change, due - old, atol=1e-9)
    assert energy == pytest.approx(np.sum(abs(due) ** 2))
    assert prior.diagonal() == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("formats", [None, DEFAULT], ids=["golden", "fixed"])
@pytest.mark.parametrize(("rx", "tx"), [(1, 1), (3, 2)])
def test_static_taps_and_known_symbols_give_least_squares(formats, rx, tx):
    random, times, delays = np.random.default_rng(2), 600, 3
    symbols = random.choice([1, 1j, -1, -1j], (times, tx))
    taps = random.normal(size=(delays, tx, rx, 2)) @ [0.1, 0.1j]
    sent = np.hstack([np.pad(symbols, [(d, delays - 1 - d), (0, 0)]) for d in range(delays)])
    heard = sent @ taps.reshape(-1, rx) + random.normal(size=(len(sent), rx, 2)) @ [0.02, 0.02j]
    tracker = Tracker.of(np.round(heard * 4096) / 4096, (delays, tx), Tracking(0, 6, 0), formats)
    found = tracker.look(symbols.ravel(), np.zeros(symbols.size))
    due, left, *_ = np.linalg.lstsq(sent, heard)
    (grid,) = tap_grid(found, tx)
    # In fixed point a tap may be an LSB off, and the noise by an LSB of the weights' mantissa.
    tap_lsb, weight_lsb = (
        2.0 ** -formats[name].fraction if formats else 0
        for name in ("tracked_tap", "spread_inverse")
    )
    taps_found = grid.swapaxes(1, 2).reshape(-1, rx) / found.gain
    np.testing.assert_allclose(taps_found, due, atol=3e-4 + tap_lsb / found.gain)
    noise = left.mean() / len(sent)
    assert found.noise / found.gain**2 == pytest.approx(noise, rel=0.01 + weight_lsb)
    assert np.sum(abs(grid) ** 2) == pytest.approx(1, rel=2e-3)


def test_it_finds_the_bandwidth_of_a_tone_from_a_loose_bound():
    random, time, cycles = np.random.default_rng(0), np.arange(8000), 2e-4
    symbols, tap = random.choice([1, 1j, -1, -1j], len(time)), np.exp(2j * np.pi * cycles * time)
    heard = tap * symbols + random.normal(size=(len(time), 2)) @ [0.1, 0.1j]
    tracking = Tracking.of(10 * cycles, 8, 0)
    found = Tracker.of(heard[:, None], (1, 1), tracking).look(symbols, np.zeros(len(time)))
    block = 1 << tracking.block_bits(len(time))
    assert found.bandwidth == pytest.approx(2 * np.pi * cycles * block, rel=0.1)
    error = np.mean(abs(np.repeat(found.taps[0, 0], block) / found.gain - tap) ** 2)
    assert error < 0.02 / 50


@pytest.mark.parametrize(
    ("cycles", "block"), [(0.1, 1), (1 / 100, 1), (1 / 129, 2), (1 / 1200, 16), (1e-9, 256)]
)
def test_a_block_is_the_longest_power_of_two_under_a_64th_of_the_bounds_period(cycles, block):
    assert 1 << Tracking.of(cycles, 1, 1).block_bits(5000) == block


def test_a_models_reciprocal_is_as_near_as_its_table_allows_and_takes_zero_as_one_lsb():
    signals = fresh_signals({"x": Format(False, 32, 20), "inverse": Format(False, 17, 16)})
    values = np.round(2 ** np.random.default_rng(0).uniform(0, 31.9, 500)) / 2**20
    found = [inverse_of(x, *signals.values(), reciprocal_table(8)) for x in [*values, 0.0]]
    np.testing.assert_allclose(found, [*1 / values, 2**20], rtol=2**-15)


@pytest.mark.parametrize(
    "keys", [{}, {"antennas": "1x2"}, {"antennas": "2x2", "modulation": "bpsk"}]
)
def test_the_loop_ends_with_taps_near_the_true_ones(keys):
    scenario, message = message_of(LINK | keys)
    stimulus = loop_stimulus(message, scenario.receiver, DEFAULT, ep=False)
    codes, truth = run_loop(stimulus, stimulus.loop, DEFAULT).codes, message.sent.frame
    assert not stimulus.tap.any()
    assert np.array_equal(codes["message_llr"][-1, :400] < 0, message.bits)

    def error(iteration):
        samples = DEFAULT["sample"].values(codes["sample"][iteration]) @ [1, 1j]
        gain = np.linalg.norm(samples) / np.linalg.norm(truth.samples)
        taps = DEFAULT["tap"].values(codes["tap"][iteration]) @ [1, 1j] / gain
        taps = np.repeat(taps, stimulus.hold, axis=0)[: len(truth.taps)]
        return np.mean(np.sum(abs(taps - truth.taps) ** 2, axis=(1, 3))) / truth.noise_variance

    assert error(-1) < min(0.1, 0.7 * error(0))


@pytest.mark.parametrize("rms", [2**-7, 2**-4, 2])
def test_any_sane_scale_gives_the_same_message_and_noise(rms):
    scenario, message = message_of(LINK)
    stimulus = loop_stimulus(message, scenario.receiver, DEFAULT, ep=False)
    scale = rms * 4096 / np.sqrt(2 * np.mean(stimulus.sample**2.0))
    scaled = replace(stimulus, sample=DEFAULT["sample"].quantise(stimulus.sample * scale / 4096)[0])
    usual, other = (run_loop(each, each.loop, DEFAULT).codes for each in (stimulus, scaled))
    assert np.array_equal(other["message_llr"][-1, :400] < 0, message.bits)
    noises = [each["noise"][-1] / 2.0 ** each["noise_exponent"][-1] for each in (usual, other)]
    assert noises[1] == pytest.approx(noises[0], rel=0.07)
    assert other["input_gain"][-1] * scale == pytest.approx(usual["input_gain"][-1], rel=0.02)


def test_the_receiver_never_sees_the_true_taps_or_noise():
    scenario, message = message_of(LINK)
    frame = replace(message.sent.frame, taps=0 * message.sent.frame.taps, noise_variance=99.0)
    misled = replace(message, sent=replace(message.sent, frame=frame))
    stimuli = [loop_stimulus(each, scenario.receiver, DEFAULT, False) for each in (message, misled)]
    runs = [run_loop(each, each.loop, DEFAULT).codes["message_llr"] for each in stimuli]
    assert np.array_equal(*runs)


def test_two_samples_a_symbol_decode():
    link = LINK | {"taps": "watterson-2ms-1hz", "symbol_rate_hz": 2400, "doppler": None}
    link |= {"samples_per_symbol": 2, "esn0_db": 18, "max_frames": 4, "max_doppler_hz": 2}
    assert not ber(link | {"equalizers": "fixed-receiver"}, jobs=1).errors[0][..., -1].any()


def test_without_later_sweeps_the_first_taps_serve_every_pass():
    scenario, message = message_of(LINK | {"later_sweeps": 0})
    stimulus = loop_stimulus(message, scenario.receiver, DEFAULT, ep=False)
    taps = run_loop(stimulus, stimulus.loop, DEFAULT).codes["tap"]
    assert taps[0].any()
    assert np.array_equal(taps[0], taps[-1])


def test_its_vectors_hold_what_the_model_gives(tmp_path):
    link = LINK | {"block": "receiver+ep", "code": {"generators": [5, 7], "message_bits": 60}}
    result = compare(write_vectors(link, tmp_path / "a.h5"))
    assert result.passed
    assert result.loss_db < 0.01


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"known": None, "probes": None}, 'needs "known" symbols'),
        ({"max_doppler": 0}, "tracking time-varying taps needs"),
        ({"noise_scale": 2}, "finds its own noise"),
        ({"noise": {"ar": [0.5]}}, "white noise"),
        ({"max_doppler": 0.05, "code": {"generators": [5, 7], "message_bits": 4000}}, "4,096"),
    ],
)
def test_what_it_cannot_track_is_refused(keys, cause):
    link = {key: value for key, value in (LINK | keys).items() if value is not None}
    with pytest.raises(InputError, match=cause):
        ber(link | {"equalizers": "fixed-receiver", "max_frames": 1}, jobs=1)


def test_a_study_of_the_receiver_names_the_trackers_own(tmp_path):
    with pytest.raises(InputError, match="examples/blocks/tracker"):
        explore(LINK | {"block": "receiver", "budget_db": 0.1}, tmp_path)


def test_words_whose_sums_float64_would_round_are_refused():
    with pytest.raises(InputError, match=r"tracker\.match could need \d+ bits"):
        check_tracker_formats(DEFAULT.changed(weighted="s17.14", remainder="s24.20", trust="u8.7"))


def test_a_noise_that_could_be_rounded_to_zero_is_refused():
    with pytest.raises(InputError, match="17 bits of fraction"):
        check_tracker_formats(DEFAULT.changed(tracked_noise="u16.15"))


@pytest.mark.parametrize(
    "keys",
    [
        {"modulation": "64qam", "esn0_db": 90},
        {"modulation": "64qam", "esn0_db": 90, "doppler": 0},
        {"modulation": "16qam", "esn0_db": 30, "doppler": 1e-6},
        {"taps": "rayleigh-96", "known": "0-399", "doppler": 1e-6, "esn0_db": 20},
    ],
)
def test_links_unlike_those_of_its_study_decode(keys):
    scenario, message = message_of(LINK | keys)
    stimulus = loop_stimulus(message, scenario.receiver, DEFAULT, ep=False)
    llrs = run_loop(stimulus, stimulus.loop, DEFAULT).codes["message_llr"]
    assert np.array_equal(llrs[-1, :400] < 0, message.bits)


def test_the_defaults_are_the_formats_that_its_study_found():
    found = tomllib.loads((STUDY / "formats.toml").read_text())
    assert {name: found[name]["format"] for name in NAMES} == {n: str(DEFAULT[n]) for n in NAMES}


def test_the_trackers_signals_change_the_checksum_of_no_earlier_formats():
    own_decoder = DEFAULT.changed(path_metric="s11.3")
    assert "[tracker]" not in own_decoder.to_toml()
    assert formats_checksum(DEFAULT.changed(trust="u9.8")) != formats_checksum(DEFAULT)

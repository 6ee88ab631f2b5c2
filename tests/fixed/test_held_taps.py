"""Sets of taps that serve several symbol periods: the bits, the rule, and the loss."""

import math
from dataclasses import replace

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from refmodel import InputError, compare, equalize, export, load_formats, size, write_vectors
from refmodel.blocks.equalizer.block import EQUALIZER
from refmodel.blocks.equalizer.fixed.held_taps import MOST_ERROR, held, holding_error
from refmodel.blocks.equalizer.fixed.model import run_fixed_all
from refmodel.blocks.equalizer.fixed.stimulus import quantise_frame
from refmodel.blocks.equalizer.golden.model import run_golden
from refmodel.config.scenario import load_scenario
from refmodel.config.source import transmissions
from refmodel.link.arguments import make_frame
from refmodel.link.mode import Hold, Mode, Windows
from refmodel.vectors.reader import VectorFile
from tests.vectors.forging import forge

DEFAULT = load_formats("default")
SLOW = {"modulation": "qpsk", "taps": "rayleigh-3", "doppler": 3e-4, "esn0_db": 10, "symbols": 90}
KINDS = [
    {},
    {"antennas": "2x2", "window": 11, "overlap": 4},
    {"modulation": "bpsk", "samples_per_symbol": 2, "noise": {"ar": [0.3, 0.1, 0.1]}},
    {"noise": {"ar": [0.3, 0.1]}, "window": 5, "overlap": 4},
    {"carrier_offset": 4e-4, "time_scale_ppm": 100},
]


def frames_of(scenario):
    return [sent.frame for sent in transmissions(scenario)]


def ramp(periods, slope):
    taps = (1 + slope * np.arange(periods)).reshape(-1, 1, 1, 1)
    return make_frame(np.ones((periods, 1)), taps, 0.01, "qpsk")


def test_a_set_is_the_taps_at_the_middle_of_its_periods():
    frame, service = held(ramp(11, 1), Hold(4))
    assert_array_equal(frame.taps.ravel(), [2.5] * 4 + [6.5] * 4 + [10] * 3)
    assert service.sets_for(11) == 3
    assert holding_error(ramp(11, 1), 4) == pytest.approx((4**2 - 1) / 12 / 0.01)


@pytest.mark.parametrize("keys", KINDS, ids=str)
def test_held_taps_give_the_bits_of_the_same_taps_sent_for_every_period(keys):
    scenario = load_scenario(SLOW | keys | {"doppler": 0.01, "hold": 7, "frames": 3})
    stimuli = [quantise_frame(f, DEFAULT, scenario.receiver.mode) for f in frames_of(scenario)]

    def repeated(stimulus):
        cut, periods = stimulus.cut, range(len(stimulus.sample))
        sets = [k if k < cut else cut + (k - cut) // 7 for k in periods]
        assert len(stimulus.tap) == sets[-1] + 1
        return replace(stimulus, tap=stimulus.tap[sets], mode=replace(stimulus.mode, hold=Hold()))

    found, due = (run_fixed_all(each, DEFAULT) for each in (stimuli, list(map(repeated, stimuli))))
    assert_array_equal([run.codes["llr"] for run in found], [run.codes["llr"] for run in due])


def test_whitening_keeps_its_first_sets_and_static_taps_are_not_held():
    coloured = SLOW | {"noise": {"ar": [0.5, 0.2]}}
    (moving,), (static,) = (frames_of(load_scenario(coloured, doppler=each)) for each in (1e-3, 0))
    assert_allclose(held(moving, Hold(8))[0].taps[:2], moving.whitened().taps[:2])
    stimulus = quantise_frame(static, DEFAULT, Mode(hold=Hold(8)))
    assert (stimulus.hold, len(stimulus.tap)) == (1, 3)


@pytest.mark.parametrize(
    ("keys", "periods"),
    [
        ({}, 20),  # (2 pi 0.0003)^2 (20^2 - 1) / 12 times 10 is just under 1 / 800
        ({"esn0_db": [0, 30]}, 2),
        ({"antennas": "4x1"}, 10),
        ({"max_doppler": 6e-4}, 10),
        ({"max_doppler": 1e-5}, 20),
        ({"noise": {"ar": [0.6]}}, 10),
        ({"doppler": 1e-6}, 256),
        ({"doppler": 0}, 1),
        ({"carrier_offset": -3e-4}, 10),
        ({"known": "0-1", "known_phases": [1, 2], "modulation": "bpsk"}, 1),
        ({"hold": 50}, 50),
    ],
)
def test_a_scenario_chooses_the_hold_from_the_doppler_bound_and_the_noise(keys, periods):
    assert load_scenario(SLOW | keys).receiver.mode.hold.periods == periods


@pytest.mark.parametrize("keys", KINDS, ids=str)
def test_fading_at_the_bound_keeps_the_planned_hold_and_its_count_of_sets(keys):
    scenario = load_scenario(SLOW | keys | {"frames": 30})
    mode = scenario.receiver.mode
    stimuli = [quantise_frame(frame, DEFAULT, mode) for frame in frames_of(scenario)]
    assert mode.hold.periods > 4
    assert {each.hold for each in stimuli} == {mode.hold.periods}
    assert {len(each.tap) for each in stimuli} == {EQUALIZER.scenario_needs(scenario)["TAP_SETS"]}


@pytest.mark.parametrize(("slope", "periods"), [(1e-4, 32), (2e-3, 16), (1e-2, 2), (0.1, 1)])
def test_a_frame_that_changes_faster_than_was_planned_gets_a_shorter_hold(slope, periods):
    frame = ramp(70, slope)
    assert quantise_frame(frame, DEFAULT, Mode(hold=Hold(32, checked=True))).hold == periods
    assert holding_error(frame, periods) <= MOST_ERROR
    assert quantise_frame(frame, DEFAULT, Mode(hold=Hold(32))).hold == 32


def test_one_jump_in_a_long_frame_is_not_averaged_away():
    frame = ramp(4000, 0)
    frame.taps[2005:] += 0.1
    assert held(frame, Hold(16, checked=True))[1].hold == 1


def test_the_loss_is_that_of_the_errors_power_added_to_the_noise():
    """With certain priors the equalizer is the matched filter, whose loss has this closed form."""
    keys = {"doppler": 2e-3, "symbols": 4000, "frames": 2, "esn0_db": 10, "taps": "rayleigh-4"}
    errors = np.zeros(2)
    for sent in transmissions(load_scenario(SLOW | keys)):
        frame = replace(sent.frame, prior_llrs=60.0 * (1 - 2.0 * sent.bits))
        for n, each in enumerate([frame, held(frame, Hold(64))[0]]):
            found, symbols = run_golden(each, Mode()), frame.constellation.modulate(sent.bits)
            off = abs(found["evidence"] / found["weight"] - symbols) ** 2
            errors[n] += np.sum(off * found["weight"])
    due = 1 + (2 * math.pi * 2e-3) ** 2 / 2 * (64**2 - 1) / 12 * 10
    assert errors[1] / errors[0] == pytest.approx(due, rel=0.05)


def test_compare_reports_the_loss_of_a_hold_and_the_file_keeps_both(tmp_path):
    link = SLOW | {"doppler": 0.005, "frames": 4, "budget_db": 0.1}
    assert compare(write_vectors(link, tmp_path / "planned.h5")).passed
    path = write_vectors(link | {"hold": 40}, tmp_path / "long.h5")
    assert not compare(path).passed
    with VectorFile(path) as vectors, h5py.File(path) as file:
        stimulus, stored = vectors[0].stimulus, file["frames/000000"]
        assert (stimulus.hold, len(stimulus.tap), stored.attrs["hold"]) == (40, 3, 40)
        assert_array_equal(stored["stimulus/tap"], stimulus.tap[np.arange(92) // 40])
    export(path, "npz", tmp_path / "npz")
    with np.load(tmp_path / "npz" / "vectors.npz") as tables:
        assert tables["frames"]["hold"].tolist() == [40] * 4
        assert tables["taps"]["set"].max() == 91


def test_a_file_whose_taps_do_not_keep_its_hold_is_refused(tmp_path):
    path = write_vectors(SLOW, tmp_path / "a.h5")
    forge(path, "stimulus/tap", lambda codes: np.roll(codes, 1, axis=0))
    with VectorFile(path) as vectors, pytest.raises(InputError, match="not held for 20 periods"):
        vectors[0]


def test_equalize_takes_a_hold_for_the_bit_true_model_alone():
    frame = ramp(11, 0.1)
    given = frame.samples, frame.taps, 0.1, "qpsk"
    by_hand = frame.samples, held(frame, Hold(4))[0].taps, 0.1, "qpsk"
    found, due = equalize(*given, formats="default", hold=4), equalize(*by_hand, formats="default")
    assert_array_equal(found.llrs, due.llrs)
    for options, message in [({"hold": 4}, "bit-true"), ({"hold": 257}, "hold: 257 is outside")]:
        with pytest.raises(InputError, match=message):
            equalize(*given, **options)


def test_a_window_knows_where_in_a_set_it_opens():
    mode = Mode(windows=Windows(5, 1), hold=Hold(3))
    slots = quantise_frame(ramp(15, 0.1), DEFAULT, mode).slots()
    firsts = [slot.service.first_periods(len(slot.tap)).tolist() for slot in slots]
    assert firsts == [[0, 3], [0, 2, 5], [0, 3]]


def test_three_hydrophones_fit_a_zynq_7020_only_with_held_taps():
    link = {"modulation": "qpsk", "antennas": "1x3", "taps": "rayleigh-47", "symbols": 640}
    link |= {"symbol_rate_hz": 4000, "doppler_hz": 1, "esn0_db": 8}
    assert size(link, "xc7z020").passed
    assert not size(link | {"hold": 1}, "xc7z020").passed

"""The packaged C driver against the integers of the vectors."""

import random
import subprocess
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from refmodel import load_formats, package, write_vectors
from refmodel.blocks.builds import named_core
from refmodel.blocks.catalog import block_of
from refmodel.blocks.equalizer.fixed.held_taps import holding_error
from refmodel.blocks.equalizer.rtl import packing
from refmodel.blocks.equalizer.rtl.registers import LOADED_TABLE, REGISTERS, modulation_code
from refmodel.blocks.receiver.loop_settings import LoopStimulus
from refmodel.blocks.receiver.tracking_block import TRACKING_RECEIVER
from refmodel.config.scenario import load_scenario
from refmodel.hardware.driver.records import make_batch
from refmodel.hardware.interface import dma
from refmodel.hardware.simulation.jobs import core_for
from refmodel.hardware.simulation.stock import STOCK
from refmodel.support.files import bundled
from refmodel.vectors.reader import VectorFile
from tests.fixed.random_formats import random_formats
from tests.marks import long_unless

FLAGS = ["-std=c99", "-Wall", "-Wextra", "-Wconversion", "-Wshadow", "-pedantic", "-Werror"]
FLAGS += ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
USUAL = ("antennas", "awkward", "corners", "moving", "receiver", "serial", "windows")
TOLD = [each for each in STOCK if each.block is not TRACKING_RECEIVER]  # see test_c_tracker.py
LEVELS = list(range(-10, 41, 5))
OK, BAD_FRAME, BAD_NOISE, TOO_LARGE, FLAGGED = 0, 2, 3, 4, 8


def compiled(core, folder):
    package(core.formats, folder, parameters=core.parameters)
    sources = [*folder.glob("driver/*.c"), Path(__file__).with_name("driver_main.c")]
    command = ["cc", *FLAGS, "-I.", "-Idriver", *sources, "-lm", "-o", "main"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return folder / "main"


def loop_fields(stimulus, formats):
    if not (loop := getattr(stimulus, "loop", None)):
        return []
    places = np.full(stimulus.prior_llr.size, -1)
    places[loop.places] = np.flatnonzero(loop.code.sent)
    scales = formats["loop_scale"].values([loop.scales(n) for n in range(loop.iterations)]).T
    fields = [loop.code.message_bits, loop.code.terminated, loop.max_log, loop.propagates]
    fields.append(loop.enough > 0)
    return fields + [number for each in (*scales, places) for number in (len(each), *each)]


def as_doubles(frame, mode, answer, loop=()):
    points, windows = frame.constellation, mode.windows
    code, (axes, count) = modulation_code(points), points.axes.shape
    fields = [frame.times, *frame.taps.shape, frame.samples_per_symbol, code, axes]
    fields += [count.bit_length() - 1, *((windows.kept, windows.overlap) if windows else (0, 0))]
    fields += [mode.max_log, mode.approximate, frame.circular, frame.noise_variance]
    fields.append(mode.hold.periods)
    table = points.axes if code == LOADED_TABLE else []
    arrays = [frame.samples, frame.taps, table, frame.prior_llrs, frame.known_symbols]
    for each in (*arrays, frame.noise_ar, frame.known):
        flat = np.ravel(each)
        flat = np.ascontiguousarray(flat).view(float) if np.iscomplexobj(flat) else flat
        fields += [len(flat), *flat]
    return np.array([*fields, *loop, len(answer), *answer], dtype=float).tobytes()


def driven(program, inputs):
    """For each frame, the numbers that were printed after each word."""
    # The leak checker needs ptrace, which containers often forbid.
    variables = {"ASAN_OPTIONS": "detect_leaks=0"}
    done = subprocess.run(program, input=b"".join(inputs), env=variables, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    frames = [defaultdict(list)]
    for word, *numbers in map(str.split, done.stdout.decode().splitlines()):
        frames[-1][word] += map(float, numbers)
        if word == "status":
            frames.append(defaultdict(list))
    return frames[:-1]


def check_file(path, folder):
    core, _ = core_for(path)
    with VectorFile(path) as vectors:
        cases = list(vectors)
    stimuli = [case.stimulus for case in cases]
    stimuli = [s.last_pass_only() if isinstance(s, LoopStimulus) else s for s in stimuli]
    dues, inputs = [case.answer.llr for case in cases], []
    for case, stimulus, due in zip(cases, stimuli, dues, strict=True):
        answer = dma.llr_records(block_of(stimulus).pack_output(stimulus, due, core.formats))
        loop = loop_fields(stimulus, core.formats)
        inputs.append(as_doubles(case.sent.frame, stimulus.mode, answer, loop))
    results = driven(compiled(core, folder), inputs)
    for case, stimulus, due, found in zip(cases, stimuli, dues, results, strict=True):
        batch, met = make_batch([stimulus], core), stimulus.overflows
        assert found["status"] == [OK], case.sent.label
        writes = np.reshape(found["write"], (-1, 2))
        untagged = writes[writes[:, 0] != REGISTERS["table_tag"].address]  # the C driver's own
        assert untagged.ravel().tolist() == np.ravel(batch.writes).tolist(), case.sent.label
        assert bytes(map(int, found["taps"])) == dma.records(batch.taps[0].data)
        samples = batch.samples[0]
        assert bytes(map(int, found["samples"])) == dma.records(samples.data, samples.user)
        if isinstance(stimulus, LoopStimulus):
            assert_array_equal(found["llrs"], core.formats["message_llr"].values(due[-1]))
            assert (found["bits"], found["passes"]) == ((due[-1] < 0).tolist(), [len(due)])
        else:
            assert_array_equal(found["llrs"], core.formats["llr"].values(due).ravel())
        assert found["warnings"] == [met["sample"] + met["tap"], case.stimulus.clamps["noise"]]
        assert found["hold"] == pytest.approx([holding_error(case.sent.frame, stimulus.hold)])


@pytest.mark.parametrize("name", [long_unless(each.name in USUAL, each.name) for each in TOLD])
def test_it_gives_the_vectors_integers_from_minus_10_to_40_db(tmp_path, name):
    scenario = load_scenario(bundled("vectors") / f"{name}.toml", esn0_db=LEVELS, frames=22)
    check_file(write_vectors(scenario, tmp_path / "a.h5"), tmp_path)


@pytest.mark.parametrize("seed", range(3))
def test_it_whitens_and_holds_two_samples_a_symbol_and_rounds_in_any_mode(tmp_path, seed):
    keys = {
        "modulation": ["bpsk", "16qam"],
        "taps": "rayleigh-5",
        "antennas": ["2x2", "1x1", "1x2"],
    }
    keys |= {"samples_per_symbol": 2, "noise": {"ar": ["0.5+0.2j", -0.3, 0.1]}, "esn0_db": LEVELS}
    keys |= {"symbols": [1, 9], "known": [0], "prior_information": 0.8, "corners": ["full-scale"]}
    keys["parameters"] = {"TAP_LANES": 1 + seed}
    keys |= {"doppler": [0, 0.02, 0.02], "hold": (1, 4, 256)[seed]}
    formats = random_formats(random.Random(seed))
    check_file(write_vectors(keys, tmp_path / "a.h5", formats=formats), tmp_path)


def test_it_refuses_what_the_core_would_misread_and_reports_a_flagged_frame(tmp_path):
    keys = {"modulation": "qpsk", "taps": "random-2", "esn0_db": 9, "symbols": 4}
    with VectorFile(write_vectors(keys, tmp_path / "a.h5")) as vectors:
        case = vectors[0]
    frame, core = case.sent.frame, named_core(load_formats("default"), "fast", {"TAPS": 2})
    llrs = packing.pack("llr", core.formats, llr=case.expected["llr"])
    edits = [
        ({"samples": frame.samples * np.nan}, BAD_FRAME),
        ({"taps": frame.taps * 0}, BAD_FRAME),
        ({"prior_llrs": frame.prior_llrs * np.nan}, BAD_FRAME),
        ({"noise_variance": 0}, BAD_NOISE),
        ({"noise_ar": np.array([1.01 + 0j])}, BAD_NOISE),
        ({"noise_ar": np.array([0.5 + 0j])}, TOO_LARGE),
        ({}, FLAGGED),
    ]
    mode, flagged = case.stimulus.mode, dma.llr_records(llrs, faults=1)
    inputs = [as_doubles(replace(frame, **edit), mode, flagged) for edit, _ in edits]
    found = driven(compiled(core, tmp_path), inputs)
    assert [each["status"] for each in found] == [[status] for _, status in edits]

"""The C driver's integer path against Python's rounding of the same numbers as floats."""

import platform
import random
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from refmodel import load_formats, package
from refmodel.blocks.builds import named_core
from refmodel.blocks.equalizer.fixed.stimulus import quantise_frame
from refmodel.blocks.equalizer.rtl import packing
from refmodel.config.scenario import load_scenario
from refmodel.config.source import transmissions
from refmodel.hardware.driver.records import make_batch
from refmodel.hardware.interface import dma
from refmodel.link.mode import Hold, Mode
from tests.fixed.random_formats import random_formats
from tests.hardware.test_c_driver import (
    BAD_FRAME,
    BAD_NOISE,
    FLAGS,
    OK,
    as_doubles,
    compiled,
    driven,
)

BUILD = {"TAPS": 4, "MAX_SYMBOLS": 12, "TX": 2, "RX": 2, "MOVING": 1, "TAP_LANES": 3}
LINK = {
    "modulation": ["bpsk", "16qam", "8psk", "bpsk"],
    "taps": ["rayleigh-4", "rayleigh-1", "rayleigh-3"],
    "antennas": ["2x2", "1x1", "1x2"],
    "doppler": [0, 0.02],
    "esn0_db": list(range(-15, 51, 5)),
    "symbols": [1, 9, 12],
    "known": [0],
    "prior_information": 0.8,
    "frames": 42,
}


def digitised(frame, formats, full_scale, fraction):
    """The frame in whole numbers, and the floats that those stand for."""
    gains = {
        "samples": (full_scale, 1),
        "taps": (full_scale * 2**fraction, 2**fraction),
        "noise_variance": (full_scale**2 * 4**fraction, 4**fraction),
        "prior_llrs": (2.0 ** formats["prior_llr"].fraction,) * 2,
        "known_symbols": (2.0 ** formats["prior_mean"].fraction,) * 2,
    }
    whole = {name: np.round(getattr(frame, name) * gain) for name, (gain, _) in gains.items()}
    whole["noise_variance"] = max(whole["noise_variance"], 1)
    floats = {name: whole[name] / unit for name, (_, unit) in gains.items()}
    return replace(frame, **whole), replace(frame, **floats)


def frames():
    drawn = [each.frame for each in transmissions(load_scenario(LINK))]
    real = load_scenario(LINK | {"taps": [[3, 4], [1]], "antennas": "1x1", "doppler": 0})
    loud = [replace(each, samples=50 * each.samples) for each in drawn[:4]]
    return [*drawn, *loud, *(each.frame for each in transmissions(real))]


@pytest.fixture(scope="module", params=["default", 1, 2])
def built(request, tmp_path_factory):
    seed = request.param
    formats = load_formats(seed) if seed == "default" else random_formats(random.Random(seed))
    core = named_core(formats, "general", BUILD)
    return core, compiled(core, tmp_path_factory.mktemp("package"))


@pytest.mark.parametrize(("full_scale", "fraction"), [(100, 0), (500, 8), (2_000_000, 1)])
def test_an_adcs_integers_give_the_codes_of_the_same_numbers_as_floats(built, full_scale, fraction):
    (core, program), generator = built, np.random.default_rng(1)
    formats, inputs, dues = core.formats, [], []
    for number, frame in enumerate(frames()):
        whole, floats = digitised(frame, formats, full_scale, fraction)
        mode = Mode(hold=Hold((1, 2, 3, 4, 256)[number % 5]))
        stimulus = quantise_frame(floats, formats, mode)
        llr = generator.integers(formats["llr"].least, formats["llr"].most, frame.prior_llrs.shape)
        inputs.append(
            as_doubles(whole, mode, dma.llr_records(packing.pack("llr", formats, llr=llr)))
        )
        dues.append((stimulus, llr))
    for (stimulus, llr), found in zip(dues, driven([program, str(fraction)], inputs), strict=True):
        batch, met = make_batch([stimulus], core), stimulus.overflows
        assert found["status"] == [OK]
        assert found["write"] == np.ravel(batch.writes).tolist()
        assert bytes(map(int, found["taps"])) == dma.records(batch.taps[0].data)
        assert bytes(map(int, found["samples"])) == dma.records(*batch.samples[0][:2])
        assert found["codes"] == llr.ravel().tolist()
        assert found["warnings"] == [met["sample"] + met["tap"], stimulus.clamps["noise"]]
    assert any(stimulus.overflows["sample"] for stimulus, _ in dues)
    assert any(stimulus.hold > 1 for stimulus, _ in dues)


def test_it_refuses_what_it_cannot_scale_and_takes_the_ends_of_its_ranges(built):
    core, program = built
    frame, _ = digitised(frames()[0], core.formats, 100, 0)
    answer = dma.llr_records(packing.pack("llr", core.formats, llr=0 * frame.prior_llrs))
    greatest = np.full_like(frame.taps, (2**25 - 1) * (1 - 1j))
    loudest = np.full_like(frame.samples, -(2**31) + 1j * (2**31 - 1))
    edits = [
        ({"taps": frame.taps * 0}, BAD_FRAME),
        ({"taps": greatest + 1}, BAD_FRAME),
        ({"taps": greatest - 1j}, BAD_FRAME),
        ({"noise_variance": 0}, BAD_NOISE),
        ({"noise_variance": 2**60}, BAD_NOISE),
        ({"noise_ar": np.array([0.5 + 0j])}, BAD_NOISE),
        ({"taps": greatest, "noise_variance": 2**60 - 256}, OK),
        ({"taps": np.ones_like(greatest), "noise_variance": 1, "samples": loudest}, OK),
    ]
    inputs = [as_doubles(replace(frame, **edit), Mode(), answer) for edit, _ in edits]
    found = driven([program, "24"], inputs)
    assert [each["status"] for each in found] == [[status] for _, status in edits]
    assert found[-1]["warnings"][0] == 2 * loudest.size
    assert driven([program, "25"], inputs[-1:])[0]["status"] == [BAD_FRAME]


def test_the_integer_path_has_no_floating_point(tmp_path):
    """Without the registers for it, a compiler refuses floating point or calls a routine."""
    assert platform.machine() in ("x86_64", "aarch64", "arm64")
    package("default", tmp_path)
    flags = [flag for flag in FLAGS if "sanitize" not in flag] + ["-mgeneral-regs-only", "-I."]

    def needed(name):
        command = ["cc", *flags, "-fno-stack-protector", "-c", f"driver/{name}.c", "-o", "a.o"]
        if subprocess.run(command, cwd=tmp_path, capture_output=True).returncode:
            return {"floating point"}
        listed = subprocess.check_output(["nm", "-u", "a.o"], cwd=tmp_path, text=True)
        return {line.split()[-1].lstrip("_") for line in listed.splitlines()}

    plain = {"memset", "memcmp", "memcpy", "GLOBAL_OFFSET_TABLE_"}
    assert needed("lmmse_integers") | needed("lmmse_io") <= plain
    assert not needed("lmmse_codes") <= plain

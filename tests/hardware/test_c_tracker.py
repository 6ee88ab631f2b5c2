"""The C driver of a receiver with a tracker: its refusals, and its frames on the simulated core."""

import ctypes
import math
import re
import subprocess
from collections import defaultdict
from dataclasses import astuple, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from refmodel import package, read_channel
from refmodel.blocks.builds import named_core
from refmodel.blocks.catalog import ADDRESSES
from refmodel.blocks.equalizer.rtl.registers import LOADED_TABLE, REGISTERS, modulation_code
from refmodel.blocks.receiver.tracked import tracked_mode
from refmodel.blocks.tracker.tracking import Tracking
from refmodel.hardware.driver.records import make_batch
from refmodel.link.steps import Observation
from tests.hardware.host.simulated import HERE, DmaTransport, Order, Processor, Status, simulated
from tests.hardware.test_c_driver import FLAGS
from tests.hardware.test_recovery import pointer
from tests.hardware.tracked import BUILD, CORE, FORMATS, LINKS, Burst

WITHOUT_FLOATS = ("io", "integers", "receiver_integers", "tracker")
STRICT = [flag for flag in FLAGS if "sanitize" not in flag] + ["-I.", "-Idriver"]
BURSTS = {name: Burst(link) for name, link in LINKS.items()}
FADING = BURSTS["fading"]


class CTracking(ctypes.Structure):
    _fields_ = (("doppler", ctypes.c_uint64), ("first", ctypes.c_uint), ("later", ctypes.c_uint))


class CChannel(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_uint32) for name in ("passes", "gain")),
        ("noise", ctypes.c_uint64),
        *((name, ctypes.c_uint32) for name in ("exponent", "sets", "hold")),
    )


def library_for(core, folder):
    """Without the registers for it, a compiler refuses floating point or calls a routine."""
    package(core.formats, folder, parameters=core.parameters)
    sources = [*(f"driver/lmmse_{name}.c" for name in WITHOUT_FLOATS), HERE / "tracker_firmware.c"]
    flags = ["-mgeneral-regs-only", "-fno-stack-protector", "-shared", "-fPIC"]
    subprocess.run(["cc", *STRICT, *flags, *sources, "-o", "a.so"], cwd=folder, check=True)
    library = ctypes.CDLL(str(folder / "a.so"))
    for maker in (library.untold_frame, library.request_without_taps):
        maker.restype = ctypes.POINTER(ctypes.c_int)
    return library


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("package")


@pytest.fixture(scope="module")
def library(folder):
    return library_for(CORE, folder)


class Registers:
    """In place of the wires: an idle core that keeps what is written."""

    def __init__(self):
        self.values, self.writes = defaultdict(int), []
        self.values[ADDRESSES["intake"]] = REGISTERS["intake"].pack(may_submit=1)

    def order(self, order, address, value=0):
        if order is Order.WRITE:
            self.values[address] = value
            if address not in (ADDRESSES["scratch"], ADDRESSES["reset"]):
                self.writes.append((address, value))
        return self.values[address]


def words(codes):
    return np.ascontiguousarray(codes, dtype=np.int32)


class Host(Processor):
    def __init__(self, wires, library):
        super().__init__(wires)
        self.library = library

    def call(self, name, *arguments):
        self.calls_left = 100_000
        while (status := getattr(self.library, name)(self.io, *arguments)) == Status.AGAIN:
            pass
        return Status(status)

    def prepare(self, stimulus, **changes):
        """The status. The frame and the request become the host's current ones."""
        taps, rx, tx, _ = stimulus.shape
        windows, self.known = stimulus.mode.windows, stimulus.known.astype(np.uint8)
        fields = {"symbols": stimulus.times, "tap_count": taps, "rx": rx, "tx": tx}
        fields["modulation"] = modulation_code(stimulus.constellation)
        fields["circular"] = int(stimulus.observation is Observation.COMPLEX)
        fields["window"], fields["overlap"] = (windows.kept, windows.overlap) if windows else (0, 0)
        fields |= {"message_bits": stimulus.loop.code.message_bits, "noise_order": 0} | changes
        self.frame = self.library.untold_frame(*fields.values(), pointer(self.known))
        self.request = self.library.request_without_taps()
        tracking, samples = CTracking(*astuple(stimulus.loop.tracking)), words(stimulus.sample)
        given = self.frame, ctypes.byref(tracking), pointer(samples), self.request
        return Status(self.library.lmmse_prepare_samples(*given))

    def load_tracking(self, tracking):
        return self.call("lmmse_load_tracking", ctypes.byref(CTracking(*astuple(tracking))))

    def load_loop(self, stimulus):
        loop, places = stimulus.loop, np.full(stimulus.prior_llr.size, -1, dtype=np.int32)
        places[loop.places] = np.flatnonzero(loop.code.sent)
        scales = words(np.transpose([loop.scales(n) for n in range(loop.iterations)]))
        given = [self.frame, self.request, pointer(places), loop.iterations, loop.propagates]
        given += [loop.enough > 0, *map(pointer, (*scales, words(stimulus.known_symbol)))]
        return self.call("load_loop_integers", *given)

    def submit(self, stimulus):
        assert self.prepare(stimulus) is Status.OK
        assert self.load_loop(stimulus) is Status.OK
        assert self.load_tracking(stimulus.loop.tracking) is Status.OK
        assert self.call("lmmse_submit", self.request) is Status.OK
        return self.request

    def read_channel(self, request, shape):
        channel, taps = CChannel(), np.zeros(shape, dtype=np.int32)
        given = request, ctypes.byref(channel), pointer(taps), ctypes.c_size_t(taps.size // 2)
        return Status(self.library.lmmse_read_channel(self.io, *given)), channel, taps


def told(stimulus, tracking):
    periods = len(stimulus.sample)
    return replace(
        stimulus,
        loop=replace(stimulus.loop, tracking=tracking),
        tap=np.zeros((tracking.blocks(periods), *stimulus.tap.shape[1:]), dtype=np.int64),
        mode=tracked_mode(stimulus.mode, tracking, periods),
    )


def test_the_path_from_an_adc_to_the_message_needs_no_routine_for_floating_point(library, folder):
    listed = subprocess.check_output(["nm", "-u", "a.so"], cwd=folder, text=True)
    needed = set(re.findall(r" U (\w+)", listed))
    assert {"memset"} <= needed <= {"malloc", "memset", "memcmp", "memcpy"}


def test_only_a_build_with_a_tracker_is_shipped_its_driver(tmp_path):
    shipped = []
    for parameters in (BUILD, BUILD | {"TRACKED_SETS": 0}, {}):
        package("default", tmp_path, build="serial", parameters=parameters)
        names = {path.stem for path in (tmp_path / "driver").glob("*.c")}
        shipped.append(("lmmse_tracker" in names, "lmmse_receiver_integers" in names))
    assert shipped == [(True, True), (False, True), (False, False)]


def test_the_calls_that_take_taps_refuse_the_build(library, folder):
    command = ["cc", *STRICT, "-shared", "-fPIC", *folder.glob("driver/*.c"), "-lm", "-o", "all.so"]
    subprocess.run(command, cwd=folder, check=True)
    whole, host = ctypes.CDLL(str(folder / "all.so")), Host(Registers(), library)
    assert host.prepare(FADING.stimulus) is Status.OK
    assert whole.lmmse_prepare(host.frame, host.request) == Status.WRONG_CORE
    assert whole.lmmse_prepare_integers(host.frame, None, host.request) == Status.WRONG_CORE
    assert host.call("lmmse_submit", host.request) is Status.BAD_FRAME


@pytest.mark.parametrize("name", BURSTS)
def test_it_makes_the_writes_of_the_vectors(library, name):
    host, stimulus = Host(Registers(), library), BURSTS[name].stimulus
    host.submit(stimulus)
    assert host.wires.writes == make_batch([stimulus], CORE).writes


@pytest.mark.parametrize(
    ("changes", "most"),
    [({}, 4), ({"TRACKED_SETS": 64}, 8), ({"TRACKED_SETS": 64, "TAP_SETS": 64}, 64)],
)
def test_it_cuts_a_frame_as_the_model_does_and_refuses_too_many_sets(tmp_path, changes, most):
    core = named_core(FORMATS, "serial", BUILD | changes)
    library = library_for(core, tmp_path)
    for doppler in {0, *(2**bits - less for bits in range(24) for less in (0, 1))}:
        host, stimulus = Host(Registers(), library), told(FADING.stimulus, Tracking(doppler, 1, 0))
        if len(stimulus.tap) > most:
            assert host.prepare(stimulus) is Status.TOO_LARGE
        else:
            host.submit(stimulus)
            assert host.wires.writes == make_batch([stimulus], core).writes


def test_it_refuses_a_frame_that_the_core_would_misread(library):
    host, right, sample = Host(Registers(), library), FADING.stimulus, FORMATS["sample"]
    for changes, status in [
        ({"modulation": LOADED_TABLE}, Status.TOO_LARGE),
        ({"modulation": LOADED_TABLE + 1}, Status.BAD_FRAME),
        ({"noise_order": 1}, Status.BAD_NOISE),
        ({"tap_count": 4}, Status.TOO_LARGE),
        ({"message_bits": 0}, Status.BAD_FRAME),
        ({"message_bits": 17}, Status.TOO_LARGE),
    ]:
        assert host.prepare(right, **changes) is status, changes
    assert host.prepare(replace(right, known=0 * right.known)) is Status.BAD_FRAME
    for code, status in [
        (sample.most, Status.OK),
        (sample.least, Status.OK),
        (sample.most + 1, Status.BAD_FRAME),
        (sample.least - 1, Status.BAD_FRAME),
    ]:
        samples = right.sample.copy()
        samples[-1, -1, -1] = code
        assert host.prepare(replace(right, sample=samples)) is status
    assert host.call("lmmse_submit", host.request) is Status.BAD_FRAME
    for tracking, status in [
        (Tracking(0, 0, 1), Status.BAD_FRAME),
        (Tracking(0, 256, 1), Status.TOO_LARGE),
        (Tracking(0, 1, 256), Status.TOO_LARGE),
        (Tracking.of(0.11, 1, 1), Status.TOO_LARGE),
        (Tracking(2**32, 1, 1), Status.TOO_LARGE),
    ]:
        assert host.load_tracking(tracking) is status
        assert host.prepare(replace(right, loop=replace(right.loop, tracking=tracking))) is status
    assert host.wires.writes == []


def test_bpsk_needs_a_build_that_splits_unless_it_is_circular(tmp_path):
    core = named_core(FORMATS, "serial", BUILD | {"SPLIT": 0})
    host = Host(Registers(), library_for(core, tmp_path))
    assert host.prepare(BURSTS["split"].stimulus) is Status.TOO_LARGE
    assert host.prepare(BURSTS["circular"].stimulus) is Status.OK


def test_it_submits_only_under_the_tracking_that_the_frame_was_prepared_for(library):
    host, stimulus = Host(Registers(), library), FADING.stimulus
    right = stimulus.loop.tracking
    assert (host.prepare(stimulus), host.load_loop(stimulus)) == (Status.OK, Status.OK)
    assert host.call("lmmse_submit", host.request) is Status.REFUSED
    for stale in (replace(right, doppler=right.doppler + 1), replace(right, later_sweeps=9)):
        assert host.load_tracking(stale) is Status.OK
        assert host.call("lmmse_submit", host.request) is Status.REFUSED
    assert ADDRESSES["submit"] not in dict(host.wires.writes)
    assert host.load_tracking(right) is Status.OK
    assert host.call("lmmse_submit", host.request) is Status.OK


def test_the_code_of_a_bound_is_the_models(library):
    for hertz, rate in [(0, 2400), (4, 2400), (1, 4096), (3000, 30_720_000)]:
        assert library.doppler_code(hertz, rate) == Tracking.of(hertz / rate, 1, 1).doppler


def test_the_integer_logarithm_gives_every_messages_early_stop(library, folder):
    program = '#include <stdio.h>\n#include "lmmse_loop.h"\nint main(void) {\n'
    program += 'for (uint32_t n = 1; n <= 1 << 17; n++) printf("%u\\n", enough(n));\n}\n'
    command = ["cc", *STRICT, "-x", "c", "-", "-o", "stops"]
    subprocess.run(command, input=program.encode(), cwd=folder, check=True)
    found = list(map(int, subprocess.check_output([folder / "stops"]).split()))
    llr = FORMATS["message_llr"]
    due = (math.ceil(math.log(1000 * n) * 2**llr.fraction) for n in range(1, 2**17 + 1))
    assert found == [min(code, llr.most) for code in due]


@pytest.fixture(scope="module")
def wires(tmp_path_factory):
    with simulated(CORE, tmp_path_factory.mktemp("host")) as wires:
        yield wires
        assert wires.aborts == []


@pytest.mark.slow
@pytest.mark.parametrize("name", BURSTS)
def test_raw_samples_give_the_models_message_and_channel_on_the_core(wires, library, name):
    host, burst, due = Host(wires, library), BURSTS[name], BURSTS[name].modelled()
    assert host.call("lmmse_check_core") is Status.OK
    request = host.submit(burst.stimulus)
    assert host.read_channel(request, due["tap"].shape)[0] is Status.AGAIN
    assert host.call("lmmse_transfer", request) is Status.OK
    bits, llrs = np.zeros(len(burst.bits), np.uint8), np.zeros(len(burst.bits), np.int32)
    assert library.lmmse_message_codes(request, pointer(bits), pointer(llrs), None) == Status.OK
    assert_array_equal(llrs, due["message_llr"][: len(bits)])
    assert_array_equal(bits, burst.bits)

    status, channel, taps = host.read_channel(request, due["tap"].shape)
    assert status is Status.OK
    assert_array_equal(taps, due["tap"])
    found = channel.passes, channel.gain, channel.exponent, channel.sets
    assert found == (due["passes"], due["input_gain"], due["noise_exponent"], len(taps))
    assert channel.noise == due["noise"] * (2 if name == "split" else 1)
    assert (channel.passes < burst.stimulus.loop.iterations) == (name == "split")

    # As lmmse_tracker.h says to scale them.
    gain = channel.gain / 2 ** FORMATS["input_gain"].fraction
    values = taps @ [1, 1j] / 2 ** FORMATS["tap"].fraction / gain
    noise = channel.noise / 2 ** (FORMATS["noise"].fraction + channel.exponent) / gain**2 * 64 / 77
    burst.check_near_truth(values, channel.hold, noise)
    in_python = read_channel(DmaTransport(wires, CORE))
    assert_allclose(in_python.taps, values)
    assert in_python.noise_variance == pytest.approx(noise)
    assert (in_python.hold, in_python.gain, in_python.passes) == (channel.hold, gain, due["passes"])


@pytest.mark.slow
def test_no_request_is_given_anothers_channel(wires, library):
    host, stimulus = Host(wires, library), told(BURSTS["circular"].stimulus, Tracking(0, 1, 0))
    first, shape = host.submit(stimulus), stimulus.tap.shape
    assert host.call("lmmse_transfer", first) is Status.OK
    assert host.read_channel(first, (1, 2))[0] is Status.SHORT_BUFFER
    assert host.read_channel(first, shape)[0] is Status.OK
    second = host.submit(stimulus)
    assert host.read_channel(first, shape)[0] is Status.NOT_SUBMITTED
    tracking = ctypes.byref(CTracking(0, 1, 1))
    assert library.lmmse_load_tracking(host.io, tracking) == Status.AGAIN
    assert host.call("lmmse_transfer", second) is Status.OK
    assert host.read_channel(first, shape)[0] is Status.NOT_SUBMITTED
    status, _, taps = host.read_channel(second, shape)
    assert status is Status.OK
    assert host.load_tracking(FADING.stimulus.loop.tracking) is Status.OK
    assert_array_equal(host.read_channel(second, shape)[2], taps)
    assert host.call("lmmse_reset") is Status.OK
    assert host.read_channel(second, shape)[0] is Status.NOT_SUBMITTED

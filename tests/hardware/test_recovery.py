"""The drivers on the simulated core, through the DMA wrapper, with interruptions at every step.

Each frame has a noise power of its own, so one that meets another's settings gets other LLRs.
"""

import ctypes
import functools
import itertools

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import refmodel
from refmodel import Driver, InputError, load_formats, write_vectors
from refmodel.blocks.builds import core_with, named_core
from refmodel.blocks.equalizer.rtl.registers import QUEUE_DEPTH, REGISTERS
from refmodel.hardware.simulation.jobs import core_for
from refmodel.vectors.reader import VectorFile
from tests.hardware.host.simulated import (
    ENOUGH,
    DmaTransport,
    Order,
    Processor,
    Status,
    compiled,
    simulated,
)

CORE = named_core(load_formats("default"), "serial", {"TAPS": 2, "MAX_SYMBOLS": 8, "TAP_SETS": 4})
POINTS = np.array([1.3, 0.3 + 0.6j, -0.5 - 0.2j, -1.1j])
POINTS /= np.sqrt(np.mean(abs(POINTS) ** 2))
TAP_SET_BYTES, SAMPLE_BYTES = 16, 32


def pointer(array):
    return None if array is None else array.ctypes.data_as(ctypes.c_void_p)


class Frame:
    """Its LLRs are due from the bit-true model."""

    def __init__(self, seed, symbols=2, sets=1, points=None):
        generator = np.random.default_rng(seed)
        self.samples = generator.normal(size=(symbols + 1, 2)) @ [0.5, 0.5j]
        self.taps = generator.normal(size=(sets, 2, 1, 1, 2)) @ [0.5, 0.5j]
        self.noise, self.points, self.sizes = (
            np.array([0.1 * 2**seed]),
            points,
            (symbols, sets, 2, 0),
        )
        modulation = "qpsk" if points is None else points
        taps = self.taps if sets > 1 else self.taps[0]
        self.arguments = self.samples[:, None], taps, self.noise[0], modulation

    @functools.cached_property
    def due(self):
        return refmodel.equalize(*self.arguments, formats="default").llrs.reshape(-1, 2)


A, B, C = map(Frame, range(3))


class Firmware(Processor):
    def __init__(self, wires, library):
        super().__init__(wires)
        self.library = library

    def call(self, name, *arguments):
        while (status := getattr(self.library, name)(self.io, *arguments)) == Status.AGAIN:
            pass
        return Status(status)

    def in_c(self, frame):
        arrays = frame.samples, frame.taps, frame.noise, frame.points
        return self.library.new_frame(*frame.sizes, *map(pointer, arrays))

    def prepared(self, frame, request=None):
        request = request or self.library.new_request(0)
        assert self.library.lmmse_prepare(self.in_c(frame), request) == Status.OK
        return request

    def submitted(self, frame, request=None):
        request = self.prepared(frame, request)
        assert self.call("lmmse_submit", request) is Status.OK
        return request

    def finish(self, frame, request):
        """The status of the transfer. LLRs that are given as good must be right."""
        status, llrs = self.call("lmmse_transfer", request), np.zeros_like(frame.due)
        given = self.read_back(request, llrs) == Status.OK
        assert given == (status is Status.OK)
        if given:
            assert_array_equal(llrs, frame.due)
        return status

    def read_back(self, request, llrs):
        return self.library.lmmse_llrs(request, pointer(llrs))

    def run(self, frame):
        request = self.prepared(frame)
        return self.call("lmmse_submit", request) or self.finish(frame, request)

    def run_released(self, frame):
        llrs = np.zeros_like(frame.due)
        status = self.call("released_firmware", self.in_c(frame), pointer(llrs))
        if status is Status.OK:
            assert_array_equal(llrs, frame.due)
        return status

    def move_a_little(self, request):
        for _ in range(2):
            assert self.library.lmmse_transfer(self.io, request) == Status.AGAIN

    def interruptions(self, work):
        """Yields after each start of `work` that died at a later callback than the one before."""
        for calls in itertools.count():
            self.calls_left = calls
            finished = work() is Status.OK
            self.calls_left = ENOUGH
            if finished:
                assert calls > 30
                return
            yield


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with simulated(CORE, tmp_path_factory.mktemp("host")) as wires:
        yield wires


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    return compiled(CORE, tmp_path_factory.mktemp("package"))


@pytest.fixture
def wires(running):
    """No test may make an access that the core refuses."""
    running.order(Order.POWER)
    running.aborts.clear()
    yield running
    assert running.aborts == []


@pytest.fixture
def firmware(wires, library):
    return Firmware(wires, library)


def frames_done(wires):
    return wires.order(Order.READ, REGISTERS["frames_done"].address)


def test_firmware_that_keeps_to_the_order_is_never_reset(firmware, wires):
    assert [firmware.run_released(frame) for frame in (A, B)] == [Status.OK] * 2
    frames = [A, B, C, A][:QUEUE_DEPTH]
    requests = [firmware.submitted(frame) for frame in frames]
    assert firmware.library.lmmse_submit(firmware.io, firmware.prepared(B)) == Status.AGAIN
    assert list(map(firmware.finish, frames, requests)) == [Status.OK] * QUEUE_DEPTH
    assert frames_done(wires) == 2 + QUEUE_DEPTH


def test_the_released_firmware_may_restart_at_any_callback(firmware, wires):
    for _ in firmware.interruptions(lambda: firmware.run_released(A)):
        wires.order(Order.STOP)
        assert firmware.run_released(B) is Status.OK


def test_a_frame_may_be_abandoned_at_any_callback_without_a_check_of_the_core(firmware, wires):
    for _ in firmware.interruptions(lambda: firmware.run(A)):
        wires.order(Order.STOP)
        assert firmware.run(B) is Status.OK


def test_a_recovery_may_itself_be_interrupted(firmware, wires):
    def recover():
        calls, firmware.calls_left = firmware.calls_left, ENOUGH
        firmware.move_a_little(firmware.submitted(C))
        wires.order(Order.STOP)
        firmware.calls_left = calls
        return firmware.run(A)

    for _ in itertools.islice(firmware.interruptions(recover), 35):
        wires.order(Order.STOP)
        assert firmware.run(B) is Status.OK


def test_bytes_that_a_dma_engine_still_holds_never_become_good_llrs(firmware):
    """`run` fails on wrong LLRs. The engine here holds so little that the resets drain it."""
    for _ in firmware.interruptions(lambda: firmware.run(A)):
        assert Status.OK in (firmware.run(B) for _ in range(3))


def test_a_whole_packet_that_waits_before_the_wrapper_is_reported(firmware, wires):
    """It arrives after the driver has seen an empty core, and before the frame is submitted."""
    carry_out = wires.order

    def with_a_stale_tap(order, first=0, second=0):
        if (order, first) == (Order.WRITE, REGISTERS["symbols"].address):
            wires.send(Order.TAPS, bytes(8))
        return carry_out(order, first, second)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(wires, "order", with_a_stale_tap)
        assert firmware.run(A) is Status.STALE_BYTES
    assert firmware.run(A) is Status.OK


def test_llrs_that_come_before_their_samples_are_reported(firmware, wires):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(wires, "receive", bytes)
        assert firmware.run(A) is Status.STALE_BYTES
    assert firmware.run(A) is Status.OK


@pytest.mark.parametrize("when", ["at once", "in mid-stream", "after its transfer"])
def test_a_request_may_be_submitted_again_without_being_prepared(firmware, wires, when):
    request = firmware.submitted(A)
    if when == "in mid-stream":
        firmware.move_a_little(request)
        wires.order(Order.STOP)
    if when == "after its transfer":
        assert firmware.finish(A, request) is Status.OK
    assert firmware.call("lmmse_submit", request) is Status.OK
    assert firmware.finish(A, request) is Status.OK
    assert [firmware.run(frame) for frame in (B, C)] == [Status.OK] * 2


def test_a_request_that_is_not_submitted_moves_nothing(firmware):
    request = firmware.prepared(B, firmware.submitted(A))
    assert firmware.finish(B, request) is Status.NOT_SUBMITTED
    assert firmware.finish(B, firmware.submitted(B, request)) is Status.OK


def test_a_request_whose_preparation_failed_has_no_llrs_and_cannot_be_submitted(firmware):
    request = firmware.submitted(A)
    assert firmware.finish(A, request) is Status.OK
    too_long = Frame(0, symbols=9)
    assert firmware.library.lmmse_prepare(firmware.in_c(too_long), request) == Status.TOO_LARGE
    assert firmware.call("lmmse_submit", request) is Status.BAD_FRAME
    assert firmware.finish(A, request) is Status.NOT_SUBMITTED


def test_a_request_that_is_passed_over_is_dropped(firmware):
    first, second = firmware.submitted(A), firmware.submitted(B)
    assert firmware.finish(B, second) is Status.OK
    assert firmware.finish(A, first) is Status.NOT_SUBMITTED


def test_a_request_does_not_outlive_aresetn(firmware, wires):
    first = firmware.submitted(A)
    wires.order(Order.POWER)
    second = firmware.submitted(B)
    assert firmware.finish(A, first) is Status.NOT_SUBMITTED
    assert firmware.finish(B, second) is Status.OK


def test_a_dropped_request_does_not_take_a_later_ones_turn_with_the_same_ticket(firmware, wires):
    first, dropped = firmware.submitted(A), firmware.submitted(B)
    wires.order(Order.POWER)
    assert firmware.call("lmmse_submit", first) is Status.OK
    later = firmware.submitted(C)
    assert firmware.finish(A, first) is Status.OK
    assert firmware.finish(B, dropped) is Status.NOT_SUBMITTED
    assert firmware.finish(C, later) is Status.OK


@pytest.mark.parametrize("call", ["lmmse_set_priors", "lmmse_set_prior_codes"])
def test_the_priors_change_alone_between_iterations(firmware, wires, call):
    def set_priors(priors):
        if priors is not None and call == "lmmse_set_prior_codes":
            priors = (priors * 2 ** CORE.formats["prior_llr"].fraction).astype(np.int32)
        return getattr(firmware.library, call)(request, pointer(priors))

    request, later = firmware.library.new_request(0), Frame(0)
    assert set_priors(None) == Status.BAD_FRAME
    assert firmware.finish(A, firmware.submitted(A, request)) is Status.OK
    for priors in (np.array([[1.5, -4], [-99, 0.25]]), None):
        before = later.due
        later.due = refmodel.equalize(*A.arguments, priors, formats="default").llrs.reshape(-1, 2)
        assert not np.array_equal(later.due, before)
        assert set_priors(priors) == Status.OK
        assert firmware.read_back(request, np.zeros_like(before)) == Status.AGAIN
        assert firmware.call("lmmse_submit", request) is Status.OK
        assert firmware.finish(later, request) is Status.OK
    assert frames_done(wires) == 3


def test_priors_that_are_refused_change_nothing_and_others_abandon_a_transfer(firmware, wires):
    request, set_priors = firmware.submitted(A), firmware.library.lmmse_set_priors
    assert set_priors(request, pointer(np.array([9, 9, 9, np.nan]))) == Status.BAD_FRAME
    assert firmware.finish(A, request) is Status.OK
    firmware.move_a_little(firmware.submitted(A, request))
    wires.order(Order.STOP)
    assert set_priors(request, None) == Status.OK
    assert firmware.finish(A, request) is Status.NOT_SUBMITTED
    assert firmware.call("lmmse_submit", request) is Status.OK
    assert firmware.finish(A, request) is Status.OK


def test_a_frame_that_other_software_submitted_is_dropped(firmware, wires):
    assert firmware.run(A) is Status.OK
    wires.order(Order.WRITE, REGISTERS["submit"].address, 1)
    assert firmware.run(B) is Status.OK


def test_a_table_must_be_loaded_and_outlives_a_recovery(firmware, wires):
    frame = Frame(1, points=POINTS)
    assert firmware.run(frame) is Status.REFUSED
    assert firmware.call("lmmse_load_table", firmware.in_c(frame)) is Status.OK
    firmware.move_a_little(firmware.submitted(A))
    wires.order(Order.STOP)
    assert firmware.run(frame) is Status.OK


def test_a_frame_is_refused_while_other_points_are_loaded(firmware):
    loaded, other = Frame(1, points=POINTS), Frame(1, points=-POINTS)
    assert firmware.call("lmmse_load_table", firmware.in_c(loaded)) is Status.OK
    assert firmware.run(other) is Status.REFUSED
    assert firmware.run(loaded) is Status.OK


@pytest.mark.parametrize(
    ("stream", "rest"),
    [(Order.TAPS, TAP_SET_BYTES), (Order.TAPS, 8), (Order.SAMPLES, SAMPLE_BYTES)],
)
@pytest.mark.parametrize("queued", [False, True])
def test_a_packet_that_a_dma_engine_splits_is_flagged(firmware, wires, stream, rest, queued):
    """The core itself takes taps that end between two sets for a whole packet."""
    frame = Frame(0, sets=3)
    assert firmware.run(frame) is Status.OK
    request = firmware.submitted(frame)
    if queued:
        firmware.submitted(B)
    firmware.tlast_with_bytes_left = {stream: rest}
    assert firmware.finish(frame, request) is Status.FLAGGED
    firmware.tlast_with_bytes_left = {}
    wires.order(Order.STOP)
    assert firmware.run(C) is Status.OK


def test_given_the_dma_engines_limit_it_refuses_a_longer_packet_or_a_crooked_buffer(
    firmware, tmp_path
):
    library = compiled(CORE, tmp_path, f"-DLMMSE_DMA_BYTES={3 * SAMPLE_BYTES}")
    cases = [(A, 0), (Frame(0, symbols=3), 0), (A, 4)]
    found = [library.lmmse_prepare(firmware.in_c(f), library.new_request(n)) for f, n in cases]
    assert found == [Status.OK, Status.UNFIT_FOR_DMA, Status.UNFIT_FOR_DMA]


@pytest.mark.parametrize(
    "other", [{"TAP_SETS": 5}, {"MACS": 2}, {"TAP_LANES": 2}, {"G0": 5, "G1": 7}], ids=str
)
def test_both_drivers_refuse_another_build(wires, tmp_path, other):
    core = core_with(CORE.formats, CORE.parameters, other)
    assert Firmware(wires, compiled(core, tmp_path)).call("lmmse_check_core") is Status.WRONG_CORE
    with pytest.raises(InputError, match=r"its register|for the equalizer"):
        Driver(DmaTransport(wires, core))


def test_a_python_transport_fills_the_queue_and_changes_tables_with_no_refused_write(wires):
    frames = [A, B, C, A, B, C, Frame(1, points=POINTS), Frame(2, points=1j * POINTS)]
    driver = Driver(DmaTransport(wires, CORE))
    found = driver.submit([driver.prepare(*frame.arguments) for frame in frames])
    assert_array_equal(found, [frame.due for frame in frames])


@pytest.mark.parametrize("restarted", [False, True])
def test_the_python_driver_recovers_from_an_interrupted_batch(wires, restarted):
    transport = DmaTransport(wires, CORE)
    first, second = (Driver(transport).prepare(*frame.arguments) for frame in (A, B))
    for rounds in range(8):
        transport.rounds = rounds
        with pytest.raises(InterruptedError):
            Driver(transport).submit([first, first])
        transport.rounds = ENOUGH
        if restarted:
            transport = DmaTransport(wires, CORE)
        assert_array_equal(Driver(transport).submit([second]), [B.due])


class Message:
    """A frame of the whole receiver's, from its vectors."""

    def __init__(self, case, formats):
        frame, loop = case.sent.frame, case.stimulus.loop
        self.samples, self.taps = map(np.ascontiguousarray, (frame.samples, frame.taps))
        self.noise, self.points = np.array([frame.noise_variance]), None
        self.sizes = frame.times, 1, 2, loop.code.message_bits
        self.places = np.full(case.stimulus.prior_llr.size, -1, dtype=np.int32)
        self.places[loop.places] = np.flatnonzero(loop.code.sent)
        codes = case.loop.codes["message_llr"][-1, : loop.code.message_bits]
        self.due = formats["message_llr"].values(codes)


class ReceiverFirmware(Firmware):
    def read_back(self, request, llrs):
        return self.library.lmmse_message(request, None, pointer(llrs), None)

    def load(self, message):
        request = self.prepared(message)
        return self.call("load_loop", self.in_c(message), request, pointer(message.places), 2)


@pytest.mark.long
def test_the_receivers_driver_recovers_and_keeps_its_loop(tmp_path):
    keys = {"modulation": "qpsk", "taps": "random-2", "ebn0_db": [0, 4], "iterations": 2}
    keys |= {"code": {"generators": [5, 7], "message_bits": 2}, "block": "receiver", "frames": 2}
    keys |= {"build": "serial", "parameters": {"TAPS": 2, "MAX_SYMBOLS": 8, "MOVING": 0}}
    path = write_vectors(keys, tmp_path / "a.h5")
    core, _ = core_for(path)
    with VectorFile(path) as vectors:
        first, second = (Message(vectors[n], core.formats) for n in range(2))
    with simulated(core, tmp_path) as wires:
        firmware = ReceiverFirmware(wires, compiled(core, tmp_path / "package"))
        assert firmware.call("lmmse_check_core") is Status.OK
        assert firmware.run(first) is Status.REFUSED
        assert firmware.load(first) is Status.OK
        for _ in firmware.interruptions(lambda: firmware.run(first)):
            wires.order(Order.STOP)
            assert firmware.run(second) is Status.OK
        second.sizes = (*second.sizes[:3], 1)  # a message that is not the loaded loop's
        assert firmware.run(second) is Status.REFUSED
    assert wires.aborts == []

"""turbo_receiver through its AXI ports."""

from typing import Any, cast

import cocotb
import numpy as np

from cocotb_tests.core_bench import CoreBench
from cocotb_tests.host_registers import check_host_registers
from cocotb_tests.loop_frames import changed, cut_short
from cocotb_tests.transfers import Transfer, stored, with_junk, with_wrong_length
from refmodel.blocks.catalog import ADDRESSES, block_of
from refmodel.blocks.equalizer.rtl.registers import (
    LOADED_TABLE,
    REGISTERS,
    build_word,
    table_writes,
)
from refmodel.blocks.receiver.block import RECEIVER
from refmodel.blocks.receiver.loop_settings import LoopStimulus
from refmodel.blocks.receiver.rtl import registers as loops
from refmodel.blocks.receiver.rtl.packing import unpack_message
from refmodel.blocks.receiver.rtl.parameters import ReceiverCore
from refmodel.blocks.receiver.rtl.registers import LOOP_REGISTERS
from refmodel.link.modulation.constellations import constellation


def _core(bench: CoreBench) -> ReceiverCore:
    return cast(ReceiverCore, bench.core)


def _stimulus(transfer: Transfer) -> LoopStimulus:
    return cast(LoopStimulus, transfer.stimulus)


@cocotb.test()
async def back_to_back(dut: Any) -> None:
    bench = await CoreBench(dut, "back_to_back").start()
    await bench.run(stored(frame, case, bench.core) for frame, case in bench.job.cases())


@cocotb.test()
async def every_signal(dut: Any) -> None:
    bench = await CoreBench(dut, "every_signal").start()
    if wrong := await bench.probed(changed(bench, iterations=2, enough=0)):
        raise bench.fail(wrong)


@cocotb.test()
async def random_stalls(dut: Any) -> None:
    """With junk in every bit that must be ignored, and in each of the loop's other modes."""
    bench = await CoreBench(dut, "random_stalls").start()
    # A pass that started before the later packet had come would read the frame before.
    for place, late in enumerate((bench.samples, bench.taps)):
        late.delay = bench.held_up = 500
        await bench.run([changed(bench, place + 1, iterations=1)])
        late.delay = 0
        await bench.reset()
    bench.stall_inputs()
    bench.llrs.stalls = bench.random
    plain = changed(bench, 1, propagates=False, max_log=True, every_pass=False, iterations=2)
    least = int(abs(plain.llr[0]).min())
    many = {"iterations": 18, "llr_scale": (2, 3) * 8, "prior_scale": (3, 4, 2, 1) * 4, "enough": 0}
    transfers = [plain, plain, changed(bench, 2, iterations=1)]
    transfers += [changed(bench, 1, max_log=True, enough=least + n, iterations=2) for n in (0, 1)]
    if _core(bench).code(1).memory < 4:
        transfers.append(changed(bench, 0, every_pass=False, **many))
    bench.held_up = 20 * max(each.llr.size for each in transfers)
    await bench.run(with_junk(each, bench.core, bench.random) for each in transfers)


@cocotb.test()
async def reset_in_mid_frame(dut: Any) -> None:
    bench = await CoreBench(dut, "reset_in_mid_frame").start()
    cut, whole = changed(bench, 1, iterations=2, enough=0), changed(bench, iterations=2)
    phases = [dut.load, dut.samples_valid, dut.llrs_valid, dut.decode, dut.m_axis_llrs_tvalid]
    propagates = _stimulus(cut).loop.propagates
    if propagates:
        phases.append(dut.propagate)
    for phase in phases:
        await cut_short(bench, cut, phase, 1, bench.random.randrange(1, 40))
        if phase is dut.samples_valid:
            await bench.run([whole])
            await bench.reset()
    # The ports are reset a clock before the control, which may start a phase in between.
    for count in range(2, 6):
        await cut_short(bench, cut, dut.control.advance, count, 0)
    # A soft mapper is reset a clock after what follows it, and may hand over a symbol in between.
    if propagates:
        handing_over = dut.exchange.g_propagation.takes
        for early in range(1, 4):
            await cut_short(bench, cut, handing_over, 1, loops.PROPAGATION_FOLD - early)
    await bench.run([whole])


@cocotb.test()
async def wrong_lengths(dut: Any) -> None:
    bench = await CoreBench(dut, "wrong_lengths").start()
    right, transfers = changed(bench, iterations=2, every_pass=False), []
    for stream in ("samples", "taps") if right.taps else ("samples",):
        due = len(getattr(right, stream))
        lengths = {max(due - 1, 1), due + 1, 3 * due + 5} - {due}
        transfers += [with_wrong_length(right, stream, beats, bench.core) for beats in lengths]
    await bench.run([*transfers, right])


@cocotb.test()
async def bad_tables(dut: Any) -> None:
    """Each gives a whole packet that says so, and the next frame is right."""
    bench = await CoreBench(dut, "bad_tables").start()
    right = changed(bench, iterations=2, enough=0, every_pass=False)
    loop = _stimulus(right).loop
    table, (first, second) = loops.table_of_places(right.stimulus, loop), loop.places[:2]
    twice, mixed = table.copy(), table.copy()
    twice[first], mixed[first] = table[second], LOOP_REGISTERS["place"].pack(kind=loops.KNOWN)
    steps, bits = loop.code.message_bits, right.stimulus.prior_llr.shape[1]
    wrong = [("short", table[:-1], steps, 0), ("with a bit twice", twice, steps, 0)]
    if steps > 1 and loop.code.sent[-1].any():
        wrong.append(("for a longer message", table, steps - 1, 0))
    if right.stimulus.times > 1:
        wrong.append(("for a longer frame", table, steps, 1))
    if bits > 1:
        wrong.append(("with a symbol that is known in part", mixed, steps, 0))
    for what, entries, message_bits, fewer in wrong:
        await bench.stage(right)
        for name, value in [("places", 0), *(("place", each) for each in entries.tolist())]:
            await bench.write(name, value)
        await bench.write("message_bits", message_bits)
        await bench.write("symbols", right.stimulus.times - fewer)
        await bench.write("submit", 1)
        bench.send(right)
        clocks = block_of(right.stimulus).patience(right.stimulus, bench.core)
        packet = await bench.in_time(bench.llrs.packet(), f"a table {what}", clocks)
        words = np.array([beat["data"] % 2**64 for beat in packet], "<u8").view(np.uint8)
        flagged = unpack_message(words.reshape(-1, 8))["bad_table"]
        if len(flagged) != message_bits or not flagged.all():
            raise bench.fail(f"a table {what} gave {flagged.sum()} of {len(flagged)} beats flagged")
        await bench.expect_rest(20)
        if not await bench.read("flags") & loops.BAD_TABLE.mask:
            raise bench.fail(f"a table {what} left `flags` without bad_table")
        await bench.write("flags", 0xFF)
    for name, value in loops.loop_writes(_stimulus(right)):
        await bench.write(name, value)
    await bench.write("clear", 1)
    await bench.run([right])


@cocotb.test()
async def loaded_points(dut: Any) -> None:
    """Only the serial engine takes them, and only where no other soft mapper needs them."""
    bench = await CoreBench(dut, "loaded_points").start()
    core, intake = _core(bench), REGISTERS["intake"]
    for propagates in (False, True) if core.ep else (False,):
        frame = changed(bench, iterations=1, propagates=propagates)
        await bench.stage(frame)
        for name, value in table_writes(constellation("16apsk"), bench.formats):
            await bench.write(name, value, accepted=bool(core.macs))
        await bench.write("mode", REGISTERS["mode"].pack(modulation=LOADED_TABLE))
        served = bool(core.macs) and not propagates and not _stimulus(frame).loop.tracking
        await bench.expect("intake", intake.pack(may_submit=int(served)))


@cocotb.test()
async def registers(dut: Any) -> None:
    bench = await CoreBench(dut, "registers").start()
    core, code = _core(bench), _core(bench).code(1)
    for name, value in [
        ("id", RECEIVER.id),
        ("build", build_word(core.parameters)),
        ("code", block_of(core).identity(core)["code"]),
        ("max_steps", core.max_steps),
        ("max_places", core.places),
        *((name, 0) for name in ("message_bits", "loop", "enough", "places")),
    ]:
        await bench.expect(name, value)
    for name in ("message_bits", "loop", "enough"):
        await bench.write(name, 0x1234_5678)
        await bench.in_time(bench.bus.write(ADDRESSES[name] + 1, b"\x9a"), "a byte's write")
        await bench.expect(name, 0x1234_9A78)

    unity = 1 << bench.formats["loop_scale"].fraction
    right = changed(bench, iterations=2, llr_scale=(unity,), prior_scale=(unity,))
    setup = [
        write
        for write in block_of(core).setup_writes(right.stimulus, core.formats)
        if write[0] != "scales"
    ]
    good, word = dict(setup) | right.settings, LOOP_REGISTERS["loop"]
    for name, value in [*setup, *right.settings.items()]:
        await bench.write(name, value)
    place, too_wide = LOOP_REGISTERS["place"], 1 << bench.formats["loop_scale"].word
    tail = code.memory if good["loop"] & word.pack(terminated=1) else 0
    unservable = [
        ("message_bits", 0),
        ("message_bits", core.max_steps - tail + 1),
        ("loop", good["loop"] & ~0xFF),
        ("loop", good["loop"] | 1 << 13),
        ("symbols", 0),
        ("symbols", core.frame_symbols + 1),
    ]
    if not core.ep:
        unservable.append(("loop", good["loop"] | word.pack(propagate=1)))
    if bench.formats["message_llr"].word < 32:
        unservable.append(("enough", 1 << bench.formats["message_llr"].word))
    for name, value in unservable:
        await bench.write(name, value)
        await bench.expect("intake", 0)
        await bench.write("submit", 1, accepted=False)
        await bench.write(name, good[name])
    await bench.write("places", 0)
    await bench.write("submit", 1, accepted=False)
    for name, value in [
        ("place", place.pack(kind=3)),
        ("place", place.pack(kind=loops.SPARE, value=1 << loops.SPARE_BITS)),
        ("place", place.pack(value=len(code.generators))),
        ("place", place.pack(value=4 * core.max_steps)),
        *(
            ("scales", LOOP_REGISTERS["scales"].pack(**{f"{way}_scale": too_wide}))
            for way in ("llr", "prior")
            if too_wide < 1 << 14
        ),
        ("code", 0),
    ]:
        await bench.write(name, value, accepted=False)
    if core.places <= 256:
        for count in range(core.places + 1):
            await bench.write("place", 0, accepted=count < core.places)
        await bench.expect("places", core.places)
    await bench.write("flags", REGISTERS["flags"].pack(refused=1))

    # Scales that were never written are 1, and nothing of the loop's changes under a frame.
    for name, value in setup:
        await bench.write(name, value)
    await bench.write("submit", 2)
    for name in ("message_bits", "loop", "enough", "scales", "places", "place"):
        await bench.write(name, 0, accepted=False)
    for _ in range(2):
        bench.send(right)
        if wrong := await bench.receive(right):
            raise bench.fail(wrong)
    await bench.expect_rest()
    await bench.expect("frames_done", 2)
    await check_host_registers(bench, changed(bench, iterations=1))

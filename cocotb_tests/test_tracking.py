"""What turbo_receiver has only with a tracker, through its AXI ports."""

from dataclasses import replace
from typing import Any, cast

import cocotb
import numpy as np

from cocotb_tests.core_bench import CoreBench
from cocotb_tests.loop_frames import changed, cut_short
from cocotb_tests.transfers import Transfer, modelled
from refmodel.blocks.catalog import ADDRESSES, block_of
from refmodel.blocks.equalizer.rtl.registers import LOADED_TABLE, REGISTERS, table_writes
from refmodel.blocks.receiver.loop import run_loop
from refmodel.blocks.receiver.loop_settings import LoopStimulus
from refmodel.blocks.receiver.rtl.parameters import TrackingCore
from refmodel.blocks.receiver.tracked import tracked_mode
from refmodel.blocks.tracker.rtl.registers import TRACKER_REGISTERS
from refmodel.blocks.tracker.tracking import DOPPLER_BITS, Tracking
from refmodel.link.modulation.constellations import constellation
from refmodel.link.steps import state_order

_SETTINGS = ("doppler", "sweeps", "tap_number")
_FINDINGS = [name for name in TRACKER_REGISTERS if name not in (*_SETTINGS, "tracked_sets")]


def _told(bench: CoreBench, tracking: Tracking, **changes: Any) -> Transfer:
    """The file's first frame, with other settings of the tracker."""
    transfer = changed(bench, iterations=1)
    stimulus = cast(LoopStimulus, transfer.stimulus)
    periods, loop = len(stimulus.sample), replace(stimulus.loop, tracking=tracking, **changes)
    tap = np.zeros((tracking.blocks(periods), *stimulus.tap.shape[1:]), dtype=np.int64)
    mode = tracked_mode(stimulus.mode, tracking, periods)
    return modelled(transfer.frame, replace(stimulus, loop=loop, tap=tap, mode=mode), bench.core)


async def _expect_no_findings(bench: CoreBench) -> None:
    for name in _FINDINGS:
        await bench.expect(name, 0)


@cocotb.test()
async def findings(dut: Any) -> None:
    """Static taps that are found once, and then every tap of a frame that moves."""
    bench = await CoreBench(dut, "findings").start()
    await bench.run([_told(bench, Tracking(0, 1, 0), iterations=2, enough=0)])
    await bench.reset()
    await _expect_no_findings(bench)
    transfer = changed(bench, iterations=2, enough=0)
    await bench.run([transfer])
    stimulus = cast(LoopStimulus, transfer.stimulus)
    taps = state_order(run_loop(stimulus, stimulus.loop, bench.formats).codes["tap"][-1])
    beats = [*taps.reshape(-1, 2).tolist(), (0, 0)]
    for number in {*range(0, len(beats), -(-len(beats) // 40)), len(beats) - 2, len(beats) - 1}:
        await bench.write("tap_number", number)
        for name, code in zip(("tap_real", "tap_imaginary"), beats[number], strict=True):
            await bench.expect(name, code % (1 << 32), f"{name} of tap {number}")
    await bench.write("tap_number", 1 << 31)
    await bench.expect("tap_real", 0)
    await bench.write("tap_number", 0)

    # Nothing can be written or found under a frame, and a reset forgets what was found.
    await bench.write("submit", 1)
    await _expect_no_findings(bench)
    for name in _SETTINGS:
        await bench.write(name, 0, accepted=False)
    sweeps = await bench.read("sweeps")
    await bench.write("reset", REGISTERS["reset"].pack(core=1))
    await _expect_no_findings(bench)
    await bench.expect("sweeps", sweeps)


@cocotb.test()
async def refusals(dut: Any) -> None:
    bench = await CoreBench(dut, "refusals").start()
    core, right = cast(TrackingCore, bench.core), _told(bench, Tracking(0, 1, 0))
    await bench.expect("tracked_sets", core.tracked_sets)
    for name in _SETTINGS:
        await bench.expect(name, 0)
        await bench.write(name, 0x1234_5678)
        await bench.in_time(bench.bus.write(ADDRESSES[name] + 1, b"\x9a"), "a byte's write")
        await bench.wander()
        await bench.expect(name, 0x1234_9A78)
    for name in (*_FINDINGS, "tracked_sets"):
        await bench.write(name, 0, accepted=False)
    await bench.stage(right)
    unservable = [("doppler", 1 << DOPPLER_BITS), ("sweeps", 1 << 8), ("sweeps", (1 << 16) + 1)]
    if core.macs:  # the soft mapper knows no loaded table
        for name, value in table_writes(constellation("16apsk"), bench.formats):
            await bench.write(name, value)
        unservable.append(("mode", REGISTERS["mode"].pack(modulation=LOADED_TABLE)))
    for name, value in unservable:
        good = await bench.read(name)
        await bench.write(name, value)
        await bench.write("submit", 1, accepted=False)
        await bench.write(name, good)
    await bench.write("flags", REGISTERS["flags"].pack(refused=1))

    # More sets than it has room for are flagged, and the next frame is right.
    periods, too_long = len(right.stimulus.sample), REGISTERS["flags"].pack(taps_long=1)
    bounds = (Tracking(1 << bits, 1, 0) for bits in range(DOPPLER_BITS))
    sets = core.tracked_sets if core.moving else 1
    if fast := next((each for each in bounds if each.blocks(periods) > sets), None):
        await bench.write("doppler", fast.doppler)
        await bench.write("submit", 1)
        bench.send(right)
        clocks = sets * block_of(core).patience(right.stimulus, core)
        packet = await bench.in_time(bench.llrs.packet(), "a frame of too many sets", clocks)
        if any(beat["user"] != too_long for beat in packet):
            raise bench.fail("a frame of too many sets has a beat without taps_long")
        await bench.expect_rest(20)
        await bench.expect("flags", too_long)
        await bench.write("flags", too_long)
        await bench.write("doppler", 0)
        await bench.write("clear", 1)
    await bench.run([right])


@cocotb.test()
async def reset_in_a_look(dut: Any) -> None:
    bench = await CoreBench(dut, "reset_in_a_look").start()
    frame, inner = _told(bench, Tracking(0, 1, 1)), dut.g_tracked.channel
    for signal, count in [
        (dut.map, 1),
        (inner.symbol_valid, 2),
        (inner.tracker.streaming, 2),
    ]:
        await cut_short(bench, frame, signal, count, bench.random.randrange(0, 4))
    await cut_short(bench, frame, inner.job_done, 1, 0)
    await bench.run([frame])

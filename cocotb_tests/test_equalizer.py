"""lmmse_equalizer against the vector file, and against all that its ports promise."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import cocotb
import numpy as np
from cocotb.simtime import get_sim_time
from cocotb.triggers import gather
from cocotbext.axi import AxiResp

from cocotb_tests.core_bench import CoreBench
from cocotb_tests.host_registers import check_host_registers
from cocotb_tests.transfers import Transfer, modelled, stored, with_junk, with_wrong_length
from refmodel.blocks.catalog import block_of
from refmodel.blocks.equalizer.fixed.held_taps import MAX_HOLD
from refmodel.blocks.equalizer.fixed.stimulus import PER_SYMBOL, Stimulus
from refmodel.blocks.equalizer.rtl import registers as register_map
from refmodel.blocks.equalizer.rtl.parameters import OVERLAP_LIMIT, TAPS_LIMIT
from refmodel.blocks.equalizer.rtl.registers import (
    CORE_MODULATIONS,
    COUNTED,
    QUEUE_DEPTH,
    REGISTERS,
)
from refmodel.kit.hdl.registers import Register
from refmodel.kit.simulation.order import CLOCK_NS
from refmodel.kit.simulation.streams import high
from refmodel.link.frame import MAX_ANTENNAS
from refmodel.link.mode import Hold, Windows

_RESET_POINTS = 16  # a frame spends more than one part in this of its time in each pipeline
_OPENING_CLOCKS = range(3, 9)
_TURNING_CLOCKS = (5, 10)  # after the first sample
_SMALL_BUILD = 32  # symbols


def _short_frames(bench: CoreBench, count: int, symbols: int) -> list[Transfer]:
    """Exactly `count`, going round the file if it has fewer."""
    excerpts = (bench.job.excerpts(count, symbols) * count)[:count]
    return [modelled(frame, stimulus, bench.core) for frame, stimulus in excerpts]


@cocotb.test()
async def back_to_back(dut: Any) -> None:
    bench = await CoreBench(dut, "back_to_back").start()
    await bench.run(stored(frame, case, bench.core) for frame, case in bench.job.cases())


@cocotb.test()
async def random_stalls(dut: Any) -> None:
    bench = await CoreBench(dut, "random_stalls").start()
    count = bench.core.slots + QUEUE_DEPTH + 2
    transfers = _short_frames(bench, count, max(120 // count, 3))
    for each in {each.stimulus.constellation.name: each for each in transfers}.values():
        # A sum of priors is widest when all have the most negative code.
        start = each.stimulus.head(2)
        least = np.full_like(start.prior_llr, bench.formats["prior_llr"].least)
        transfers.append(modelled(each.frame, replace(start, prior_llr=least), bench.core))
    bench.held_up = 1500 + 350 * bench.core.fold + 70 * bench.core.slots
    if bench.core.macs:
        first, alone = transfers[0].stimulus, replace(bench.core, slots=1)
        bench.held_up = block_of(first).patience(first, alone)

    async def stall() -> None:
        # First long enough for every slot to fill.
        bench.llrs.pause = True
        await bench.clocks(bench.held_up)
        bench.llrs.pause, bench.llrs.stalls = False, bench.random

    bench.stall_inputs()
    cocotb.start_soon(stall())
    await bench.run(with_junk(transfer, bench.core, bench.random) for transfer in transfers)


@cocotb.test()
async def reset_in_mid_frame(dut: Any) -> None:
    bench = await CoreBench(dut, "reset_in_mid_frame").start()
    victim, *others = _short_frames(bench, 3, 6)
    for port in (bench.dut.s_axis_samples_tready, bench.dut.m_axis_llrs_tvalid):
        await bench.stage(victim)
        await bench.write("submit", 3)
        for _ in range(2):
            bench.send(victim)
        clocks = block_of(victim.stimulus).patience(victim.stimulus, bench.core)
        await bench.in_time(high(port), f"the wait for {port._name}", clocks)
        await bench.clocks(2)
        await bench.reset()
        await bench.run(others)
        await bench.reset()

    # A stale step shows only if it is a frame's last, so catch that one in every pipeline.
    start = victim.stimulus
    least = modelled(victim.frame, _with_taps(start, 1).head(1), bench.core)
    await bench.submit(least)
    sent_at = get_sim_time("ns")
    if wrong := await bench.receive(least):
        raise bench.fail(wrong)
    latency = round(get_sim_time("ns") - sent_at) // CLOCK_NS
    for clocks in range(1, latency, latency // _RESET_POINTS):
        await bench.submit(least)
        await bench.clocks(clocks)
        await bench.reset()
        await bench.expect_rest(latency - clocks + 20)
    # And at each clock around the one at which the core takes up a frame's settings.
    for clocks in _OPENING_CLOCKS:
        await bench.stage(victim)
        bench.bus.init_write(REGISTERS["submit"].address, b"\1\0\0\0")
        await bench.clocks(clocks)
        await bench.reset()
        await bench.submit(least)
        if wrong := await bench.receive(least):
            raise bench.fail(wrong)
    # And between the turns of one symbol period, if it can have several.
    core = bench.core
    widest = modelled(victim.frame, _rearranged(start, core.rx, core.tx, 1, 0, bench), core)
    if core.rx * core.tx > 1:
        for clocks in _TURNING_CLOCKS:
            await bench.submit(widest)
            await bench.in_time(
                high(bench.dut.s_axis_samples_tready), "the wait for the first sample"
            )
            await bench.clocks(clocks)
            await bench.reset()
            await bench.run([widest])
    await bench.reset()
    await bench.run(others)


@cocotb.test()
async def wrong_lengths(dut: Any) -> None:
    bench = await CoreBench(dut, "wrong_lengths").start()
    frames = _short_frames(bench, 4, 8)
    whole = max(frames, key=lambda frame: (len(frame.taps) > 1, frame.stimulus.symbols))
    transfers = []
    for stream in ("samples", "taps"):
        right = len(getattr(whole, stream))
        far_too_long = 3 * (
            bench.core.max_symbols if stream == "samples" else 16 * len(whole.stimulus.tap)
        )
        for beats in sorted({1, right - 1, right + 1, min(far_too_long, 800) + right} - {0, right}):
            transfers.append(with_wrong_length(whole, stream, beats, bench.core))
            transfers.append(frames[len(transfers) // 2 % len(frames)])
    await bench.run(transfers)
    flags = await bench.read("flags")
    await bench.write("flags", flags & -flags)
    await bench.expect("flags", flags & flags - 1)

    await bench.reset()
    bench.stall_inputs()
    await bench.run(
        with_wrong_length(whole, stream, len(getattr(whole, stream)) + 12, bench.core)
        for stream in ("samples", "taps", "samples")
    )


@cocotb.test()
async def windows(dut: Any) -> None:
    """The file's frames in the smallest windows, cut at each place where a last window can end."""
    bench = await CoreBench(dut, "windows").start()
    ((frame, source),) = bench.job.excerpts(1, 16)
    capacity = bench.core.max_symbols
    source = _with_taps(source, min(3, 1 + capacity // 4))
    overlap = source.shape.taps - 1
    chosen = Windows(overlap + 1, overlap)
    source = replace(source, mode=replace(source.mode, windows=chosen))
    transfers = []
    for symbols in range(2 * chosen.kept, 3 * chosen.kept):
        whole = source.head(min(symbols, source.times))
        endless = replace(whole, sample=whole.sample[: whole.times]).head(whole.times)
        transfers.append(modelled(frame, whole, bench.core))
        transfers.append(replace(modelled(frame, endless, bench.core), endless=True))
    last = transfers[-2]
    for beats in sorted(
        {max(len(last.samples) - 2, 1), len(last.samples) + 1} - {len(last.samples)}
    ):
        transfers.append(with_wrong_length(last, "samples", beats, bench.core))
    if capacity <= _SMALL_BUILD:  # a frame longer than any buffer, which the core must hold up
        transfers.append(modelled(frame, _repeated(source, 3 * capacity + 24), bench.core))
    # With no overlap, a window sees no symbol of the next, and still must not end the frame.
    flat = _with_taps(source, 1).head(min(5, source.times))
    flat = replace(flat, mode=replace(flat.mode, windows=Windows(2, 0)))
    transfers.append(modelled(frame, flat, bench.core))
    bench.stall_inputs()
    await bench.run(transfers)


@cocotb.test()
async def channels(dut: Any) -> None:
    """Each count of antennas that the build takes, with a tail cut short, and with moving taps."""
    bench = await CoreBench(dut, "channels").start()
    core, transfers = bench.core, []
    ((frame, source),) = bench.job.excerpts(1, 5)
    for tx, rx in itertools.product(range(1, core.tx + 1), range(1, core.rx + 1)):
        cut = (tx + rx + 1) % 2
        fixed = modelled(frame, _rearranged(source, rx, tx, 1, cut, bench), core)
        transfers.append(with_junk(fixed, core, bench.random))
    if core.rx > 1:  # the spare lanes of a whole row's last beat must not reach the next row
        full = _rearranged(source, core.rx, core.tx, 1, 0, bench, core.taps)
        junky = with_junk(modelled(frame, full, core), core, bench.random)
        transfers.append(with_wrong_length(junky, "taps", len(junky.taps) // core.rx, core))
    if core.moving:
        sets = min(source.times + 1, core.most_sets)
        moving = _rearranged(source, core.rx, core.tx, sets, 0, bench)
        cuttings = [None, Windows(1, 1)] if core.max_symbols >= 3 else [None]
        for windows in cuttings:
            each = modelled(
                frame, replace(moving, mode=replace(moving.mode, windows=windows)), core
            )
            a_set = len(each.taps) // len(moving.tap)
            for beats in (a_set, 2 * a_set, 3 * a_set - 1, len(each.taps), len(each.taps) + 1):
                transfers.append(with_wrong_length(each, "taps", beats, core))
    if core.moving and not bench.job.dut:  # a core of one's own need not hold taps
        transfers += _with_held_taps(frame, source, bench)
    bench.stall_inputs()
    await bench.run(transfers)


def _with_held_taps(frame: int, source: Stimulus, bench: CoreBench) -> Iterator[Transfer]:
    """Each hold with all the sets that it needs, and with one more. Windows start within a set."""
    core = bench.core
    windows = Windows(1, 1) if core.max_symbols >= 3 else None
    kinds = [(2, min(core.taps - 1, 2), None), (3, 0, windows), (MAX_HOLD // 2 + 1, 1, None)]
    for hold, cut, cutting in kinds:
        shaped = _rearranged(source, core.rx, 1, core.most_sets, cut, bench, max(cut + 1, 2))
        shaped = replace(shaped, mode=replace(shaped.mode, windows=cutting, hold=Hold(hold)))
        sets = shaped.service.sets_for(len(shaped.sample))
        right = modelled(frame, replace(shaped, tap=shaped.tap[:sets]), core)
        yield right
        yield with_wrong_length(right, "taps", len(right.taps) + 1, core)


@cocotb.test()
async def modes(dut: Any) -> None:
    """A file has one mode of the LLR mapper. Here its frames take turns in all four."""
    bench = await CoreBench(dut, "modes").start()
    # The modes differ only where an axis has several bits.
    frames = sorted(bench.job.excerpts(4, 6), key=lambda each: -each[1].prior_llr.shape[1])[:2]
    transfers = []
    both = True, False
    for (frame, stimulus), max_log, approximate in itertools.product(frames, both, both):
        mode = replace(stimulus.mode, max_log=max_log, approximate=approximate)
        transfers.append(modelled(frame, replace(stimulus, mode=mode), bench.core))
    await bench.run(transfers)


def _with_taps(stimulus: Stimulus, most: int) -> Stimulus:
    """The frame with only its first taps, and no more of a tail than they have."""
    shorter = replace(stimulus, tap=stimulus.tap[:, :most])
    samples = len(stimulus.sample) + min(shorter.cut, 0)
    return replace(shorter, sample=stimulus.sample[:samples]).head(stimulus.times)


def _repeated(source: Stimulus, times: int) -> Stimulus:
    """A frame of this length, from the source's codes over and over."""

    def rows(codes: Any, count: int) -> Any:
        return codes[np.arange(count) % len(codes)]

    sample = rows(source.sample, times + len(source.sample) - source.times)
    symbols = {name: rows(getattr(source, name), times * source.shape.tx) for name in PER_SYMBOL}
    return replace(source, sample=sample, **symbols)


def _rearranged(
    source: Stimulus, rx: int, tx: int, sets: int, cut: int, bench: CoreBench, taps: int = 2
) -> Stimulus:
    """A frame of this shape, filled at random with the source's codes."""

    def filled(codes: Any, *shape: int) -> Any:
        values = codes.reshape(-1, codes.shape[-1])
        picks = bench.random.choices(range(len(values)), k=math.prod(shape))
        return values[picks].reshape(*shape, -1)

    times = min(source.times, bench.core.max_symbols)
    periods = times + taps - 1 - cut
    return replace(
        source,
        sample=filled(source.sample, periods, rx),
        tap=filled(source.tap, min(sets, periods), taps, rx, tx),
        **{
            name: filled(getattr(source, name), times * tx)
            for name in ("prior_llr", "known_symbol")
        },
        known=np.arange(times * tx) % 5 == 3,
        mode=replace(source.mode, windows=None, hold=Hold()),
    )


@cocotb.test()
async def registers(dut: Any) -> None:
    bench = await CoreBench(dut, "registers").start()
    (transfer,) = _short_frames(bench, 1, 4)
    await bench.expect("id", register_map.ID)
    await bench.expect("max_taps", bench.core.taps)
    await bench.expect("max_symbols", bench.core.max_symbols)
    await bench.expect("formats", register_map.formats_checksum(bench.formats))
    core = bench.core
    values = {f"takes_{name}": getattr(core, name) for name in ("complex", "split", "moving")}
    values |= {"takes_more_tx": core.tx - 1, "takes_more_rx": core.rx - 1}
    values |= {"fold": core.fold, "slots": core.slots, "serial": bool(core.macs)}
    if core.macs:
        await bench.expect(
            "engine", REGISTERS["engine"].pack(macs=core.macs, tap_sets=core.tap_sets)
        )
    await bench.expect("build", REGISTERS["build"].pack(**values))
    await _check_busy(bench, transfer)
    await _check_addressing(bench)
    await _check_refusals(bench, transfer)

    # The queue takes its depth and no more, and an entry serves as many frames as it says.
    for entry in range(QUEUE_DEPTH):
        await bench.write("submit", 2 if entry == 0 else 1)
    await bench.expect("status", REGISTERS["status"].pack(queue_full=1, busy=1))
    await bench.write("submit", 1, accepted=False)
    for _ in range(QUEUE_DEPTH + 1):
        bench.send(transfer)
    for _ in range(QUEUE_DEPTH + 1):
        if wrong := await bench.receive(transfer):
            raise bench.fail(wrong)
    await bench.expect_rest()

    await bench.write("clear", REGISTERS["clear"].pack(counters=1))
    await bench.expect("frames_done", 0)
    if bench.job.dut.get("counters", True):
        for name in COUNTED:
            await bench.expect(register_map.counter_address(name), 0)
    if not bench.job.dut:  # a core of one's own need not serve our drivers
        await check_host_registers(bench, transfer)
    await _check_overlapping_accesses(bench)


def _registers_of(bench: CoreBench) -> list[Register]:
    absent = {"scratch", "table_tag", "epoch"} if bench.job.dut else set()
    if not bench.core.macs:
        absent.add("table_tag")
    return [each for each in REGISTERS.values() if each.name not in absent]


async def _check_busy(bench: CoreBench, transfer: Transfer) -> None:
    """From the submission until the last beat is taken."""
    busy = REGISTERS["status"].pack(busy=1)
    bench.llrs.pause = True
    await bench.submit(transfer)
    for _ in range(block_of(transfer.stimulus).patience(transfer.stimulus, bench.core)):
        if bench.dut.m_axis_llrs_tvalid.value:
            break
        await bench.expect("status", busy)
        await bench.clocks(61 if bench.core.macs else 1)
    await bench.clocks(50)
    await bench.expect("status", busy)
    bench.llrs.pause = False
    if wrong := await bench.receive(transfer):
        raise bench.fail(wrong)
    await bench.reset()


async def _check_overlapping_accesses(bench: CoreBench) -> None:
    """A master may offer the next access before it has taken the last one's answer."""
    names = [each.name for each in _registers_of(bench) if each.access == "read, write"]
    bench.stall_inputs()
    for _ in range(4):
        values = {name: bench.random.getrandbits(32) for name in names}
        for access in (bench.write, bench.expect):
            await gather(*(access(name, value) for name, value in values.items()))


async def _check_addressing(bench: CoreBench) -> None:
    for register in _registers_of(bench):
        name = register.name
        if register.access == "read, write":
            await bench.expect(name, 0)  # since the reset
            await bench.write(name, 0x12345678)
            await bench.in_time(bench.bus.write(register.address + 1, b"\xab"), "a byte's write")
            await bench.expect(name, 0x1234AB78)
        elif register.access == "read":
            await bench.write(name, 0, accepted=False)
    unused = [0x7C, register_map.counter_address(COUNTED[-1]) + 8]
    if not bench.core.macs:
        unused += [REGISTERS[name].address for name in ("engine", "table_tag")]
    for address in unused:
        await bench.write(address, 0, accepted=False)
        if (await bench.in_time(bench.bus.read(address, 4), "a read")).resp != AxiResp.SLVERR:
            raise bench.fail(f"a read of the unused address {address:#x} was not refused")


async def _check_refusals(bench: CoreBench, transfer: Transfer) -> None:
    core, mode, formats = bench.core, REGISTERS["mode"], bench.formats
    capacity = bench.core.max_symbols
    right = transfer.settings | {"window": 0, "symbols": min(transfer.stimulus.times, capacity)}
    right["mode"] = usual = mode.pack(observation=not core.complex)
    illegal = {
        "symbols": [0, capacity + 1, 1 << 31 | 1],
        "taps": [0, bench.core.taps + 1],
        "noise": [0, formats["noise"].most + 1],
        "noise_exponent": [formats.options["max_noise_exponent"] + 1],
        "mode": [
            mode.pack(modulation=len(CORE_MODULATIONS)),
            mode.pack(observation=3),
            mode.pack(modulation=1, observation=1),
            1 << 23,
            usual | mode.pack(more_periods=1),
        ],
    }
    past_this_build = [
        (right["taps"] < TAPS_LIMIT, usual | mode.pack(cut=right["taps"])),
        (not core.moving, usual | mode.pack(moving=1)),
        (core.tx < MAX_ANTENNAS, usual | mode.pack(more_tx=core.tx)),
        (core.rx < MAX_ANTENNAS, usual | mode.pack(more_rx=core.rx)),
        (not core.complex, mode.pack(observation=0)),
        (not core.split, mode.pack(observation=2)),
    ]
    illegal["mode"] += [word for applies, word in past_this_build if applies]
    least_window = {"taps": 1, "window": 1, "overlap": 0}
    changes = [{register: value} for register, values in illegal.items() for value in values]
    changes += [
        least_window | change
        for change in (
            {"symbols": 1 << 31},
            {"taps": 2},
            {"overlap": 2},
            {"window": 1 << 20 | 1},
            {"window": capacity + 1},
            {"window": max(capacity - 1, 1), "overlap": 1},
            {"window": OVERLAP_LIMIT + 1, "overlap": OVERLAP_LIMIT + 1},
        )
    ]
    refused = REGISTERS["flags"].pack(refused=1)
    for register, value in right.items():
        await bench.write(register, value)
    for change in changes:
        for register, value in change.items():
            await bench.write(register, value)
        await bench.write("submit", 1, accepted=False)
        for register in change:
            await bench.write(register, right[register])
    await bench.stage(transfer)
    for frames in (0, 1 << 16):
        await bench.write("submit", frames, accepted=False)
    await bench.expect("flags", refused)
    bench.job.hit(["flag refused"])
    await bench.write("flags", refused)
    await bench.expect("flags", 0)
    await bench.expect("status", 0)

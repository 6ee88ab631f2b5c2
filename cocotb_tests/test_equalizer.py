"""lmmse_equalizer against the vector file, and against all that its ports promise."""

from dataclasses import replace
from typing import Any

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import RisingEdge
from cocotbext.axi import AxiResp

from cocotb_tests.core_bench import CoreBench
from cocotb_tests.job import CLOCK_NS
from cocotb_tests.transfers import Transfer, modelled, stored, with_junk, with_wrong_length
from refmodel.hardware import registers as register_map
from refmodel.hardware.parameters import OVERLAP_LIMIT
from refmodel.hardware.registers import CORE_MODULATIONS, COUNTED, QUEUE_DEPTH, REGISTERS
from refmodel.link.mode import Windows

_RESET_POINTS = 16  # a frame spends more than one part in this of its time in each pipeline


def _short_frames(bench: CoreBench, count: int, symbols: int) -> list[Transfer]:
    """Exactly `count`, going round the file if it has fewer."""
    excerpts = (bench.job.excerpts(count, symbols) * count)[:count]
    return [modelled(frame, stimulus, bench.formats) for frame, stimulus in excerpts]


@cocotb.test()
async def back_to_back(dut: Any) -> None:
    bench = await CoreBench(dut, "back_to_back").start()
    await bench.run(stored(frame, case, bench.formats) for frame, case in bench.job.cases())


@cocotb.test()
async def random_stalls(dut: Any) -> None:
    bench = await CoreBench(dut, "random_stalls").start()
    count = int(dut.SLOTS.value) + QUEUE_DEPTH + 2
    transfers = _short_frames(bench, count, max(120 // count, 3))
    bench.held_up = 1500 + 350 * int(dut.FOLD.value) + 70 * int(dut.SLOTS.value)

    async def stall() -> None:
        # First long enough for every slot to fill.
        bench.llrs.pause = True
        await bench.clocks(bench.held_up)
        bench.llrs.set_pause_generator(bench.bursts())

    bench.stall_inputs()
    cocotb.start_soon(stall())
    await bench.run(with_junk(transfer, bench.formats, bench.random) for transfer in transfers)


@cocotb.test()
async def reset_in_mid_frame(dut: Any) -> None:
    bench = await CoreBench(dut, "reset_in_mid_frame").start()
    victim, *others = _short_frames(bench, 3, 6)
    for port in (dut.s_axis_samples_tready, dut.m_axis_llrs_tvalid):
        await bench.stage(victim)
        await bench.write("submit", 3)
        for _ in range(2):
            bench.send(victim)
        await bench.in_time(_high(port), f"the wait for {port._name}")
        await bench.clocks(2)
        await bench.reset()
        await bench.run(others)
        await bench.reset()

    # A stale step shows only if it is a frame's last, so catch that one in every pipeline.
    start = victim.stimulus
    least = modelled(victim.frame, replace(start, tap=start.tap[:1]).head(1), bench.formats)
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
    await bench.run(others)


async def _high(port: Any) -> None:
    if not port.value:
        await RisingEdge(port)


@cocotb.test()
async def wrong_lengths(dut: Any) -> None:
    bench = await CoreBench(dut, "wrong_lengths").start()
    frames = _short_frames(bench, 4, 8)
    whole = max(frames, key=lambda frame: (len(frame.taps) > 1, frame.stimulus.symbols))
    transfers = []
    for stream in ("samples", "taps"):
        right = len(getattr(whole, stream))
        far_too_long = 3 * int(dut.MAX_SYMBOLS.value if stream == "samples" else 16)
        for beats in sorted({1, right - 1, right + 1, min(far_too_long, 800) + right} - {0, right}):
            transfers.append(with_wrong_length(whole, stream, beats, bench.formats))
            transfers.append(frames[len(transfers) // 2 % len(frames)])
    await bench.run(transfers)
    flags = await bench.read("flags")
    await bench.write("flags", flags & -flags)
    await bench.expect("flags", flags & flags - 1)


@cocotb.test()
async def windows(dut: Any) -> None:
    """The file's frames in the smallest windows, cut at each place where a last window can end."""
    bench = await CoreBench(dut, "windows").start()
    ((frame, source),) = bench.job.excerpts(1, 16)
    capacity = int(dut.MAX_SYMBOLS.value)
    source = replace(source, tap=source.tap[: min(3, 1 + capacity // 4)])
    overlap = len(source.tap) - 1
    chosen = Windows(overlap + 1, overlap)
    source = replace(source, mode=replace(source.mode, windows=chosen))
    transfers = []
    for symbols in range(2 * chosen.kept, 3 * chosen.kept):
        whole = source.head(min(symbols, source.symbols))
        endless = replace(whole, sample=whole.sample[: whole.symbols])
        transfers += [modelled(frame, each, bench.formats) for each in (whole, endless)]
    last = transfers[-2]
    for beats in sorted(
        {max(len(last.samples) - 2, 1), len(last.samples) + 1} - {len(last.samples)}
    ):
        transfers.append(with_wrong_length(last, "samples", beats, bench.formats))
    bench.stall_inputs()
    await bench.run(transfers)


@cocotb.test()
async def registers(dut: Any) -> None:
    bench = await CoreBench(dut, "registers").start()
    (transfer,) = _short_frames(bench, 1, 4)
    await bench.expect("id", register_map.ID)
    await bench.expect("max_taps", int(dut.TAPS.value))
    await bench.expect("max_symbols", int(dut.MAX_SYMBOLS.value))
    await bench.expect("formats", register_map.formats_checksum(bench.formats))
    built = {"fold": "FOLD", "slots": "SLOTS", "takes_complex": "COMPLEX", "takes_split": "SPLIT"}
    values = {field: int(getattr(dut, name).value) for field, name in built.items()}
    await bench.expect("build", REGISTERS["build"].pack(**values))
    await _check_addressing(bench)
    await _check_refusals(bench, transfer)

    # The queue takes its depth and no more, and an entry serves as many frames as it says.
    for entry in range(QUEUE_DEPTH):
        await bench.write("submit", 1 + (entry == 0))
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
    for name in COUNTED:
        await bench.expect(register_map.counter_address(name), 0)


async def _check_addressing(bench: CoreBench) -> None:
    for name, register in REGISTERS.items():
        if register.access == "read, write":
            await bench.write(name, 0x12345678)
            await bench.in_time(bench.bus.write(register.address + 1, b"\xab"), "a byte's write")
            await bench.expect(name, 0x1234AB78)
        elif register.access == "read":
            await bench.write(name, 0, accepted=False)
    for address in (0x7C, register_map.counter_address(COUNTED[-1]) + 8):
        await bench.write(address, 0, accepted=False)
        if (await bench.in_time(bench.bus.read(address, 4), "a read")).resp != AxiResp.SLVERR:
            raise bench.fail(f"a read of the unused address {address:#x} was not refused")


async def _check_refusals(bench: CoreBench, transfer: Transfer) -> None:
    dut, mode, formats = bench.dut, REGISTERS["mode"], bench.formats
    capacity = int(dut.MAX_SYMBOLS.value)
    right = transfer.settings | {"window": 0, "symbols": min(transfer.stimulus.symbols, capacity)}
    illegal = {
        "symbols": [0, capacity + 1, 1 << 31 | 1],
        "taps": [0, int(dut.TAPS.value) + 1],
        "noise": [0, formats["noise"].most + 1],
        "noise_exponent": [formats.max_noise_exponent + 1],
        "mode": [
            mode.pack(modulation=len(CORE_MODULATIONS)),
            mode.pack(observation=3),
            mode.pack(modulation=1, observation=1),
            1 << 31,
            *[mode.pack(observation=0)] * (not int(dut.COMPLEX.value)),
            *[mode.pack(observation=2)] * (not int(dut.SPLIT.value)),
        ],
    }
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
    await bench.write("flags", refused)
    await bench.expect("flags", 0)
    await bench.expect("status", 0)

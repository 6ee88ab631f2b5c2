"""Bit and frame error rates over a range of SNR."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np

from refmodel.config.scenario import (
    Scenario,
    ScenarioLike,
    load_scenario,
    parse_scenario,
    read_document,
)
from refmodel.hardware.board.port import Port, opened
from refmodel.kit.formats import FormatsLike
from refmodel.kit.running.journal import Journal
from refmodel.kit.running.workers import Workers
from refmodel.receivers.decoders.decoders import Decoder
from refmodel.studies.bench import Equalizers, LinkBench
from refmodel.studies.error_rates import ErrorRates, results_in
from refmodel.studies.multiuser.bench import UplinkBench
from refmodel.studies.multiuser.uplink import parse_uplink
from refmodel.support.arrays import Integers
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike
from refmodel.support.inputs import guarding_inputs
from refmodel.support.progress import Tally
from refmodel.support.schema import parse_toml

_AnyBench = LinkBench | UplinkBench


@guarding_inputs
def ber(
    scenario: ScenarioLike,
    out: PathLike | None = None,
    *,
    equalizers: Equalizers | None = None,
    formats: FormatsLike | None = None,
    decoder: Decoder | None = None,
    frame_errors: int | None = None,
    max_frames: int | None = None,
    sim: str = "verilator",
    hdl: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    port: Port | None = None,
) -> ErrorRates:
    """Measure each equalizer's error rates at each iteration, all on the same bits and noise.

    Args:
        scenario: A scenario file, or a dictionary with its keys.
        out: A folder for ber.h5, ber.csv and ber.png, and for the journal that a stopped run
            resumes from. With None, nothing is written.
        equalizers: In place of the scenario's: "golden", "fixed", "rtl", "map", "mfb", presets,
            formats files and your own functions, or a dictionary from labels to those or to
            `Formats`. A function, or "my_eq.py:equalize", takes samples, taps, noise_variance,
            points and prior_llrs, and returns extrinsic LLRs; a run with one is never resumed.
            For a scenario with [ofdm]: "gsir", "pcsi", "mrc" and "ml".
        formats: For "fixed" and "rtl", in place of the scenario's.
        decoder: Your own: from the coded bits' LLRs to a pair of arrays, their extrinsic LLRs
            and the message's LLRs. The coded bits are in the encoder's order, unscrambled and with
            any repeats added up, and the message includes a CRC. Such a run is never resumed.
        frame_errors: Stop a point when every equalizer has this many at its last iteration,
        max_frames: or after this many frames. Both are in place of the scenario's.
        sim: The simulator for "rtl".
        hdl: A folder of sources for "rtl", in place of the bundled ones.
        jobs: Processes; by default one for each core. No result depends on it.
        scheduler: The address of a Dask scheduler, whose workers then take their place.
        port: A board for "rtl", in place of a simulator: its serial port, or a `Transport`.
    """
    stopping = {"frame_errors": frame_errors, "max_frames": max_frames}
    document, where, path = read_document(scenario, **stopping)
    folder = None if out is None else Path(out)
    if folder:
        results_in(folder)
    if port is not None and (hdl is not None or scheduler is not None or jobs not in (None, 1)):
        raise InputError(
            "a board has its own RTL and takes one host; leave out hdl and the workers"
        )
    with ExitStack() as held:
        bench: _AnyBench
        if "ofdm" not in parse_toml(document, where):
            # A file has been read once already, and a `Scenario` may hold more than its document.
            link = (
                load_scenario(scenario, **stopping)
                if isinstance(scenario, Scenario)
                else parse_scenario(document, where, path)
            )
            board = None if port is None else held.enter_context(opened(port))
            bench = LinkBench(link, equalizers, formats, decoder, sim, hdl, folder, board)
        elif formats is None and decoder is None and hdl is None and port is None:
            bench = UplinkBench(parse_uplink(document, where, path), equalizers)
        else:
            raise InputError(f"{where}: [ofdm] takes no formats, no RTL and no decoder of your own")
        held.callback(bench.close)
        workers = held.enter_context(Workers(bench, jobs if port is None else 1, scheduler))
        journal, key = held.enter_context(closing(Journal(folder))), bench.fingerprint()
        # Two boards, or two routings, can describe themselves alike. So only a stopped run resumes.
        while journal.get(f"{key} finished") is not None:
            key += " again"
        rates = _measure(bench, workers, journal, key)
        if port is not None:
            journal.put(f"{key} finished", np.empty(0))
    if folder:
        rates.save(folder)
    return rates


def _measure(
    bench: _AnyBench, workers: Workers[_AnyBench], journal: Journal, key: str
) -> ErrorRates:
    points: list[Integers] = []
    for esn0_db in sorted(set(bench.link.esn0_db)):
        if isinstance(bench, LinkBench):
            bench.warn(esn0_db)
        points.append(_point(bench, esn0_db, workers, journal, f"{key} {esn0_db!r}"))
        rates = _rates(bench, points)
        if max(rates.ber(name)[-1].high for name in rates.equalizers) < bench.stopping.min_ber:
            break
    return rates


def _rates(bench: _AnyBench, points: list[Integers]) -> ErrorRates:
    link = bench.link
    levels = sorted(set(link.esn0_db))[: len(points)]
    return ErrorRates(
        scenario=bench.scenario.document,
        equalizers=tuple(bench.formats),
        formats=tuple(bench.formats.values()),
        esn0_db=tuple(levels),
        ebn0_db=tuple(round(level - link.symbol_over_bit_db, 9) for level in levels),
        stated_as_ebn0=link.stated_as_ebn0,
        message_bits=bench.message_bits,
        errors=tuple(points),
        event_bits=bench.event_bits,
    )


def _point(
    bench: _AnyBench, esn0_db: float, workers: Workers[_AnyBench], journal: Journal, key: str
) -> Integers:
    """Frames from 0 up to the very one that meets the stopping rule."""
    stopping, blocks, frames = bench.stopping, [], 0
    frame_errors = np.zeros(len(bench.formats), dtype=np.int64)
    stated = esn0_db - bench.link.symbol_over_bit_db if bench.link.stated_as_ebn0 else esn0_db
    with Tally(f"{stated:.4g} dB", stopping.frame_errors, stopping.max_frames) as tally:
        for block in _blocks(bench, esn0_db, workers, journal, key):
            running = frame_errors + np.cumsum(block[:, :, -1] > 0, axis=0)
            wanted = 1 + np.count_nonzero(running.min(axis=1) < stopping.frame_errors)
            blocks.append(block[: min(wanted, stopping.max_frames - frames)])
            frames, frame_errors = frames + len(blocks[-1]), running[len(blocks[-1]) - 1]
            tally.show(int(frame_errors.min()), frames)
            if frame_errors.min() >= stopping.frame_errors or frames == stopping.max_frames:
                break
    return np.concatenate(blocks)


def _blocks(
    bench: _AnyBench, esn0_db: float, workers: Workers[_AnyBench], journal: Journal, key: str
) -> Iterator[Integers]:
    """The journal's blocks, then new ones. Each is filed under its first frame's number."""
    done, most = 0, bench.stopping.max_frames
    while (block := journal.get(f"{key} {done}")) is not None:
        yield block
        done += len(block)
    starts = range(done, most, bench.block)
    tasks = ((esn0_db, range(start, min(start + bench.block, most))) for start in starts)
    for start, block in zip(starts, workers.map(type(bench).errors, tasks), strict=True):
        journal.put(f"{key} {start}", block)
        yield block

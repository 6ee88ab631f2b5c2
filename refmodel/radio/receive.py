"""Every burst or transmission of a recording, through the turbo loop and into files."""

import io
import itertools
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import IO, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from refmodel.blocks.catalog import block_of
from refmodel.config.scenario import Scenario, ScenarioLike
from refmodel.io.recordings import array_stream, open_stream
from refmodel.kit.formats import FormatsLike
from refmodel.kit.vector_files import claim_vector_file
from refmodel.link.coding.composite import crc_of
from refmodel.radio.acquire import doppler_bound, tap_count
from refmodel.radio.bursts import demodulate, find_bursts, front_end_for
from refmodel.radio.framing import Framing
from refmodel.radio.front_end import FrontEnd
from refmodel.radio.pictures import picture
from refmodel.radio.quality import Burst
from refmodel.radio.reception import Reception
from refmodel.radio.streams.listen import Listener
from refmodel.radio.streams.message import Heard
from refmodel.radio.streams.modes import Modes
from refmodel.radio.waveform import Waveform
from refmodel.receivers.interface import Equalizer
from refmodel.receivers.turbo import TurboPass
from refmodel.support.checks import finite_array
from refmodel.support.errors import InputError, located
from refmodel.support.files import PathLike, replacing
from refmodel.support.folders import OutputFolder
from refmodel.support.inputs import guarding_inputs
from refmodel.support.outputs import csv_text
from refmodel.support.progress import progress
from refmodel.support.schema import checked, within
from refmodel.vectors.writer import Origin, write_cases

_OF_BURSTS = _LLRS, _MESSAGES, _BURSTS = "llrs.npy", "messages.npy", "bursts.csv"
_TRANSMISSIONS, _MESSAGE = "transmissions.csv", "message-{}.bin"
_BURST_PICTURE, _STREAM_PICTURE = "burst-{}.png", "message-{}.png"
_NUMBERED = _MESSAGE, _BURST_PICTURE, _STREAM_PICTURE

Looped = tuple[Framing, list[TurboPass], str]  # a frame's passes through the loop, and their label


@guarding_inputs
def receive(
    link: ScenarioLike,
    recording: PathLike | ArrayLike,
    out: PathLike | None = None,
    *,
    sample_rate_hz: float | None = None,
    equalizer: str | None = None,
    formats: FormatsLike | None = None,
    vectors: PathLike | None = None,
    pictures: int = 10,
) -> Reception:
    """Find, track, equalize and decode every burst or transmission of a recording.

    Args:
        link: A waveform's name, such as "stanag-4285"; or a scenario file or its keys, with
            `symbol_rate_hz` and known symbols.
        recording: A file or an array, real or complex.
        out: A folder for the messages, their table and the pictures.
        sample_rate_hz: In place of the file's own, or for one that has none.
        equalizer: As for `equalize`,
        formats: and so is this. The vectors have these or else the link's.
        vectors: An .h5 file in which each pass over each burst or stretch is a regression case.
        pictures: How many bursts or transmissions, from the first, get a picture.
    """
    modes = Waveform.of(link).modes()
    pictures = checked(int, pictures, within(0, 10_000), name="pictures")
    framing = modes[0].framing
    chosen, streams = framing.equalizer(equalizer, formats), framing.stream and Modes(modes)
    names = [_TRANSMISSIONS] if streams else list(_OF_BURSTS)
    outputs = _Outputs(None if out is None else OutputFolder(out, names), pictures, formats, names)
    if vectors is not None:
        outputs.expect_vectors(Path(vectors), framing)
    with ExitStack() as held:
        samples = (
            held.enter_context(open_stream(recording))
            if isinstance(recording, str | os.PathLike)
            else array_stream(finite_array(cast(ArrayLike, recording), "the recording"))
        )
        front = front_end_for(framing, samples, sample_rate_hz)
        if streams:
            found = _transmissions(Listener(front, streams, chosen), outputs)
        else:
            found = _bursts(front, framing, chosen, outputs)
    has_crc = all(crc_of(mode.framing.code) for mode in modes)
    return replace(found, files=outputs.finish(), has_crc=has_crc)


@dataclass(eq=False)
class _Outputs:
    folder: OutputFolder | None
    pictures: int
    formats: FormatsLike | None
    names: list[str] = field(default_factory=list)  # of this run's files in the folder
    vectors: Path | None = None

    def expect_vectors(self, path: Path, framing: Framing) -> None:
        if (folder := self.folder) and path.resolve().parent == folder.path.resolve():
            patterns = [*self.names, *(name.format("*") for name in _NUMBERED)]
            if any(map(path.resolve().match, patterns)):
                raise InputError(f"{path}: the vectors need a file of their own")
        claim_vector_file(path)
        with located(f"{framing.scenario.where}: for vectors"):
            if windows := framing.scenario.receiver.mode.windows:
                windows.check(tap_count(framing))
        self.vectors = path

    def claim(self, names: Iterable[str]) -> None:
        if self.folder:
            self.folder.claim(names)

    def write(self, name: str, content: str | bytes) -> None:
        if self.folder:
            self.folder.write(name, content)
            self.names.append(name)

    def wants_picture(self, index: int) -> bool:
        return self.folder is not None and index < self.pictures

    def drain(self, frames: Iterator[Looped]) -> None:
        """Each frame is dropped before the next is made. Without any, there are no vectors."""
        if self.vectors is None or (first := next(frames, None)) is None:
            self.vectors = None
            for _ in frames:
                pass
            return
        scenario, formats = first[0].scenario, first[0].formats(self.formats)
        cases = (
            case
            for framing, done, label in itertools.chain([first], frames)
            for case in block_of(scenario).heard_cases(
                _on_air(framing), [framing.message(each.frame, label) for each in done], formats
            )
        )
        with replacing(self.vectors) as scratch:
            write_cases(scratch, Origin.of(scenario), formats, cases)

    def finish(self) -> tuple[Path, ...]:
        """Removes what an earlier run left, and lists this one's files."""
        files = []
        if self.folder:
            names = dict.fromkeys(self.names)
            for pattern in (*_OF_BURSTS, _TRANSMISSIONS, *_NUMBERED):
                self.folder.remove(pattern.format("*"), but=names)
            files = [self.folder.path / name for name in names]
        return (*files, self.vectors) if self.vectors else tuple(files)


def _on_air(framing: Framing) -> Scenario:
    """With the Doppler bound that the host's own tracker has."""
    receiver = replace(framing.scenario.receiver, max_doppler=doppler_bound(framing))
    return replace(framing.scenario, receiver=receiver)


def _transmissions(listener: Listener, outputs: _Outputs) -> Reception:
    outputs.claim([_MESSAGE.format(0), _STREAM_PICTURE.format(0)])
    drawn: dict[float, bytes] = {}  # by the transmission's start

    def frames() -> Iterator[Looped]:
        for index, start_s, stretch in listener.stretches():
            if outputs.wants_picture(index) and start_s not in drawn:
                title, front = f"Transmission {index} at {start_s:.2f} s", stretch.lock.front
                drawn[start_s] = picture(stretch.done[-1].frame, title, front.symbol_rate_hz)
            at_s = stretch.lock.seconds(stretch.symbols.start)
            yield stretch.part, stretch.done, f"transmission {index} at {at_s:.1f} s"

    outputs.drain(frames())
    for index, heard in enumerate(listener.heard):
        if heard.decoded:
            outputs.write(_MESSAGE.format(index), heard.message)
        if heard.start_s in drawn:
            outputs.write(_STREAM_PICTURE.format(index), drawn[heard.start_s])
    rows = [_table_row(index, heard) for index, heard in enumerate(listener.heard)]
    header = ",".join(_table_row(0, Heard(0.0, 0.0, ""))) + "\r\n"
    outputs.write(_TRANSMISSIONS, csv_text(rows) or header)
    return Reception(transmissions=tuple(listener.heard))


def _table_row(index: int, heard: Heard) -> dict[str, Any]:
    row = {"transmission": index} | asdict(heard)
    del row["message"]
    return row | {"doubted_bytes": " ".join(f"{a}-{b}" for a, b in heard.doubted_bytes)}


def _bursts(
    front: FrontEnd, framing: Framing, equalizer: Equalizer, outputs: _Outputs
) -> Reception:
    timings, layout, folder = find_bursts(front, framing), framing.layout, outputs.folder
    count, bursts = len(timings), list[Burst]()
    outputs.claim(_BURST_PICTURE.format(n) for n in range(min(count, outputs.pictures)))
    outputs.claim(_MESSAGE.format(n) for n in range(count))

    def frames() -> Iterator[Looped]:
        for index, timing in enumerate(progress(timings, count, "burst")):
            burst, done = demodulate(front, framing, equalizer, index, timing)
            llrs.write(layout.in_frame(done[-1].llrs).tobytes())
            messages.write((done[-1].decoded.message < 0).tobytes())
            bursts.append(burst)
            if outputs.wants_picture(index):
                drawn = picture(done[-1].frame, _title(burst), front.symbol_rate_hz)
                outputs.write(_BURST_PICTURE.format(index), drawn)
            yield framing, done, f"burst {index}"

    with ExitStack() as held:
        llrs = _open_array(held, folder, _LLRS, (count, *layout.shape), float)
        messages = _open_array(held, folder, _MESSAGES, (count, layout.message_bits), np.uint8)
        outputs.drain(frames())
        if not folder:
            messages.seek(0)
            llrs.seek(0)
            return Reception(tuple(bursts), np.load(messages), np.load(llrs))
    header = ",".join(each.name for each in fields(Burst)) + "\r\n"
    outputs.write(_BURSTS, csv_text([asdict(each) for each in bursts]) or header)
    bits, soft = (np.load(folder.path / name, mmap_mode="r") for name in (_MESSAGES, _LLRS))
    for index, message in enumerate(bits):
        outputs.write(_MESSAGE.format(index), np.packbits(message, bitorder="little").tobytes())
    return Reception(tuple(bursts), bits, soft)


def _title(burst: Burst) -> str:
    return (
        f"Burst {burst.burst} at {burst.start_s:.3f} s: Es/N0 {burst.esn0_db:.1f} dB, "
        f"offset {burst.offset_hz:+.1f} Hz"
    )


def _open_array(
    held: ExitStack, folder: OutputFolder | None, name: str, shape: tuple[int, ...], kind: Any
) -> IO[bytes]:
    """A .npy file that takes one row after another, so that none need stay in memory."""
    file: IO[bytes] = io.BytesIO()
    if folder:
        file = held.enter_context(held.enter_context(folder.replacing(name)).open("wb"))
    header = {"descr": np.dtype(kind).str, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    return file

"""Every burst of a recording, through the turbo loop and into files."""

import io
import os
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import IO, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from refmodel.blocks.equalizer.cases import Case
from refmodel.config.scenario import ScenarioLike
from refmodel.io.recordings import array_stream, open_stream
from refmodel.kit.formats import FormatsLike
from refmodel.radio.acquire import tap_count
from refmodel.radio.bursts import burst_cases, demodulate, find_bursts, front_end_for
from refmodel.radio.framing import Framing
from refmodel.radio.pictures import picture
from refmodel.radio.quality import Burst
from refmodel.support.arrays import Bits, Reals
from refmodel.support.checks import finite_array
from refmodel.support.errors import InputError, located
from refmodel.support.files import PathLike, replacing
from refmodel.support.folders import OutputFolder
from refmodel.support.inputs import claim_output, guarding_inputs
from refmodel.support.outputs import csv_text
from refmodel.support.progress import progress
from refmodel.support.schema import integer, named
from refmodel.vectors.writer import Origin, write_cases

_LLRS, _MESSAGES, _TABLE, _PICTURE = "llrs.npy", "messages.npy", "bursts.csv", "burst-{}.png"


@dataclass(frozen=True, eq=False)
class Reception:
    """What a recording held. Arrays that went to files are mapped from them."""

    bursts: tuple[Burst, ...]
    messages: Bits = field(repr=False)
    """(bursts, message bits). Without a code, they are the bits of the symbols not known."""
    llrs: Reals = field(repr=False)
    """(bursts, symbols, bits): the equalizer's from the last pass, and 0 for known symbols."""
    files: tuple[Path, ...]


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
    """Find, track, equalize and decode every burst of a recording.

    Args:
        link: A scenario file or its keys, with `symbol_rate_hz` and known symbols.
        recording: A file or an array, real or complex.
        out: A folder for the LLRs, the messages, the table of bursts and the pictures.
        sample_rate_hz: In place of the file's own, or for one that has none.
        equalizer: As for `equalize`,
        formats: and so is this. The vectors have these or else the link's.
        vectors: An .h5 file in which each pass over each burst is a regression case.
        pictures: How many bursts, from the first, get a picture.
    """
    framing, pictures = Framing.of(link), named("pictures", integer(0, 10_000))(pictures)
    scenario, chosen = framing.scenario, framing.equalizer(equalizer, formats)
    names = [_LLRS, _MESSAGES, _TABLE]
    folder = None if out is None else OutputFolder(out, names)
    files = [folder.path / name for name in names] if folder else []
    source = Path(recording) if isinstance(recording, str | os.PathLike) else None
    if vectors is not None:
        if Path(vectors).resolve() in [path.resolve() for path in files]:
            raise InputError(f"{vectors}: the vectors need a file of their own")
        claim_output(vectors)
        with located(f"{scenario.where}: for vectors"):
            if windows := scenario.receiver.mode.windows:
                windows.check(tap_count(framing))

    with ExitStack() as held:
        samples = (
            held.enter_context(open_stream(source))
            if source
            else array_stream(finite_array(cast(ArrayLike, recording), "the recording"))
        )
        front = front_end_for(framing, samples, sample_rate_hz)
        timings = find_bursts(front, framing)
        drawn = [_PICTURE.format(n) for n in range(min(len(timings), pictures))]
        if folder:
            folder.claim(drawn)
        shapes = (len(timings), *framing.layout.shape), (len(timings), framing.layout.message_bits)
        llrs = _open_array(held, folder, _LLRS, shapes[0], float)
        messages = _open_array(held, folder, _MESSAGES, shapes[1], np.uint8)
        bursts: list[Burst] = []

        def cases() -> Iterator[Case]:
            for index, timing in enumerate(progress(timings, len(timings), "burst")):
                burst, done = demodulate(front, framing, chosen, index, timing)
                llrs.write(framing.layout.in_frame(done[-1].llrs).tobytes())
                messages.write((done[-1].decoded.message < 0).tobytes())
                bursts.append(burst)
                if folder and index < pictures:
                    folder.write(drawn[index], picture(done[-1].frame, burst, front.symbol_rate_hz))
                if vectors is not None:
                    yield from burst_cases(
                        framing, framing.formats(formats), done, f"burst {index}"
                    )

        if vectors is not None and timings:
            with replacing(vectors) as scratch:
                write_cases(scratch, Origin.of(scenario), framing.formats(formats), cases())
        else:
            list(cases())
        if not folder:
            messages.seek(0)
            llrs.seek(0)
            arrays = np.load(messages), np.load(llrs)
    if folder:
        header = ",".join(each.name for each in fields(Burst)) + "\r\n"
        folder.write(_TABLE, csv_text([asdict(each) for each in bursts]) or header)
        folder.remove(_PICTURE.format("*"), but=drawn)
        files += [folder.path / name for name in drawn]
        arrays = np.load(files[1], mmap_mode="r"), np.load(files[0], mmap_mode="r")
    if vectors is not None and timings:
        files.append(Path(vectors))
    return Reception(tuple(bursts), *arrays, tuple(files))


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
